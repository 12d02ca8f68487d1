// SPDX-License-Identifier: GPL-2.0
/* Finds which configured cgroups exist, and watches for that to change. */
#include <stdio.h>
#include <stdlib.h>
#include <sys/inotify.h>
#include <sys/stat.h>
#include <unistd.h>

#include <pagewright/portable.h>

#include "daemon/daemon.h"
#include "lib/system.h"

/*
 * Each ancestor tells of its child coming and going, and of a write to its
 * cgroup.subtree_control, which is how the child gets a memory controller.
 */
static void watch_ancestors(char *directory, int watcher)
{
	for (char *slash = directory + strlen(PGW_CGROUP_ROOT); slash;
	     slash = strchr(slash + 1, '/')) {
		char *control;

		*slash = '\0';
		control = pgw_format("%s/cgroup.subtree_control", directory);
		inotify_add_watch(watcher, directory, IN_CREATE | IN_DELETE | IN_ONLYDIR);
		inotify_add_watch(watcher, control, IN_MODIFY);
		free(control);
		*slash = '/';
	}
}

/* 0 unless the cgroup exists and has a memory controller. */
static u64 cgroup_id(const char *directory)
{
	char *controllers = pgw_format("%s/cgroup.controllers", directory);
	struct stat st;
	u64 id = pgw_file_has(controllers, "memory") && !stat(directory, &st) ? st.st_ino : 0;

	free(controllers);
	return id;
}

/* Watches first and looks second, so that no change falls between. */
struct pgw_attachment pgw_attachment_find(const char *cgroups, int watcher)
{
	struct pgw_attachment found = { pgw_alloc(strlen(cgroups) + 1, 1) };
	char *copy = pgw_format("%s", cgroups), *rest = copy, *end = found.present;

	while (*cgroups && rest) {
		char *path = strsep(&rest, ","), *directory = pgw_cgroup_directory(path);
		u64 id;

		watch_ancestors(directory, watcher);
		id = cgroup_id(directory);
		if (id) {
			end += sprintf(end, "%s%s", end == found.present ? "" : ",", path);
			found.ids = pgw_mix64(found.ids + id);
		}
		free(directory);
	}
	free(copy);
	return found;
}

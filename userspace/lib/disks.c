// SPDX-License-Identifier: GPL-2.0
/* All is read from /proc and /sys, since a stat() on a dead server's file would hang. */
#include <fnmatch.h>
#include <glob.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/stat.h>
#include <sys/sysmacros.h>

#include "lib/cgroups.h"
#include "lib/disks.h"
#include "lib/modules.h"
#include "lib/schema.h"
#include "lib/system.h"

/* Those that hold data, and that pgw_mapping_is_local() refuses. */
#define LEFT_ALONE_TYPES "@(nfs|nfs4|cifs|smb3|ceph|9p|virtiofs|zfs|lustre|gpfs|fuse|fuseblk|fuse.*)"

/* A line of mountinfo. */
struct mount {
	char id[16], device[24], type[64], source[256];
};

static bool next_mount(char **text, struct mount *mount)
{
	char *line, *tail;

	while ((line = strsep(text, "\n"))) {
		tail = strstr(line, " - ");
		if (tail && sscanf(line, "%15s %*s %23s", mount->id, mount->device) == 2 &&
		    sscanf(tail, " - %63s %255s", mount->type, mount->source) == 2)
			return true;
	}
	return false;
}

static bool has_file_on(long pid, const struct mount *mount)
{
	char *minor, *pattern = pgw_format("/proc/%ld/fdinfo/*", pid), *path = pgw_format("/proc/%ld/maps", pid);
	unsigned long major = strtoul(mount->device, &minor, 10);
	char *mapped = pgw_format(" %02lx:%02lx ", major, strtoul(minor + 1, NULL, 10));
	char *opened = pgw_format("mnt_id:\t%s\n", mount->id);
	bool has = pgw_file_has(path, mapped);
	glob_t files = {};

	glob(pattern, GLOB_NOSORT, NULL, &files);
	for (size_t i = 0; !has && i < files.gl_pathc; i++)
		has = pgw_file_has(files.gl_pathv[i], opened);
	globfree(&files);
	free(opened);
	free(mapped);
	free(path);
	free(pattern);
	return has;
}

/* By the core's parameter, whose "nfs" covers nfs4, and whose "fuse" covers fuseblk. */
static bool is_opted_in(const char *type)
{
	static const char *const names[] = { PGW_FILESYSTEM_NAMES };

	for (size_t i = 0; i < ARRAY_SIZE(names); i++)
		if (!strncmp(type, names[i], strlen(names[i])))
			return pgw_file_has(PGW_FILESYSTEMS_PARAMETER, names[i]);
	return false;
}

char *pgw_left_alone_by(long pid)
{
	char *mounts = pgw_read_file("/proc/%ld/mountinfo", pid), *rest = mounts, *type = NULL;
	struct mount mount;

	while (!type && next_mount(&rest, &mount))
		if (!fnmatch(LEFT_ALONE_TYPES, mount.type, FNM_EXTMATCH) && !is_opted_in(mount.type) &&
		    has_file_on(pid, &mount))
			type = pgw_format("%.*s", (int)strcspn(mount.type, "."), mount.type);
	free(mounts);
	return type;
}

/* A service's processes are much alike, and it may have thousands. */
struct search {
	char *type;
	int processes_left;
};

static bool search_process(long pid, void *data)
{
	struct search *search = data;

	search->type = pgw_left_alone_by(pid);
	return !search->type && --search->processes_left;
}

char *pgw_left_alone_in(const char *directory)
{
	struct search search = { .processes_left = 16 };

	pgw_cgroup_processes(directory, search_process, &search);
	return search.type;
}

/* Of a disk's or a partition's @folder in /sys. What is not known to be flash rotates. */
static bool rotates(const char *folder)
{
	return pgw_read_number("%s/queue/rotational", folder) && pgw_read_number("%s/../queue/rotational", folder);
}

static struct pgw_price class_price(bool rotational)
{
	return pgw_class_price(rotational ? PGW_ROTATIONAL_REQUEST_PAGES : PGW_FLASH_REQUEST_PAGES);
}

/* By the first disk that the cgroup has used. */
struct pgw_price pgw_cgroup_price(const char *directory)
{
	char *io = pgw_read_file("%s/io.stat", directory);
	char *folder = pgw_format("/sys/dev/block/%.*s", (int)strcspn(io ?: "", " \n"), io ?: "");
	bool rotational = rotates(folder);

	free(folder);
	free(io);
	return class_price(rotational);
}

/* The folder in /sys of a device, with its links followed; or NULL. To be freed. */
static char *folder_of(dev_t device)
{
	char link[64];

	snprintf(link, sizeof(link), "/sys/dev/block/%u:%u", major(device), minor(device));
	return realpath(link, NULL);
}

/* Add the class of each real disk that lies under the device in @folder, which is freed. */
static void add_beneath(json_object *disks, char *folder, int depth) /* NOLINT(misc-no-recursion) */
{
	char *file = folder ? pgw_read_file("%s/loop/backing_file", folder) : NULL;
	char *pattern = pgw_format("%s/slaves/*", folder ?: "/dev/null");
	glob_t slaves = {};
	struct stat st;

	glob(pattern, 0, NULL, &slaves);
	for (size_t i = 0; i < slaves.gl_pathc; i++)
		add_beneath(disks, realpath(slaves.gl_pathv[i], NULL), depth + 1);
	if (file && depth < 8 && !stat(file, &st))
		add_beneath(disks, folder_of(S_ISBLK(st.st_mode) ? st.st_rdev : st.st_dev), depth + 1);
	if (folder && depth && !file && !slaves.gl_pathc)
		json_object_object_add(disks, basename(folder),
				       json_object_new_string(rotates(folder) ? "rotational" : "flash"));
	globfree(&slaves);
	free(pattern);
	free(file);
	free(folder);
}

static s64 tunable_or(const char *name, s64 otherwise)
{
	s64 value = pgw_read_number("/sys/module/pagewright_rrip/parameters/%s", name);

	value = value > 0 ? value : pgw_read_number("/sys/module/pagewright_w2r/parameters/%s", name);
	return value > 0 ? value : otherwise;
}

/* As pgw_request_price(): btrfs has no one device, which shows in its major number of 0. */
static void add_disk(json_object *disks, const struct mount *mount, char *folder)
{
	bool rotational = *mount->device == '0' || rotates(folder);
	json_object *disk = json_object_new_object(), *beneath = json_object_new_object();
	struct pgw_price price = class_price(rotational);

	json_object_object_add(disks, basename(folder), disk);
	json_object_object_add(disk, "class", json_object_new_string(rotational ? "rotational" : "flash"));
	json_object_object_add(disk, "request_kib", json_object_new_int64(
		tunable_or("request_kib", price.request_pages * PGW_PAGE_SIZE / 1024)));
	json_object_object_add(disk, "request_us", json_object_new_int64(
		tunable_or("request_us", price.request_ns / 1000)));
	json_object_object_add(disk, "beneath", beneath);
	add_beneath(beneath, folder, 0);
}

json_object *pgw_disks(void)
{
	char *mounts = pgw_read_file("/proc/self/mountinfo"), *rest = mounts, *folder;
	json_object *disks = json_object_new_object();
	struct mount mount;
	struct stat st;

	while (next_mount(&rest, &mount)) {
		if (strncmp(mount.source, "/dev/", 5) != 0 || !strcmp(mount.type, "fuseblk") ||
		    stat(mount.source, &st) || !S_ISBLK(st.st_mode))
			continue;
		folder = folder_of(st.st_rdev);
		if (folder)
			add_disk(disks, &mount, folder);
	}
	free(mounts);
	return disks;
}

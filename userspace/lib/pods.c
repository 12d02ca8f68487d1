// SPDX-License-Identifier: GPL-2.0
/*
 * Names Kubernetes pods with no API server. The kubelet keeps a folder NAMESPACE_NAME_UID of
 * logs for each, and its cgroup is "podUID", or with systemd "kubepods-...-podUID.slice", where
 * the UID has '_' for '-'.
 */
#include <glob.h>
#include <stdlib.h>

#include "lib/cgroups.h"
#include "lib/names.h"
#include "lib/units.h"

#define POD_LOGS "/var/log/pods/"

/* "NAMESPACE/NAME", by UID. Neither of those two can have a '_'. */
static json_object *names_by_uid(void)
{
	json_object *names = json_object_new_object();
	glob_t folders = {};

	glob(POD_LOGS "*_*_*", GLOB_NOSORT, NULL, &folders);
	for (size_t i = 0; i < folders.gl_pathc; i++) {
		char *name = pgw_name_text(folders.gl_pathv[i] + strlen(POD_LOGS), "");
		char *uid = strrchr(name, '_');

		*uid++ = '\0';
		*strchr(name, '_') = '/';
		json_object_object_add(names, uid, json_object_new_string(name));
		free(name);
	}
	globfree(&folders);
	return names;
}

static json_object *pod_of_folder(json_object *names, const char *folder)
{
	const char *start = !strncmp(folder, "pod", 3) ? folder : strstr(folder, "-pod");
	char *uid = start ? pgw_format("%s", strstr(start, "pod") + 3) : NULL;
	json_object *name;

	if (!uid)
		return NULL;
	*strchrnul(uid, '.') = '\0';
	for (char *at = uid; (at = strchr(at, '_'));)
		*at = '-';
	name = json_object_object_get(names, uid);
	free(uid);
	return name;
}

json_object *pgw_pods(void)
{
	json_object *names = names_by_uid(), *pods = json_object_new_object();
	json_object *paths = json_object_object_length(names) ? pgw_cgroup_paths() : json_object_new_object();

	json_object_object_foreach(paths, id, value) {
		const char *path = json_object_get_string(value);
		json_object *name = *id ? pod_of_folder(names, strrchr(path, '/') + 1) : NULL;

		if (name)
			json_object_object_add(pods, path, json_object_get(name));
	}
	json_object_put(paths);
	json_object_put(names);
	return pods;
}

/* The name of the pod whose cgroup this is, which @pods holds; or NULL. */
const char *pgw_pod_at(json_object *pods, const char *cgroup)
{
	return json_object_get_string(json_object_object_get(pods, cgroup));
}

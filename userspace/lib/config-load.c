// SPDX-License-Identifier: GPL-2.0
/* Joins the config and its drop-ins, and checks them against this machine. */
#include <dirent.h>
#include <err.h>
#include <errno.h>
#include <fcntl.h>
#include <fnmatch.h>
#include <stdlib.h>
#include <sys/stat.h>

#include "lib/cgroups.h"
#include "lib/config.h"
#include "lib/units.h"

/* Where pagewrightd.service lets the daemon write. */
#define WRITABLE "/var/lib/@(pagewright|prometheus/node-exporter|node_exporter)/*"

static int check_textfile(const struct pgw_section *own, const char *name, struct pgw_error *error)
{
	const char *path = own->values[PGW_KEY_TEXTFILE];
	unsigned long line = own->lines[PGW_KEY_TEXTFILE];
	struct stat st;

	if (!*path)
		return 0;
	if (!*basename(path) || (!stat(path, &st) && S_ISDIR(st.st_mode)))
		return pgw_fail(error, "%s:%lu: textfile is a folder; name a file in it that ends in .prom, which is all that node_exporter reads",
				name, line);
	if (fnmatch("*.prom", path, 0))
		warnx("%s:%lu: warning: node_exporter reads only files that end in .prom", name, line);
	if (fnmatch(WRITABLE, path, FNM_EXTMATCH))
		warnx("%s:%lu: warning: the packaged unit cannot write there; add the folder to ReadWritePaths= with 'systemctl edit pagewrightd'",
		      name, line);
	return 0;
}

static void warn_of_unit_names(const struct pgw_section *section, const char *name)
{
	char *list = pgw_format("%s", section->values[PGW_KEY_CGROUPS]), *rest = list;

	while (rest) {
		char *item = pgw_list_next(&rest), *directory = pgw_cgroup_directory(item);
		char *actual = fnmatch("*.@(service|scope)", item, FNM_EXTMATCH) || *item == '!' ||
			       pgw_cgroup_id(directory) ? NULL : pgw_unit_cgroup(basename(item));

		if ((actual && strcmp(actual, directory + strlen(PGW_CGROUP_ROOT)) != 0) ||
		    (!fnmatch("[!!]*.@(service|scope)", item, FNM_EXTMATCH) && !strchr(item, '/') &&
		     !pgw_cgroup_id(directory)))
			warnx("%s:%lu: warning: '%s' is not that unit's cgroup; write 'units = %s'", name,
			      section->lines[PGW_KEY_CGROUPS], item, basename(item));
		free(actual);
		free(directory);
	}
	free(list);
}

/* Of what is valid, and unlikely to be meant. @earlier is the same section in the files before. */
static void warn_of(const struct pgw_section *section, const struct pgw_section *earlier, const char *policy,
		    const char *name)
{
	unsigned long enabled = section->lines[PGW_KEY_ENABLED];

	if (enabled && enabled < section->repeated && *section->values[PGW_KEY_ENABLED] == '0')
		warnx("%s:%lu: warning: [%s] is repeated, and stays off because of 'enabled = no' on line %lu",
		      name, section->repeated, policy, enabled);
	if (section->line && !enabled && earlier->line && *earlier->values[PGW_KEY_ENABLED] == '0')
		warnx("%s:%lu: warning: [%s] stays off, as an earlier file says 'enabled = no'; add 'enabled = yes' here",
		      name, section->line, policy);
	if (section->lines[PGW_KEY_CGROUPS] && !*section->values[PGW_KEY_CGROUPS] && !section->units && !earlier->units)
		warnx("%s:%lu: warning: cgroups is empty, so %s covers the whole machine",
		      name, section->lines[PGW_KEY_CGROUPS], policy);
	warn_of_unit_names(section, name);
}

static void trade(char **a, char **b)
{
	char *was = *a;

	*a = *b;
	*b = was;
}

/* Each key that @later sets replaces that of @all. What is left in @later is to be freed. */
static void merge(struct pgw_section *all, struct pgw_section *later)
{
	all->line = all->line ?: later->line;
	for (size_t key = 0; key < PGW_CONFIG_MAX_KEYS; key++) {
		if (!later->lines[key] && all->values[key])
			continue;
		trade(&all->values[key], &later->values[key]);
		all->lines[key] = later->lines[key];
	}
	if (later->units)
		trade(&all->units, &later->units);
	if (later->program)
		trade(&all->program, &later->program);
}

static int add_file(struct pgw_config *all, const char *path, struct pgw_error *error)
{
	int fd = open(path, O_RDONLY | O_CLOEXEC), status;
	struct pgw_config config;

	if (fd < 0)
		return pgw_fail(error, "%s: %s", path, strerror(errno));
	if (pgw_config_read(&config, fd, path, error))
		return -1;
	status = check_textfile(&config.daemon, path, error);
	merge(&all->daemon, &config.daemon);
	for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
		warn_of(&config.policies[i], &all->policies[i], pgw_policies[i].name, path);
		merge(&all->policies[i], &config.policies[i]);
	}
	pgw_config_free(&config);
	return status;
}

/* Not what editors and package managers leave beside it. */
static int is_drop_in(const struct dirent *entry)
{
	return !fnmatch("*.conf", entry->d_name, FNM_PERIOD);
}

int pgw_config_load(struct pgw_config *config, const char *path, struct pgw_error *error)
{
	char *folder = pgw_format("%s.d", path);
	struct dirent **entries = NULL;
	int nr = scandir(folder, &entries, is_drop_in, alphasort), status = 0;
	struct stat st;

	*config = (struct pgw_config){};
	if (nr < 0 && errno != ENOENT && errno != ENOTDIR)
		status = pgw_fail(error, "%s: %s", folder, strerror(errno));
	else if (nr <= 0 || !lstat(path, &st))
		status = add_file(config, path, error);
	for (int i = 0; i < nr; i++) {
		char *drop_in = pgw_format("%s/%s", folder, entries[i]->d_name);

		status = status ?: add_file(config, drop_in, error);
		free(drop_in);
		free(entries[i]);
	}
	free(entries);
	free(folder);
	if (status)
		pgw_config_free(config);
	return status;
}

/* Before the section's own cgroups, so that their exclusions have the last word. */
static void resolve_units(struct pgw_section *section, const char *policy)
{
	char *scope = NULL, *rest = section->units;

	while (rest) {
		const char *unit = pgw_list_next(&rest);
		char *path = pgw_unit_cgroup(unit);

		if (!path) {
			path = pgw_unit_default_cgroup(unit);
			warnx("warning: [%s]: systemd knows no unit '%s'; taking %s for it", policy, unit, path);
		}
		pgw_list_add(&scope, "", *path ? path : "/");
		free(path);
	}
	if (*section->values[PGW_KEY_CGROUPS])
		pgw_list_add(&scope, "", section->values[PGW_KEY_CGROUPS]);
	trade(&scope, &section->values[PGW_KEY_CGROUPS]);
	section->lines[PGW_KEY_CGROUPS] = section->line;
	free(scope);
	free(section->units);
	section->units = NULL;
}

/* Turns each list of units into cgroups. A unit need not be running. */
void pgw_config_resolve_units(struct pgw_config *config)
{
	for (size_t i = 0; i < PGW_NR_POLICIES; i++)
		if (config->policies[i].units)
			resolve_units(&config->policies[i], pgw_policies[i].name);
}

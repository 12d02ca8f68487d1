// SPDX-License-Identifier: GPL-2.0
/* pagewright upgrade: swaps the loaded modules for the installed ones, and keeps the settings. */
#include <glob.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>

#include "cli/cli.h"
#include "lib/config.h"
#include "lib/modules.h"
#include "lib/system.h"

/* One policy's settings. They live until the program exits. */
struct kept {
	const char *policy;
	struct pgw_assignment settings[PGW_CONFIG_MAX_KEYS];
	size_t nr;
};

/* Fails before anything is unloaded, unless all that is loaded can be loaded again. */
static void check_installed(void)
{
	glob_t holders = {};
	struct pgw_error error;

	if (!pgw_module_installed("pagewright"))
		errx(1, "no modules are installed for this kernel, so the loaded ones stay; see 'pagewright doctor'");
	if (pgw_read_number("/sys/module/pagewright_bpf/refcnt") > 0)
		errx(1, "BPF programs could not be attached again, so nothing was changed; run 'pagewright detach' first");
	glob("/sys/module/pagewright/holders/*", 0, NULL, &holders);
	for (size_t i = 0; i < holders.gl_pathc; i++) {
		const char *module = basename(holders.gl_pathv[i]), *policy = strchrnul(module, '_');

		if (!pgw_module_installed(module) ||
		    (strcmp(policy, "_livepatch") != 0 && !pgw_policy_lookup(policy + !!*policy, &error)))
			errx(1, "%s could not be loaded again, so nothing was changed; unload it first", module);
	}
	globfree(&holders);
}

/* A default is not kept, since the new release may have a better one. */
static void keep(struct kept *kept, const struct pgw_policy_info *info, json_object *described)
{
	kept->policy = info->name;
	for (const struct pgw_tunable_info *key = info->tunables; key->name; key++) {
		char *value = pgw_read_file("/sys/module/pagewright_%s/parameters/%s", info->name, key->name);
		char *standard = pgw_value_default(key);
		bool chosen = pgw_is_chosen(described, key->name);

		if (value && (chosen || key == info->tunables + PGW_KEY_ENABLED || strcmp(value, standard) != 0))
			kept->settings[kept->nr++] = (struct pgw_assignment){
				info->name, key->name, value, chosen ? PGW_SOURCE_PERSON : PGW_SOURCE_CONFIG,
			};
		else
			free(value);
		free(standard);
	}
}

/* First as from a config, which may name a cgroup that has gone. Then a person's are marked so. */
static int restore(const struct kept *kept, struct pgw_error *error)
{
	struct pgw_client *client = pgw_load_policy(kept->policy, error) ? NULL : pgw_client_open(error);
	struct kept plain = *kept;
	struct pgw_error ignored;
	int status;

	for (size_t i = 0; i < plain.nr; i++)
		plain.settings[i].source = PGW_SOURCE_CONFIG;
	status = client ? pgw_client_set(client, plain.settings, plain.nr, error) : -1;
	for (size_t i = 0; !status && i < kept->nr; i++)
		if (kept->settings[i].source == PGW_SOURCE_PERSON)
			pgw_client_set(client, &kept->settings[i], 1, &ignored);
	pgw_client_close(client);
	return status;
}

static void report_loss(const struct kept *kept, const struct pgw_error *error)
{
	warnx("%s is off: %s. Its settings were:", kept->policy, error->text);
	for (size_t i = 0; i < kept->nr; i++)
		fprintf(stderr, "  %s.%s = %s\n", kept->policy, kept->settings[i].name, kept->settings[i].value);
}

static int swap_core(struct pgw_error *error)
{
	char *backend = pgw_read_file("/sys/module/pagewright/parameters/backend");
	char *untested = pgw_read_file("/sys/module/pagewright/parameters/allow_untested");
	char *filesystems = pgw_read_file(PGW_FILESYSTEMS_PARAMETER);
	char *parameters = pgw_format("backend=%s%s", backend ?: "ftrace",
				      untested && strpbrk(untested, "Y1") ? " allow_untested=1" : "");
	int status = pgw_unload_all(PGW_TRANSITION_SECONDS, error) ?: pgw_modprobe("pagewright", parameters, error) ?:
		     pgw_load_core(backend, PGW_TRANSITION_SECONDS, error);

	if (!status && filesystems && *filesystems)
		status = pgw_set_filesystems(filesystems, error);
	free(parameters);
	free(filesystems);
	free(untested);
	free(backend);
	return status;
}

static int upgrade_run(int argc, char **argv)
{
	static struct kept kept[PGW_NR_POLICIES];
	struct pgw_error error;
	json_object *status;
	size_t nr = 0;
	int failed;

	if (argc > 1)
		pgw_usage_error("unexpected argument '%s'", argv[1]);
	if (!pgw_module_loaded("pagewright")) {
		puts("No module is loaded, so there is nothing to swap.");
		return 0;
	}
	check_installed();
	status = pgw_fetch_status();
	for (const struct pgw_policy_info *info = pgw_policies; info < pgw_policies + PGW_NR_POLICIES; info++)
		if (pgw_policy_loaded(info->name))
			keep(&kept[nr++], info, pgw_member(pgw_member(status, "policies"), info->name));

	/* From here on only this process has the settings. */
	signal(SIGHUP, SIG_IGN);
	signal(SIGINT, SIG_IGN);
	failed = swap_core(&error);
	if (failed)
		warnx("%s", error.text);
	for (size_t i = 0; i < nr; i++) {
		if (!restore(&kept[i], &error))
			continue;
		report_loss(&kept[i], &error);
		failed = -1;
	}
	if (!failed)
		printf("The modules were of release %s, and are of %s now.\n", pgw_member_text(status, "version"),
		       pgw_loaded_version());
	json_object_put(status);
	return !!failed;
}

const struct pgw_command pgw_command_upgrade = {
	"upgrade", "", "Swap the loaded modules for the installed ones, and keep the settings", upgrade_run,
};

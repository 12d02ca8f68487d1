// SPDX-License-Identifier: GPL-2.0
/* pagewright doctor: what stands between this machine and each policy. */
#include <glob.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/utsname.h>
#include <unistd.h>
#include <zlib.h>
#include <pagewright/version.h>

#include "cli/cli.h"
#include "lib/cgroups.h"
#include "lib/modules.h"
#include "lib/schema.h"
#include "lib/system.h"

enum level { FINE, NOTE, NO_HELP, NO_LOAD };

/* Kernel functions, by the policies that hook or call them. '|' joins alternatives. */
static const struct {
	const char *policies, *functions;
} requirements[] = {
	{ "rrip w2r bpf", "shrink_folio_list filemap_add_folio folio_mark_accessed folio_migrate_flags "
		      "folio_deactivate|deactivate_page deactivate_file_folio filemap_release_folio "
		      "workingset_refault replace_page_cache_folio|replace_page_cache_page" },
#ifdef __x86_64__
	{ "rrip w2r bpf", "ptep_test_and_clear_young ptep_clear_flush_young "
		      "pmdp_test_and_clear_young pmdp_clear_flush_young" },
#endif
	{ "rrip", "try_to_free_mem_cgroup_pages" },
	{ "rrip w2r kloc bpf", "filemap_fault filemap_map_pages" },
	{ "rrip w2r srm mfc kloc bpf", "folio_isolate_lru folio_referenced memcg_page_state" },
	{ "w2r bpf", "page_cache_sync_ra page_cache_async_ra blk_cgroup_congested|__blk_cgroup_congested" },
	{ "w2r srm kloc bpf", "page_cache_ra_order" },
	{ "w2r mfc kloc", "security_inode_free locks_free_lock_context" },
	{ "srm kloc", "page_cache_ra_unbounded __filemap_get_folio|__filemap_get_folio_mpol migrate_pages "
		      "putback_movable_pages lru_add_drain_all node_dirty_ok "
		      "filemap_alloc_folio|filemap_alloc_folio_noprof" },
	{ "srm mfc kloc", "filemap_read get_cpu_cacheinfo node_is_toptier" },
	{ "srm", "vma_alloc_folio|vma_alloc_folio_noprof" },
	{ "mfc", "migrate_task_to idle_cpu" },
	{ "kloc", "kmem_cache_alloc|kmem_cache_alloc_noprof __alloc_skb generic_perform_write "
		  "kmem_cache_alloc_lru|kmem_cache_alloc_lru_noprof do_writepages "
		  "security_socket_sendmsg security_socket_recvmsg" },
};

static const char *const options[] = {
	"DYNAMIC_FTRACE", "KPROBES", "DEBUG_INFO_BTF", "BPF_SYSCALL", "MEMCG", "NUMA", "CPUSETS",
};

struct report {
	json_object *findings;
	enum level worst;
};

static void find(struct report *report, enum level level, const char *format, ...)
	PGW_PRINTF(3, 4);

static void find(struct report *report, enum level level, const char *format, ...)
{
	static const char *const names[] = { "ok", "note", "no help", "problem" };
	json_object *finding = json_object_new_object();
	char text[512];
	va_list args;

	va_start(args, format);
	vsnprintf(text, sizeof(text), format, args);
	va_end(args);
	pgw_json_string(finding, "level", names[level]);
	pgw_json_string(finding, "text", text);
	json_object_array_add(report->findings, finding);
	report->worst = max(report->worst, level);
}

/* Word number @column of each line of a plain or gzipped file, as a set; or NULL. */
static json_object *read_words(const char *path, int column)
{
	gzFile file = gzopen(path, "r");
	json_object *words = file ? json_object_new_object() : NULL;
	char line[1024], *rest;

	while (file && gzgets(file, line, sizeof(line))) {
		char *word = strtok_r(line, " \t\n", &rest);

		for (int i = 0; word && i < column; i++)
			word = strtok_r(NULL, " \t\n", &rest);
		/* Split functions and padding are of no interest, and are half of all symbols. */
		if (word && !strchr(word, '.') && strncmp(word, "__pfx_", 6) != 0)
			json_object_object_add(words, word, NULL);
	}
	if (file)
		gzclose(file);
	return words;
}

static bool in_set(json_object *words, const char *word)
{
	return json_object_object_get_ex(words, word, NULL);
}

static void check_options(struct report *report, const char *release)
{
	char *path = pgw_format("/boot/config-%s", release), option[64];
	json_object *config = read_words(path, 0) ?: read_words("/proc/config.gz", 0);

	if (!config)
		find(report, NOTE, "%s is missing, so kernel options were not checked.", path);
	for (size_t i = 0; config && i < ARRAY_SIZE(options); i++) {
		snprintf(option, sizeof(option), "CONFIG_%s=y", options[i]);
		if (!in_set(config, option))
			find(report, NO_LOAD, "The kernel lacks %s. Use a distribution's own kernel.", option);
	}
	if (in_set(config, "CONFIG_PREEMPT_RT=y"))
		find(report, NO_LOAD, "PREEMPT_RT kernels are not supported. Boot another flavour.");
	if (in_set(config, "CONFIG_ARM64_BTI_KERNEL=y"))
		find(report, NO_LOAD, "Kernels with CONFIG_ARM64_BTI_KERNEL are not supported.");
	if (in_set(config, "CONFIG_ARM64=y") && (in_set(config, "CONFIG_CFI_CLANG=y") || in_set(config, "CONFIG_CFI=y")))
		find(report, NO_LOAD, "On arm64, kernels with kCFI are not supported.");
	if (config && !in_set(config, "CONFIG_LIVEPATCH=y"))
		find(report, NOTE, "The kernel lacks CONFIG_LIVEPATCH, so only the ftrace backend works.");
	json_object_put(config);
	free(path);
}

/* DKMS has no command that prints it, so its configuration is read as DKMS reads it. */
static void find_dkms_certificate(char *path, int size)
{
	static const char script[] =
		"for f in /etc/dkms/framework.conf /etc/dkms/framework.conf.d/*.conf; do"
		" [ ! -r \"$f\" ] || . \"$f\"; done >/dev/null 2>&1;"
		" [ ! -r /etc/os-release ] || . /etc/os-release;"
		" [ \"$ID\" != ubuntu ] || [ -n \"$mok_signing_key\" ] ||"
		" mok_certificate=/var/lib/shim-signed/mok/MOK.der;"
		" printf %s \"$mok_certificate\"";
	FILE *shell = popen(script, "r"); /* NOLINT(cert-env33-c): a constant */

	if (!shell || !fgets(path, size, shell))
		snprintf(path, size, "/var/lib/dkms/mok.pub");
	if (shell)
		pclose(shell);
}

static void check_signing(struct report *report)
{
	bool locked = !access("/sys/kernel/security/lockdown", R_OK) &&
		      !pgw_file_has("/sys/kernel/security/lockdown", "[none]");

	if (locked)
		find(report, NOTE, "The kernel is locked down, so debugfs is closed. This tool and the daemon use netlink, and work.");
	if (locked || pgw_file_has("/sys/module/module/parameters/sig_enforce", "Y")) {
		char certificate[PATH_MAX];

		find_dkms_certificate(certificate, sizeof(certificate));
		find(report, NOTE, "Only signed modules load. If modprobe says \"Key was rejected by service\", enrol DKMS's key with 'mokutil --import %s' and reboot.",
		     certificate);
	}
	if (pgw_read_number("/proc/sys/kernel/modules_disabled") == 1)
		find(report, pgw_module_loaded("pagewright") ? NOTE : NO_LOAD,
		     "kernel.modules_disabled is set, so no more modules load until a reboot.");
}

static void check_series(struct report *report, const char *release)
{
	char *rest, series[48];
	long major = strtol(release, &rest, 10), minor = *rest ? strtol(rest + 1, NULL, 10) : 0;

	snprintf(series, sizeof(series), " %ld.%ld ", major, minor);
	if (strstr(PGW_TESTED_SERIES, series))
		find(report, FINE, "Linux %s is of a tested series.", release);
	else if (major < 6 || (major == 6 && minor < 1))
		find(report, NO_LOAD, "Linux %s is too old. Boot 6.1 or later.", release);
	else if (pgw_module_loaded("pagewright") || pgw_module_has_option("pagewright", "allow_untested="))
		find(report, NOTE, "Linux %s is of an untested series, and allow_untested is set.", release);
	else
		find(report, NO_LOAD, "Linux %s is of an untested series. Run 'make check-kernel KVER=%s' in Pagewright's source. If it passes, put 'options pagewright allow_untested=1' in /etc/modprobe.d/pagewright.conf.",
		     release, release);
}

static void check_machine(struct report *report, const struct utsname *name)
{
	if (strcmp(name->machine, "x86_64") != 0 && strcmp(name->machine, "aarch64") != 0)
		find(report, NO_LOAD, "Only x86-64 and arm64 are supported.");
	check_series(report, name->release);
	if (pgw_version_mismatch())
		find(report, NOTE, "An upgrade is not finished: %s.", pgw_version_mismatch());
	else if (*pgw_loaded_version())
		find(report, FINE, "The tools and the loaded modules are both of release " PGW_VERSION ".");
	if (pgw_module_blacklisted("pagewright"))
		find(report, NOTE, "The module is blacklisted, so the daemon leaves every policy off. See " PGW_OFF_SWITCH " and the kernel's command line.");
	check_options(report, name->release);
	if (access("/sys/kernel/btf/vmlinux", F_OK))
		find(report, NO_LOAD, "The kernel has no BTF, so its prototypes cannot be checked.");
	if (!pgw_read_number("/proc/sys/kernel/ftrace_enabled"))
		find(report, NO_LOAD, "ftrace is off. Run 'sysctl kernel.ftrace_enabled=1'.");
	if (!pgw_file_has(PGW_CGROUP_ROOT "/cgroup.controllers", "memory"))
		find(report, NOTE, "There is no cgroup v2 memory controller, so policies can only act on the whole machine.");
	check_signing(report);
}

static void check_function(struct report *report, json_object *symbols, char *alternatives)
{
	const char *first = alternatives;

	while (alternatives) {
		const char *function = strsep(&alternatives, "|");
		char *pattern = pgw_format("/sys/kernel/livepatch/*/vmlinux/%s,*", function);
		glob_t patches = {};

		glob(pattern, 0, NULL, &patches);
		for (size_t i = 0; i < patches.gl_pathc; i++) {
			const char *owner = patches.gl_pathv[i] + strlen("/sys/kernel/livepatch/");

			if (strncmp(owner, "pagewright_livepatch/", 21) != 0)
				find(report, NO_LOAD, "The livepatch %.*s owns %s. Reboot into a kernel that has its fix.",
				     (int)strcspn(owner, "/"), owner, function);
		}
		globfree(&patches);
		free(pattern);
		if (!symbols || in_set(symbols, function))
			return;
	}
	find(report, NO_LOAD, "This kernel has no function %s: it was inlined or renamed.", first);
}

static void check_functions(struct report *report, const char *policy, json_object *symbols,
			    json_object *needed)
{
	for (size_t i = 0; i < ARRAY_SIZE(requirements); i++) {
		char *copy = pgw_format("%s", requirements[i].functions), *rest = copy;

		while (strstr(requirements[i].policies, policy) && rest) {
			char *function = strsep(&rest, " ");

			json_object_array_add(needed, json_object_new_string(function));
			check_function(report, symbols, function);
		}
		free(copy);
	}
}

static void check_module(struct report *report, const char *policy, json_object *status)
{
	json_object *loaded = pgw_member(pgw_member(status, "policies"), policy);
	char *module = pgw_format("pagewright_%s", policy);
	const char *reason = pgw_member_text(loaded, "reason");

	if (loaded)
		find(report, *reason ? NOTE : FINE, "It is loaded, and %s%s%s.",
		     pgw_member_text(loaded, "state"), *reason ? ": " : "", reason);
	else if (!pgw_module_installed(module))
		find(report, NO_LOAD, "It is not installed for this kernel. Install the kernel's headers and run 'dkms autoinstall'.");
	else
		find(report, FINE, "It is installed.");
	free(module);
}

static void check_benefit(struct report *report, const char *policy)
{
	struct pgw_caches caches = pgw_read_caches();
	struct pgw_nodes nodes;

	pgw_read_nodes(&nodes);
	if (!strcmp(policy, "rrip"))
		find(report, FINE, "It helps when a service's files outgrow its memory. 'pagewright trial' tells by how much.");
	if (!strcmp(policy, "w2r"))
		find(report, FINE, "It helps with random mmap access, short runs and long scans from disk.");
	if (!strcmp(policy, "bpf"))
		find(report, FINE, "It does nothing until 'pagewright attach' gives it a program.");
	if (!strcmp(policy, "srm") && pgw_file_has("/proc/cpuinfo", " hypervisor"))
		find(report, NOTE, "In a virtual machine, colours do nothing unless the host backs it with huge pages. 'pagewright calibrate' measures that.");
	else if (!strcmp(policy, "srm"))
		find(report, NOTE, "Some processors hash addresses so that colours do nothing. 'pagewright calibrate' measures that.");
	if (!strcmp(policy, "mfc") && caches.domains < 2)
		find(report, NO_HELP, "There is one last-level cache, so there is nowhere to move a reader. domain=l2 may still pay.");
	else if (!strcmp(policy, "mfc"))
		find(report, FINE, "There are %u last-level caches of %lu KiB. 'pagewright calibrate' measures its costs.",
		     caches.domains, caches.bytes >> 10);
	if (!strcmp(policy, "kloc") && nodes.nr_fast + nodes.nr_slow < 2)
		find(report, NO_HELP, "There is one memory node, so there is nowhere to move a page.");
	else if (!strcmp(policy, "kloc"))
		find(report, FINE, "There are %u fast and %u slow memory nodes.", nodes.nr_fast, nodes.nr_slow);
}

static void print_findings(const char *heading, const char *verdict, json_object *findings)
{
	printf("%s: %s\n", heading, verdict);
	for (size_t i = 0; i < json_object_array_length(findings); i++) {
		json_object *finding = json_object_array_get_idx(findings, i);

		printf("  %-8s %s\n", pgw_member_text(finding, "level"), pgw_member_text(finding, "text"));
	}
}

static json_object *examine(const char *policy, const struct report *machine,
			    json_object *symbols, json_object *status)
{
	struct report report = { json_object_new_array(), machine->worst }, benefit = report;
	json_object *entry = json_object_new_object(), *needed = json_object_new_array();

	benefit.worst = FINE;
	check_module(&report, policy, status);
	check_functions(&report, policy, symbols, needed);
	if (!strcmp(policy, "bpf") && symbols && !in_set(symbols, "__register_bpf_struct_ops"))
		find(&report, NO_LOAD, "This kernel does not let a module take BPF programs. That needs Linux 6.11.");
	check_benefit(&benefit, policy);
	if (pgw_recycles_in_part(pgw_member(pgw_member(status, "policies"), policy)))
		find(&report, NOTE, "%s", PGW_UNPROTECTED);
	json_object_object_add(entry, "can_load", json_object_new_boolean(report.worst < NO_LOAD));
	json_object_object_add(entry, "can_help", json_object_new_boolean(benefit.worst < NO_HELP));
	json_object_object_add(entry, "findings", report.findings);
	json_object_object_add(entry, "functions", needed);
	return entry;
}

static int doctor_run(int argc, char **argv)
{
	bool json = pgw_parse_json_flag(argc, argv);
	struct report machine = { json_object_new_array() };
	json_object *top = json_object_new_object(), *policies = json_object_new_object();
	json_object *symbols = read_words("/proc/kallsyms", 2), *status;
	struct pgw_error error;
	struct pgw_client *client = pgw_client_open(&error);
	struct utsname name;
	bool any_loads = false;

	status = client ? pgw_client_status(client, false, &error) : NULL;
	uname(&name);
	check_machine(&machine, &name);
	for (size_t i = 0; i < PGW_NR_POLICIES; i++) {
		json_object *entry = examine(pgw_policies[i].name, &machine, symbols, status);

		any_loads |= json_object_get_boolean(pgw_member(entry, "can_load"));
		json_object_object_add(policies, pgw_policies[i].name, entry);
	}
	json_object_object_add(top, "machine", machine.findings);
	json_object_object_add(top, "policies", policies);

	if (json) {
		pgw_json_print(json_object_get(top));
	} else {
		print_findings("machine", machine.worst < NO_LOAD ? "suitable" : "not suitable",
			       machine.findings);
		json_object_object_foreach(policies, policy, entry)
			print_findings(policy,
				       !json_object_get_boolean(pgw_member(entry, "can_load")) ? "cannot load" :
				       json_object_get_boolean(pgw_member(entry, "can_help")) ? "can load" :
				       "can load, but cannot help", pgw_member(entry, "findings"));
	}
	json_object_put(top);
	json_object_put(symbols);
	json_object_put(status);
	pgw_client_close(client);
	return machine.worst >= NO_LOAD || !any_loads;
}

const struct pgw_command pgw_command_doctor = {
	"doctor", "[--json]", "Say whether each policy can load and can help here", doctor_run,
};

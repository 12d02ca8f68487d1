// SPDX-License-Identifier: GPL-2.0
/* Adds reads from NFS, FUSE and virtiofs to a cgroup's account. It needs root, and no module. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "bpf/remote.h"
#include "cli/cli.h"
#include "lib/system.h"
#include "remote.skel.h"

static struct remote_bpf *counter;

static void attach(const char *filesystem)
{
	LIBBPF_OPTS(bpf_kprobe_opts, options, .bpf_cookie = !strcmp(filesystem, "fuse"));
	char *readahead = pgw_format("%s_readahead", filesystem), *read_folio = pgw_format("%s_read_folio", filesystem);

	/* The links last until the program exits. They fail where that module is not loaded. */
	bpf_program__attach_kprobe_opts(counter->progs.on_readahead, readahead, &options);
	bpf_program__attach_kprobe_opts(counter->progs.on_read_folio, read_folio, &options);
	free(read_folio);
	free(readahead);
}

/*
 * Loading the programs can take a second. Call this before reading any clock or counter that
 * a rate is made from. A container may have mounts that we do not see.
 */
void pgw_count_remote_reads(void)
{
	if (!pgw_file_has("/proc/filesystems", "\tnfs") && !pgw_file_has("/proc/filesystems", "\tfuse"))
		return;
	if (!getenv("PGW_DEBUG"))
		libbpf_set_print(NULL);
	counter = remote_bpf__open_and_load();
	if (counter) {
		attach("nfs");
		attach("fuse");
	}
}

/* As pgw_cgroup_account(). Only the difference between two has a meaning. */
struct pgw_account pgw_service_account(const char *directory)
{
	struct pgw_account account = pgw_cgroup_account(directory);
	struct pgw_remote_reads reads;

	if (!counter || bpf_map_lookup_elem(bpf_map__fd(counter->maps.cgroups), &account.id, &reads))
		return account;
	/* With no io controller the bytes are the processes' own counts. */
	account.items[PGW_READ_BYTES] +=
		(double)getpagesize() * (double)(isnan(account.items[PGW_READS]) ? reads.fuse_pages : reads.pages);
	account.items[PGW_READS] += (double)reads.requests;
	return account;
}

// SPDX-License-Identifier: GPL-2.0
/* Counts each cgroup's reads from NFS, FUSE and virtiofs, of which io.stat sees nothing. */
#include <asm/ptrace.h>
#include <linux/bpf.h>

#include <bpf/bpf_core_read.h>
#include <bpf/bpf_helpers.h>
#include <bpf/bpf_tracing.h>

#include "remote.h"

#define MOST_LEVELS 16

struct readahead_control {
	unsigned int _nr_pages;
} __attribute__((preserve_access_index));

struct {
	__uint(type, BPF_MAP_TYPE_LRU_HASH);
	__uint(max_entries, 16384);
	__type(key, __u64);
	__type(value, struct pgw_remote_reads);
} cgroups SEC(".maps");

/* The tool attaches with a cookie of 1 to FUSE's functions. */
static int count(void *context, __u64 pages)
{
	static const struct pgw_remote_reads none;
	__u64 fuse = bpf_get_attach_cookie(context);

	for (int level = 0; level < MOST_LEVELS; level++) {
		__u64 id = bpf_get_current_ancestor_cgroup_id(level);
		struct pgw_remote_reads *reads;

		if (!id)
			break;
		if (!bpf_map_lookup_elem(&cgroups, &id))
			bpf_map_update_elem(&cgroups, &id, &none, BPF_NOEXIST);
		reads = bpf_map_lookup_elem(&cgroups, &id);
		if (!reads)
			continue;
		__sync_fetch_and_add(&reads->requests, 1);
		__sync_fetch_and_add(&reads->pages, pages);
		__sync_fetch_and_add(&reads->fuse_pages, fuse * pages);
	}
	return 0;
}

SEC("kprobe")
int BPF_KPROBE(on_readahead, struct readahead_control *control)
{
	return count(ctx, BPF_CORE_READ(control, _nr_pages));
}

SEC("kprobe")
int BPF_KPROBE(on_read_folio)
{
	return count(ctx, 1);
}

char LICENSE[] SEC("license") = "GPL";

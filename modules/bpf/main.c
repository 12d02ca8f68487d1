// SPDX-License-Identifier: GPL-2.0
/* pagewright_bpf.ko: a policy whose decisions are those of BPF programs, each for its cgroups. */
#include "program.h"

PGW_COUNTER_TABLE(bpf_counters, BPF_COUNTERS);

/* No program can come before the module is live, and each pins it. */
static int bpf_load(void)
{
	return pgw_bpf_register_ops() ?: pgw_bpf_register_kfuncs();
}

struct pgw_policy pgw_bpf_policy = {
	.name = "bpf",
	.needs = pgw_programs_needs,
	.idle = pgw_programs_idle,
	.hindrance = pgw_programs_hindrance,
	.load = bpf_load,
	.unload = pgw_programs_exit,
	.queue = &pgw_bpf_queue_ops,
	.prefetch = &pgw_bpf_prefetch_ops,
	.claim = pgw_program_of,
	.stats = PGW_STATS(bpf_counters),
};

PGW_POLICY_MODULE(pgw_bpf_policy);
MODULE_DESCRIPTION("Pagewright: page-cache policies in BPF");

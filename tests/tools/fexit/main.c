// SPDX-License-Identifier: GPL-2.0
/* pgw-fexit FUNCTION...: an fexit program that does nothing, as any tracing tool might attach. */
#include <bpf/bpf.h>
#include <bpf/libbpf.h>

#include "tools/util.h"

int main(int argc, char **argv)
{
	const struct bpf_insn code[] = {
		{ .code = BPF_ALU64 | BPF_MOV, .dst_reg = BPF_REG_0 },
		{ .code = BPF_JMP | BPF_EXIT },
	};

	for (int i = 1; i < argc; i++) {
		struct bpf_prog_load_opts options = {
			.sz = sizeof(options),
			.expected_attach_type = BPF_TRACE_FEXIT,
			.attach_btf_id = libbpf_find_vmlinux_btf_id(argv[i], BPF_TRACE_FEXIT),
		};
		int program = bpf_prog_load(BPF_PROG_TYPE_TRACING, "idle", "GPL", code,
					    ARRAY_SIZE(code), &options);

		if (program < 0 || bpf_raw_tracepoint_open(NULL, program) < 0)
			err(1, "fexit on %s", argv[i]);
	}
	wait_to_be_killed();
	return 0;
}

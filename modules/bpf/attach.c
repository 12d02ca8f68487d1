// SPDX-License-Identifier: GPL-2.0
/*
 * The struct_ops type, and what a program may do.
 *
 * Callbacks run with interrupts off, so nothing could stop one that runs long. The verifier only
 * proves that a program ends. But it walks every instruction of every loop, unless the loop is
 * a helper's, an iterator's or a may_goto's, or lies in a global function, which is walked once
 * for all its calls. With those ruled out, its count of instructions bounds every run.
 */
#include <linux/bpf.h>
#include <linux/bpf_verifier.h>
#include <linux/btf.h>
#include <linux/filter.h>

#include "program.h"

static bool registered;

static const struct bpf_func_proto *helper_proto(enum bpf_func_id id, const struct bpf_prog *prog)
{
	switch (id) {
	case BPF_FUNC_map_lookup_elem:
	case BPF_FUNC_map_update_elem:
	case BPF_FUNC_map_delete_elem:
	case BPF_FUNC_map_push_elem:
	case BPF_FUNC_map_pop_elem:
	case BPF_FUNC_map_peek_elem:
	case BPF_FUNC_get_prandom_u32:
	case BPF_FUNC_get_smp_processor_id:
	case BPF_FUNC_jiffies64:
	case BPF_FUNC_ktime_get_ns:
	case BPF_FUNC_trace_printk:
	case BPF_FUNC_trace_vprintk:
		return bpf_base_func_proto(id, prog);
	default:
		return NULL;
	}
}

/* With no btf_struct_access, the arguments can only be read. */
static const struct bpf_verifier_ops verifier_ops = {
	.get_func_proto = helper_proto,
	.is_valid_access = bpf_tracing_btf_ctx_access,
};

/* Iterators are among them. The offset of a call names the module that has the function. */
static bool calls_kernels_kfunc(const struct bpf_insn *insn)
{
	return insn->code == (BPF_JMP | BPF_CALL) && insn->src_reg == BPF_PSEUDO_KFUNC_CALL &&
	       !insn->off;
}

/* Before the verifier has run. */
static int check_member(const struct btf_type *type, const struct btf_member *member,
			const struct bpf_prog *prog)
{
	const struct bpf_insn *insn;

	for (insn = prog->insnsi; insn < prog->insnsi + prog->len; insn++)
		if (insn->code == (BPF_JMP | BPF_JCOND) || calls_kernels_kfunc(insn))
			return -EOPNOTSUPP;
	return prog->sleepable ? -EOPNOTSUPP : 0;
}

/* After it has. */
static int check_length(int fd)
{
	struct bpf_prog *prog = bpf_prog_get_type_dev(fd, BPF_PROG_TYPE_STRUCT_OPS, false);
	bool bounded;
	u32 i;

	if (IS_ERR(prog))
		return PTR_ERR(prog);
	bounded = prog->aux->verified_insns <= PGW_BPF_MAX_INSTRUCTIONS;
	for (i = 1; i < prog->aux->func_info_cnt; i++)
		bounded &= prog->aux->func_info_aux[i].linkage == BTF_FUNC_STATIC;
	bpf_prog_put(prog);
	return bounded ? 0 : -E2BIG;
}

/* Returns 1 for a member that we have filled in, and 0 for a callback, which the kernel does. */
static int init_member(const struct btf_type *type, const struct btf_member *member, void *kdata,
		       const void *udata)
{
	u32 offset = __btf_member_bit_offset(type, member) / BITS_PER_BYTE;
	const struct pgw_bpf_ops *given = udata;
	struct pgw_bpf_ops *ops = kdata;
	int fd;

	if (offset == offsetof(struct pgw_bpf_ops, name))
		return strscpy(ops->name, given->name, sizeof(ops->name)) > 0 ? 1 : -EINVAL;
	if (offset == offsetof(struct pgw_bpf_ops, cgroups))
		return strscpy(ops->cgroups, given->cgroups, sizeof(ops->cgroups)) >= 0 ? 1 : -EINVAL;
	fd = *(const unsigned long *)(udata + offset);
	return fd ? check_length(fd) : 0;
}

static int reg(void *kdata, struct bpf_link *link)
{
	return pgw_program_attach(kdata);
}

static void unreg(void *kdata, struct bpf_link *link)
{
	pgw_program_detach(kdata);
}

static int init(struct btf *btf)
{
	registered = true;
	return 0;
}

/* The kernel takes each callback's type from one of these, for kCFI. They are never called. */
static int cache_stub(const struct pgw_bpf_cache *cache)
{
	return 0;
}

static int page_stub(const struct pgw_bpf_page *page)
{
	return 0;
}

static u64 victim_stub(const struct pgw_bpf_cache *cache)
{
	return PGW_BPF_NONE;
}

static int read_stub(const struct pgw_bpf_read *read)
{
	return 0;
}

static struct pgw_bpf_ops stubs = {
	.start = cache_stub,
	.stop = cache_stub,
	.arrived = page_stub,
	.used = page_stub,
	.left = page_stub,
	.victim = victim_stub,
	.plan = read_stub,
};

static struct bpf_struct_ops struct_ops = {
	.verifier_ops = &verifier_ops,
	.init = init,
	.check_member = check_member,
	.init_member = init_member,
	.reg = reg,
	.unreg = unreg,
	.cfi_stubs = &stubs,
	.owner = THIS_MODULE,
	.name = "pgw_bpf_ops",
};

/* Without BTF for the module, the kernel registers nothing and returns 0. */
int pgw_bpf_register_ops(void)
{
	int err = register_bpf_struct_ops(&struct_ops, pgw_bpf_ops);

	if (err || registered)
		return err;
	pr_err("this module has no BTF that the kernel takes; install pahole, and build it again\n");
	return -EOPNOTSUPP;
}

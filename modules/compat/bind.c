// SPDX-License-Identifier: GPL-2.0
/* Finds kernel functions and points static calls at them. */
#include <linux/kprobes.h>

#include "compat/symbols.h"

struct symbol {
	const char *name;
	struct static_call_key *key;
	void *trampoline;
	bool hooked;
};

#define DEFINE_CALL(id, name, ret, ...) \
	DEFINE_STATIC_CALL_NULL(pgw_kernel_##id, pgw_##id##_fn);

PGW_SYMBOLS(DEFINE_CALL)

#define ROW(id, _hooked, _name, ret, ...)				\
	[PGW_SYM_##id] = {						\
		.name = _name,						\
		.key = &STATIC_CALL_KEY(pgw_kernel_##id),		\
		.trampoline = STATIC_CALL_TRAMP_ADDR(pgw_kernel_##id),	\
		.hooked = _hooked,					\
	},
#define CALLED_ROW(id, ...) ROW(id, false, __VA_ARGS__)
#define HOOKED_ROW(id, ...) ROW(id, true, __VA_ARGS__)

static const struct symbol symbols[] = {
	PGW_BTF_SYMBOLS(CALLED_ROW)
	PGW_CALLED_SYMBOLS(CALLED_ROW)
	PGW_HOOKED_SYMBOLS(HOOKED_ROW)
};

/* Written under pgw_mutex, once, before the symbol's first use. */
static unsigned long addresses[PGW_NR_SYMBOLS];

static_assert(__same_type(bpf_get_btf_vmlinux, pgw_get_btf_fn));
static_assert(__same_type(btf_find_by_name_kind, pgw_btf_find_fn));
static_assert(__same_type(btf_name_by_offset, pgw_btf_name_fn));
static_assert(__same_type(ftrace_location, pgw_ftrace_site_fn));

/* Make pgw_call() reach @id, with no check of its prototype. */
int pgw_symbol_bind(enum pgw_symbol id, struct pgw_error *error)
{
	const struct symbol *symbol = &symbols[id];
	struct kprobe probe = {
		.symbol_name = symbol->name,
		.flags = KPROBE_FLAG_DISABLED,
	};
	unsigned long address;
	int err;

	/* The probe is never armed. Its address is past any ENDBR. */
	err = register_kprobe(&probe);
	if (err)
		return pgw_fail(error, err,
				"cannot find kernel function %s (kprobe error %d)",
				symbol->name, err);
	address = (unsigned long)probe.addr;
	unregister_kprobe(&probe);

	/* On arm64 the call of ftrace is the function's second instruction. */
	if (symbol->hooked)
		address = pgw_call(ftrace_site)(address);
	if (!address)
		return pgw_fail(error, -EINVAL,
				"kernel function %s has no ftrace entry",
				symbol->name);

	addresses[id] = address;
	if (symbol->hooked)
		address += MCOUNT_INSN_SIZE;
	__static_call_update(symbol->key, symbol->trampoline, (void *)address);
	return 0;
}

bool pgw_symbol_resolved(enum pgw_symbol id)
{
	return addresses[id];
}

const char *pgw_symbol_name(enum pgw_symbol id)
{
	return symbols[id].name;
}

/* Where a resolved, hooked symbol calls ftrace. */
unsigned long pgw_symbol_fentry(enum pgw_symbol id)
{
	return addresses[id];
}

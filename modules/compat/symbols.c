// SPDX-License-Identifier: GPL-2.0
/* Finds kernel functions and points static calls at them. */
#include <linux/kprobes.h>

#include "compat/btf.h"
#include "compat/symbols.h"

struct symbol {
	const char *name;
	const char *prototype;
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
		.prototype = __stringify(ret(__VA_ARGS__)),		\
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

static int symbol_bind(enum pgw_symbol id, struct pgw_error *error)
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

	if (symbol->hooked && !kprobe_ftrace(&probe))
		return pgw_fail(error, -EINVAL,
				"kernel function %s has no ftrace entry",
				symbol->name);

	addresses[id] = address;
	if (symbol->hooked)
		address += MCOUNT_INSN_SIZE;
	__static_call_update(symbol->key, symbol->trampoline, (void *)address);
	return 0;
}

/* Check @id's prototype and make pgw_call() reach it. Under pgw_mutex. */
int pgw_symbol_resolve(enum pgw_symbol id, struct pgw_error *error)
{
	const char *name = symbols[id].name;
	int err = 0;

	for (; id < PGW_NR_SYMBOLS && !strcmp(symbols[id].name, name); id++) {
		if (addresses[id])
			return 0;
		err = pgw_btf_check(name, symbols[id].prototype, error);
		if (!err)
			return symbol_bind(id, error);
	}
	return err;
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

int pgw_symbols_init(struct pgw_error *error)
{
	static const enum pgw_symbol ids[] = { PGW_BTF_SYMBOLS(PGW_SYMBOL_ID) };
	int err = 0;
	size_t i;

	for (i = 0; !err && i < ARRAY_SIZE(ids); i++)
		err = symbol_bind(ids[i], error);
	return err ?: pgw_btf_init(error);
}

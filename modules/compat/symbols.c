// SPDX-License-Identifier: GPL-2.0
/* Binds a kernel function only once BTF has shown that it has a prototype that we know. */
#include "compat/btf.h"
#include "compat/symbols.h"

#define PROTOTYPE(id, name, ret, ...) __stringify(ret(__VA_ARGS__)),

static const char *const prototypes[] = { PGW_SYMBOLS(PROTOTYPE) };

/* Check @id's prototype and make pgw_call() reach it. Under pgw_mutex. */
int pgw_symbol_resolve(enum pgw_symbol id, struct pgw_error *error)
{
	const char *name = pgw_symbol_name(id);
	int err = 0;

	for (; id < PGW_NR_SYMBOLS && !strcmp(pgw_symbol_name(id), name); id++) {
		if (pgw_symbol_resolved(id))
			return 0;
		err = pgw_btf_check(name, prototypes[id], error);
		if (!err)
			return pgw_symbol_bind(id, error);
	}
	return err;
}

int pgw_symbols_init(struct pgw_error *error)
{
	static const enum pgw_symbol ids[] = { PGW_BTF_SYMBOLS(PGW_SYMBOL_ID) };
	int err = 0;
	size_t i;

	for (i = 0; !err && i < ARRAY_SIZE(ids); i++)
		err = pgw_symbol_bind(ids[i], error);
	return err ?: pgw_btf_init(error);
}

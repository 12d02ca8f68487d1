/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_BTF_H
#define _PGW_BTF_H

#include "compat/error.h"

int pgw_btf_init(struct pgw_error *error);
int pgw_btf_check(const char *function, const char *prototype,
		  struct pgw_error *error);
int pgw_btf_offset(const char *structure, const char *member,
		   const char *member_type, struct pgw_error *error);

#endif /* _PGW_BTF_H */

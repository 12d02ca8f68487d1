/* SPDX-License-Identifier: GPL-2.0 */
/* Kernel names that have only been respelt. Every file of every module gets this first. */
#ifndef _PGW_RENAMES_H
#define _PGW_RENAMES_H

#include "compat/features.h"

#ifdef PGW_HAVE_DEFAULT_WQ
#define system_unbound_wq system_dfl_wq
#endif

#ifdef PGW_HAVE_FOLIO_MAPPING_FLAGS
#define PAGE_MAPPING_FLAGS FOLIO_MAPPING_FLAGS
#endif

#ifdef PGW_HAVE_D_ALIAS
#define PGW_DENTRY_ALIAS d_alias
#else
#define PGW_DENTRY_ALIAS d_u.d_alias
#endif

#endif /* _PGW_RENAMES_H */

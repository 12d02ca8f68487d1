/* SPDX-License-Identifier: GPL-2.0 */
/* Between the core and pagewright_livepatch.ko. */
#ifndef _PAGEWRIGHT_BACKEND_H
#define _PAGEWRIGHT_BACKEND_H

#include <linux/types.h>

#define PGW_MAX_REDIRECTS 64

struct pgw_redirect {
	const char *function;
	void *replacement;
};

int pgw_livepatch_prepare(unsigned long needs, struct pgw_redirect *redirects);
void pgw_livepatch_report(unsigned long needs, const char *reason);

#endif /* _PAGEWRIGHT_BACKEND_H */

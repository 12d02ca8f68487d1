/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ADOPT_H
#define _PGW_ADOPT_H

#include "core/cache/domain.h"

void pgw_adopt(struct pgw_domain *domain);
void pgw_adopt_note_isolated(struct pgw_domain *domain, struct list_head *folios);

#endif /* _PGW_ADOPT_H */

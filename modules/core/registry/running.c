// SPDX-License-Identifier: GPL-2.0
/* Which policy gets which events now. */
#include "core/registry/running.h"

DEFINE_SRCU(pgw_srcu);
struct pgw_running pgw_running __read_mostly = {
	.readers = LIST_HEAD_INIT(pgw_running.readers),
	.min_read_len = SIZE_MAX,
};

/* Returns once every event that had begun has ended. */
void pgw_wait_for_events(void)
{
	synchronize_srcu(&pgw_srcu);
	synchronize_rcu();
}

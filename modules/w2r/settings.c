// SPDX-License-Identifier: GPL-2.0
/* The tunables and the counters, which every other file uses. */
#include "w2r.h"
#include "tunables.h"

struct pgw_stats pgw_w2r_stats __read_mostly;

unsigned int pgw_w2r_mode(void)
{
	return pgw_tunable(mode);
}

bool pgw_w2r_is_guarded(void)
{
	return pgw_tunable(guard) && pgw_tunable(mode) == PGW_W2R_ADAPTIVE;
}

bool pgw_w2r_acts(void)
{
	return pgw_tunable(act);
}

u32 pgw_w2r_price(const struct pgw_read *read)
{
	u32 kib = read->remote_limit ? pgw_tunable(remote_request_kib) : pgw_tunable(request_kib);

	return pgw_request_pages(kib) ?: read->request_pages;
}

u64 pgw_w2r_batch_limit(u64 device_window)
{
	return pgw_batch_limit(device_window, pgw_tunable(max_batch));
}

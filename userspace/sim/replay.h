/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_SIM_REPLAY_H
#define PGW_SIM_REPLAY_H

#include "sim/cache.h"

void pgw_sim_replay(struct pgw_sim_cache *cache,
		    const struct pgw_request *request);

#endif /* PGW_SIM_REPLAY_H */

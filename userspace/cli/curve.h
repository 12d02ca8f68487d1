/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_CLI_CURVE_H
#define PGW_CLI_CURVE_H

#include "sim/sim.h"

#define PGW_CURVE_POLICIES 32
#define PGW_CURVE_SIZES 13

/* The result of each policy at each size. */
struct pgw_curves {
	const struct pgw_sim_policy *policies[PGW_CURVE_POLICIES];
	u64 sizes[PGW_CURVE_SIZES];
	bool doubtful[PGW_CURVE_SIZES];	/* for the sample */
	u64 own_size;			/* the recorded service's, among @sizes; or 0 */
	size_t nr_policies, nr_sizes;
	struct pgw_sim_result results[PGW_CURVE_POLICIES][PGW_CURVE_SIZES];
};

void pgw_show_progress(const char *what, double amount, const char *unit);
void pgw_curves_choose_sizes(struct pgw_curves *curves, const struct pgw_trace *trace);
void pgw_curves_run(struct pgw_curves *curves, const struct pgw_trace *trace,
		    struct pgw_sim_config config);
void pgw_curves_print(const struct pgw_curves *curves, const struct pgw_sim_config *config);
char *pgw_curves_advice(const struct pgw_curves *curves, const struct pgw_sim_config *config);
void pgw_curves_draw(const struct pgw_curves *curves, const char *path);

#endif /* PGW_CLI_CURVE_H */

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_DAEMON_H
#define PGW_DAEMON_H

#include "lib/client.h"
#include "lib/config.h"

struct pgw_daemon {
	const char *path;
	struct pgw_config config;
	bool started;	/* whether @config has been read and applied */
	bool refused;	/* the last time that it was read */
};

/* NULL or "" for none. */
static inline const char *pgw_daemon_textfile(const struct pgw_daemon *daemon)
{
	return daemon->config.daemon.values[PGW_KEY_TEXTFILE];
}

/* apply.c */
int pgw_daemon_reload(struct pgw_daemon *daemon, struct pgw_error *error);
void pgw_daemon_reapply(struct pgw_daemon *daemon, const char *policy);

/* metrics.c */
int pgw_metrics_write(const struct pgw_daemon *daemon, bool running, struct pgw_error *error);

#endif /* PGW_DAEMON_H */

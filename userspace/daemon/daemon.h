/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_DAEMON_H
#define PGW_DAEMON_H

#include "lib/client.h"
#include "lib/config.h"

/**
 * struct pgw_attachment - how far a policy's list of cgroups has come true
 * @present: those of them that exist with a memory controller, joined by commas
 * @ids: a digest of their ids, which changes when one is made anew
 * @held_off: we disabled the policy, because none was present
 */
struct pgw_attachment {
	char *present;
	u64 ids;
	bool held_off;
};

struct pgw_daemon {
	const char *path;
	struct pgw_config config;
	struct pgw_attachment attachments[PGW_NR_POLICIES];
	int watcher;	/* inotify, for cgroups that come and go; or -1 */
};

/* apply.c */
int pgw_daemon_reload(struct pgw_daemon *daemon, struct pgw_error *error);
void pgw_daemon_reapply(struct pgw_daemon *daemon, const char *policy);
void pgw_daemon_reattach(struct pgw_daemon *daemon);

/* cgroups.c */
struct pgw_attachment pgw_attachment_find(const char *cgroups, int watcher);

/* metrics.c */
int pgw_metrics_write(const char *path, struct pgw_error *error);

#endif /* PGW_DAEMON_H */

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PAGEWRIGHT_POLICY_H
#define _PAGEWRIGHT_POLICY_H

#include <linux/module.h>
#include <pagewright/tunable.h>
#include <pagewright/version.h>

/* What a policy can ask to see. Each stands for a set of hooks. */
enum pgw_need {
	PGW_NEED_PAGES = BIT(0),	/* the life of file pages, and reclaim */
	PGW_NEED_SWAP_PAGES = BIT(1),	/* swap-backed pages as well */
	PGW_NEED_INODES = BIT(2),	/* the end of inodes */
	PGW_NEED_READAHEAD = BIT(3),	/* misses and marks */
	PGW_NEED_READ_DONE = BIT(4),	/* the end of every read() as well */
	PGW_NEED_READS = BIT(5),	/* every read(), before it copies */
	PGW_NEED_FILE_FRAMES = BIT(6),	/* allocation for the page cache */
	PGW_NEED_ANON_FRAMES = BIT(7),	/* allocation for anonymous faults */
	PGW_NEED_MIGRATION = BIT(8),	/* pgw_migrate_file() */
	PGW_NEED_SCHEDULER = BIT(9),	/* pgw_task_move() */
	PGW_NEED_FILE_USE = BIT(10),	/* reads, writes and faults, for the node ops */
	PGW_NEED_OBJECTS = BIT(11),	/* slab objects, writeback and sockets */
	/* In place of PGW_NEED_PAGES: only for the cgroups, and the times, that might gain. */
	PGW_NEED_PAGES_ON_DEMAND = BIT(12),
	/* For a Weighing Room's policy: streams in its scope reuse their own memory. */
	PGW_NEED_RECYCLING = BIT(13),
};

/* What the watchdog times, each by itself. */
enum pgw_duty {
	PGW_DUTY_VICTIMS,
	PGW_DUTY_PLAN,
	PGW_DUTY_NODE,
	PGW_DUTY_FRAME,
	PGW_DUTY_READ,
	PGW_NR_DUTIES,
};

/* What a policy can claim of a cgroup. */
enum pgw_claim {
	PGW_CLAIM_PAGES,	/* its Weighing Room */
	PGW_CLAIM_READS,	/* the first say on what it prefetches */
};

struct mem_cgroup;

/**
 * struct pgw_policy - a policy, as the core sees it
 * @name: of its debugfs directory
 * @owner: the module whose parameters are its tunables
 * @needs: the PGW_NEED_* flags that its current tunables call for
 * @idle: optional; why it could do no good on this machine, or NULL. An idle
 *	policy is not started and has no hooks.
 * @hindrance: optional; what keeps it from doing its work just now, or NULL. It goes on running.
 * @follows_topology: restart it when CPUs or memory come and go
 * @load: optional; called once it is registered, whether it runs or not
 * @unload: optional; undoes @load
 * @start: optional; called before the first event. May sleep and fail.
 * @stop: optional; called after the last event has returned
 * @queue: optional; its order of pages for reclaim
 * @prefetch: optional; its choice of what to read
 * @claim: optional; with it, the policy has those two roles only in some cgroups, and there goes
 *	before the policies that have them otherwise. Returns NULL for other cgroups, and else
 *	what to put in the queue's @claim. It has preemption off. Its answers may change only
 *	within pgw_policy_change_claims(). It needs PGW_NEED_PAGES, and keeps no Waiting Room.
 * @nodes: optional; its choice of node
 * @frames: optional; its choice of frame within a node
 * @reader: optional; its interest in reads, while it has PGW_NEED_READS
 * @inodes: optional; its per-inode state, which exists while it runs
 * @stats: its counters
 * @enabled: its "enabled" tunable
 * @cgroups: its "cgroups" tunable
 * @node: private to the core, as is all that follows
 * @reader_node: in the list of running readers
 * @dir: its debugfs directory
 * @held: the needs whose hooks are in place for it
 * @running: whether it gets events
 * @reason: why it does not, unless the user said so
 * @verdict: why the watchdog has tripped, or 0
 * @fruitless: rounds of reclaim in a row in which no victim was freed
 * @slow: for each duty, times in a row that it took too long
 */
struct pgw_policy {
	const char *name;
	struct module *owner;
	unsigned long (*needs)(void);
	const char *(*idle)(void);
	const char *(*hindrance)(void);
	bool follows_topology;
	int (*load)(void);
	void (*unload)(void);
	int (*start)(void);
	void (*stop)(void);
	const struct pgw_queue_ops *queue;
	const struct pgw_prefetch_ops *prefetch;
	void *(*claim)(const struct mem_cgroup *memcg, enum pgw_claim what);
	const struct pgw_node_ops *nodes;
	const struct pgw_frame_ops *frames;
	const struct pgw_reader_ops *reader;
	struct pgw_inode_table *inodes;
	struct pgw_stats stats;
	struct pgw_tunable *enabled;
	struct pgw_tunable *cgroups;

	struct list_head node;
	struct list_head reader_node;
	struct dentry *dir;
	unsigned long held;
	bool running;
	char reason[256];
	atomic_t verdict;
	atomic_t fruitless;
	atomic_t slow[PGW_NR_DUTIES];
};

int pgw_policy_register(struct pgw_policy *policy);
void pgw_policy_unregister(struct pgw_policy *policy);
int pgw_policy_change_claims(struct pgw_policy *policy, void (*change)(void *data), void *data);

/* Lists of cgroups, as in the tunable "cgroups". NULL is the whole machine, and is not tested. */
struct pgw_scope *pgw_scope_create(const char *text);
bool pgw_scope_covers(struct pgw_scope *scope, const struct mem_cgroup *memcg);
void pgw_scope_free(struct pgw_scope *scope);

/* Makes the file the module of @policy, with the tunables that all have. */
#define PGW_POLICY_MODULE(policy)					\
	PGW_COMMON_TUNABLES						\
	static int __init pgw_policy_init(void)				\
	{								\
		(policy).owner = THIS_MODULE;				\
		(policy).enabled = &pgw_tunable_enabled;		\
		(policy).cgroups = &pgw_tunable_cgroups;		\
		return pgw_policy_register(&(policy));			\
	}								\
	static void __exit pgw_policy_exit(void)			\
	{								\
		pgw_policy_unregister(&(policy));			\
	}								\
	module_init(pgw_policy_init);					\
	module_exit(pgw_policy_exit);					\
	MODULE_VERSION(PGW_VERSION);					\
	MODULE_LICENSE("GPL")

#endif /* _PAGEWRIGHT_POLICY_H */

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_BPF_PROGRAM_H
#define _PGW_BPF_PROGRAM_H

#include <pagewright/policy.h>
#include <pagewright/prefetch.h>
#include <pagewright/queue.h>
#include <uapi/pagewright_bpf.h>

#define BPF_COUNTERS(C)							\
	C(programs, PGW_GAUGE, "programs", "Programs that are attached") \
	C(stopped, PGW_TOTAL, "programs", "Programs that were stopped for a fault") \
	C(pages, PGW_GAUGE, "pages", "Pages that the programs order")	\
	C(named, PGW_TOTAL, "pages", "Victims that a program named")	\
	C(used_once, PGW_TOTAL, "pages", "Victims that a program had said were for one use") \
	C(planned, PGW_TOTAL, "pages", "Pages in the programs' plans")

PGW_COUNTER_IDS(BPF_COUNTERS);

extern struct pgw_policy pgw_bpf_policy;

#define bpf_count(name, amount) pgw_stats_add(&pgw_bpf_policy.stats, name, amount)

/* The struct_ops type. The tools find its members by name; <uapi/pagewright_bpf.h> describes them. */
struct pgw_bpf_ops {
	int (*start)(const struct pgw_bpf_cache *cache);
	int (*stop)(const struct pgw_bpf_cache *cache);
	int (*arrived)(const struct pgw_bpf_page *page);
	int (*used)(const struct pgw_bpf_page *page);
	int (*left)(const struct pgw_bpf_page *page);
	u64 (*victim)(const struct pgw_bpf_cache *cache);
	int (*plan)(const struct pgw_bpf_read *read);
	char name[32];
	char cgroups[PGW_VALUE_MAX + 1];
};

/**
 * struct pgw_program - one that is attached
 * @node: in the list of those, in order of precedence
 * @ops: the kernel's copy, which lasts until the program is detached
 * @scope: its cgroups; NULL for the whole machine
 * @fault: what it has done wrong, or NULL. From then on it is not called.
 * @retired: and its cgroups have been given up
 *
 * It stays valid while preemption is off, and while a queue has it for its claim.
 */
struct pgw_program {
	struct list_head node;
	const struct pgw_bpf_ops *ops;
	struct pgw_scope *scope;
	const char *fault;
	bool retired;
};

/* Beyond the lists that a program knows. */
enum { PGW_BPF_UNREAD = PGW_BPF_ONCE + 1, PGW_BPF_ALL_LISTS };

/**
 * struct pgw_bpf_queue - one cache
 * @queue: the core's part; its claim is the program
 * @id: as in struct pgw_bpf_cache
 * @lists: oldest first
 * @sizes: their pages, with those that are parked
 * @parked: victims that may be busy, until they go or the next page arrives
 * @pages: in all
 * @evicted: the page whose departure the program has just been told of; only compared
 * @arrived: pages since @ticks last moved
 * @ticks: the clock by which unread pages wait
 * @refusals: answers in a row of PGW_BPF_NONE
 * @delays: answers of PGW_BPF_AGAIN since the last victim
 */
struct pgw_bpf_queue {
	struct pgw_queue queue;
	u64 id;
	struct list_head lists[PGW_BPF_ALL_LISTS];
	unsigned long sizes[PGW_BPF_ALL_LISTS];
	struct list_head parked;
	unsigned long pages;
	struct pgw_page *evicted;
	unsigned long arrived;
	u32 ticks;
	unsigned int refusals;
	unsigned long delays;
};

/* What a page's own word holds. An unread page has the tick of its arrival for its score. */
struct pgw_bpf_word {
	u32 list:7;
	u32 parked:1;
	u32 score:24;
};

static inline struct pgw_bpf_word *pgw_bpf_word(struct pgw_page *page)
{
	return (struct pgw_bpf_word *)&page->own;
}

/* Make a queued page the newest of @list. */
static inline void pgw_bpf_place(struct pgw_bpf_queue *cache, struct pgw_page *page, u32 list)
{
	struct pgw_bpf_word *word = pgw_bpf_word(page);

	cache->sizes[word->list] -= pgw_page_weight(page);
	cache->sizes[list] += pgw_page_weight(page);
	word->list = list;
	word->parked = false;
	list_move_tail(&page->link, &cache->lists[list]);
}

/* The page that a program means, if that is one of those that it has been shown. */
static inline struct pgw_page *pgw_bpf_find(struct pgw_bpf_queue *cache, u64 handle)
{
	struct pgw_page *page = pgw_queue_find(&cache->queue, handle);

	return page && pgw_bpf_word(page)->list != PGW_BPF_UNREAD ? page : NULL;
}

/**
 * struct pgw_bpf_call - what the kfuncs may work on during one callback
 * @program: whose it is
 * @cache: its cache, whose lock is held; or NULL
 * @plan: for "plan", the one to fill in; else NULL
 * @steps: pages that it may still visit
 */
struct pgw_bpf_call {
	struct pgw_program *program;
	struct pgw_bpf_queue *cache;
	struct pgw_plan *plan;
	int steps;
};

DECLARE_PER_CPU(struct pgw_bpf_call *, pgw_bpf_calls);

/*
 * Call back the program of @call, or give @otherwise. Any program of the type struct_ops can reach
 * our kfuncs, also in an interrupt, so those are off meanwhile.
 */
#define pgw_bpf_invoke(call, callback, argument, otherwise) ({		\
	struct pgw_bpf_call *__call = (call);				\
	const struct pgw_bpf_ops *__ops = __call->program->ops;		\
	typeof(__ops->callback(argument)) __result = (otherwise);	\
	unsigned long __flags;						\
									\
	if (__ops->callback && !READ_ONCE(__call->program->fault)) {	\
		__call->steps = PGW_BPF_MAX_STEPS;			\
		local_irq_save(__flags);				\
		__this_cpu_write(pgw_bpf_calls, __call);		\
		__result = __ops->callback(argument);			\
		__this_cpu_write(pgw_bpf_calls, NULL);			\
		local_irq_restore(__flags);				\
	}								\
	__result;							\
})

/* programs.c */
void pgw_programs_exit(void);
int pgw_program_attach(const struct pgw_bpf_ops *ops);
void pgw_program_detach(const struct pgw_bpf_ops *ops);
void pgw_program_fail(struct pgw_program *program, const char *fault);
void *pgw_program_of(const struct mem_cgroup *memcg, enum pgw_claim what);
unsigned long pgw_programs_needs(void);
const char *pgw_programs_idle(void);
const char *pgw_programs_hindrance(void);

/* attach.c and kfuncs.c. The kernel undoes both as the module goes. */
int pgw_bpf_register_ops(void);
int pgw_bpf_register_kfuncs(void);

/* kfuncs.c. Only programs call these. */
int pgw_bpf_move(u64 handle, u32 list);
u64 pgw_bpf_page_at(u32 list, s32 position);
u64 pgw_bpf_lowest(u32 list, u32 sample);
u64 pgw_bpf_list_pages(u32 list);
int pgw_bpf_score(u64 handle);
int pgw_bpf_set_score(u64 handle, u32 score);
int pgw_bpf_prefetch(u64 first, u32 pages, u64 mark);

/* queue.c and plan.c */
extern const struct pgw_queue_ops pgw_bpf_queue_ops;
extern const struct pgw_prefetch_ops pgw_bpf_prefetch_ops;

static inline u64 pgw_bpf_cgroup_id(const struct mem_cgroup *memcg)
{
	return memcg ? cgroup_id(memcg->css.cgroup) : 1;
}

#endif /* _PGW_BPF_PROGRAM_H */

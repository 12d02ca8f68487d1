// SPDX-License-Identifier: GPL-2.0
/*
 * Lets rrip lead only while that saves time, without any model of the kernel.
 *
 * While rrip watches, the real cache is in the kernel's order. So each use of a sampled page
 * compares the kernel itself with the miniature of the duel's best rule. A miss that the rule
 * would have avoided is worth its disk time, and one that it would have added costs as much.
 * Leading would also cost CPU time for every miss and every hit. When the sum is a few misses
 * ahead, rrip leads.
 *
 * Then the kernel's order cannot be seen any more. But while watching we have also sorted the
 * uses into eight kinds, by which of three miniatures missed, and counted how often the kernel
 * missed for each kind. The miniatures go on, so those rates give the misses that the kernel
 * would have now, and the real cache is compared with that. For one cacheful the real cache
 * still holds what the kernel chose, so the best miniature stands in for it. The rates go stale
 * as the workload changes. So a lead has a term, after which the kernel is measured again, and
 * each term is twice as long as the last.
 *
 * Writes are treated alike. The pages that the cgroup dirties for each use are measured while
 * rrip watches, and a lead pays for the transfer of those beyond that rate.
 */
#include "guard.h"

/* A miss, and a request, in fixed point. */
#define ONE 1024

/* The rates are over about this many uses. */
#define RATE_USES 512

/*
 * In sampled misses, of which a cacheful has about 200. A lead needs enough to rule out
 * chance. It may then lose 4% of a cacheful to settle in, or a third from its past gains.
 */
#define EVIDENCE 4
#define STAKE 8
#define MOST_BALANCE 64
#define SETTLING 192
#define FIRST_TERM 4096
#define MAX_DOUBLINGS 5

/* A gain of less than this share of the misses is a tie, and a tie ends a lead. */
#define TIE_SHARE 64

/* Until it is measured, the kernel is taken to miss when LRU does. */
void pgw_guard_restart(struct pgw_guard *guard)
{
	unsigned int missed;

	for (missed = 0; missed < ARRAY_SIZE(guard->kernel); missed++) {
		guard->kernel[missed].uses = 1;
		guard->kernel[missed].misses = !!(missed & PGW_MISSED_LRU);
	}
	guard->balance = 0;
	guard->caution = 0;
	guard->terms = 0;
	WRITE_ONCE(guard->estimate.aside, true);
}

void pgw_guard_init(struct pgw_guard *guard)
{
	*guard = (struct pgw_guard){
		.price = pgw_class_price(PGW_ROTATIONAL_REQUEST_PAGES),
		.readahead = 1,
		.may_lead = true,
	};
	pgw_guard_restart(guard);
}

static void guard_lead(struct pgw_guard *guard)
{
	guard->balance = (s64)STAKE * pgw_miss_ns(guard->price, 1);
	guard->settling = SETTLING;
	guard->term = FIRST_TERM << guard->terms;
	/* Until a lead has paid, the next must be surer. */
	guard->caution += guard->caution < MAX_DOUBLINGS;
	WRITE_ONCE(guard->estimate.aside, false);
}

static void guard_step_aside(struct pgw_guard *guard, bool lost)
{
	guard->terms = lost ? 0 : guard->terms + (guard->terms < MAX_DOUBLINGS);
	guard->balance = 0;
	WRITE_ONCE(guard->estimate.aside, true);
}

/* The kernel's misses at this use, in fixed point: seen while rrip watches, and else expected. */
static s32 kernel_misses(struct pgw_guard *guard, unsigned int missed)
{
	typeof(*guard->kernel) *rate = &guard->kernel[missed % ARRAY_SIZE(guard->kernel)];
	bool real = missed & PGW_MISSED_REAL;

	if (!guard->estimate.aside)
		return ONE * rate->misses / rate->uses;
	if (rate->uses == RATE_USES) {
		rate->uses /= 2;
		rate->misses /= 2;
	}
	rate->uses++;
	rate->misses += real;
	return ONE * real;
}

/* The pages that would share a request with @page. */
static u32 read_together(const struct pgw_guard *guard, const struct pgw_page *page)
{
	return page->rrip.alone ? pgw_page_weight(page) : guard->readahead;
}

/* The price of a miss of one page of @page. */
u32 pgw_guard_miss_ns(const struct pgw_guard *guard, const struct pgw_page *page)
{
	return pgw_miss_ns(guard->price, read_together(guard, page));
}

/* One sampled page stands for 2^@level. */
static void guard_publish(struct pgw_guard *guard, s32 saved, u32 together, unsigned int level)
{
	s64 pages = saved * (s64)BIT(level);

	guard->pages += pages;
	guard->requests += pages / together;
	WRITE_ONCE(guard->estimate.pages, guard->pages / ONE);
	WRITE_ONCE(guard->estimate.requests, guard->requests / ONE);
}

/* What leading costs, or would cost. That alone makes no debt. */
static void guard_spend(struct pgw_guard *guard, s64 ns)
{
	guard->balance -= clamp_t(s64, guard->balance, 0, ns);
}

/* Weigh a use of a sampled page of @page, by the caches that @missed. */
void pgw_guard_score(struct pgw_guard *guard, const struct pgw_page *page, unsigned int missed,
		     unsigned int level)
{
	bool aside = guard->estimate.aside;
	bool ours = missed & (aside || guard->settling ? PGW_MISSED_BEST : PGW_MISSED_REAL);
	s64 miss_ns = pgw_guard_miss_ns(guard, page), whole_ns = pgw_miss_ns(guard->price, 1), most;
	s32 saved;

	guard->uses += BIT(level);
	/* Nothing is read for a write. */
	if ((missed & PGW_MISSED_REAL) && page->written)
		return;
	saved = kernel_misses(guard, missed) - ONE * ours;
	if (!aside || !guard->may_lead)
		guard_publish(guard, saved, read_together(guard, page), level);

	guard->settling -= guard->settling && (missed & PGW_MISSED_REAL);
	guard->balance += saved * miss_ns / ONE;
	if (ours)
		guard_spend(guard, miss_ns / TIE_SHARE + (PGW_TRACKING_NS >> page->order));
	/* A loss that was seen while watching has to be made up for, or cheap wins would hide it. */
	most = (aside ? EVIDENCE << guard->caution : MOST_BALANCE) * whole_ns;
	guard->balance = clamp_t(s64, guard->balance, aside ? -STAKE * whole_ns : 0, most);

	if (aside) {
		if (guard->may_lead && saved > 0 && guard->balance >= miss_ns * EVIDENCE << guard->caution)
			guard_lead(guard);
	} else if (!guard->balance || !guard->may_lead) {
		guard_step_aside(guard, true);
	} else if (ours && !--guard->term) {
		guard->caution = 0;
		guard_step_aside(guard, false);
	} else if (guard->balance == most) {
		guard->caution = 0;
	}
}

/* So many @pages have become dirty since the last call. The next use settles what follows. */
void pgw_guard_wrote(struct pgw_guard *guard, u64 pages, unsigned int level)
{
	s64 page_ns = guard->price.request_ns / guard->price.request_pages, usual;

	if (guard->estimate.aside) {
		if (guard->writes.uses >> level > RATE_USES) {
			guard->writes.uses /= 2;
			guard->writes.pages /= 2;
		}
		guard->writes.uses += guard->uses;
		guard->writes.pages += pages;
	} else if (guard->writes.uses) {
		usual = guard->writes.pages * ONE / guard->writes.uses * guard->uses;
		guard->balance += (usual - (s64)pages * ONE) * page_ns / (s64)(ONE * BIT(level));
		guard->balance = max_t(s64, guard->balance, 0);
	}
	guard->uses = 0;
}

/* The hooks have seen so many @uses of cached pages on behalf of this cache. */
void pgw_guard_charge(struct pgw_guard *guard, u64 uses, unsigned int level)
{
	guard_spend(guard, uses * PGW_USE_NS >> level);
	if (!guard->estimate.aside && (!guard->balance || !guard->may_lead))
		guard_step_aside(guard, true);
}

// SPDX-License-Identifier: GPL-2.0
/* What a prefetch policy may find out about the cache while it plans a read. */
#include "core/cache/domain.h"
#include "core/cache/inbox.h"
#include "core/cache/run.h"
#include "core/read/question.h"
#include "core/registry/running.h"

/* The share of a cgroup's cache that prefetches may keep under I/O. */
#define IO_SHARE 16

static const struct pgw_question *to_question(const struct pgw_read *read)
{
	return container_of(read, struct pgw_question, read);
}

struct inode *pgw_read_inode(const struct pgw_read *read)
{
	return to_question(read)->file->f_mapping->host;
}
EXPORT_SYMBOL_GPL(pgw_read_inode);

/* The reader's; NULL under cgroup_disable=memory. */
struct mem_cgroup *pgw_read_memcg(const struct pgw_read *read)
{
	return to_question(read)->memcg;
}
EXPORT_SYMBOL_GPL(pgw_read_memcg);

u64 pgw_read_span(const struct pgw_read *read, u64 index, int direction, bool cached, u64 max)
{
	struct address_space *mapping = to_question(read)->file->f_mapping;
	XA_STATE(xas, &mapping->i_pages, index);
	u64 nr;

	rcu_read_lock();
	for (nr = 0; nr < max; nr++) {
		void *entry;

		entry = direction > 0 ? xas_next(&xas) : xas_prev(&xas);
		/*
		 * A step into a large folio or its shadow gives a sibling entry, which says
		 * neither. Only a walk from the top finds what it belongs to. A collapse makes
		 * such entries even where the filesystem has no large folios.
		 */
		if (xa_is_internal(entry))
			entry = xa_load(xas.xa, xas.xa_index);
		if ((entry && !xa_is_value(entry)) != cached)
			break;
	}
	rcu_read_unlock();
	return nr;
}

static bool record_is_waiting(const struct pgw_page *page)
{
	return page && pgw_record_room(page) == PGW_ROOM_WAITING;
}

/* The last index of the entry that @xas is at; xas_get_order() is newer than Linux 6.1. */
static pgoff_t entry_last(struct xa_state *xas)
{
	struct xa_node *node = xas->xa_node;
	unsigned int slot = xas->xa_offset;

	if (!node)
		return xas->xa_index;
	while (slot < XA_CHUNK_MASK && xa_is_sibling(xa_entry(xas->xa, node, slot + 1)))
		slot++;
	return (((xas->xa_index >> node->shift & ~XA_CHUNK_MASK) + slot + 1) << node->shift) - 1;
}

/* Of up to 32 pages. A snapshot: nothing keeps them where they are. Preemption is off. */
struct pgw_presence pgw_pages_present(struct address_space *mapping, pgoff_t first,
				      unsigned int nr)
{
	XA_STATE(xas, &mapping->i_pages, first);
	struct pgw_presence presence = {};
	pgoff_t last = first + nr - 1;
	struct folio *folio;

	rcu_read_lock();
	xas_for_each(&xas, folio, last) {
		pgoff_t from = max(xas.xa_index, first);
		struct pgw_page *page;
		pgoff_t to;
		u32 bits;

		if (xas_retry(&xas, folio) || xa_is_value(folio))
			continue;
		/* Without a reference, only the tree can say how far it reaches, and that may change. */
		to = clamp(entry_last(&xas), from, last);
		page = pgw_record_of(folio) ?: pgw_run_at(mapping, from);
		if (page && pgw_record_is_run(page)) {
			to = min(pgw_run_start(from) + PGW_STEADY_RUN - 1, last);
			xas_set(&xas, to + 1);
		}
		bits = GENMASK(to - first, from - first);
		presence.cached |= bits;
		if (record_is_waiting(page))
			presence.waiting |= bits;
		if (to == last)
			break;
	}
	rcu_read_unlock();
	return presence;
}
EXPORT_SYMBOL_GPL(pgw_pages_present);

/* Likewise a snapshot. */
enum pgw_whereabouts pgw_read_where(const struct pgw_read *read, u64 index)
{
	struct address_space *mapping = to_question(read)->file->f_mapping;
	struct folio *folio = xa_load(&mapping->i_pages, index);

	if (!folio || xa_is_value(folio))
		return PGW_ON_DISK;
	return record_is_waiting(pgw_record_of(folio) ?: pgw_run_at(mapping, index)) ?
	       PGW_IN_WAITING_ROOM : PGW_IN_WEIGHING_ROOM;
}
EXPORT_SYMBOL_GPL(pgw_read_where);

/*
 * How many more pages all readers of this cgroup together may put under I/O, beyond what
 * the kernel's own readahead would. Reclaim cannot take such pages.
 */
u64 pgw_read_io_allowance(const struct pgw_read *read)
{
	unsigned long reading = atomic_long_read(pgw_backlog_planned(to_question(read)->memcg));
	unsigned long bound = read->memory_pages / IO_SHARE;
	struct pgw_domain *domain;
	int nid;

	for_each_node_state(nid, N_MEMORY) {
		domain = pgw_domain_find(to_question(read)->memcg, nid, false);
		reading += domain ? pgw_backlog_pages(&domain->backlog, bound) : 0;
	}
	return bound - min(bound, reading);
}
EXPORT_SYMBOL_GPL(pgw_read_io_allowance);

/* For the cgroup's counters: the policy knows that so many untracked prefetches were used. */
void pgw_read_count_used(const struct pgw_read *read, unsigned long pages)
{
	if (to_question(read)->domain)
		pgw_domain_count(to_question(read)->domain, PGW_USAGE_PREFETCH_USED, pages);
}
EXPORT_SYMBOL_GPL(pgw_read_count_used);

/* The Waiting Room of the reader's cgroup and node, if it is open. It is not locked. */
struct pgw_queue *pgw_read_peek_room(const struct pgw_read *read)
{
	struct pgw_domain *domain = to_question(read)->domain;

	return domain ? pgw_domain_queue(domain, PGW_ROOM_WAITING) : NULL;
}
EXPORT_SYMBOL_GPL(pgw_read_peek_room);

/* The same, opened and locked, or NULL. */
struct pgw_queue *pgw_read_lock_room(const struct pgw_read *read)
{
	const struct pgw_question *question = to_question(read);
	struct pgw_domain *domain;
	struct pgw_queue *queue;

	domain = question->domain ?: pgw_domain_get(question->memcg, numa_mem_id(), false);
	if (!domain)
		return NULL;
	spin_lock_irq(&domain->lock);
	pgw_inbox_admit(domain);
	queue = pgw_domain_open(domain, question->policy);
	if (!queue)
		spin_unlock_irq(&domain->lock);
	else
		__release(&domain->lock);
	return queue;
}
EXPORT_SYMBOL_GPL(pgw_read_lock_room);

void pgw_read_unlock_room(struct pgw_queue *queue)
{
	__acquire(queue->lock);
	spin_unlock_irq(queue->lock);
}
EXPORT_SYMBOL_GPL(pgw_read_unlock_room);

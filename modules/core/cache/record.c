// SPDX-License-Identifier: GPL-2.0
/*
 * Per-page state, indexed by page frame. A stock struct page has no room for
 * it. Chunks appear when one of their frames is first tracked, and go when
 * none is.
 *
 * A record holds no reference to its folio. It is a hint that can outlive
 * what it describes, and reclaim checks the folio before it believes one.
 */
#include <linux/mmzone.h>
#include <pagewright/memory.h>

#include "core/cache/folio.h"
#include "core/cache/record.h"

static_assert(sizeof(struct pgw_chunk) == PAGE_SIZE);
static_assert(PGW_NR_ROOMS <= 2, "a record has one bit for its room");
static_assert(!PGW_ROOM_WAITING, "a zeroed record must not look queued");

struct pgw_directory __rcu *pgw_directory __read_mostly;

/* Covers changes to the directory. Taken from hooks, with interrupts off. */
static DEFINE_SPINLOCK(directory_lock);

/* Only the caller of the pgw_records_*() functions replaces the directory. */
static struct pgw_directory *directory_own(void)
{
	return rcu_dereference_protected(pgw_directory, true);
}

static size_t directory_size(unsigned long nr)
{
	return struct_size((struct pgw_directory *)NULL, chunks, nr);
}

static void chunk_create(unsigned long index)
{
	struct pgw_directory *directory = rcu_dereference_sched(pgw_directory);
	struct pgw_chunk *chunk;
	unsigned long flags;

	if (!directory || index >= directory->nr)
		return;
	chunk = pgw_zalloc(PAGE_SIZE, PGW_GFP_HOOK);
	if (!chunk)
		return;
	chunk->first_pfn = index * PGW_CHUNK_RECORDS;

	spin_lock_irqsave(&directory_lock, flags);
	directory = rcu_dereference_sched(pgw_directory);
	if (directory && !rcu_access_pointer(directory->chunks[index])) {
		rcu_assign_pointer(directory->chunks[index], chunk);
		chunk = NULL;
	}
	spin_unlock_irqrestore(&directory_lock, flags);
	pgw_free(chunk, PAGE_SIZE);
}

/*
 * A name for the folio's contents that survives their eviction, and the
 * inode's too. The index is added last to keep a file's keys consecutive.
 */
u64 pgw_record_key(struct folio *folio)
{
	struct address_space *mapping = pgw_folio_mapping_rcu(folio);
	u64 owner = (unsigned long)READ_ONCE(folio->mapping);

	if (mapping && mapping->host)
		owner = mapping->host->i_ino ^
			pgw_mix64((u64)mapping->host->i_sb->s_dev << 32 |
				  mapping->host->i_generation);
	return pgw_mix64(owner) + folio->index;
}

/* As pgw_record_find(), but creates the record if memory allows. */
struct pgw_page *pgw_record_get(unsigned long pfn)
{
	struct pgw_page *page = pgw_record_find(pfn);

	if (page)
		return page;
	chunk_create(pfn / PGW_CHUNK_RECORDS);
	return pgw_record_find(pfn);
}

/* Take a free record for @domain. Until it is queued, nobody else writes to it. */
bool pgw_record_claim(struct pgw_page *page, u16 domain)
{
	struct pgw_chunk *chunk = pgw_record_chunk(page);

	if (!atomic_inc_unless_negative(&chunk->live))
		return false;
	if (!cmpxchg(&page->domain, 0, domain))
		return true;
	atomic_dec(&chunk->live);
	return false;
}

void pgw_record_release(struct pgw_page *page)
{
	page->room = PGW_ROOM_WAITING;
	page->unread = false;
	/* The next owner's cmpxchg must find us done with the record. */
	smp_store_release(&page->domain, 0);
	atomic_dec(&pgw_record_chunk(page)->live);
}

/* Make the directory cover all memory, also what was plugged in since. */
int pgw_records_grow(void)
{
	struct pgw_directory *old = directory_own(), *new;
	unsigned long end = 0, nr;
	int nid;

	for_each_online_node(nid)
		end = max(end, node_end_pfn(nid));
	nr = DIV_ROUND_UP(end, PGW_CHUNK_RECORDS);
	if (old && old->nr >= nr)
		return 0;

	new = pgw_zalloc(directory_size(nr), PGW_GFP_WORKER);
	if (!new)
		return -ENOMEM;

	spin_lock_irq(&directory_lock);
	if (old)
		memcpy(new, old, directory_size(old->nr));
	new->nr = nr;
	rcu_assign_pointer(pgw_directory, new);
	spin_unlock_irq(&directory_lock);

	if (old) {
		synchronize_rcu();
		pgw_free(old, directory_size(old->nr));
	}
	return 0;
}

/* Free the chunks that have no record in use. */
void pgw_records_trim(void)
{
	struct pgw_directory *directory = directory_own();
	struct page *page, *next;
	unsigned long index;
	LIST_HEAD(dead);

	for (index = 0; index < directory->nr; index++) {
		struct pgw_chunk *chunk;

		cond_resched();
		chunk = rcu_dereference_check(directory->chunks[index], true);
		if (!chunk || atomic_read(&chunk->live) ||
		    atomic_cmpxchg(&chunk->live, 0, -1))
			continue;
		RCU_INIT_POINTER(directory->chunks[index], NULL);
		list_add(&virt_to_page(chunk)->lru, &dead);
	}
	if (list_empty(&dead))
		return;

	synchronize_rcu();
	list_for_each_entry_safe(page, next, &dead, lru) {
		list_del(&page->lru);
		pgw_free(page_address(page), PAGE_SIZE);
	}
}

/* No policy runs, so no record is in use and no chunk can appear. */
void pgw_records_free(void)
{
	struct pgw_directory *directory = directory_own();

	pgw_records_trim();
	RCU_INIT_POINTER(pgw_directory, NULL);
	synchronize_rcu();
	pgw_free(directory, directory_size(directory->nr));
}

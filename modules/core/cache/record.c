// SPDX-License-Identifier: GPL-2.0
/*
 * Per-page state, indexed by page frame. A stock struct page has no room for
 * it. Chunks appear when one of their frames is first tracked, and go when
 * none is. They are found by way of regions, which are hashed by address, so that
 * a hole in the physical address space costs nothing.
 *
 * A record holds no reference to its folio. It is a hint that can outlive
 * what it describes, and reclaim checks the folio before it believes one.
 */
#include <pagewright/memory.h>

#include "core/cache/folio.h"
#include "core/cache/record.h"

static_assert(sizeof(struct pgw_chunk) == PAGE_SIZE);
static_assert(PGW_NR_ROOMS <= 2, "a record has one bit for its room");
static_assert(!PGW_ROOM_WAITING, "a zeroed record must not look queued");
static_assert(sizeof(struct pgw_region) == PAGE_SIZE);

struct pgw_region __rcu *pgw_regions[PGW_REGION_CHAINS] __read_mostly;

/* Covers the addition of regions and chunks. Taken from hooks, with interrupts off. */
static DEFINE_SPINLOCK(directory_lock);

/* Under directory_lock. A region stays until no policy runs. */
static struct pgw_region *region_create(unsigned long pfn)
{
	struct pgw_region *region = pgw_zalloc(sizeof(*region), PGW_GFP_HOOK);

	if (!region)
		return NULL;
	region->first_pfn = rounddown(pfn, PGW_REGION_FRAMES);
	region->next = rcu_dereference_sched(*pgw_region_chain(pfn));
	rcu_assign_pointer(*pgw_region_chain(pfn), region);
	return region;
}

static void chunk_create(unsigned long pfn)
{
	struct pgw_chunk *chunk = pgw_zalloc(PAGE_SIZE, PGW_GFP_HOOK);
	unsigned long flags, slot = pfn % PGW_REGION_FRAMES / PGW_CHUNK_RECORDS;
	struct pgw_region *region;

	if (!chunk)
		return;
	chunk->first_pfn = rounddown(pfn, PGW_CHUNK_RECORDS);

	spin_lock_irqsave(&directory_lock, flags);
	region = pgw_region_find(pfn) ?: region_create(pfn);
	if (region && !rcu_access_pointer(region->chunks[slot])) {
		rcu_assign_pointer(region->chunks[slot], chunk);
		chunk = NULL;
	}
	spin_unlock_irqrestore(&directory_lock, flags);
	pgw_free(chunk, PAGE_SIZE);
}

/* A name for the file of @mapping that survives its inode's eviction. */
u64 pgw_file_key(struct address_space *mapping)
{
	struct inode *inode = mapping->host;

	return pgw_mix64(inode->i_ino ^
			 pgw_mix64((u64)inode->i_sb->s_dev << 32 | inode->i_generation));
}

/* The same for the folio's contents. The index is added last to keep a file's keys consecutive. */
u64 pgw_record_key(struct folio *folio)
{
	struct address_space *mapping = pgw_folio_mapping_rcu(folio);

	if (mapping && mapping->host)
		return pgw_file_key(mapping) + folio->index;
	return pgw_mix64((unsigned long)READ_ONCE(folio->mapping)) + folio->index;
}

/* As pgw_record_find(), but creates the record if memory allows. */
struct pgw_page *pgw_record_get(unsigned long pfn)
{
	struct pgw_page *page = pgw_record_find(pfn);

	if (page)
		return page;
	chunk_create(pfn);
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

/* Unlink the chunks of @region that have no record in use, and put them on @dead. */
static void region_trim(struct pgw_region *region, struct list_head *dead)
{
	struct pgw_chunk *chunk;
	unsigned int slot;

	for (slot = 0; slot < PGW_REGION_CHUNKS; slot++) {
		chunk = rcu_dereference_check(region->chunks[slot], true);
		if (!chunk || atomic_read(&chunk->live) || atomic_cmpxchg(&chunk->live, 0, -1))
			continue;
		RCU_INIT_POINTER(region->chunks[slot], NULL);
		list_add(&virt_to_page(chunk)->lru, dead);
	}
	cond_resched();
}

static void free_after_readers(struct list_head *dead)
{
	struct page *page, *next;

	if (list_empty(dead))
		return;
	synchronize_rcu();
	list_for_each_entry_safe(page, next, dead, lru) {
		list_del(&page->lru);
		pgw_free(page_address(page), PAGE_SIZE);
	}
}

/* The two callers exclude each other, and nobody else frees a region or a chunk. */
static void records_trim(bool regions_too)
{
	struct pgw_region *region;
	unsigned int chain;
	LIST_HEAD(dead);

	for (chain = 0; chain < PGW_REGION_CHAINS; chain++) {
		region = rcu_dereference_check(pgw_regions[chain], true);
		if (regions_too)
			RCU_INIT_POINTER(pgw_regions[chain], NULL);
		for (; region; region = region->next) {
			region_trim(region, &dead);
			if (regions_too)
				list_add(&virt_to_page(region)->lru, &dead);
		}
	}
	free_after_readers(&dead);
}

/* Free the chunks that have no record in use. */
void pgw_records_trim(void)
{
	records_trim(false);
}

/* No policy runs, so no record is in use and no chunk can appear. */
void pgw_records_free(void)
{
	records_trim(true);
}

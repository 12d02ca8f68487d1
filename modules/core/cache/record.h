/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RECORD_H
#define _PGW_RECORD_H

#include <linux/mm.h>
#include <pagewright/queue.h>

#define PGW_CHUNK_RECORDS 170

/* Values of a record's @ptes. pgw_page_is_mapped() knows the first four. */
enum {
	PTES_NONE,	/* it has not been seen mapped */
	PTES_QUIET,
	PTES_YOUNG,	/* a young bit was cleared since reclaim last asked */
	PTES_NEW,	/* x86 makes a new PTE young, used again or not */
	PTES_AWAITED,	/* it was queued as used, and its reader has yet to mark it */
	PTES_RUN = BIT(6),		/* plus the offset of the page that is due next */
	PTES_RETURNING = BIT(7),	/* beside the first four: on its way back to the LRU */
};

/**
 * struct pgw_chunk - one page of records, for consecutive page frames
 * @first_pfn: the frame of the first record
 * @live: records in use, or -1 once the chunk is on its way to being freed
 * @records: the records
 */
struct pgw_chunk {
	unsigned long first_pfn;
	atomic_t live;
	struct pgw_page records[PGW_CHUNK_RECORDS];
};

struct pgw_directory {
	unsigned long nr;
	struct pgw_chunk __rcu *chunks[];
};

extern struct pgw_directory __rcu *pgw_directory;

/* The record of @pfn, if it has one. Valid while preemption stays off. */
static inline struct pgw_page *pgw_record_find(unsigned long pfn)
{
	struct pgw_directory *directory = rcu_dereference_sched(pgw_directory);
	unsigned long index = pfn / PGW_CHUNK_RECORDS;
	struct pgw_chunk *chunk;

	if (!directory || index >= directory->nr)
		return NULL;
	chunk = rcu_dereference_sched(directory->chunks[index]);
	return chunk ? &chunk->records[pfn - index * PGW_CHUNK_RECORDS] : NULL;
}

static inline struct pgw_chunk *pgw_record_chunk(const struct pgw_page *page)
{
	return (struct pgw_chunk *)((unsigned long)page & PAGE_MASK);
}

static inline unsigned long pgw_record_pfn(const struct pgw_page *page)
{
	struct pgw_chunk *chunk = pgw_record_chunk(page);

	return chunk->first_pfn + (page - chunk->records);
}

/*
 * A record that is free, or claimed and in no queue yet, looks like a used page in the
 * Waiting Room, where there are none.
 */
static inline bool pgw_record_is_queued(const struct pgw_page *page)
{
	return page->room != PGW_ROOM_WAITING || page->unread;
}

static inline bool pgw_record_is_used(const struct pgw_page *page)
{
	return page->room == PGW_ROOM_WEIGHING && !page->unread;
}

/* The record of a tracked @folio, or NULL. Valid while preemption stays off. */
static inline struct pgw_page *pgw_record_of(struct folio *folio)
{
	struct pgw_page *page = pgw_record_find(folio_pfn(folio));

	/* Pairs with the cmpxchg in pgw_record_claim(). */
	return page && smp_load_acquire(&page->domain) ? page : NULL;
}

u64 pgw_record_key(struct folio *folio);
struct pgw_page *pgw_record_get(unsigned long pfn);
bool pgw_record_claim(struct pgw_page *page, u16 domain);
void pgw_record_release(struct pgw_page *page);

int pgw_records_grow(void);
void pgw_records_trim(void);
void pgw_records_free(void);

#endif /* _PGW_RECORD_H */

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RECORD_H
#define _PGW_RECORD_H

#include <linux/mm.h>
#include <pagewright/queue.h>

#define PGW_CHUNK_RECORDS ((u32)((PAGE_SIZE - 2 * sizeof(long)) / sizeof(struct pgw_page)))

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

#define PGW_REGION_CHUNKS (PAGE_SIZE / sizeof(void *) - 2)
#define PGW_REGION_FRAMES (PGW_REGION_CHUNKS * PGW_CHUNK_RECORDS)

/* Up to 1.3 TiB of adjacent memory, no two regions share a chain. */
#define PGW_REGION_CHAINS 4096

/**
 * struct pgw_region - one page of pointers to chunks, for 339 MiB of addresses or more
 * @first_pfn: the first frame of the first chunk
 * @next: in its chain; never changes
 * @chunks: NULL where no frame is tracked
 */
struct pgw_region {
	unsigned long first_pfn;
	struct pgw_region *next;
	struct pgw_chunk __rcu *chunks[PGW_REGION_CHUNKS];
};

extern struct pgw_region __rcu *pgw_regions[PGW_REGION_CHAINS];

static inline struct pgw_region __rcu **pgw_region_chain(unsigned long pfn)
{
	return &pgw_regions[pfn / PGW_REGION_FRAMES % PGW_REGION_CHAINS];
}

static inline struct pgw_region *pgw_region_find(unsigned long pfn)
{
	struct pgw_region *region = rcu_dereference_sched(*pgw_region_chain(pfn));

	while (region && unlikely(pfn - region->first_pfn >= PGW_REGION_FRAMES))
		region = region->next;
	return region;
}

/* The record of @pfn, if it has one. Valid while preemption stays off. */
static inline struct pgw_page *pgw_record_find(unsigned long pfn)
{
	struct pgw_region *region = pgw_region_find(pfn);
	struct pgw_chunk *chunk;

	if (!region)
		return NULL;
	chunk = rcu_dereference_sched(region->chunks[(u32)(pfn - region->first_pfn) /
						     PGW_CHUNK_RECORDS]);
	return chunk ? &chunk->records[pfn - chunk->first_pfn] : NULL;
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

u64 pgw_file_key(struct address_space *mapping);
u64 pgw_record_key(struct folio *folio);
struct pgw_page *pgw_record_get(unsigned long pfn);
bool pgw_record_claim(struct pgw_page *page, u16 domain);
void pgw_record_release(struct pgw_page *page);

void pgw_records_trim(void);
void pgw_records_free(void);

#endif /* _PGW_RECORD_H */

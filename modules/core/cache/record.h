/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_RECORD_H
#define _PGW_RECORD_H

#include <linux/mm.h>
#include <pagewright/page.h>

#define PGW_CHUNK_RECORDS 170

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

struct pgw_page *pgw_record_get(unsigned long pfn);
bool pgw_record_claim(struct pgw_page *page, u16 domain);
void pgw_record_release(struct pgw_page *page);

int pgw_records_grow(void);
void pgw_records_trim(void);
void pgw_records_free(void);

#endif /* _PGW_RECORD_H */

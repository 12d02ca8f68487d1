/* SPDX-License-Identifier: GPL-2.0 */
/* A question to a prefetch algorithm, and its answer. All in pages. */
#ifndef _PAGEWRIGHT_READ_H
#define _PAGEWRIGHT_READ_H

#include <pagewright/portable.h>

enum pgw_read_cause {
	PGW_READ_MISS,	/* the first page is not cached */
	PGW_READ_MARK,	/* the first page carries the mark of an earlier plan */
	PGW_READ_DONE,	/* the pages have been read; needs PGW_NEED_READ_DONE */
};

/* A request costs as much as the transfer of this many pages. The two always differ. */
#define PGW_ROTATIONAL_REQUEST_PAGES (PGW_PAGE_KIB < 64 ? PGW_PAGES(64) : 2)
#define PGW_FLASH_REQUEST_PAGES PGW_PAGES(8)

/* The kernel's MMAP_LOTSAMISS: with more, a fault does not call for read-around. */
#define PGW_MANY_MISSES 100

/**
 * struct pgw_read - a reader wants some pages
 * @index: the first
 * @nr: how many; at least 1, and no more than the device takes at once
 * @file_pages: the file's size
 * @memory_pages: the page cache that the reader can have; see pgw_memory_pages()
 * @device_window: the device's own setting for readahead
 * @cause: why we are asked
 * @mapped: it is a page fault
 * @follows: it begins where the last read of this open file ended
 * @sequential: the reader has advised sequential access
 * @refault: the first page was cached before, and evicted
 * @span: counts pages, up to @max, that are all @cached or all not, going
 *	from @index in @direction, which is 1 or -1
 * @request_pages: the price of a request on the file's device
 * @faults_count: the kernel would stop reading around faults that mostly miss. Before
 *	Linux 7 the page that it has just read makes up for each miss.
 * @untracked: the pages will enter no Waiting Room, and their uses will not be reported
 * @remote_limit: for a file at a server, the most pages to prefetch at once; else 0
 */
struct pgw_read {
	u64 index;
	u64 nr;
	u64 file_pages;
	u64 memory_pages;
	u64 device_window;
	enum pgw_read_cause cause;
	bool mapped;
	bool follows;
	bool sequential;
	bool refault;
	u64 (*span)(const struct pgw_read *read, u64 index, int direction,
		    bool cached, u64 max);
	u32 request_pages;
	bool faults_count;
	bool untracked;
	u32 remote_limit;
};

/* Bit n says whether the nth of some pages is cached, and whether in the Waiting Room. */
struct pgw_presence {
	u32 cached;
	u32 waiting;
};

/**
 * struct pgw_reading - what readahead has asked of the disk
 * @requests: ranges of adjacent pages
 * @pages: in those
 * @used: those of them that a reader was waiting for, or has come for since
 */
struct pgw_reading {
	u32 requests;
	u32 pages;
	u32 used;
};

#define PGW_NO_MARK (~0ULL)

/**
 * struct pgw_plan - what to read from disk
 * @first: where the first range starts
 * @nr: the length of each range
 * @step: from the start of one range to the next
 * @times: how many ranges
 * @mark: the page whose first use raises PGW_READ_MARK, or PGW_NO_MARK
 * @clustered: the pages are in a part of a mapping that is in use as a whole.
 *	Their uses will hardly show, so replacement should not wait for proof.
 * @steady: the pages will be used in order and with no gaps. Each PGW_STEADY_RUN of them
 *	that are aligned may be queued, and reported, as one.
 * @guess: the policy would learn from the uses of these pages. With PGW_NEED_PAGES_ON_DEMAND,
 *	enough guesses have the core track them. It counts also if the read is left to the kernel.
 *
 * Pages that are cached or outside the file are skipped. Those that the
 * reader did not ask for are prefetches.
 */
struct pgw_plan {
	u64 first;
	u64 nr;
	s64 step;
	u32 times;
	u64 mark;
	bool clustered;
	bool steady;
	bool guess;
};

#define PGW_STEADY_RUN 32

/* Make it the one range from @first up to @end. */
static inline void pgw_plan_one(struct pgw_plan *plan, u64 first, u64 end, u64 mark)
{
	*plan = (struct pgw_plan){ .first = first, .nr = end - first, .times = 1, .mark = mark };
}

/*
 * The start and length of range number @i, counted in file order so that
 * neighbours can merge. Returns false if it is outside the file.
 */
static inline bool pgw_plan_range(const struct pgw_plan *plan, u32 i,
				  u64 file_pages, u64 *first, u64 *nr)
{
	*first = plan->first +
		 (plan->step < 0 ? plan->times - 1 - i : i) * plan->step;
	if (*first >= file_pages || !plan->nr)
		return false;
	*nr = min(plan->nr, file_pages - *first);
	return true;
}

#endif /* _PAGEWRIGHT_READ_H */

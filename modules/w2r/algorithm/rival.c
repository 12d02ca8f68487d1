// SPDX-License-Identifier: GPL-2.0
/*
 * Runs the model of the kernel's readahead beside w2r, on every first use of a page. Its
 * cache is taken to hold the used pages that the real one holds, since replacement is
 * not what is compared, and its own prefetches until it has read a cacheful more.
 */
#include "rival.h"

#define CELL_PAGES 32
#define MIN_CELLS 2048
#define MAX_CELLS BIT(24)
#define TICKS_PER_TURNOVER 16
#define TICK_MASK 0x3ff

/* The block layer cuts a longer run into several requests, at about this length. */
#define LONGEST_REQUEST 256

/* The kernel's default for fault_around_bytes, in pages. */
#define FAULT_AROUND 16

/**
 * union cell - 32 aligned pages of a file; one word, so that it is never torn
 * @word: all of it
 * @unused: a bit for each page that waits for its use
 * @mark: which of them is marked, counting from 1; or 0
 * @tick: when they were read
 * @tag: tells it from others with the same place in the table
 */
union cell {
	u64 word;
	struct {
		u32 unused;
		u16 mark:6;
		u16 tick:10;
		u16 tag;
	};
};

struct question {
	struct pgw_read read;
	const struct pgw_rival_view *view;
};

/* A power of two. Faults on all of memory, each read around, would fill half of them. */
u32 pgw_rival_cells(u64 memory_pages)
{
	return clamp_t(u64, BIT(fls64(memory_pages / (CELL_PAGES / 2))), MIN_CELLS, MAX_CELLS);
}

static u32 low_bits(u64 nr)
{
	return nr < CELL_PAGES ? BIT(nr) - 1 : ~0U;
}

/* How many of the pages from @index up to @end share its cell. */
static unsigned int in_cell(u64 index, u64 end)
{
	return min_t(u64, end - index, CELL_PAGES - index % CELL_PAGES);
}

/* The cell of @index, which may be empty, and its place: one of two, else the older's. */
static union cell cell_find(const struct pgw_rival_view *view, u64 index, u64 **place)
{
	u64 hash = pgw_mix64(pgw_mix64(view->id) + index / CELL_PAGES);
	u64 tick = view->clock / (view->rival->memory_pages / TICKS_PER_TURNOVER + 1);
	union cell fresh = { .tag = hash >> 48, .tick = tick & TICK_MASK };
	unsigned int way, age, oldest = 0;

	for (way = 0; way < 2; way++) {
		u64 *word = &view->table->cells[(hash ^ way) & (view->table->nr - 1)];
		union cell cell = { .word = READ_ONCE(*word) };

		age = cell.unused ? (tick - cell.tick) & TICK_MASK : TICK_MASK;
		if (age >= oldest) {
			oldest = age;
			*place = word;
		}
		if (cell.tag == fresh.tag && age <= TICKS_PER_TURNOVER) {
			*place = word;
			return cell;
		}
	}
	return fresh;
}

/* Of @nr pages in one cell, those that are really cached and have been used. */
static u32 really_used(const struct pgw_rival_view *view, u64 first, unsigned int nr)
{
	struct pgw_presence presence = view->look(view, first, nr);

	return presence.cached & ~presence.waiting;
}

static bool rival_has(const struct pgw_rival_view *view, u64 index)
{
	u64 *place;

	return cell_find(view, index, &place).unused & BIT(index % CELL_PAGES) ||
	       really_used(view, index, 1);
}

/* Most spans end at once, so pages are taken one by one. */
static u64 rival_span(const struct pgw_read *read, u64 index, int direction, bool cached, u64 max)
{
	const struct pgw_rival_view *view = container_of(read, struct question, read)->view;
	u64 nr = 0;

	while (nr < max && rival_has(view, index + nr * direction) == cached)
		nr++;
	return nr;
}

/* Add a piece's @missing pages to @reads. @run: the pages of a request that ends before it. */
static void count_reads(struct pgw_reads *reads, u32 missing, unsigned int nr, unsigned int *run)
{
	u32 firsts = missing & ~(missing << 1 | (*run && *run < LONGEST_REQUEST));

	reads->requests += hweight32(firsts);
	reads->pages += hweight32(missing);
	*run = missing >> (nr - 1) ? (firsts ? 0 : *run) + nr : 0;
}

/* What the real cache lacks of @plan, which is for @read. */
struct pgw_reads pgw_plan_reads(const struct pgw_rival_view *view, const struct pgw_read *read,
				const struct pgw_plan *plan)
{
	struct pgw_reads reads = {};
	unsigned int piece, run;
	u64 first, nr;
	u32 i;

	if (read->cause == PGW_READ_MISS && plan->times == 1 && plan->nr == 1 &&
	    plan->first == read->index)
		return (struct pgw_reads){ 1, 1 };
	for (i = 0; i < plan->times; i++) {
		if (!pgw_plan_range(plan, i, view->file_pages, &first, &nr))
			continue;
		for (run = 0; nr; first += piece, nr -= piece) {
			piece = min_t(u64, nr, CELL_PAGES);
			count_reads(&reads, ~view->look(view, first, piece).cached & low_bits(piece),
				    piece, &run);
		}
	}
	return reads;
}

/* Read @plan into the model's cache. @using is being used now, and may already look so. */
static void rival_read(const struct pgw_rival_view *view, const struct pgw_plan *plan,
		       const struct pgw_read *using, u64 using_nr, struct pgw_reads *reads)
{
	unsigned int piece, run = 0;
	u64 first, nr, *place;

	if (!plan->times || !pgw_plan_range(plan, 0, view->file_pages, &first, &nr))
		return;
	for (; nr; first += piece, nr -= piece) {
		union cell cell = cell_find(view, first, &place);
		unsigned int shift = first % CELL_PAGES;
		u32 had, missing;

		piece = in_cell(first, first + nr);
		had = really_used(view, first, piece);
		if (using->index + using_nr > first)
			had &= ~low_bits(using->index + using_nr - first) |
			       low_bits(using->index - min(using->index, first));
		missing = ~(had | cell.unused >> shift) & low_bits(piece);
		count_reads(reads, missing, piece, &run);
		if (plan->mark - first < piece && missing & BIT(plan->mark - first))
			cell.mark = plan->mark % CELL_PAGES + 1;
		cell.unused |= missing << shift;
		if (missing)
			WRITE_ONCE(*place, cell.word);
	}
}

/* As filemap_get_pages() on @nr pages, of which the first @known are surely unused. */
static void rival_walk(const struct pgw_rival_view *view, struct question *question, u64 nr,
		       u64 known, struct pgw_reads *reads)
{
	struct pgw_read *read = &question->read, using = *read;
	u64 index, end = min(using.index + nr, view->file_pages), *place = NULL;
	struct pgw_plan plan;
	union cell cell = {};

	for (index = using.index; index < end; index++) {
		unsigned int bit = index % CELL_PAGES;

		if (!place || !bit)
			cell = cell_find(view, index, &place);
		if (!(cell.unused & BIT(bit))) {
			if (index >= using.index + known && really_used(view, index, 1))
				continue;
			read->cause = PGW_READ_MISS;
		} else if (cell.mark == bit + 1) {
			cell.mark = 0;
			WRITE_ONCE(*place, cell.word);
			read->cause = PGW_READ_MARK;
		} else {
			continue;
		}
		read->index = index;
		read->nr = using.nr - min(using.nr - 1, index - using.index);
		read->follows = using.follows && index - using.index <= 1;
		pgw_ondemand_plan(&view->rival->state, read, &plan);
		rival_read(view, &plan, &using, known, reads);
		place = NULL;
	}
}

/* Pages stop waiting, or with @only_absent those that the real cache lacks. */
static void rival_take(const struct pgw_rival_view *view, u64 index, u64 nr, bool only_absent)
{
	u64 end = min(index + nr, view->file_pages), *place;
	unsigned int piece;

	for (; index < end; index += piece) {
		union cell cell = cell_find(view, index, &place);
		u32 bits;

		piece = in_cell(index, end);
		bits = low_bits(piece) & ~(only_absent ? view->look(view, index, piece).cached : 0);
		bits <<= index % CELL_PAGES;
		if (cell.unused & bits) {
			cell.unused &= ~bits;
			WRITE_ONCE(*place, cell.word);
		}
	}
}

static struct question question_at(const struct pgw_rival_view *view, u64 index)
{
	const struct pgw_rival *rival = view->rival;

	return (struct question){
		.view = view,
		.read = {
			.index = index,
			.nr = rival->nr,
			.device_window = rival->window,
			.mapped = rival->mapped,
			.follows = !rival->mapped && index == rival->next,
			.sequential = rival->sequential,
			.faults_count = rival->faults_count,
			.span = rival_span,
		},
	};
}

/*
 * Fault-around passes over a marked page, so the kernel would have had a fault where we
 * had none. That is so if the reader has come through the pages before @index.
 */
static void rival_find_hidden_mark(const struct pgw_rival_view *view, u64 index,
				   struct pgw_reads *reads)
{
	u64 back, mark, *place;

	if (!view->rival->mapped || !index || !really_used(view, index - 1, 1))
		return;
	for (back = 1; back <= min_t(u64, index, FAULT_AROUND); back += FAULT_AROUND - 1) {
		union cell cell = cell_find(view, index - back, &place);
		struct question question;

		mark = (index - back) / CELL_PAGES * CELL_PAGES + cell.mark - 1;
		if (!cell.mark || index - mark - 1 >= FAULT_AROUND)
			continue;
		question = question_at(view, mark);
		rival_walk(view, &question, 1, 1, reads);
	}
}

/* The commonest miss: nothing leads up to it, so the kernel reads its one page alone. */
static bool rival_reads_alone(const struct pgw_rival_view *view, const struct pgw_read *read)
{
	unsigned int bit = read->index % CELL_PAGES;
	u64 *place;

	return read->nr == 1 && !read->mapped && !read->follows && bit &&
	       !(cell_find(view, read->index, &place).unused >> (bit - 1) & 3) &&
	       !really_used(view, read->index - 1, 1);
}

/* w2r is asked about @read, and has not read anything for it yet. */
struct pgw_reads pgw_rival_asked(const struct pgw_rival_view *view, const struct pgw_read *read)
{
	struct pgw_rival *rival = view->rival;
	struct pgw_reads reads = {};
	struct question question;

	/* Of a read that was under way, only the rest is known. */
	rival->nr = read->index != rival->next ? read->nr : max_t(u64, rival->nr, read->nr);
	rival->window = read->device_window;
	rival->memory_pages = min_t(u64, read->memory_pages, UINT_MAX);
	rival->mapped = read->mapped;
	rival->sequential = read->sequential;
	rival->faults_count = read->faults_count;
	if (read->cause != PGW_READ_MISS)
		return reads;

	if (rival_reads_alone(view, read)) {
		rival->next = read->index + 1;
		return (struct pgw_reads){ 1, 1 };
	}

	rival_find_hidden_mark(view, read->index, &reads);
	question = question_at(view, read->index);
	question.read.follows = read->follows;
	rival_walk(view, &question, read->nr, 1, &reads);
	if (read->mapped && !reads.pages)
		pgw_ondemand_fault_hit(&rival->state);
	rival_take(view, read->index, read->nr, true);
	rival->next = read->index + read->nr;
	return reads;
}

/* Pages that w2r prefetched had their first use, and wait no more. */
struct pgw_reads pgw_rival_used(const struct pgw_rival_view *view, u64 index, u64 nr)
{
	struct question question = question_at(view, index);
	struct pgw_reads reads = {};

	if (!view->rival->window)
		return reads;
	rival_find_hidden_mark(view, index, &reads);
	rival_walk(view, &question, nr, nr, &reads);
	if (view->rival->mapped && !reads.pages)
		pgw_ondemand_fault_hit(&view->rival->state);
	rival_take(view, index, nr, false);
	view->rival->next = index + nr;
	return reads;
}

/*
 * Such pages were mapped beside a fault, so their use will never show. Each that the
 * kernel has makes up for a miss. The others count as read by it too, in whole windows.
 */
struct pgw_reads pgw_rival_mapped(const struct pgw_rival_view *view, u64 index, u64 nr)
{
	struct pgw_rival *rival = view->rival;
	struct pgw_reads reads = {};
	u64 *place;

	if (!rival->window)
		return reads;
	for (; nr; nr--, index++) {
		if (cell_find(view, index, &place).unused & BIT(index % CELL_PAGES))
			pgw_ondemand_fault_hit(&rival->state);
		else
			reads.pages++;
	}
	rival->beside += reads.pages;
	reads.requests = rival->beside / rival->window;
	rival->beside %= rival->window;
	return reads;
}

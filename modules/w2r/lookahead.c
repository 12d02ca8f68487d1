// SPDX-License-Identifier: GPL-2.0
/* Decides what to read when a page is missing or a marked page is reached. */
#include "lookahead.h"

/* Files of up to this many pages are not worth remembering anything about. */
#define SMALL_FILE 32

/* A stream may skip this many pages: reading them is cheaper than seeking. */
#define MAX_GAP 3

/*
 * This many cached pages before a miss are taken for a stream's trail, or the
 * fewer if the file position agrees. A long trail earns early batches.
 */
#define MIN_TRAIL 16
#define MIN_TRAIL_FOLLOWED 4
#define LONG_TRAIL 128

/* Batches of this size are started before the reader needs them. */
#define MIN_EARLY_BATCH 16

#define MAX_STRIDE_DEPTH 32

/* A mapping with one scattered fault in this many pages is being read whole. */
#define DENSE_FAULTS 64

void pgw_lookahead_init(struct pgw_lookahead *file)
{
	int kind;

	memset(file, 0, sizeof(*file));
	for (kind = 0; kind < PGW_RUN_KINDS; kind++)
		pgw_runs_init(&file->runs[kind]);
}

static void plan_range(struct pgw_plan *plan, u64 first, u64 end, u64 mark)
{
	*plan = (struct pgw_plan){
		.first = first, .nr = end - first, .times = 1, .mark = mark,
	};
}

/* The paper's rule. The mark lets us see the next page's use. */
void pgw_lookahead_one_block(const struct pgw_read *read, struct pgw_plan *plan)
{
	u64 next = read->index + read->nr;

	plan_range(plan, read->cause == PGW_READ_MISS ? read->index : next,
		   next + 1, next);
}

/* A reader at the start may want a header, or everything. */
static u64 start_lookahead(const struct pgw_read *read)
{
	return read->nr <= 1 ? 3 : read->nr;
}

/* Plans for a file that needs no state. Returns false for any other. */
bool pgw_lookahead_small_file(const struct pgw_read *read, struct pgw_plan *plan)
{
	u64 opening = read->nr + start_lookahead(read), end = read->file_pages;

	if (end > SMALL_FILE && (read->index || opening < end))
		return false;

	if (read->mapped)
		plan_range(plan, 0, end, PGW_NO_MARK);
	else if (read->index && !read->follows)
		plan_range(plan, read->index, read->index + read->nr, PGW_NO_MARK);
	else
		plan_range(plan, read->index,
			   read->index || read->sequential ? end : opening,
			   PGW_NO_MARK);
	return true;
}

static void stream_touch(struct pgw_lookahead *file, struct pgw_stream *stream)
{
	stream->touched = ++file->clock ?: ++file->clock;
}

/* The stream that would come to @index next, or that should have it cached. */
static struct pgw_stream *stream_find(struct pgw_lookahead *file, u64 index)
{
	struct pgw_stream *stream;

	for (stream = file->streams; stream < file->streams + PGW_STREAMS; stream++)
		if (stream->touched && index >= stream->origin + stream->used &&
		    index <= stream->origin + stream->issued + MAX_GAP)
			return stream;
	return NULL;
}

/* Start a stream in place of the quietest, which is taken to have ended. */
static struct pgw_stream *stream_start(struct pgw_lookahead *file, u64 origin,
				       enum pgw_run_kind kind)
{
	struct pgw_stream *oldest = file->streams, *stream;

	for (stream = oldest; stream < file->streams + PGW_STREAMS; stream++) {
		if (!stream->touched) {
			oldest = stream;
			break;
		}
		if (file->clock - stream->touched > file->clock - oldest->touched)
			oldest = stream;
	}
	if (oldest->touched && oldest->kind != PGW_RUN_UNSEEN)
		pgw_runs_learn(&file->runs[oldest->kind], oldest->used);
	*oldest = (struct pgw_stream){ .origin = origin, .kind = kind };
	return oldest;
}

/* Offsets are 32 bits. A stream that long needs no exact origin. */
static void stream_rebase(struct pgw_stream *stream)
{
	u32 shift = stream->used & BIT(30) ? BIT(29) : 0;

	stream->origin += shift;
	stream->used -= shift;
	stream->issued -= shift;
}

static enum pgw_run_kind run_kind(const struct pgw_read *read)
{
	if (read->mapped)
		return PGW_RUN_MAPPED;
	if (read->nr <= 2)
		return PGW_RUN_SMALL;
	return read->nr <= 8 ? PGW_RUN_MEDIUM : PGW_RUN_LARGE;
}

/* Pages to read beyond @from. @early: whether to ask for more ahead of need. */
static u64 stream_lookahead(struct pgw_lookahead *file,
			    const struct pgw_stream *stream,
			    const struct pgw_read *read, u64 from, bool *early)
{
	u64 length = from - stream->origin, ahead;

	if (read->sequential && (length || read->mapped || !read->index)) {
		*early = true;
		return max_t(u64, length, PGW_RUN_LONG);
	}
	if (stream->kind == PGW_RUN_UNSEEN) {
		*early = length >= LONG_TRAIL;
		return length;
	}
	ahead = pgw_runs_lookahead(&file->runs[stream->kind], length, early);
	return read->index ? ahead : max(ahead, start_lookahead(read));
}

/* Plan to read from @first to @from, and the stream's lookahead after that. */
static void stream_plan(struct pgw_lookahead *file, struct pgw_stream *stream,
			const struct pgw_read *read, u64 first, u64 from,
			u64 allowance, struct pgw_plan *plan)
{
	u64 ahead, mark = PGW_NO_MARK;
	bool early;

	ahead = stream_lookahead(file, stream, read, from, &early);
	ahead = min(ahead, allowance - min(allowance, from - first));

	/* A guess may only lengthen a request. Past a cached page it is another. */
	if (!early)
		ahead = read->span(read, from, 1, false, ahead);

	if (early && from + ahead - first >= MIN_EARLY_BATCH)
		mark = first + (from + ahead - first) / 2;
	else if (read->mapped && ahead)
		mark = from + ahead - 1;	/* else its use would not show */

	plan_range(plan, first, from + ahead, mark);
	stream->issued = from + ahead - stream->origin;
	stream_touch(file, stream);
	stream_rebase(stream);
}

/* Prefetch the reads that follow those already prefetched. */
static void stride_plan(struct pgw_stride *stride, const struct pgw_read *read,
			u64 allowance, struct pgw_plan *plan)
{
	u64 more = min_t(u64, stride->repeats, MAX_STRIDE_DEPTH);
	bool missing = read->cause == PGW_READ_MISS;

	more = clamp_t(u64, allowance / read->nr, 1, more);
	*plan = (struct pgw_plan){
		.first = stride->last +
			 (missing ? 0 : (stride->depth + 1) * stride->step),
		.nr = read->nr,
		.step = stride->step,
		.times = more + missing,
		.mark = stride->last + (stride->depth + 1) * stride->step,
	};
	stride->depth += more;
	stride->repeats += more;
}

/* Whether @read is the next of three or more at equal distances. */
static bool stride_continues(struct pgw_stride *stride,
			     const struct pgw_read *read)
{
	s64 step = read->index - stride->last;
	u32 steps;

	/* Reads that we prefetched passed unseen. */
	for (steps = 1; steps <= stride->depth + 1; steps++) {
		if (step && step == stride->step * steps) {
			stride->last = read->index;
			stride->depth = read->cause == PGW_READ_MISS ? 0 :
					stride->depth - min(steps, stride->depth);
			stride->repeats = min_t(u32, stride->repeats + 1,
						MAX_STRIDE_DEPTH);
			return stride->repeats >= 2;
		}
	}
	if (read->cause == PGW_READ_MISS)
		*stride = (struct pgw_stride){ .last = read->index, .step = step };
	return false;
}

/*
 * Once scattered faults are dense in a file that memory can hold, the rest of
 * it will be wanted too, and is far cheaper to read in blocks.
 */
static bool dense_plan(struct pgw_lookahead *file, const struct pgw_read *read,
		       u64 allowance, struct pgw_plan *plan)
{
	u64 block;

	if (!read->mapped || read->file_pages > read->memory_pages / 2 ||
	    ++file->scattered * DENSE_FAULTS < read->file_pages)
		return false;

	block = BIT(fls64(allowance) - 1);
	plan_range(plan, read->index & ~(block - 1),
		   (read->index | (block - 1)) + 1, PGW_NO_MARK);
	return true;
}

/* A stream that was forgotten, or that came through cached pages. */
static struct pgw_stream *stream_from_trail(struct pgw_lookahead *file,
					    const struct pgw_read *read)
{
	u64 trail = read->span(read, read->index - 1, -1, true,
			       min_t(u64, read->index, PGW_RUN_LONG));

	if (read->cause == PGW_READ_MISS &&
	    trail < (read->follows ? MIN_TRAIL_FOLLOWED :
		     max_t(u64, MIN_TRAIL, 2 * read->nr)))
		return NULL;
	return stream_start(file, read->index - trail, PGW_RUN_UNSEEN);
}

static void plan_at_mark(struct pgw_lookahead *file, const struct pgw_read *read,
			 u64 allowance, struct pgw_plan *plan)
{
	struct pgw_stream *stream = stream_find(file, read->index);
	u64 from;

	if (!stream && stride_continues(&file->stride, read)) {
		stride_plan(&file->stride, read, allowance, plan);
		return;
	}
	stream = stream ?: stream_from_trail(file, read);
	stream->used = read->index + 1 - stream->origin;

	from = max(stream->origin + stream->issued, read->index + 1);
	from += read->span(read, from, 1, true, allowance);
	stream_plan(file, stream, read, from, from, allowance, plan);
}

/**
 * pgw_lookahead_plan() - decide what to read, in the adaptive mode
 * @file: the file's state
 * @read: a miss or a mark
 * @allowance: the most pages to read at once; at least 1
 * @plan: filled in
 *
 * Return: pages that were prefetched for this reader and evicted too soon.
 */
u64 pgw_lookahead_plan(struct pgw_lookahead *file, const struct pgw_read *read,
		       u64 allowance, struct pgw_plan *plan)
{
	u64 from = read->index + read->nr, lost = 0;
	struct pgw_stream *stream;

	if (read->cause != PGW_READ_MISS) {
		plan_at_mark(file, read, allowance, plan);
		return 0;
	}

	stream = stream_find(file, read->index);
	if (stream && read->index < stream->origin + stream->issued)
		lost = stream->origin + stream->issued - read->index;
	if (!stream && stride_continues(&file->stride, read)) {
		stride_plan(&file->stride, read, allowance, plan);
		return 0;
	}
	if (!stream && dense_plan(file, read, allowance, plan))
		return 0;

	stream = stream ?: stream_from_trail(file, read) ?:
		 stream_start(file, from, run_kind(read));
	stream->used = from - stream->origin;
	stream_plan(file, stream, read, read->index, from, allowance, plan);
	return lost;
}

/* Prefetched pages had their first use. */
void pgw_lookahead_used(struct pgw_lookahead *file, u64 index, u64 nr)
{
	struct pgw_stream *stream = stream_find(file, index);

	if (stream && index < stream->origin + stream->issued) {
		stream->used = min_t(u64, index + nr - stream->origin,
				     stream->issued);
		stream_touch(file, stream);
	}
}

/* Prefetched pages were evicted unused: memory does not hold the file. */
void pgw_lookahead_wasted(struct pgw_lookahead *file, u64 nr)
{
	file->scattered -= min(file->scattered, nr);
}

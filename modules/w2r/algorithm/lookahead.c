// SPDX-License-Identifier: GPL-2.0
/*
 * Decides what to read when a page is missing or a marked page is reached.
 *
 * A request costs as much as the transfer of several pages. So it pays to read a page along
 * with a miss if its chance of being wanted is above one in that many, and each planner here
 * estimates that chance from another kind of evidence. A stream is a reader that goes forwards
 * through adjacent pages, and runs.c says how far it will go on. stride.c sees reads at equal
 * distances. around.c sees misses that lie close together, in no order. A miss that none of
 * them explains gets only its own pages.
 */
#include "lookahead.h"

/* Files of up to this many pages are not worth remembering anything about. */
#define SMALL_FILE PGW_PAGES(128)

/* A stream may skip this many pages: reading them is cheaper than seeking. */
#define MAX_GAP (PGW_PAGES(16) - 1)

/*
 * This many cached pages before a miss are taken for a stream's trail, or the
 * fewer if the file position agrees. A long trail earns early batches.
 */
#define MIN_TRAIL 16
#define MIN_TRAIL_FOLLOWED 4
#define LONG_TRAIL 128

/* What a short trail counts as, in a file where nearly every miss is close to another. */
#define CROWDED_TRAIL 32

/* Batches of this size are started before the reader needs them. */
#define MIN_EARLY_BATCH PGW_PAGES(64)

/* What a stream that lost its batch gets next, while most batches are lost. */
#define THRASHING_BATCH PGW_PAGES(64)

/* After this many lone misses in a row, the next are taken for more of the same. */
#define LONE_MISSES 32

/* So many more get a plan of their own when that is in doubt: enough to show a stride. */
#define CLOSE_LOOK 5

/* @id tells the file from the others that are open at the time. */
void pgw_lookahead_init(struct pgw_lookahead *file, u64 id)
{
	memset(file, 0, sizeof(*file));
	pgw_around_init(&file->around, id);
}

/* The paper's rule. The mark lets us see the next page's use. */
void pgw_lookahead_one_block(const struct pgw_read *read, struct pgw_plan *plan)
{
	u64 next = read->index + read->nr;

	pgw_plan_one(plan, read->cause == PGW_READ_MISS ? read->index : next, next + 1, next);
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
		pgw_plan_one(plan, 0, end, PGW_NO_MARK);
	else if (read->index && !read->follows)
		pgw_plan_one(plan, read->index, read->index + read->nr, PGW_NO_MARK);
	else
		pgw_plan_one(plan, read->index,
			     read->index || read->sequential ? end : opening, PGW_NO_MARK);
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
		if (index - stream->origin <= (u64)stream->issued + MAX_GAP &&
		    index - stream->origin >= stream->used && stream->touched)
			return stream;
	return NULL;
}

/* Start a stream in place of the quietest, which is taken to have ended. */
static struct pgw_stream *stream_start(struct pgw_lookahead *file, u64 origin,
				       enum pgw_run_kind kind)
{
	struct pgw_stream *oldest = file->streams, *stream;
	u32 longest = 0;

	/* A free slot seems as old as the clock, so it goes first. */
	for (stream = oldest; stream < file->streams + PGW_STREAMS; stream++) {
		if (file->clock - stream->touched > longest) {
			longest = file->clock - stream->touched;
			oldest = stream;
		}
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
			    const struct pgw_read *read, u32 price, u64 from, bool *early)
{
	u64 length = from - stream->origin, ahead;

	if (read->sequential && (length || read->mapped || !read->index)) {
		*early = true;
		return max_t(u64, length, PGW_RUN_LONG);
	}
	if (stream->kind == PGW_RUN_UNSEEN) {
		*early = length >= LONG_TRAIL;
		return min(length, pgw_runs_endless(price, length));
	}
	ahead = pgw_runs_lookahead(&file->runs[stream->kind], price, length, early);
	return read->index ? ahead : max(ahead, start_lookahead(read));
}

/* Plan to read from @first to @from, and the stream's lookahead after that. */
static void stream_plan(struct pgw_lookahead *file, struct pgw_stream *stream,
			const struct pgw_read *read, u64 first, u64 from,
			const struct pgw_outlook *outlook, struct pgw_plan *plan)
{
	u64 allowance = outlook->allowance, ahead, mark = PGW_NO_MARK;
	bool early, steady;

	ahead = stream_lookahead(file, stream, read, outlook->price, from, &early);
	early |= ahead > max_t(u64, allowance, PGW_RUN_LONG);
	ahead = min(ahead, allowance - min(allowance, from - first));

	/* A guess may only lengthen a request. Past a cached page it is another. */
	if (!early)
		ahead = read->span(read, from, 1, false, ahead);

	if (early && from + ahead - first >= MIN_EARLY_BATCH)
		mark = first + (from + ahead - first) / 2;
	else if (read->mapped && ahead)
		mark = from + ahead - 1;	/* else its use would not show */

	/* A stream that has come far counts as steady even when others crowd its batches. */
	steady = read->cause == PGW_READ_MARK && read->follows &&
		 ahead >= (from - stream->origin < 2 * PGW_RUN_LONG ? 4 : 2) * PGW_STEADY_RUN;
	/*
	 * A batch that begins at an odd page could only have small folios. And a mark in the midst
	 * of a read() does not show that its reader follows on.
	 */
	if (steady || (early && ahead >= 4 * PGW_STEADY_RUN)) {
		ahead -= (from + ahead) % PGW_STEADY_RUN;
		mark -= early ? mark % PGW_STEADY_RUN : 0;
	}
	pgw_plan_one(plan, first, from + ahead, mark);
	plan->steady = steady;
	stream->issued = from + ahead - stream->origin;
	stream_touch(file, stream);
	stream_rebase(stream);
}

/* The trail of a stream that was forgotten, or that came through cached pages; or 0. */
static u64 trail_before(const struct pgw_lookahead *file, const struct pgw_read *read)
{
	u64 trail = read->span(read, read->index - 1, -1, true,
			       min_t(u64, read->index, PGW_RUN_LONG));

	/* Where streams are many, replacement eats each one's trail as it grows. */
	if (!read->mapped && pgw_around_crowded(&file->around) &&
	    trail >= max_t(u64, MIN_TRAIL_FOLLOWED, read->nr))
		return clamp_t(u64, CROWDED_TRAIL, trail, read->index);
	if (read->cause == PGW_READ_MISS &&
	    trail < (read->follows ? MIN_TRAIL_FOLLOWED :
		     max_t(u64, MIN_TRAIL, 2 * read->nr)))
		return 0;
	return trail;
}

/*
 * In a mapping, what looks like a trail is as often the edge of a hole between
 * pages that were read around. A stream would run on through those and beyond.
 */
static bool hole_plan(const struct pgw_read *read, u64 most, struct pgw_plan *plan)
{
	u64 hole;

	if (!read->mapped || read->sequential)
		return false;
	hole = read->span(read, read->index, 1, false, most);
	pgw_plan_one(plan, read->index, read->index + max(hole, read->nr), PGW_NO_MARK);
	return hole < most;
}

/* Returns the pages that a stream has come through since it was last seen; 0 for a stride. */
static u32 plan_at_mark(struct pgw_lookahead *file, const struct pgw_read *read,
			const struct pgw_outlook *outlook, struct pgw_plan *plan)
{
	struct pgw_stream *stream = stream_find(file, read->index);
	u32 streamed;
	u64 from;

	if (!stream && pgw_stride_plan(&file->stride, read, outlook, plan))
		return 0;
	streamed = stream ? read->index + 1 - stream->origin - stream->used : 1;
	if (!stream)
		stream = stream_start(file, read->index - trail_before(file, read), PGW_RUN_UNSEEN);
	stream->used = read->index + 1 - stream->origin;

	from = max(stream->origin + stream->issued, read->index + 1);
	from += read->span(read, from, 1, true, outlook->allowance);
	stream_plan(file, stream, read, from, from, outlook, plan);
	return streamed;
}

/*
 * Where most of a file is cached, any miss has a trail. A read of nearly the device's
 * window is as cheap as the kernel would make it, so it has little to win by a guess.
 */
static bool worth_a_guess(const struct pgw_read *read)
{
	return read->mapped || read->follows || 4 * read->nr < 3 * read->device_window;
}

/* For a miss that no stream expected. Returns a new stream, or NULL with @plan made. */
static struct pgw_stream *plan_or_start(struct pgw_lookahead *file, const struct pgw_read *read,
					const struct pgw_outlook *outlook, struct pgw_plan *plan,
					struct pgw_demand *demand)
{
	u64 trail, batch;

	if (pgw_around_sweep(&file->around, read, outlook->allowance, plan) ||
	    pgw_stride_plan(&file->stride, read, outlook, plan))
		return NULL;

	trail = worth_a_guess(read) ? trail_before(file, read) : 0;
	if (trail) {
		batch = min(trail, outlook->allowance);
		if (hole_plan(read, batch, plan))
			return NULL;
		/* With more streams than we follow, this is all that shows a lost batch. */
		if (read->refault && outlook->thrashing)
			demand->lost = batch;
		return stream_start(file, read->index - trail, PGW_RUN_UNSEEN);
	}

	if (!read->sequential && pgw_around_plan(&file->around, read, outlook, plan)) {
		demand->around = plan->nr - read->nr;
		return NULL;
	}
	return stream_start(file, read->index + read->nr, run_kind(read));
}

static bool may_be_lone(const struct pgw_read *read)
{
	return read->cause == PGW_READ_MISS && read->index && !read->mapped && !read->follows &&
	       !read->sequential;
}

/*
 * For a miss after an absent page. In a file that has had nothing but lone ones, plan it as
 * the kernel would, and watch only for a stride and for misses that come closer. Returns
 * false if it needs pgw_lookahead_plan(). A lost race delays that by a miss.
 */
bool pgw_lookahead_lone_miss(struct pgw_lookahead *file, const struct pgw_read *read,
			 const struct pgw_miss_log *log, u32 clock, struct pgw_plan *plan)
{
	u32 step = read->index - READ_ONCE(file->last);

	if (READ_ONCE(file->lone) < LONE_MISSES || !may_be_lone(read))
		return false;
	if (step == READ_ONCE(file->step) || !pgw_around_passes(&file->around, read, log, clock)) {
		WRITE_ONCE(file->step, 0);
		WRITE_ONCE(file->lone, LONE_MISSES - CLOSE_LOOK);
		return false;
	}
	WRITE_ONCE(file->last, read->index);
	WRITE_ONCE(file->step, step);
	pgw_plan_one(plan, read->index, read->index + read->nr, PGW_NO_MARK);
	return true;
}

/**
 * pgw_lookahead_plan() - decide what to read, in the adaptive mode
 * @file: the file's state
 * @read: a miss or a mark
 * @outlook: of the reader's cache
 * @plan: filled in
 *
 * Return: what the Waiting Room should know of it.
 */
struct pgw_demand pgw_lookahead_plan(struct pgw_lookahead *file, const struct pgw_read *read,
				     const struct pgw_outlook *outlook, struct pgw_plan *plan)
{
	struct pgw_outlook narrowed = *outlook;
	u64 from = read->index + read->nr;
	struct pgw_demand demand = {};
	u32 lone = READ_ONCE(file->lone);
	struct pgw_stream *stream;
	bool continues;

	WRITE_ONCE(file->lone, 0);
	if (read->cause != PGW_READ_MISS) {
		demand.streamed = plan_at_mark(file, read, outlook, plan);
		return demand;
	}

	stream = stream_find(file, read->index);
	if (stream && read->index < stream->origin + stream->issued)
		demand.lost = stream->origin + stream->issued - read->index;
	continues = stream;
	stream = stream ?: plan_or_start(file, read, outlook, plan, &demand);
	if (!stream)
		return demand;

	if (demand.lost && outlook->thrashing)
		narrowed.allowance = min_t(u64, outlook->allowance, THRASHING_BATCH);
	stream->from_start |= !read->index;
	demand.from_start = stream->from_start;
	stream->used = from - stream->origin;
	stream_plan(file, stream, read, read->index, from, &narrowed, plan);
	if (!continues && may_be_lone(read) && plan->nr == read->nr)
		WRITE_ONCE(file->lone, lone + (lone < LONE_MISSES));
	return demand;
}

/*
 * Whether @plan, for which pgw_lookahead_plan() returned @demand, is a guess. A stream that
 * has reached its mark needs no more proof. A read() is no different from the kernel's if it
 * gets only its own pages, or if it goes on from the start of its file, where the kernel reads
 * ahead as well. A fault that gets only its own page is different.
 */
bool pgw_lookahead_guesses(const struct pgw_read *read, const struct pgw_plan *plan,
			   struct pgw_demand demand)
{
	return !demand.streamed &&
	       (read->mapped || (!demand.from_start && plan->nr * plan->times > read->nr));
}

/* Prefetched pages had their first use. */
void pgw_lookahead_used(struct pgw_lookahead *file, u64 index, u64 nr)
{
	struct pgw_stream *stream = stream_find(file, index);

	if (stream && index < stream->origin + stream->issued) {
		stream->used = min_t(u64, index + nr - stream->origin,
				     stream->issued);
		stream_touch(file, stream);
	} else if (!stream_find(file, index + nr)) {
		/* Nor was it a stream's marked page, which the stream has passed. */
		pgw_around_used(&file->around, index);
	}
}

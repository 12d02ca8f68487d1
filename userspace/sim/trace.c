// SPDX-License-Identifier: GPL-2.0
/*
 * A trace in memory. One that is too large is sampled by place, as SHARDS does, so that a
 * page keeps all its references or none. The unit is a chunk, which readahead needs. One
 * of each two neighbours is kept and they close up, so a stream stays a stream.
 *
 * A sample is only as good as the number of distinct pages in it. So the trace is halved only
 * while it has more of those than a quarter of its limit, and more references than the limit.
 * A trace of few pages is kept whole, until its requests alone outgrow memory.
 */
#include <stdlib.h>

#include <pagewright/portable.h>

#include "sim/trace.h"

#define CHUNK_PAGES PGW_TRACE_CHUNK
#define MAX_SAMPLE_LEVEL 24
#define OFFSET_MASK (BIT(PGW_TRACE_FILE_SHIFT) - 1)

static void count_pages(struct pgw_trace *trace, u64 page, u64 end)
{
	while (page < end) {
		u64 nr = min(end - page, CHUNK_PAGES - page % CHUNK_PAGES);
		u64 bits = ~0ULL >> (CHUNK_PAGES - nr) << page % CHUNK_PAGES;
		u64 seen = pgw_map_get(&trace->chunks, page / CHUNK_PAGES);

		if (bits & ~seen) {
			trace->pages += __builtin_popcountll(bits & ~seen);
			pgw_map_set(&trace->chunks, page / CHUNK_PAGES, seen | bits);
		}
		page += nr;
	}
}

static void keep(struct pgw_trace *trace, struct pgw_request request)
{
	if (trace->limit)
		count_pages(trace, request.page, request.page + request.nr);
	trace->requests = pgw_grow(trace->requests, &trace->capacity, trace->nr_requests + 1,
				   sizeof(*trace->requests));
	trace->requests[trace->nr_requests++] = request;
	*(request.write ? &trace->written : &trace->references) += request.nr;
}

/* Where @page goes as the level rises from @from to @to. Returns false if it is left out. */
static bool fold(u64 *page, unsigned int from, unsigned int to)
{
	u64 file = *page & ~OFFSET_MASK, chunk = (*page & OFFSET_MASK) / CHUNK_PAGES;

	for (; from < to; from++, chunk /= 2)
		if ((pgw_mix64(pgw_mix64(file + chunk / 2) + from + 1) ^ chunk) & 1)
			return false;
	*page = file + chunk * CHUNK_PAGES + *page % CHUNK_PAGES;
	return true;
}

/* Keep what the trace's level leaves of a request that is sampled at @level. */
static void keep_sample(struct pgw_trace *trace, struct pgw_request request, unsigned int level)
{
	struct pgw_request kept = request;
	u64 page, end = request.page + request.nr;
	u32 nr;

	kept.nr = 0;
	for (; request.page < end; request.page += nr) {
		nr = min(end - request.page, CHUNK_PAGES - request.page % CHUNK_PAGES);
		page = request.page;
		if (!fold(&page, level, trace->sample_level))
			continue;
		if (kept.nr && kept.page + kept.nr != page) {
			keep(trace, kept);
			kept.nr = 0;
		}
		kept.page = kept.nr ? kept.page : page;
		kept.nr += nr;
	}
	if (kept.nr)
		keep(trace, kept);
}

static void forget_requests(struct pgw_trace *trace)
{
	trace->requests = NULL;
	trace->nr_requests = trace->capacity = 0;
	trace->references = trace->written = trace->pages = 0;
	pgw_map_free(&trace->chunks);
}

static void halve(struct pgw_trace *trace)
{
	struct pgw_request *requests = trace->requests;
	size_t nr = trace->nr_requests;

	forget_requests(trace);
	trace->sample_level++;
	for (size_t i = 0; i < nr; i++)
		keep_sample(trace, requests[i], trace->sample_level - 1);
	free(requests);
}

static bool is_too_large(const struct pgw_trace *trace)
{
	u64 references = trace->references + trace->written;

	return (references > trace->limit && trace->pages > trace->limit / 4) ||
	       references > PGW_TRACE_MAX_REFERENCES - PGW_TRACE_MAX_REQUEST ||
	       trace->nr_requests >= PGW_TRACE_MAX_KEPT;
}

void pgw_trace_append(struct pgw_trace *trace, struct pgw_request request)
{
	++*(request.write ? &trace->writes : &trace->reads);
	*(request.write ? &trace->all_written : &trace->all_references) += request.nr;
	if (trace->sample_level)
		keep_sample(trace, request, 0);
	else
		keep(trace, request);
	while (trace->limit && is_too_large(trace) && trace->sample_level < MAX_SAMPLE_LEVEL)
		halve(trace);
}

void pgw_trace_add(struct pgw_trace *trace, u64 page, u32 nr)
{
	pgw_trace_append(trace, (struct pgw_request){ page, nr });
}

/* Drop every request so far. */
void pgw_trace_restart(struct pgw_trace *trace)
{
	free(trace->requests);
	forget_requests(trace);
	trace->reads = trace->writes = trace->all_references = trace->all_written = 0;
	trace->sample_level = 0;
}

/* After the last request, shrink the files as their pages have closed up. */
void pgw_trace_finish(struct pgw_trace *trace)
{
	pgw_map_free(&trace->chunks);
	for (size_t i = 0; trace->sample_level && i < trace->nr_files; i++) {
		u64 pages = trace->file_pages[i], chunks = DIV_ROUND_UP(pages, CHUNK_PAGES);

		if (chunks > 1)
			trace->file_pages[i] = DIV_ROUND_UP(chunks, BIT(trace->sample_level)) * CHUNK_PAGES;
	}
}

void pgw_trace_free(struct pgw_trace *trace)
{
	free(trace->requests);
	free(trace->file_pages);
	pgw_map_free(&trace->chunks);
	*trace = (struct pgw_trace){};
}

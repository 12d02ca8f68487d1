// SPDX-License-Identifier: GPL-2.0
/*
 * Belady's policy: evict the page whose next use is furthest away, which may
 * be the one that was just read.
 */
#include <stdlib.h>

#include "sim/map.h"
#include "sim/sim.h"

#define NEVER UINT32_MAX

/* A max-heap of times of next use. Times that have passed sink harmlessly. */
struct heap {
	u32 *times;
	size_t nr, capacity;
};

static void heap_push(struct heap *heap, u32 time)
{
	size_t i = heap->nr++;

	heap->times = pgw_grow(heap->times, &heap->capacity, heap->nr,
			       sizeof(*heap->times));
	for (; i && heap->times[(i - 1) / 2] < time; i = (i - 1) / 2)
		heap->times[i] = heap->times[(i - 1) / 2];
	heap->times[i] = time;
}

static u32 heap_pop(struct heap *heap)
{
	u32 top = heap->times[0], last = heap->times[--heap->nr];
	size_t i = 0, child;

	while ((child = 2 * i + 1) < heap->nr) {
		if (child + 1 < heap->nr &&
		    heap->times[child + 1] > heap->times[child])
			child++;
		if (heap->times[child] <= last)
			break;
		heap->times[i] = heap->times[child];
		i = child;
	}
	heap->times[i] = last;
	return top;
}

/* For each read or write of a page, the number of its next read, unless a write comes first. */
static u32 *next_uses(const struct pgw_trace *trace)
{
	u32 now = trace->references + trace->written;
	u32 *next = pgw_alloc(now, sizeof(*next));
	struct pgw_map seen = {};

	for (size_t i = trace->nr_requests; i--;) {
		const struct pgw_request *request = &trace->requests[i];

		for (u64 page = request->page + request->nr;
		     page-- > request->page;) {
			next[--now] = (u32)(pgw_map_get(&seen, page) - 1);
			pgw_map_set(&seen, page, (request->write ? NEVER : now) + 1UL);
		}
	}
	pgw_map_free(&seen);
	return next;
}

static void evict(struct heap *heap, bool *will_hit)
{
	u32 time = heap_pop(heap);

	if (time != NEVER)
		will_hit[time] = false;
}

struct pgw_sim_result pgw_sim_optimum(u64 pages, const struct pgw_trace *trace)
{
	bool *will_hit = pgw_alloc(trace->references + trace->written, sizeof(*will_hit));
	struct pgw_sim_result result = {};
	u32 *next = next_uses(trace), now = 0;
	struct heap heap = {};
	u64 entered = 0;

	for (size_t i = 0; i < trace->nr_requests; i++) {
		for (u32 j = 0; j < trace->requests[i].nr; j++, now++) {
			if (will_hit[now]) {
				result.hits++;
			} else if (!trace->requests[i].write) {
				result.misses++;
				result.requests += !j || will_hit[now - 1];
			}
			if (next[now] != NEVER)
				will_hit[next[now]] = true;
			heap_push(&heap, next[now]);
			if (!will_hit[now] && ++entered > pages)
				evict(&heap, will_hit);
		}
	}
	result.pages_read = result.misses;
	free(heap.times);
	free(next);
	free(will_hit);
	return result;
}

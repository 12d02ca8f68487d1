// SPDX-License-Identifier: GPL-2.0
/*
 * A private cache for each CPU and a shared one for each group of CPUs. A miss
 * fills both, and is served by another group's cache if that has the line. A
 * store invalidates every other copy. Nothing is prefetched, but
 * model_streams() says which misses a prefetcher could have foreseen.
 */
#include <stdlib.h>
#include <string.h>

#include "model.h"

static bool cache_init(struct model_cache *cache, uint64_t bytes, unsigned int ways)
{
	if (!ways || bytes < ways * MODEL_LINE_BYTES)
		return false;
	cache->ways = ways;
	cache->sets = bytes / MODEL_LINE_BYTES / ways;
	cache->lines = calloc(cache->sets * ways, sizeof(*cache->lines));
	return cache->lines;
}

/* The line's way, or the number of ways. */
static unsigned int cache_find(const struct model_cache *cache, uint64_t line,
			       uint64_t **set)
{
	unsigned int way = 0;

	*set = cache->lines + line % cache->sets * cache->ways;
	while (way < cache->ways && (*set)[way] != line + 1)
		way++;
	return way;
}

static bool cache_touch(struct model_cache *cache, uint64_t line)
{
	uint64_t *set;
	unsigned int way = cache_find(cache, line, &set);
	bool hit = way < cache->ways;

	memmove(set + 1, set, (hit ? way : way - 1) * sizeof(*set));
	set[0] = line + 1;
	return hit;
}

static bool cache_snoop(struct model_cache *cache, uint64_t line, bool invalidate)
{
	uint64_t *set;
	unsigned int way = cache_find(cache, line, &set);

	if (way < cache->ways && invalidate) {
		memmove(set + way, set + way + 1, (cache->ways - way - 1) * sizeof(*set));
		set[cache->ways - 1] = 0;
	}
	return way < cache->ways;
}

bool model_init(struct model *model, const struct model_geometry *geometry)
{
	*model = (struct model){ .geometry = *geometry };
	if (geometry->cpus > MODEL_MAX_CPUS || !geometry->cpus_per_shared)
		return false;

	for (unsigned int cpu = 0; cpu < geometry->cpus; cpu++) {
		if (!cache_init(&model->private[cpu], geometry->private_bytes,
				geometry->private_ways))
			return false;
		if (cpu % geometry->cpus_per_shared == 0 &&
		    !cache_init(&model->shared[cpu / geometry->cpus_per_shared],
				geometry->shared_bytes, geometry->shared_ways))
			return false;
	}
	return true;
}

void model_free(struct model *model)
{
	for (unsigned int i = 0; i < MODEL_MAX_CPUS; i++) {
		free(model->private[i].lines);
		free(model->shared[i].lines);
	}
}

enum model_level model_access(struct model *model, unsigned int cpu,
			      uint64_t address, bool store)
{
	unsigned int group = cpu / model->geometry.cpus_per_shared;
	uint64_t line = address / MODEL_LINE_BYTES;
	enum model_level level = MODEL_MEMORY;

	if (cache_touch(&model->private[cpu], line))
		level = MODEL_PRIVATE;
	else if (cache_touch(&model->shared[group], line))
		level = MODEL_SHARED;
	if (level != MODEL_MEMORY && !store)
		return level;

	for (unsigned int i = 0; i < model->geometry.cpus; i++) {
		if (store && i != cpu)
			cache_snoop(&model->private[i], line, true);
		if (i != group && model->shared[i].lines &&
		    cache_snoop(&model->shared[i], line, store) && level == MODEL_MEMORY)
			level = MODEL_REMOTE;
	}
	return level;
}

/* For a miss in the private cache: whether it is of the line after one of the last few. */
bool model_streams(struct model *model, unsigned int cpu, uint64_t address)
{
	uint64_t line = address / MODEL_LINE_BYTES, *due = model->streams[cpu];
	unsigned int i = 0;
	bool foreseen;

	while (i < MODEL_STREAMS - 1 && due[i] != line)
		i++;
	foreseen = due[i] == line;
	memmove(due + 1, due, i * sizeof(*due));
	due[0] = line + 1;
	return foreseen;
}

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_CACHEMODEL_MODEL_H
#define PGW_CACHEMODEL_MODEL_H

#include <stdbool.h>
#include <stdint.h>

#define MODEL_LINE_BYTES 64
#define MODEL_MAX_CPUS 16
#define MODEL_STREAMS 16

/* Set-associative with true LRU. Each set lists its lines, latest first. */
struct model_cache {
	uint64_t *lines;	/* line number + 1, or 0 */
	uint64_t sets;
	unsigned int ways;
};

struct model_geometry {
	uint64_t private_bytes, shared_bytes;
	unsigned int private_ways, shared_ways;
	unsigned int cpus, cpus_per_shared;
};

struct model {
	struct model_geometry geometry;
	struct model_cache private[MODEL_MAX_CPUS];
	struct model_cache shared[MODEL_MAX_CPUS];
	uint64_t streams[MODEL_MAX_CPUS][MODEL_STREAMS];	/* the lines due next, latest first */
};

/* Where an access found its line. */
enum model_level { MODEL_PRIVATE, MODEL_SHARED, MODEL_REMOTE, MODEL_MEMORY };

bool model_init(struct model *model, const struct model_geometry *geometry);
void model_free(struct model *model);
enum model_level model_access(struct model *model, unsigned int cpu,
			      uint64_t address, bool store);
bool model_streams(struct model *model, unsigned int cpu, uint64_t address);

#endif /* PGW_CACHEMODEL_MODEL_H */

/* SPDX-License-Identifier: GPL-2.0 */
/* A hash map from page numbers to words that are never 0. */
#ifndef PGW_SIM_MAP_H
#define PGW_SIM_MAP_H

#include "lib/util.h"

struct pgw_map_slot {
	u64 key;
	uintptr_t value;
};

/* All zeroes is an empty map. */
struct pgw_map {
	struct pgw_map_slot *slots;
	size_t mask;
	size_t nr;
};

uintptr_t pgw_map_get(const struct pgw_map *map, u64 key);
void pgw_map_set(struct pgw_map *map, u64 key, uintptr_t value);
void pgw_map_delete(struct pgw_map *map, u64 key);
void pgw_map_free(struct pgw_map *map);

#endif /* PGW_SIM_MAP_H */

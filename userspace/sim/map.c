// SPDX-License-Identifier: GPL-2.0
/* Linear probing, at most half full. */
#include <stdlib.h>

#include <pagewright/portable.h>

#include "sim/map.h"

static size_t map_find(const struct pgw_map *map, u64 key)
{
	size_t i = pgw_mix64(key) & map->mask;

	while (map->slots[i].value && map->slots[i].key != key)
		i = (i + 1) & map->mask;
	return i;
}

uintptr_t pgw_map_get(const struct pgw_map *map, u64 key)
{
	return map->slots ? map->slots[map_find(map, key)].value : 0;
}

static void map_grow(struct pgw_map *map)
{
	struct pgw_map old = *map;

	map->mask = 2 * old.mask + 1 + (old.slots ? 0 : 62);
	map->slots = pgw_alloc(map->mask + 1, sizeof(*map->slots));
	for (size_t i = 0; old.slots && i <= old.mask; i++)
		if (old.slots[i].value)
			map->slots[map_find(map, old.slots[i].key)] = old.slots[i];
	free(old.slots);
}

void pgw_map_set(struct pgw_map *map, u64 key, uintptr_t value)
{
	struct pgw_map_slot *slot;

	if (!map->slots || 2 * map->nr >= map->mask)
		map_grow(map);
	slot = &map->slots[map_find(map, key)];
	map->nr += !slot->value;
	*slot = (struct pgw_map_slot){ key, value };
}

/* @key is in the map. */
void pgw_map_delete(struct pgw_map *map, u64 key)
{
	size_t hole = map_find(map, key), i = hole;

	/* Pull back each later entry whose probe would stop at the hole. */
	while (i = (i + 1) & map->mask, map->slots[i].value) {
		size_t home = pgw_mix64(map->slots[i].key);

		if (((i - home) & map->mask) >= ((i - hole) & map->mask)) {
			map->slots[hole] = map->slots[i];
			hole = i;
		}
	}
	map->slots[hole].value = 0;
	map->nr--;
}

void pgw_map_free(struct pgw_map *map)
{
	free(map->slots);
	*map = (struct pgw_map){};
}

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_SRM_COLOURS_H
#define _PGW_SRM_COLOURS_H

#include <pagewright/portable.h>

#define PGW_MAX_COLOURS 1024
#define PGW_SEQUENCE_PAGES PGW_PAGES(1024)

/* How the zone is cut up. @colours is a power of two. */
struct pgw_palette {
	unsigned int colours;
	unsigned int sequence;
};

/* What choosing a colour needs to know of each. */
struct pgw_colour_view {
	unsigned long pages;
	bool claimed;
};

/* The last few starts of one file. */
struct pgw_rescan {
	unsigned long owner;
	u64 clock;
	unsigned int repeats;
};

unsigned int pgw_cache_colours(unsigned int sets, unsigned int line_bytes);
unsigned long pgw_zone_pages(unsigned long ram_pages);
unsigned long pgw_palette_pages(struct pgw_palette palette);
struct pgw_palette pgw_palette_fit(unsigned int cache_colours,
				   unsigned long zone_pages,
				   struct pgw_palette wanted);
unsigned int pgw_colour_choose(struct pgw_colour_view (*view)(void *data,
							      unsigned int colour),
			       void *data, const struct pgw_palette *palette,
			       unsigned int previous);
bool pgw_rescan_start(struct pgw_rescan *rescan, unsigned long owner, u64 clock,
		      u64 cache_bytes);

#endif /* _PGW_SRM_COLOURS_H */

// SPDX-License-Identifier: GPL-2.0
/* The decisions of SRM-Buffer: how many colours, and which one next. */
#include "colours.h"

#define LARGE_MACHINE_PAGES PGW_PAGES(7UL << 20)	/* what is left of 8 GiB, at least */

/* With fewer, one sequence would pollute too large a share of the cache. */
#define PREFERRED_MIN_COLOURS 64
#define MIN_SEQUENCE 16

#define RESCANS_BEFORE_SPREAD 3

/*
 * A sliced cache reports the sets of all its slices, and picks the slice by a
 * hash of high address bits. Each slice has a power of two of sets, which
 * divides the total. The largest such power may be too high, and that is
 * harmless: frames that agree in more bits also agree in fewer.
 */
unsigned int pgw_cache_colours(unsigned int sets, unsigned int line_bytes)
{
	u64 way_bytes = (u64)(sets & -sets) * (line_bytes & -line_bytes);

	return clamp_t(u64, way_bytes / 1024 / PGW_PAGE_KIB, 1, PGW_MAX_COLOURS);
}

unsigned long pgw_zone_pages(unsigned long ram_pages)
{
	return ram_pages / (ram_pages >= LARGE_MACHINE_PAGES ? 100 : 20);
}

/*
 * Colours are drained one after another and refilled together, so the lists
 * average half a sequence. An eighth more covers their unevenness.
 */
unsigned long pgw_palette_pages(struct pgw_palette palette)
{
	return (unsigned long)palette.colours * palette.sequence * 5 / 8;
}

/* Shrink what is 0 in @wanted until the palette fits, and then what is not. */
struct pgw_palette pgw_palette_fit(unsigned int cache_colours,
				   unsigned long zone_pages,
				   struct pgw_palette wanted)
{
	struct pgw_palette palette = {
		.colours = BIT(fls64(wanted.colours ?: cache_colours) - 1),
		.sequence = wanted.sequence ?: PGW_SEQUENCE_PAGES,
	};

	while (pgw_palette_pages(palette) > zone_pages && palette.colours > 1) {
		bool spare_colours = !wanted.colours &&
				     palette.colours > PREFERRED_MIN_COLOURS;
		bool spare_length = !wanted.sequence &&
				    palette.sequence > MIN_SEQUENCE;

		if (spare_length && !spare_colours)
			palette.sequence /= 2;
		else
			palette.colours /= 2;
	}
	return palette;
}

/*
 * The colour for a new sequence: one that no other sequence has, if possible,
 * and then the one with most pages. Ties go to the next after @previous, which
 * itself comes last of all.
 */
unsigned int pgw_colour_choose(struct pgw_colour_view (*view)(void *data,
							      unsigned int colour),
			       void *data, const struct pgw_palette *palette,
			       unsigned int previous)
{
	unsigned int best = (previous + 1) % palette->colours, step;
	struct pgw_colour_view most = view(data, best);

	for (step = 2; step < palette->colours; step++) {
		unsigned int colour = (previous + step) % palette->colours;
		struct pgw_colour_view next = view(data, colour);

		if (next.claimed == most.claimed ? next.pages > most.pages :
						   most.claimed) {
			best = colour;
			most = next;
		}
	}
	return best;
}

/**
 * pgw_rescan_start() - note that a file is being read from its start
 * @rescan: the slot that the file hashes to
 * @owner: the file
 * @clock: sizes of all files that were started, up to and including this one
 * @cache_bytes: the size of the CPU's cache
 *
 * Return: true, once, when the file keeps coming back before a cache's worth
 * of others has passed. It would stay in the cache if it had all the colours.
 */
bool pgw_rescan_start(struct pgw_rescan *rescan, unsigned long owner, u64 clock,
		      u64 cache_bytes)
{
	bool fits = rescan->owner == owner && clock - rescan->clock <= cache_bytes;

	rescan->owner = owner;
	rescan->clock = clock;
	if (!fits)
		rescan->repeats = 0;
	else if (rescan->repeats <= RESCANS_BEFORE_SPREAD)
		return ++rescan->repeats == RESCANS_BEFORE_SPREAD;
	return false;
}

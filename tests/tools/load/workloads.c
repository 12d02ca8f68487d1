// SPDX-License-Identifier: GPL-2.0
/* The benchmark's workloads. docs/benchmarks.md describes each. */
#include <stdio.h>
#include <stdlib.h>

#include "load.h"

#define HOT_PAGES (24 * MIB / PAGE)
#define SCAN_BLOCK (128 * KIB)

static const char *directory, *trace_path;

/* The data disk's files are named by their size in MiB. */
struct source open_data(const char *name, enum via via)
{
	struct source source;
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", directory, name);
	source_open(&source, path, via);
	return source;
}

/* @nr distinct pages from the first @span, in random order. */
uint32_t *scatter(uint32_t nr, uint64_t span)
{
	uint32_t *pages = must_alloc(nr * sizeof(*pages));
	uint8_t *taken = must_alloc(span / PAGE / 8);

	for (uint32_t i = 0; i < nr;) {
		uint32_t page = random_below(span / PAGE);

		if (taken[page / 8] & BIT(page % 8))
			continue;
		taken[page / 8] |= BIT(page % 8);
		pages[i++] = page;
	}
	free(taken);
	return pages;
}

static void read_hot(struct source *file, const uint32_t *hot, int reads)
{
	while (reads--)
		source_read(file, hot[random_below(HOT_PAGES)] * PAGE, PAGE);
}

static void loop_over(struct source *file, uint64_t size, int passes)
{
	while (passes--)
		source_scan(file, 0, size, SCAN_BLOCK);
}

static void loop(void)
{
	struct source file = open_data("46", VIA_READ);

	loop_over(&file, file.size, 10);
}

static void loop_mmap(void)
{
	struct source file = open_data("46", VIA_MMAP);

	loop_over(&file, file.size, 10);
}

static void two_loops(void)
{
	struct source first = open_data("46", VIA_READ);
	struct source second = open_data("256", VIA_READ);

	loop_over(&first, first.size, 5);
	loop_over(&second, 43 * MIB, 5);
}

static void backup_with(uint64_t piece, int times, int hot_reads)
{
	struct source db = open_data("1024", VIA_READ);
	struct source other = open_data("384", VIA_READ);
	uint32_t *hot = scatter(HOT_PAGES, db.size);

	for (uint64_t i = 0; i < 3 * HOT_PAGES; i++)
		source_read(&db, hot[i % HOT_PAGES] * PAGE, PAGE);
	for (uint64_t start = 0; start < other.size; start += piece) {
		for (uint64_t at = 0; at < times * piece; at += SCAN_BLOCK) {
			source_read(&other, start + at % piece, SCAN_BLOCK);
			read_hot(&db, hot, hot_reads);
		}
	}
	free(hot);
}

static void backup(void)
{
	backup_with(4 * MIB, 1, 8);
}

static void backup_twice(void)
{
	backup_with(4 * MIB, 2, 4);
}

static void backup_four_times(void)
{
	backup_with(MIB, 4, 2);
}

static void shift(void)
{
	struct source db = open_data("1024", VIA_READ);

	for (int phase = 0; phase < 3; phase++) {
		uint32_t *hot = scatter(HOT_PAGES, db.size);

		read_hot(&db, hot, 30000);
		free(hot);
	}
}

static void drift(void)
{
	struct source db = open_data("1024", VIA_READ);
	uint32_t *pages = scatter(25000, db.size);

	for (int i = 0; i < 100000; i++)
		source_read(&db, pages[i / 5 + random_below(5000)] * PAGE, PAGE);
	free(pages);
}

static void skewed_beside(struct source *looped)
{
	struct source db = open_data("1024", VIA_READ);
	uint32_t *pages = scatter(75514, 512 * MIB);

	for (uint64_t i = 0; i < 100000; i++) {
		source_read(&db, pages[random_zipf(75514)] * PAGE, PAGE);
		if (looped && i % 32 == 0)
			source_read(looped, i * PAGE % looped->size, SCAN_BLOCK);
	}
	free(pages);
}

static void skewed(void)
{
	skewed_beside(NULL);
}

static void loop_and_skewed(void)
{
	struct source looped = open_data("46", VIA_READ);

	skewed_beside(&looped);
}

static void sequential(void)
{
	struct source file = open_data("256", VIA_READ);

	source_scan(&file, 0, file.size, 16 * KIB);
}

static void mmap_scan(void)
{
	struct source file = open_data("256", VIA_MMAP);

	source_scan(&file, 0, file.size, PAGE);
}

static void random_runs(enum via via, uint64_t pages)
{
	struct source file = open_data("1024", via);

	for (int i = 0; i < 4000; i++)
		source_scan(&file, random_below(file.size / PAGE - pages) * PAGE,
			    pages * PAGE, PAGE);
}

static void mmap_random(void)
{
	random_runs(VIA_MMAP, 1);
}

static void short_runs(void)
{
	random_runs(VIA_READ, 3);
}

/* 16 MiB of a mapping is hot, in pieces of @pages; then as much elsewhere. */
static void mmap_hot_pieces(uint32_t pages)
{
	struct source file = open_data("1024", VIA_MMAP);
	uint32_t nr = 16 * MIB / PAGE / pages;

	for (int phase = 0; phase < 3; phase++) {
		uint32_t *starts = scatter(nr, file.size - pages * PAGE);

		for (int i = 0; i < 20000; i++)
			source_read(&file, (starts[random_below(nr)] + random_below(pages)) * PAGE,
				    PAGE);
		free(starts);
	}
}

static void mmap_regions(void)
{
	mmap_hot_pieces(16 * MIB / PAGE);
}

static void mmap_islands(void)
{
	mmap_hot_pieces(256 * KIB / PAGE);
}

static void page_trace(void)
{
	struct source file = open_data("1024", VIA_READ);

	replay_pages(&file, trace_path);
}

static void disk_trace(void)
{
	struct source file = open_data("1024", VIA_READ);

	replay_sectors(&file, trace_path);
}

static void mapped_disk_trace(void)
{
	struct source file = open_data("1024", VIA_MMAP);

	replay_sectors(&file, trace_path);
}

int cmd_workload(int argc, char **argv)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} workloads[] = {
		{ "loop", loop },
		{ "backup", backup },
		{ "backup-twice", backup_twice },
		{ "shift", shift },
		{ "skewed", skewed },
		{ "sequential", sequential },
		{ "mmap-random", mmap_random },
		{ "short-runs", short_runs },
		{ "oltp", page_trace },
		{ "multi3", page_trace },
		{ "p3", disk_trace },
		{ "p6", disk_trace },
		{ "two-loops", two_loops },
		{ "loop-mmap", loop_mmap },
		{ "drift", drift },
		{ "backup-4x", backup_four_times },
		{ "loop-and-skewed", loop_and_skewed },
		{ "mmap-scan", mmap_scan },
		{ "mmap-regions", mmap_regions },
		{ "mmap-islands", mmap_islands },
		{ "p3-mmap", mapped_disk_trace },
	};

	directory = argv[2];
	trace_path = argv[3];
	random_seed(1);
	for (size_t i = 0; i < ARRAY_SIZE(workloads); i++) {
		if (!strcmp(argv[1], workloads[i].name)) {
			workloads[i].run();
			return 0;
		}
	}
	if (!run_field_case(argv[1], directory))
		errx(2, "unknown workload '%s'", argv[1]);
	return 0;
}

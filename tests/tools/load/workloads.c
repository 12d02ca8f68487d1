// SPDX-License-Identifier: GPL-2.0
/* The benchmark's workloads. docs/results.md describes each. */
#include <stdio.h>
#include <stdlib.h>

#include "load.h"

#define HOT_PAGES (24 * MIB / PAGE)
#define SCAN_BLOCK (128 * KIB)
#define SECTORS_PER_CHUNK (MIB / 512)

static const char *directory, *trace_path;

/* The data disk's files are named by their size in MiB. */
static struct source open_data(const char *name, enum via via)
{
	struct source source;
	char path[PATH_MAX];

	snprintf(path, sizeof(path), "%s/%s", directory, name);
	source_open(&source, path, via);
	return source;
}

/* @nr distinct pages from the first @span, in random order. */
static uint32_t *scatter(uint32_t nr, uint64_t span)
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

static FILE *open_trace(void)
{
	FILE *trace = fopen(trace_path ?: "", "r");

	if (!trace)
		err(1, "this workload needs a trace");
	return trace;
}

static bool next_request(FILE *trace, uint64_t *start, uint64_t *count)
{
	char line[128], *end;

	while (fgets(line, sizeof(line), trace)) {
		*start = strtoull(line, &end, 10);
		if (end != line) {
			*count = strtoull(end, NULL, 10);
			return true;
		}
	}
	return false;
}

/* A page for each request. */
static void page_trace(void)
{
	struct source file = open_data("1024", VIA_READ);
	FILE *trace = open_trace();
	uint64_t page, count;

	source_advise(&file, "random", 0, 0);
	while (next_request(trace, &page, &count))
		source_read(&file, page * PAGE, PAGE);
	fclose(trace);
}

/* Requests in sectors. The 1 MiB chunks they touch are packed in disk order. */
static void disk_trace(void)
{
	struct source file = open_data("1024", VIA_READ);
	static uint16_t place[1 << 16];
	FILE *trace = open_trace();
	uint64_t start, count, used = 0;

	while (next_request(trace, &start, &count)) {
		if ((start + count) / SECTORS_PER_CHUNK >= ARRAY_SIZE(place))
			errx(1, "the traced disk is too large");
		for (uint64_t sector = start; sector < start + count; sector++)
			place[sector / SECTORS_PER_CHUNK] = 1;
	}
	for (size_t chunk = 0; chunk < ARRAY_SIZE(place); chunk++)
		if (place[chunk])
			place[chunk] = used++;

	rewind(trace);
	while (next_request(trace, &start, &count)) {
		uint64_t offset = place[start / SECTORS_PER_CHUNK] * MIB +
				  start % SECTORS_PER_CHUNK * 512;

		source_read(&file, offset, count * 512);
	}
	fclose(trace);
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
	errx(2, "unknown workload '%s'", argv[1]);
}

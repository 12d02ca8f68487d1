// SPDX-License-Identifier: GPL-2.0
/* pagewright calibrate: measures what mfc and srm depend on. */
#include <getopt.h>
#include <math.h>
#include <sched.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/stat.h>
#include <unistd.h>

#include <pagewright/portable.h>

#include "cli/calibrate.h"
#include "cli/cli.h"
#include "lib/system.h"
#include "srm/algorithm/colours.h"

#define MIB (1UL << 20)
#define HUGE_PAGE (2 * MIB)
#define LINE 64
#define ROUNDS 5

/* Pages of one colour must be this much slower than pages of all, to count. */
#define COLOUR_EFFECT 1.25

static bool pin(int cpu)
{
	cpu_set_t set;

	CPU_ZERO(&set);
	CPU_SET(cpu, &set);
	return !sched_setaffinity(0, sizeof(set), &set);
}

/* Changing one's own mask goes through the stopper thread, as mfc's moves do. */
static double migration_ns(int from, int to)
{
	double least = INFINITY;

	for (int round = 0; round < ROUNDS; round++) {
		double start = pgw_seconds();

		for (int i = 0; i < 200; i++)
			if (!pin(i % 2 ? from : to))
				return NAN;
		least = fmin(least, (pgw_seconds() - start) / 200);
	}
	return least * 1e9;
}

/* Filled, aligned to a huge page, and in huge pages if the kernel will. */
static char *buffer_map(size_t size)
{
	char *map = mmap(NULL, size + HUGE_PAGE, PROT_READ | PROT_WRITE,
			 MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);

	if (map == MAP_FAILED)
		err(1, "cannot get %zu MiB to measure with", size / MIB);
	map += -(uintptr_t)map % HUGE_PAGE;
	madvise(map, size, MADV_HUGEPAGE);
	return memset(map, 1, size);
}

/* As read() does: page by page, into a buffer that stays near the core. */
static double copy_mb_per_s(const char *source, size_t size)
{
	static char sink[PGW_PAGE_SIZE];
	size_t total = max(size, 32 * MIB);
	double least = INFINITY;

	for (int round = 0; round < ROUNDS; round++) {
		double start = pgw_seconds();

		for (size_t done = 0; done < total; done += sizeof(sink)) {
			memcpy(sink, source + done % size, sizeof(sink));
			__asm__ volatile("" : : "r"(sink) : "memory");
		}
		least = fmin(least, pgw_seconds() - start);
	}
	return (double)total / 1e6 / least;
}

static void **line_at(char *base, size_t line, size_t stride, bool spread)
{
	size_t page = line / (PGW_PAGE_SIZE / LINE);
	size_t colour = spread ? page % (stride / PGW_PAGE_SIZE) : 0;

	return (void **)(base + page * stride + colour * PGW_PAGE_SIZE +
			 line % (PGW_PAGE_SIZE / LINE) * LINE);
}

/* Nanoseconds for a dependent load, in a random cycle over one page in each @stride. */
static double chase_ns(char *base, size_t pages, size_t stride, bool spread)
{
	size_t lines = pages * (PGW_PAGE_SIZE / LINE), steps = max(4 * lines, 500000UL);
	double least = INFINITY;
	void **at;

	/* Sattolo's shuffle leaves one cycle. */
	for (size_t i = 0; i < lines; i++)
		*line_at(base, i, stride, spread) = line_at(base, i, stride, spread);
	for (size_t i = lines - 1; i; i--) {
		void **a = line_at(base, i, stride, spread);
		void **b = line_at(base, pgw_mix64(i) % i, stride, spread), *next = *a;

		*a = *b;
		*b = next;
	}
	at = line_at(base, 0, stride, spread);
	for (int round = 0; round < ROUNDS; round++) {
		double start = pgw_seconds();

		for (size_t i = 0; i < steps; i++)
			at = *(void *volatile *)at;
		least = fmin(least, (pgw_seconds() - start) / (double)steps);
	}
	return least * 1e9;
}

static bool in_huge_pages(size_t size)
{
	char *rollup = pgw_read_file("/proc/self/smaps_rollup");
	const char *field = rollup ? strstr(rollup, "AnonHugePages:") : NULL;
	bool huge = field && strtoull(field + strlen("AnonHugePages:"), NULL, 10) * 1024 >= size / 10 * 9;

	free(rollup);
	return huge;
}

/*
 * Within a huge page, virtual and physical colours agree. Pages that would fit
 * in the cache together do not fit in one colour, if colours mean anything.
 */
static double colour_slowdown(char *buffer, size_t size, const struct pgw_caches *caches)
{
	unsigned int colours = min(pgw_cache_colours(caches->sets, caches->line_bytes), 64U);
	size_t stride = (size_t)colours * PGW_PAGE_SIZE;
	size_t pages = min(caches->bytes / 4 / PGW_PAGE_SIZE, size / stride);

	if (colours < 2 || pages < 2 * caches->bytes / colours / PGW_PAGE_SIZE || !in_huge_pages(size))
		return NAN;
	return chase_ns(buffer, pages, stride, false) / chase_ns(buffer, pages, stride, true);
}

static void print_config(const struct pgw_caches *caches, double move_ns, double cache_speed,
			 double dram_speed, double slowdown)
{
	printf("# Measured on this machine. Last-level caches: %u of %lu KiB.\n\n[mfc]\n",
	       caches->domains, caches->bytes >> 10);
	if (caches->domains < 2)
		puts("# With one last-level cache, there is nowhere to move a reader.");
	else if (cache_speed < 1.1 * dram_speed)
		puts("# The cache is hardly faster than memory here.");
	printf("enabled = %s\n", caches->domains > 1 && cache_speed >= 1.1 * dram_speed ? "yes" : "no");
	if (!isnan(move_ns))
		printf("migration_ns = %.0f\n", fmin(move_ns, 1e7));
	printf("cache_mb_per_s = %.0f\ndram_mb_per_s = %.0f\n\n[srm]\n", fmax(cache_speed, 1),
	       fmax(dram_speed, 1));
	if (isnan(slowdown))
		puts("# Colours could not be measured, for want of huge pages or free memory.");
	else
		printf("# Pages of one colour take %.2f times as long as pages of all: colours %s.\n",
		       slowdown, slowdown >= COLOUR_EFFECT ? "work here" : "do nothing here");
	printf("enabled = %s\n", slowdown >= COLOUR_EFFECT ? "yes" : "no");
}

/* Only where Pagewright is installed, and only root can. The output says as much anyway. */
static void remember_colours(double slowdown)
{
	if (slowdown >= COLOUR_EFFECT)
		unlink(PGW_NO_COLOURS_FILE);
	else if (!isnan(slowdown))
		mknod(PGW_NO_COLOURS_FILE, S_IFREG | 0644, 0);
}

static void calibrate_caches(bool json)
{
	struct pgw_caches caches = pgw_read_caches();
	size_t spare = sysconf(_SC_AVPHYS_PAGES) * getpagesize() / 2 / HUGE_PAGE * HUGE_PAGE;
	size_t size = min(max(8 * caches.bytes, 64 * MIB), spare);
	double move_ns, cache_speed, dram_speed, slowdown;
	json_object *top;
	char *buffer;

	if (!caches.bytes)
		errx(1, "the kernel does not say how large the cache is");
	if (size < 2 * caches.bytes)
		errx(1, "this needs %lu MiB of free memory", 4 * caches.bytes / MIB + 4);

	move_ns = migration_ns(caches.cpus[0], caches.domains > 1 ? caches.cpus[1] : caches.cpus[0] + 1);
	pin(sched_getcpu());
	buffer = buffer_map(size);
	cache_speed = copy_mb_per_s(buffer, caches.bytes / 4 / PGW_PAGE_SIZE * PGW_PAGE_SIZE);
	dram_speed = copy_mb_per_s(buffer, size);
	slowdown = colour_slowdown(buffer, size, &caches);
	remember_colours(slowdown);
	if (!json) {
		print_config(&caches, move_ns, cache_speed, dram_speed, slowdown);
		return;
	}
	top = json_object_new_object();
	pgw_json_number(top, "cache_domains", caches.domains);
	pgw_json_number(top, "cache_bytes", caches.bytes);
	pgw_json_real(top, "migration_ns", move_ns);
	pgw_json_real(top, "cache_mb_per_s", cache_speed);
	pgw_json_real(top, "dram_mb_per_s", dram_speed);
	pgw_json_real(top, "one_colour_slowdown", slowdown);
	json_object_object_add(top, "colours_work",
			       isnan(slowdown) ? NULL : json_object_new_boolean(slowdown >= COLOUR_EFFECT));
	pgw_json_print(top);
}

static int calibrate_run(int argc, char **argv)
{
	static const struct option options[] = {
		{ "disk", required_argument, NULL, 'd' },
		{ "json", no_argument, NULL, 'j' },
		{}
	};
	const char *disk = NULL;
	bool json = false;
	int option;

	while ((option = getopt_long(argc, argv, ":", options, NULL)) != -1) {
		if (option == 'd')
			disk = optarg;
		else if (option == 'j')
			json = true;
		else
			pgw_bad_option(option, argv);
	}
	if (optind < argc)
		pgw_usage_error("unexpected argument '%s'", argv[optind]);
	if (disk)
		pgw_calibrate_disk(disk, json);
	else
		calibrate_caches(json);
	return 0;
}

static void calibrate_help(void)
{
	puts("\n  --disk PATH  measure the price of a read instead, for rrip and w2r. PATH is a disk\n"
	     "               or a large file on one, which is read at full speed for 4 s\n"
	     "  --json       print JSON");
}

const struct pgw_command pgw_command_calibrate = {
	"calibrate", "[--disk PATH] [--json]", "Measure caches or a disk, and print config lines",
	calibrate_run, calibrate_help,
};

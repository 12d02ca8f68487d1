// SPDX-License-Identifier: GPL-2.0
/* Workloads after what users report of the page cache. docs/benchmarks.md describes each. */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "load.h"
#include "pattern.h"

#define BLOCK (128 * KIB)
#define SYNC_EVERY (4 * MIB)

static char new_path[PATH_MAX];

/* The block at @offset of a new file that will have @size bytes. */
static void append(int fd, uint64_t size, uint64_t offset)
{
	static uint64_t block[BLOCK / 8];

	for (size_t i = 0; i < ARRAY_SIZE(block); i++)
		block[i] = pattern_word(size, offset + 8 * i);
	if (write(fd, block, BLOCK) != BLOCK || (offset % SYNC_EVERY == 0 && fdatasync(fd)))
		err(1, "%s", new_path);
}

static void log_with_lag(uint64_t size, uint64_t lag)
{
	int fd = must_open(new_path, O_WRONLY | O_CREAT | O_EXCL);
	struct source log;

	source_open(&log, new_path, VIA_SENDFILE);
	unlink(new_path);
	log.size = size;
	for (uint64_t at = 0; at < log.size; at += BLOCK) {
		append(fd, log.size, at);
		if (at >= MIB)
			source_read(&log, at - MIB, BLOCK);
		if (at >= lag)
			source_read(&log, at - lag, BLOCK);
	}
}

static void log_near(void)
{
	log_with_lag(256 * MIB, 32 * MIB);
}

static void log_far(void)
{
	log_with_lag(256 * MIB, 64 * MIB);
}

static void log_large(void)
{
	log_with_lag(1024 * MIB, 340 * MIB);
}

static void shuffled_passes(uint64_t records, int passes)
{
	const uint64_t record = 112 * KIB;
	struct source set = open_data("1024", VIA_READ);

	for (int epoch = 0; epoch < passes; epoch++) {
		uint32_t *order = scatter(records, records * PAGE);

		for (uint64_t i = 0; i < records; i++)
			source_read(&set, order[i] * record, record);
		free(order);
	}
}

static void epochs(void)
{
	shuffled_passes(640, 5);
}

static void epochs_large(void)
{
	shuffled_passes(6800, 3);
}

static void loop_large(void)
{
	struct source file = open_data("1024", VIA_READ);

	for (int pass = 0; pass < 3; pass++)
		source_scan(&file, 0, 736 * MIB, BLOCK);
}

static void vectors(int nr, uint64_t span)
{
	struct source index = open_data("1024", VIA_MMAP);

	while (nr--)
		source_read(&index, random_below(span / (3 * KIB)) * 3 * KIB, 3 * KIB);
}

static void vectors_cold(void)
{
	vectors(3200, 256 * MIB);
}

static void vectors_steady(void)
{
	vectors(12000, 96 * MIB);
}

static void vectors_large(void)
{
	vectors(12000, 1024 * MIB);
}

static void torrent(void)
{
	const uint64_t piece = 2 * MIB, step = 16 * KIB;
	struct source file = open_data("1024", VIA_MMAP);
	uint64_t peers[24] = {};

	posix_fadvise(file.fd, 0, 0, POSIX_FADV_RANDOM);
	for (int i = 0; i < 12288; i++) {
		uint64_t *at = &peers[random_below(ARRAY_SIZE(peers))];

		if (*at % piece == 0)
			*at = random_below(file.size / piece) * piece;
		source_read(&file, *at, step);
		*at += step;
	}
}

static void snapshot(void)
{
	static const int pages[] = { 1, 1, 1, 2, 2, 3, 4, 8, 16, 64 };
	struct source memory = open_data("1024", VIA_MMAP);

	for (int i = 0; i < 2500; i++) {
		uint64_t at = random_below(512 * MIB / PAGE) * PAGE;

		source_read(&memory, at, pages[random_below(ARRAY_SIZE(pages))] * PAGE);
	}
}

/* A scan of @size bytes, with 16 touches of @nr pages of @hot after each block. */
static void scan_beside(uint64_t size, struct source *mapped, const uint32_t *hot, uint32_t nr)
{
	struct source other = open_data("384", VIA_READ);

	for (uint64_t at = 0; at < size; at += BLOCK) {
		source_read(&other, at, BLOCK);
		for (int i = 0; i < 16; i++)
			source_read(mapped, hot[random_below(nr)] * PAGE, 8);
	}
}

static void code(void)
{
	struct source text = open_data("1024", VIA_MMAP);
	uint32_t nr = 10 * MIB / PAGE, *hot = scatter(nr, 24 * MIB);

	if (text.map && mprotect((void *)text.map, text.size, PROT_READ | PROT_EXEC))
		err(1, "mprotect");
	memset(must_map(-1, 12 * MIB, PROT_READ | PROT_WRITE), 1, 12 * MIB);
	scan_beside(128 * MIB, &text, hot, nr);
	free(hot);
}

static void hot_mapping(void)
{
	struct source db = open_data("1024", VIA_MMAP);
	uint32_t nr = 24 * MIB / PAGE, *hot = scatter(nr, 64 * MIB);

	source_advise(&db, "random", 0, db.size);
	for (uint32_t i = 0; i < 2 * nr; i++)
		source_read(&db, hot[random_below(nr)] * PAGE, 8);
	scan_beside(256 * MIB, &db, hot, nr);
	free(hot);
}

static void big_window(void)
{
	struct source file = open_data("1024", VIA_READ);

	source_scan(&file, 0, 512 * MIB, BLOCK);
}

/* 8 reads of two pages each. */
static void read_pairs(struct source *db, const uint32_t *hot, uint32_t nr)
{
	for (int i = 0; i < 8; i++)
		source_read(db, hot[random_below(nr)] * 2 * PAGE, 2 * PAGE);
}

static void backup_copy(void)
{
	struct source db = open_data("1024", VIA_READ), other = open_data("384", VIA_READ);
	uint32_t nr = 14 * MIB / PAGE, *hot = scatter(nr, db.size / 2);
	int copy = must_open(new_path, O_WRONLY | O_CREAT | O_EXCL);

	unlink(new_path);
	for (int i = 0; i < 4096; i++)
		source_read(&db, hot[random_below(nr)] * 2 * PAGE, 2 * PAGE);
	for (uint64_t at = 0; at < 192 * MIB; at += BLOCK) {
		source_read(&other, at, BLOCK);
		append(copy, other.size, at);
		read_pairs(&db, hot, nr);
	}
	free(hot);
}

/* As a column store: parts are written, read back once and merged, beside a hot 24 MiB. */
static void merges(void)
{
	const uint64_t part_size = 4 * MIB;
	struct source db = open_data("1024", VIA_READ), parts[4];
	uint32_t nr = 12 * MIB / PAGE, *hot = scatter(nr, db.size / 2);
	int writers[ARRAY_SIZE(parts)], merged = must_open(new_path, O_WRONLY | O_CREAT | O_EXCL);

	unlink(new_path);
	for (uint32_t i = 0; i < 2 * nr; i++)
		source_read(&db, hot[i % nr] * 2 * PAGE, 2 * PAGE);
	for (uint64_t round = 0; round < 8; round++) {
		for (size_t part = 0; part < ARRAY_SIZE(parts); part++) {
			writers[part] = must_open(new_path, O_WRONLY | O_CREAT | O_EXCL);
			source_open(&parts[part], new_path, VIA_READ);
			unlink(new_path);
			parts[part].size = part_size;
			for (uint64_t at = 0; at < part_size; at += BLOCK) {
				append(writers[part], part_size, at);
				read_pairs(&db, hot, nr);
			}
			if (fdatasync(writers[part]))
				err(1, "%s", new_path);
		}
		for (uint64_t at = 0; at < ARRAY_SIZE(parts) * part_size; at += BLOCK) {
			source_read(&parts[at / BLOCK % ARRAY_SIZE(parts)], at / BLOCK / ARRAY_SIZE(parts) * BLOCK,
				    BLOCK);
			append(merged, part_size, at);
			read_pairs(&db, hot, nr);
		}
		for (size_t part = 0; part < ARRAY_SIZE(parts); part++) {
			close(writers[part]);
			close(parts[part].fd);
		}
	}
	free(hot);
}

/* As a B-tree in a shared mapping. The stores leave the file as it is. */
static void mapped_tree(void)
{
	const uint64_t pages = 110 * MIB / PAGE;
	struct source tree = open_data("1024", VIA_READ);
	char path[PATH_MAX];
	uint64_t *words;

	snprintf(path, sizeof(path), "/proc/self/fd/%d", tree.fd);
	words = must_map(must_open(path, O_RDWR), pages * PAGE, PROT_READ | PROT_WRITE);
	tree.map = (const char *)words;
	for (int i = 1; i <= 5000; i++) {
		uint64_t at = random_zipf(pages) * PAGE;

		source_read(&tree, random_zipf(pages) * PAGE, 8);
		source_read(&tree, random_zipf(pages) * PAGE, 8);
		words[at / 8] = pattern_word(tree.size, at);
		if (i % 100 == 0 && msync(words, pages * PAGE, MS_SYNC))
			err(1, "msync");
	}
}

/* Returns false if there is none of that name. */
bool run_field_case(const char *name, const char *directory)
{
	static const struct {
		const char *name;
		void (*run)(void);
	} cases[] = {
		{ "log-near", log_near },
		{ "log-far", log_far },
		{ "epochs", epochs },
		{ "vectors-cold", vectors_cold },
		{ "vectors-steady", vectors_steady },
		{ "torrent", torrent },
		{ "snapshot", snapshot },
		{ "code", code },
		{ "big-window", big_window },
		{ "backup-copy", backup_copy },
		{ "hot-mapping", hot_mapping },
		{ "merges", merges },
		{ "mapped-tree", mapped_tree },
		{ "log-large", log_large },
		{ "epochs-large", epochs_large },
		{ "loop-large", loop_large },
		{ "vectors-large", vectors_large },
	};

	snprintf(new_path, sizeof(new_path), "%s/new", directory);
	for (size_t i = 0; i < ARRAY_SIZE(cases); i++) {
		if (!strcmp(name, cases[i].name)) {
			cases[i].run();
			return true;
		}
	}
	return false;
}

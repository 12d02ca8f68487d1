// SPDX-License-Identifier: GPL-2.0
/* Plays a public trace back as reads of a test file. */
#include <stdio.h>
#include <stdlib.h>

#include "load.h"

#define SECTORS_PER_CHUNK (MIB / 512)

static FILE *open_trace(const char *path)
{
	FILE *trace = fopen(path ?: "", "r");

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
void replay_pages(struct source *file, const char *path)
{
	FILE *trace = open_trace(path);
	uint64_t page, count;

	source_advise(file, "random", 0, 0);
	while (next_request(trace, &page, &count))
		source_read(file, page * PAGE, PAGE);
	fclose(trace);
}

/* Requests in sectors. The 1 MiB chunks they touch are packed in disk order. */
void replay_sectors(struct source *file, const char *path)
{
	static uint16_t place[1 << 16];
	FILE *trace = open_trace(path);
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

	if (fseek(trace, 0, SEEK_SET))
		err(1, "%s", path);
	while (next_request(trace, &start, &count)) {
		uint64_t offset = place[start / SECTORS_PER_CHUNK] * MIB +
				  start % SECTORS_PER_CHUNK * 512;

		source_read(file, offset, count * 512);
	}
	fclose(trace);
}

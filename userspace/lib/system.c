// SPDX-License-Identifier: GPL-2.0
#include <glob.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

#include "lib/schema.h"
#include "lib/system.h"

#define CPU_DIR "/sys/devices/system/cpu"

static char *read_file(const char *format, va_list args)
{
	char path[PATH_MAX], *text = NULL, *trimmed = NULL;
	size_t capacity;
	FILE *file;

	vsnprintf(path, sizeof(path), format, args);
	file = fopen(path, "re");
	if (!file)
		return NULL;
	if (getdelim(&text, &capacity, '\0', file) >= 0)
		trimmed = pgw_format("%s", pgw_trim(text));
	else if (!ferror(file))
		trimmed = pgw_alloc(1, 1);
	fclose(file);
	free(text);
	return trimmed;
}

char *pgw_read_file(const char *format, ...)
{
	va_list args;
	char *text;

	va_start(args, format);
	text = read_file(format, args);
	va_end(args);
	return text;
}

s64 pgw_read_number(const char *format, ...)
{
	va_list args;
	s64 number;
	char *text;

	va_start(args, format);
	text = read_file(format, args);
	va_end(args);
	number = text ? strtoll(text, NULL, 10) : -1;
	free(text);
	return number;
}

bool pgw_file_has(const char *path, const char *text)
{
	char *contents = pgw_read_file("%s", path);
	bool has = contents && strstr(contents, text);

	free(contents);
	return has;
}

/* The index of a CPU's last-level cache, or -1. */
static int last_cache(long cpu)
{
	int index = -1;

	while (pgw_read_number(CPU_DIR "/cpu%ld/cache/index%d/level", cpu, index + 1) > 0)
		index++;
	return index;
}

struct pgw_caches pgw_read_caches(void)
{
	struct pgw_caches caches = {};

	for (long cpu = 0; cpu < sysconf(_SC_NPROCESSORS_CONF); cpu++) {
		char *dir = pgw_format(CPU_DIR "/cpu%ld/cache/index%d", cpu, last_cache(cpu));

		if (pgw_read_number("%s/shared_cpu_list", dir) == cpu) {
			s64 kib = pgw_read_number("%s/size", dir);
			s64 sets = pgw_read_number("%s/number_of_sets", dir);
			s64 line = pgw_read_number("%s/coherency_line_size", dir);

			if (caches.domains < ARRAY_SIZE(caches.cpus))
				caches.cpus[caches.domains] = (int)cpu;
			caches.domains++;
			caches.bytes = max(kib, 0) << 10;
			caches.sets = max(sets, 0);
			caches.line_bytes = max(line, 0);
		}
		free(dir);
	}
	return caches;
}

bool pgw_colours_do_nothing(void)
{
	return !access(PGW_NO_COLOURS_FILE, F_OK);
}

static bool read_list(const char *path, bool *members)
{
	char *text = pgw_read_file("%s", path);
	bool any = text && pgw_parse_list(text, members, PGW_MAX_NODES) && *text;

	free(text);
	return any;
}

/* As kloc does: tiers below the CPUs' own, or else the nodes with no CPU. */
static void find_slow_nodes(bool *slow)
{
	bool with_cpu[PGW_MAX_NODES] = {}, tier[PGW_MAX_NODES], any = false;
	glob_t tiers = {};

	if (read_list("/sys/module/pagewright_kloc/parameters/slow_nodes", slow))
		return;
	read_list("/sys/devices/system/node/has_cpu", with_cpu);
	glob("/sys/devices/virtual/memory_tiering/memory_tier*/nodelist", 0, NULL, &tiers);
	for (size_t i = 0; i < tiers.gl_pathc; i++) {
		bool top = !read_list(tiers.gl_pathv[i], tier);

		for (int node = 0; node < PGW_MAX_NODES; node++)
			top = top || (tier[node] && with_cpu[node]);
		for (int node = 0; !top && node < PGW_MAX_NODES; node++)
			slow[node] |= tier[node];
		any |= !top;
	}
	globfree(&tiers);
	for (int node = 0; !any && node < PGW_MAX_NODES; node++)
		slow[node] = !with_cpu[node];
}

void pgw_read_nodes(struct pgw_nodes *nodes)
{
	bool with_memory[PGW_MAX_NODES] = {};

	*nodes = (struct pgw_nodes){};
	read_list("/sys/devices/system/node/has_memory", with_memory);
	find_slow_nodes(nodes->slow);
	for (int node = 0; node < PGW_MAX_NODES; node++) {
		nodes->nr_slow += with_memory[node] && nodes->slow[node];
		nodes->nr_fast += with_memory[node] && !nodes->slow[node];
		nodes->end = with_memory[node] ? node + 1U : nodes->end;
	}
}

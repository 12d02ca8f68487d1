// SPDX-License-Identifier: GPL-2.0
/*
 * A QEMU TCG plugin that runs a guest's data accesses, by physical address,
 * through model.c. It needs -accel tcg,thread=single. Arguments, in KiB:
 *
 *   report=FILE   private=32   private_ways=8   shared=4096   shared_ways=16
 *   cpus=2   cpus_per_shared=2   node_end=N (once for each node but the last)
 *
 * With instructions=1 it also counts those, and the report has what tests/harness/time.sh prices.
 */
#include <fcntl.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "model.h"
#include "protocol.h"
#include "qemu.h"

#define MAX_NODES 8

int qemu_plugin_version;

/* QEMU reads the version before it calls the plugin, and QEMU 10 refuses version 1. */
__attribute__((constructor)) static void choose_version(void)
{
	qemu_plugin_version = qemu_plugin_register_vcpu_insn_exec_cond_cb ? 3 : 1;
}

struct counts {
	uint64_t found[MODEL_MEMORY + 1];
};

/* Beyond the levels: memory on any node but the first. */
#define FAR_MEMORY (MODEL_MEMORY + 1)

/* One CPU's work. Loads are counted by their level, and by whether they were part of a stream. */
struct work {
	uint64_t instructions;
	uint64_t loads[FAR_MEMORY + 1][2];
};

static struct {
	struct counts all, watched, nodes[MAX_NODES];
	struct work cpus[MODEL_MAX_CPUS];
} counts;

static struct model model;
static uint64_t node_ends[MAX_NODES], plugin_id;
static unsigned int nr_nodes;
static int report_fd = -1;
static bool instrumenting, modelling, timing;

/* The latest load and store. A copy touches each line many times running. */
static struct {
	uint64_t line[2];
	unsigned int cpu;
} last;

static void on_access(unsigned int cpu, uint32_t info, uint64_t virtual, void *data)
{
	bool store = qemu_plugin_mem_is_store(info);
	struct qemu_plugin_hwaddr *place;
	enum model_level level;
	unsigned int node = 0;
	uint64_t physical;

	if (!modelling ||
	    (last.line[store] == virtual / MODEL_LINE_BYTES && last.cpu == cpu))
		return;
	last.line[store] = virtual / MODEL_LINE_BYTES;
	last.cpu = cpu;

	place = qemu_plugin_get_hwaddr(info, virtual);
	if (!place || qemu_plugin_hwaddr_is_io(place) || cpu >= model.geometry.cpus)
		return;
	physical = qemu_plugin_hwaddr_phys_addr(place);
	level = model_access(&model, cpu, physical, store);

	while (node < nr_nodes && physical >= node_ends[node])
		node++;
	counts.all.found[level]++;
	counts.nodes[node].found[level]++;
	if (virtual - MODEL_WATCH_START < MODEL_WATCH_BYTES)
		counts.watched.found[level]++;
	if (timing && level != MODEL_PRIVATE)
		counts.cpus[cpu].loads[level == MODEL_MEMORY && node ? FAR_MEMORY : level]
				      [model_streams(&model, cpu, physical)]++;
}

static void on_block(unsigned int cpu, void *instructions)
{
	if (modelling && cpu < model.geometry.cpus)
		counts.cpus[cpu].instructions += (uintptr_t)instructions;
}

static void print_work(FILE *out, unsigned int cpu)
{
	fprintf(out, "cpu%u %lu", cpu, counts.cpus[cpu].instructions);
	for (int level = MODEL_SHARED; level <= FAR_MEMORY; level++)
		fprintf(out, " %lu %lu", counts.cpus[cpu].loads[level][false],
			counts.cpus[cpu].loads[level][true]);
	fputc('\n', out);
}

static void print_counts(FILE *out, const char *prefix, const struct counts *of)
{
	const uint64_t *found = of->found;
	uint64_t misses = found[MODEL_REMOTE] + found[MODEL_MEMORY];

	fprintf(out, "%saccesses %lu\n%smisses %lu\n%smemory_loads %lu\n", prefix,
		found[MODEL_PRIVATE] + found[MODEL_SHARED] + misses, prefix, misses,
		prefix, found[MODEL_MEMORY]);
}

static void write_report(void)
{
	char report[MODEL_REPORT_BYTES] = "", prefix[32];
	FILE *out = fmemopen(report, sizeof(report), "w");

	if (!out)
		abort();
	print_counts(out, "", &counts.all);
	print_counts(out, "watched_", &counts.watched);
	for (unsigned int node = 0; node <= nr_nodes; node++) {
		snprintf(prefix, sizeof(prefix), "node%u_", node);
		print_counts(out, prefix, &counts.nodes[node]);
	}
	for (unsigned int cpu = 0; timing && cpu < model.geometry.cpus; cpu++)
		print_work(out, cpu);
	fclose(out);
	if (pwrite(report_fd, report, sizeof(report), 0) != sizeof(report))
		abort();
}

static void subscribe(uint64_t id);

static void on_command(unsigned int cpu, void *data)
{
	uintptr_t command = (uintptr_t)data;

	if (command == MODEL_STOP)
		write_report();
	else
		memset(&counts, 0, sizeof(counts));

	if (command != MODEL_ZERO)
		modelling = command == MODEL_START;

	/*
	 * The guest boots at full speed, and a reset throws that code away. There
	 * is no way back: QEMU 7.2 crashes when instrumented code is dropped.
	 */
	if (modelling && !instrumenting) {
		instrumenting = true;
		qemu_plugin_reset(plugin_id, subscribe);
	}
}

static uintptr_t command_of(const struct qemu_plugin_insn *insn)
{
	uintptr_t original;
	uint32_t command;
	char bytes[7];

	if (qemu_plugin_insn_size(insn) != sizeof(bytes))
		return 0;
	original = qemu_plugin_insn_data(insn, bytes, sizeof(bytes));
	if (qemu_plugin_version == 1)
		memcpy(bytes, (const void *)original, sizeof(bytes));
	if (memcmp(bytes, "\x0f\x1f\x80", 3) != 0)
		return 0;
	memcpy(&command, bytes + 3, sizeof(command));
	return command >= MODEL_START && command <= MODEL_STOP ? command : 0;
}

static void on_translation(uint64_t id, struct qemu_plugin_tb *tb)
{
	if (instrumenting && timing)
		qemu_plugin_register_vcpu_tb_exec_cb(tb, on_block, QEMU_PLUGIN_CB_NO_REGS,
						     (void *)qemu_plugin_tb_n_insns(tb));
	for (size_t i = 0; i < qemu_plugin_tb_n_insns(tb); i++) {
		struct qemu_plugin_insn *insn = qemu_plugin_tb_get_insn(tb, i);
		uintptr_t command = command_of(insn);

		if (command)
			qemu_plugin_register_vcpu_insn_exec_cb(insn, on_command,
				QEMU_PLUGIN_CB_NO_REGS, (void *)command);
		else if (instrumenting)
			qemu_plugin_register_vcpu_mem_cb(insn, on_access,
				QEMU_PLUGIN_CB_NO_REGS, QEMU_PLUGIN_MEM_RW, NULL);
	}
}

static void subscribe(uint64_t id)
{
	qemu_plugin_register_vcpu_tb_trans_cb(id, on_translation);
}

static bool parse_argument(const char *key, const char *value,
			   struct model_geometry *geometry)
{
	uint64_t number = strtoull(value, NULL, 10);

	if (!strcmp(key, "report"))
		report_fd = open(value, O_WRONLY);
	else if (!strcmp(key, "private"))
		geometry->private_bytes = number << 10;
	else if (!strcmp(key, "private_ways"))
		geometry->private_ways = number;
	else if (!strcmp(key, "shared"))
		geometry->shared_bytes = number << 10;
	else if (!strcmp(key, "shared_ways"))
		geometry->shared_ways = number;
	else if (!strcmp(key, "instructions"))
		timing = number;
	else if (!strcmp(key, "cpus"))
		geometry->cpus = number;
	else if (!strcmp(key, "cpus_per_shared"))
		geometry->cpus_per_shared = number;
	else if (!strcmp(key, "node_end") && nr_nodes < MAX_NODES - 1)
		node_ends[nr_nodes++] = number << 10;
	else
		return false;
	return true;
}

int qemu_plugin_install(uint64_t id, const void *info, int argc, char **argv)
{
	struct model_geometry geometry = { 32 << 10, 4 << 20, 8, 16, 2, 2 };

	for (int i = 0; i < argc; i++) {
		char *value = argv[i], *key = strsep(&value, "=");

		if (!value || !parse_argument(key, value, &geometry)) {
			fprintf(stderr, "cachemodel: bad argument '%s'\n", key);
			return -1;
		}
	}
	if (report_fd < 0 || !model_init(&model, &geometry)) {
		fputs("cachemodel: no report file, or an impossible geometry\n", stderr);
		return -1;
	}
	/* Unless CPUs run at once, it names the one that first ran the code, and not the current one. */
	if (timing && qemu_plugin_version > 1) {
		fputs("cachemodel: instructions=1 needs QEMU 7.2; QEMU 10 tells a plugin the wrong CPU\n", stderr);
		return -1;
	}
	plugin_id = id;
	subscribe(id);
	return 0;
}

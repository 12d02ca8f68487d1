// SPDX-License-Identifier: GPL-2.0
/* pgw-probe: looks at where pages and threads are, from outside the modules. */
#include <fcntl.h>
#include <linux/bpf.h>
#include <stdio.h>
#include <sys/mman.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cachemodel/protocol.h"
#include "probe.h"

void *watched_memory(size_t size)
{
	void *map = mmap((void *)MODEL_WATCH_START, size, PROT_READ | PROT_WRITE,
			 MAP_PRIVATE | MAP_ANONYMOUS | MAP_FIXED_NOREPLACE, -1, 0);

	if (map == MAP_FAILED)
		err(1, "mmap");
	/* As in the paper. A huge page has every colour by itself. */
	madvise(map, size, MADV_NOHUGEPAGE);
	return map;
}

void read_exactly(int fd, void *buffer, size_t len, uint64_t offset)
{
	if (pread(fd, buffer, len, (off_t)offset) != (ssize_t)len)
		err(1, "read at %lu", offset);
}

/* A shell's own forks would outweigh a short program. */
static int model_run(char **command)
{
	pid_t child = fork();
	int status;

	if (!child) {
		model_command(MODEL_START);
		execvp(command[0], command);
		err(127, "%s", command[0]);
	}
	if (child < 0 || waitpid(child, &status, 0) < 0)
		err(1, "%s", command[0]);
	model_command(MODEL_STOP);
	return !!status;
}

int cmd_model(int argc, char **argv)
{
	static const char *const words[] = { "start", "zero", "stop", "run", "report" };
	static _Alignas(4096) char report[MODEL_REPORT_BYTES];

	switch (parse_choice(argv[1], words, ARRAY_SIZE(words))) {
	case 0:
		model_command(MODEL_START);
		break;
	case 1:
		model_command(MODEL_ZERO);
		break;
	case 2:
		model_command(MODEL_STOP);
		break;
	case 3:
		return argc < 3 ? 2 : model_run(argv + 2);
	default:
		read_exactly(must_open("/dev/vdd", O_DIRECT), report, sizeof(report), 0);
		fputs(report, stdout);
	}
	return 0;
}

static int cmd_insmod(int argc, char **argv)
{
	if (syscall(SYS_finit_module, must_open(argv[1], O_RDONLY), argv[2], 0))
		err(1, "%s", argv[1]);
	return 0;
}

/* As an application tells informed.bpf.c of a scanner. */
static int cmd_inform(int argc, char **argv)
{
	uint32_t id = parse_size(argv[2]);
	uint8_t yes = 1;
	union bpf_attr request;

	memset(&request, 0, sizeof(request));
	request.pathname = (uintptr_t)argv[1];
	request.map_fd = syscall(SYS_bpf, BPF_OBJ_GET, &request, sizeof(request));
	request.key = (uintptr_t)&id;
	request.value = (uintptr_t)&yes;
	if (syscall(SYS_bpf, BPF_MAP_UPDATE_ELEM, &request, offsetof(union bpf_attr, flags)))
		err(1, "%s", argv[1]);
	return 0;
}

static const struct command commands[] = {
	{ "model", 1, cmd_model, "start|zero|stop|report, or run COMMAND..." },
	{ "frames", 1, cmd_frames, "FILE..." },
	{ "anon-frames", 2, cmd_anon_frames, "PAGES STRIDE" },
	{ "anon-turns", 2, cmd_anon_turns, "PROCESSES COLOURS" },
	{ "corun", 1, cmd_corun, "FILE" },
	{ "mergesort", 2, cmd_mergesort, "SIZE ROUNDS" },
	{ "matrix", 2, cmd_matrix, "SIZE ROWS" },
	{ "rescan", 2, cmd_rescan, "FILE PASSES" },
	{ "unify", 1, cmd_unify, "FILE [KEY=VALUE...]; see readers.c" },
	{ "rush", 1, cmd_rush, "FILE" },
	{ "read-files", 4, cmd_read_files, "DIR FILES uniform|zipf READS [SEED]" },
	{ "pick", 4, cmd_pick, "DIR FILES uniform|zipf READS [SEED]" },
	{ "announce-errors", 1, cmd_announce_errors, "FILE" },
	{ "heads", 1, cmd_heads, "FILE..." },
	{ "interleave", 2, cmd_interleave, "SIZE FILE..." },
	{ "nodes", 1, cmd_nodes, "FILE..." },
	{ "bind", 2, cmd_bind, "FILE NODE [mbind]" },
	{ "sockets", 1, cmd_sockets, "PAIRS" },
	{ "hoard", 3, cmd_hoard, "files|sockets|mappings|names COUNT DIR" },
	{ "inform", 2, cmd_inform, "PINNED-MAP ID" },
	{ "insmod", 2, cmd_insmod, "FILE PARAMETERS" },
	{ "miss", 1, cmd_miss, "FILE [SIZE]" },
	{ "stream", 2, cmd_stream, "FILE SIZE" },
	{ "slab", 1, cmd_slab, "FILE" },
	{ "chunks", 1, cmd_chunks, "FILE" },
	{ "faults", 0, cmd_faults, "" },
	{ "exchange", 0, cmd_exchange, "" },
	{ "tail", 1, cmd_tail, "FILE" },
	{ "pinned", 2, cmd_pinned, "FILE SLOW-DISK" },
	{ "hit", 1, cmd_hit, "FILE [PAGES]" },
};

int main(int argc, char **argv)
{
	return run_command(commands, ARRAY_SIZE(commands), argc, argv);
}

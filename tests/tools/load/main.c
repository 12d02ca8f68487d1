// SPDX-License-Identifier: GPL-2.0
/* pgw-load: makes test files, and reads them while checking every byte. */
#include "load.h"

static const struct command commands[] = {
	{ "fill", 2, cmd_fill, "FILE SIZE" },
	{ "tree", 2, cmd_tree, "DIR SIZE" },
	{ "read", 1, cmd_read, "FILE [KEY=VALUE...]; see read.c" },
	{ "try", 2, cmd_try, "FILE OFFSET..." },
	{ "resident", 1, cmd_resident, "FILE [OFFSET SIZE]" },
	{ "pin", 1, cmd_pin, "FILE" },
	{ "anon", 2, cmd_anon, "SIZE PASSES|hold" },
	{ "store", 1, cmd_store, "FILE [KEY=VALUE...]; see harm.c" },
	{ "survive", 1, cmd_survive, "FILE [KEY=VALUE...]" },
	{ "locate", 3, cmd_locate, "FILE OFFSET DISK" },
	{ "workload", 2, cmd_workload, "NAME DIR|- [TRACE]" },
};

int main(int argc, char **argv)
{
	return run_command(commands, ARRAY_SIZE(commands), argc, argv);
}

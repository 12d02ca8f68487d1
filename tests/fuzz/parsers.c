// SPDX-License-Identifier: GPL-2.0
/* libFuzzer's way into the config and trace readers. Each must accept or explain. */
#include <stdlib.h>
#include <sys/mman.h>
#include <unistd.h>

#include "lib/config.h"
#include "sim/trace.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

static int file_of(const uint8_t *data, size_t size)
{
	int fd = memfd_create("input", 0);

	if (pwrite(fd, data, size, 0) != (ssize_t)size)
		abort();
	return fd;
}

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size)
{
	struct pgw_error config_error = {}, trace_error = {};
	struct pgw_trace_options options = { .block_size = 512, .limit = 1000 };
	struct pgw_config config;
	struct pgw_trace trace;

	if (!pgw_config_read(&config, file_of(data, size), "input", &config_error))
		pgw_config_free(&config);
	else if (strlen(config_error.text) < strlen("input:1: x"))
		abort();

	if (!pgw_trace_read(&trace, file_of(data, size), "input", &options, &trace_error))
		pgw_trace_free(&trace);
	else if (strlen(trace_error.text) < strlen("input: x"))
		abort();
	return 0;
}

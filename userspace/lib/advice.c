// SPDX-License-Identifier: GPL-2.0
/*
 * A policy can only win back time that a service waits for its disk, and only the part of it
 * that goes on pages which it had before, or never uses. That product ranks the services.
 */
#include <math.h>

#include "lib/advice.h"

/* Under this share of its time at stake, a trial could not show a gain. */
#define WORTHWHILE 0.01

/* Readahead always fetches somewhat more than is asked for. */
#define OVERREAD 2

/* A stream reads at least this much in a second, and under this share of it comes back. */
#define STREAM_BYTES (1 << 20)
#define STREAM_REFAULTS 0.25

/* Reclaim keeps a cgroup a little under its limit. */
#define NEAR_LIMIT 0.9

/* Without PSI, by the price of what it read. */
static double wait_of(const struct pgw_signs *signs)
{
	double requests = fmax(signs->requests, 0) + signs->read / PGW_PAGE_SIZE / signs->price.request_pages;
	double measured = fmax(signs->io_wait, signs->memory_wait);

	return fmin(isnan(measured) ? requests * signs->price.request_ns / 1e9 : measured, 1);
}

struct pgw_advice pgw_advise(const struct pgw_signs *signs)
{
	struct pgw_advice advice = { .at_limit = signs->used > NEAR_LIMIT * signs->limit, .wait = wait_of(signs) };
	double read = fmax(signs->read, signs->refaulted), again, unused;

	if (!(read > 0))
		return advice;
	again = signs->refaulted / read;
	unused = read > OVERREAD * signs->asked ? 1 - signs->asked / read : 0;
	advice.at_stake = advice.wait * fmax(again, unused);
	if (!unused && again < STREAM_REFAULTS && read >= STREAM_BYTES)
		advice.trouble = PGW_STREAMS;
	else if (advice.at_stake >= WORTHWHILE)
		advice.trouble = unused ? PGW_OVERREADS : PGW_REREADS;
	return advice;
}

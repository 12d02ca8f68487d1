// SPDX-License-Identifier: GPL-2.0
/* The machine's cache domains, and how hard each is being used. */
#include <linux/cpu.h>
#include <linux/perf_event.h>
#include <linux/sched/isolation.h>
#include <pagewright/memory.h>
#include <pagewright/topology.h>

#include "mfc.h"

/* Counters are read at most this often, and scaled to the paper's scheduling quantum. */
#define SAMPLE_INTERVAL (HZ / 4)
#define QUANTUM_MS 4

struct cpu_state {
	int cache;
	struct perf_event *event;
	u64 count;
};

struct pgw_stats pgw_mfc_stats __read_mostly;
struct pgw_cache *pgw_caches __read_mostly;
unsigned int pgw_nr_caches __read_mostly;

static DEFINE_PER_CPU(struct cpu_state, cpu_states);
static unsigned long sampled_at;
static bool counting __read_mostly;

/* The cache, if @cpu is the first that shares it. Under cpus_read_lock(). */
static const struct cacheinfo *cache_led_by(int cpu, unsigned int level)
{
	const struct cacheinfo *info = pgw_cpu_cache(cpu, level);

	if (info && cpumask_first_and(&info->shared_cpu_map, cpu_online_mask) == cpu)
		return info;
	return NULL;
}

/* CPUs of domains beyond the 64th are left alone. */
unsigned int pgw_caches_count(unsigned int level)
{
	unsigned int nr = 0;
	int cpu;

	cpus_read_lock();
	for_each_online_cpu(cpu)
		nr += !!cache_led_by(cpu, level);
	cpus_read_unlock();
	return min_t(unsigned int, nr, PGW_MAX_CACHES);
}

/* The current CPU's domain, or -1. */
int pgw_cache_here(void)
{
	return this_cpu_read(cpu_states.cache);
}

static void caches_sample(struct work_struct *work)
{
	unsigned int ms = max(jiffies_to_msecs(jiffies - sampled_at), 1U), i;
	int cpu;

	WRITE_ONCE(sampled_at, jiffies);
	for (i = 0; i < pgw_nr_caches; i++) {
		u64 misses = 0, enabled, running, count;

		for_each_cpu(cpu, &pgw_caches[i].cpus) {
			struct cpu_state *state = per_cpu_ptr(&cpu_states, cpu);

			if (!state->event)
				continue;
			count = perf_event_read_value(state->event, &enabled, &running);
			misses += count - state->count;
			state->count = count;
		}
		WRITE_ONCE(pgw_caches[i].misses, misses * QUANTUM_MS / ms);
	}
}

static DECLARE_WORK(sample_work, caches_sample);

/*
 * Readers ask for each sample, so no CPU is interrupted for one while nobody reads or mfc sleeps.
 * The reader does not wait: it goes by the old figures until the worker has run.
 * A deferrable timer would not do: it waits for its own CPU to wake, however busy the rest are.
 */
void pgw_caches_refresh(void)
{
	if (counting && time_after(jiffies, READ_ONCE(sampled_at) + SAMPLE_INTERVAL))
		queue_work(system_unbound_wq, &sample_work);
}

/* Reading a counter interrupts its CPU, so isolated ones get none. */
static bool counter_create(int cpu, enum pgw_mfc_counter counter)
{
	struct perf_event_attr attr = {
		.size = sizeof(attr),
		.type = PERF_TYPE_HARDWARE,
		.config = PERF_COUNT_HW_CACHE_MISSES,
	};
	struct perf_event *event;

	if (counter == PGW_MFC_NONE || !housekeeping_test_cpu(cpu, HK_TYPE_DOMAIN) ||
	    !housekeeping_test_cpu(cpu, HK_TYPE_TICK))
		return false;
	if (counter != PGW_MFC_AUTO) {
		attr.type = PERF_TYPE_SOFTWARE;
		attr.config = counter == PGW_MFC_CLOCK ? PERF_COUNT_SW_CPU_CLOCK :
							 PERF_COUNT_SW_PAGE_FAULTS;
	}
	event = perf_event_create_kernel_counter(&attr, cpu, NULL, NULL, NULL);
	if (IS_ERR(event))
		return false;
	per_cpu(cpu_states, cpu).event = event;
	mfc_count(counted_cpus, 1);
	return true;
}

static void caches_describe(unsigned int level, unsigned int fill)
{
	struct pgw_cache *cache = pgw_caches;
	int cpu, sibling;

	cpus_read_lock();
	for_each_online_cpu(cpu) {
		const struct cacheinfo *info = cache_led_by(cpu, level);

		if (!info || cache == pgw_caches + pgw_nr_caches)
			continue;
		cpumask_copy(&cache->cpus, &info->shared_cpu_map);
		cache->capacity = (u64)info->size * fill / 100;
		cache->lines = info->size / (info->coherency_line_size ?: L1_CACHE_BYTES);
		for_each_cpu(sibling, &cache->cpus)
			per_cpu(cpu_states, sibling).cache = cache - pgw_caches;
		cache++;
	}
	cpus_read_unlock();
}

int pgw_caches_start(unsigned int level, unsigned int fill,
		     enum pgw_mfc_counter counter)
{
	int cpu;

	pgw_nr_caches = pgw_caches_count(level);
	pgw_caches = pgw_zalloc(pgw_nr_caches * sizeof(*pgw_caches), PGW_GFP_WORKER);
	if (!pgw_caches)
		return -ENOMEM;
	for_each_possible_cpu(cpu)
		per_cpu(cpu_states, cpu) = (struct cpu_state){ .cache = -1 };
	caches_describe(level, fill);
	mfc_count(caches, pgw_nr_caches);

	counting = false;
	for_each_online_cpu(cpu)
		counting |= counter_create(cpu, counter);
	sampled_at = jiffies;
	return 0;
}

void pgw_caches_stop(void)
{
	int cpu;

	/* The core has waited for the last reader, so nothing queues it again. */
	cancel_work_sync(&sample_work);
	for_each_possible_cpu(cpu) {
		if (!per_cpu(cpu_states, cpu).event)
			continue;
		perf_event_release_kernel(per_cpu(cpu_states, cpu).event);
		mfc_count(counted_cpus, -1);
	}
	mfc_count(caches, -(long)pgw_nr_caches);
	pgw_free(pgw_caches, pgw_nr_caches * sizeof(*pgw_caches));
}

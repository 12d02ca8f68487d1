// SPDX-License-Identifier: GPL-2.0
/* pagewright_mfc.ko: runs each read where the data is cached. */
#include <linux/sched/stat.h>
#include <linux/sizes.h>
#include <pagewright/inode.h>
#include <pagewright/reader.h>
#include <pagewright/sched.h>
#include <pagewright/topology.h>

#include "algorithm/watch.h"
#include "mfc.h"
#include "tunables.h"

PGW_COUNTER_TABLE(mfc_counters, MFC_COUNTERS);

static struct pgw_policy mfc_policy;

#define RATE_WINDOWS_PER_SECOND 10

/* Prefetched lines must still be in the L1 cache when they are copied. */
#define NON_CACHING_PIECE SZ_16K

struct mfc_file {
	struct pgw_inode inode;
	unsigned long last_chunk;
};

struct reader {
	struct pgw_mfc_view view;
	u16 epoch;
};

struct rate {
	unsigned long window;
	unsigned int moves;
};

static DEFINE_PER_CPU(struct rate, rates);
static unsigned long chunk_bytes __read_mostly, epoch_jiffies __read_mostly;

/* One for the machine, as the caches are. The lock is taken only for sampled chunks. */
static struct pgw_mfc_watch watch;
static DEFINE_SPINLOCK(watch_lock);

static void mfc_file_release(struct pgw_inode *state)
{
	struct mfc_file *file = container_of(state, struct mfc_file, inode);

	pgw_table_forget(state->inode, READ_ONCE(file->last_chunk));
}

static struct pgw_inode_table files = {
	.size = sizeof(struct mfc_file),
	.release = mfc_file_release,
};

/* So that the chunk can be found again when the inode goes. */
static bool file_note_chunk(struct inode *inode, unsigned long chunk)
{
	struct pgw_inode *state;
	struct mfc_file *file;

	rcu_read_lock_sched();
	state = pgw_inode_get(&files, inode);
	file = container_of(state, struct mfc_file, inode);
	if (state && READ_ONCE(file->last_chunk) < chunk)
		WRITE_ONCE(file->last_chunk, chunk);
	rcu_read_unlock_sched();
	return state;
}

static u64 view_available(const struct pgw_mfc_view *view, unsigned int index)
{
	struct pgw_cache *cache = &pgw_caches[index];

	return pgw_mfc_available(cache->capacity, atomic64_read(&cache->assigned),
				 READ_ONCE(cache->misses), cache->lines);
}

static unsigned int view_lfu(const struct pgw_mfc_view *view, unsigned int index)
{
	return pgw_table_lfu(index, container_of(view, struct reader, view)->epoch);
}

static bool view_reachable(const struct pgw_mfc_view *view, unsigned int index)
{
	return pgw_task_idle_cpu(&pgw_caches[index].cpus) >= 0;
}

static bool rate_allows(void)
{
	unsigned int limit = DIV_ROUND_UP(pgw_tunable(max_rate), RATE_WINDOWS_PER_SECOND);
	unsigned long window = jiffies / (HZ / RATE_WINDOWS_PER_SECOND);
	struct rate *rate = get_cpu_ptr(&rates);
	bool allowed;

	if (rate->window != window)
		*rate = (struct rate){ .window = window };
	allowed = rate->moves < limit;
	rate->moves += allowed;
	put_cpu_ptr(&rates);
	return allowed;
}

static bool move_to(unsigned int cache)
{
	if (!rate_allows()) {
		mfc_count(rate_limited, 1);
		return false;
	}
	if (!pgw_task_move_to_idle(&pgw_caches[cache].cpus))
		return false;
	mfc_count(migrations, 1);
	return true;
}

static void count_branch(enum pgw_mfc_branch branch)
{
	static const u8 counters[] = {
		[PGW_MFC_SMALL] = PGW_COUNTER_small,
		[PGW_MFC_SPARE_HERE] = PGW_COUNTER_spare_here,
		[PGW_MFC_SPARE_ELSEWHERE] = PGW_COUNTER_spare_elsewhere,
		[PGW_MFC_REPLACE] = PGW_COUNTER_replaced,
		[PGW_MFC_NON_CACHING] = PGW_COUNTER_non_caching,
		[PGW_MFC_REPLICATE] = PGW_COUNTER_replicated,
		[PGW_MFC_MIGRATE] = PGW_COUNTER_followed,
		[PGW_MFC_LOCAL] = PGW_COUNTER_local,
		[PGW_MFC_STAY] = PGW_COUNTER_stayed,
		[PGW_MFC_GIVE_UP] = PGW_COUNTER_gave_up,
	};

	this_cpu_inc(pgw_mfc_stats.counts[counters[branch]]);
}

static void carry_out(struct pgw_piece *piece, const struct reader *reader,
		      const struct pgw_item_key *key, const struct pgw_mfc_item *item)
{
	const struct pgw_mfc_view *view = &reader->view;
	struct pgw_mfc_decision decision;

	/* Keep finding the least used items, while there is cause to. */
	if (!(item->holders & BIT_ULL(view->here)) &&
	    view_available(view, view->here) < item->bytes) {
		pgw_table_search(view->here, reader->epoch);
		pgw_table_search((key->chunk + jiffies) % pgw_nr_caches, reader->epoch);
	}
	decision = pgw_mfc_decide(item, view);
	count_branch(decision.branch);

	piece->moved = decision.cache != view->here && move_to(decision.cache);
	if (decision.assign && (piece->moved || decision.cache == view->here))
		pgw_table_assign(key, item, decision.cache, reader->epoch);
	else if (piece->moved || (decision.branch == PGW_MFC_LOCAL && item->debt_ns))
		pgw_table_settle(key, &view->costs, piece->moved, piece->len);
	piece->unpopular = decision.branch == PGW_MFC_NON_CACHING;
}

/* Show the watch a whole read, before it is cut into pieces. Returns whether to leave it be. */
static bool sleeps_through(const struct pgw_piece *piece)
{
	unsigned long chunk = piece->pos / chunk_bytes;
	unsigned long last = (piece->pos + piece->len - 1) / chunk_bytes;
	u32 file = pgw_mix64((unsigned long)piece->inode);

	/* An announcement can be of any length. */
	last = min(last, chunk + ARRAY_SIZE(watch.stack));
	for (; chunk <= last; chunk++) {
		u32 hash = pgw_mfc_watch_hash(file, chunk);

		if (hash > watch.sampled)
			continue;
		spin_lock(&watch_lock);
		pgw_mfc_watch_read(&watch, hash);
		spin_unlock(&watch_lock);
	}
	return READ_ONCE(watch.asleep);
}

static void place_piece(struct pgw_piece *piece)
{
	struct reader reader = {
		.view = {
			.costs = { pgw_tunable(migration_ns), pgw_tunable(cache_mb_per_s),
				   pgw_tunable(dram_mb_per_s) },
			.nr_caches = pgw_nr_caches,
			.alone = single_task_running(),
			.available = view_available,
			.lfu = view_lfu,
			.reachable = view_reachable,
		},
		.epoch = jiffies / epoch_jiffies,
	};
	struct pgw_item_key key = { piece->inode, piece->pos / chunk_bytes };
	loff_t start = key.chunk * chunk_bytes;
	loff_t end = min_t(loff_t, start + chunk_bytes, i_size_read(piece->inode));
	bool continues = piece->follows || !piece->first;
	int here = pgw_cache_here();
	struct pgw_mfc_item item;

	if (!piece->may_block || !(piece->to_user || piece->announced) || here < 0 ||
	    !pgw_task_may_move()) {
		mfc_count(exempt, 1);
		return;
	}
	pgw_caches_refresh();
	if (end <= piece->pos || end - start < pgw_mfc_min_bytes(&reader.view.costs)) {
		mfc_count(small, 1);
		return;
	}
	if (!file_note_chunk(piece->inode, key.chunk))
		return;

	piece->len = min_t(size_t, piece->len, end - piece->pos);
	reader.view.here = here;
	reader.view.expected_bytes = piece->follows || !piece->pos ?
				     end - piece->pos : piece->len;
	item = pgw_table_use(&key, end - start, piece->pos == start || !continues,
			     reader.epoch);
	carry_out(piece, &reader, &key, &item);

	piece->bypass_bytes = piece->unpopular && pgw_tunable(non_caching) ?
			      NON_CACHING_PIECE : 0;
}

static void mfc_piece(struct pgw_piece *piece)
{
	if (piece->first && pgw_tunable(guard) && sleeps_through(piece))
		mfc_count(slept, 1);
	else
		place_piece(piece);
}

static const struct pgw_reader_ops mfc_reader_ops = {
	.min_len = PAGE_SIZE,
	.piece = mfc_piece,
};

static unsigned int cache_level(void)
{
	return pgw_tunable(domain) ? 2 : PGW_LAST_LEVEL;
}

static const char *mfc_idle(void)
{
	return pgw_caches_count(cache_level()) > 1 ? NULL :
	       "this machine has one cache domain, so there is nowhere to move a reader";
}

static int mfc_load(void)
{
	return pgw_device_register(&mfc_policy);
}

static int mfc_start(void)
{
	int err;

	pgw_mfc_stats = mfc_policy.stats;
	chunk_bytes = pgw_tunable(chunk_kib) * SZ_1K;
	epoch_jiffies = msecs_to_jiffies(pgw_tunable(halve_ms));
	err = pgw_caches_start(cache_level(), pgw_tunable(fill), pgw_tunable(counter));
	if (err)
		return err;
	pgw_mfc_watch_init(&watch, pgw_nr_caches, pgw_caches[0].capacity / chunk_bytes);
	err = pgw_table_start();
	if (err)
		pgw_caches_stop();
	return err;
}

static void mfc_stop(void)
{
	pgw_table_stop();
	pgw_caches_stop();
}

static unsigned long mfc_needs(void)
{
	return PGW_NEED_READS | PGW_NEED_INODES | PGW_NEED_SCHEDULER;
}

static struct pgw_policy mfc_policy = {
	.name = "mfc",
	.needs = mfc_needs,
	.idle = mfc_idle,
	.follows_topology = true,
	.load = mfc_load,
	.unload = pgw_device_unregister,
	.start = mfc_start,
	.stop = mfc_stop,
	.reader = &mfc_reader_ops,
	.inodes = &files,
	.stats = PGW_STATS(mfc_counters),
};

PGW_POLICY_MODULE(mfc_policy);
MODULE_DESCRIPTION("Pagewright: MFC cache-aware reads");

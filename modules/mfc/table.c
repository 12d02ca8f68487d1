// SPDX-License-Identifier: GPL-2.0
/*
 * What is known of files and chunks: a set-associative table whose size
 * follows from the caches', not from the number of files. Each set has its
 * own lock, and no two are held together.
 */
#include <linux/sizes.h>
#include <pagewright/memory.h>

#include "mfc.h"

#define WAYS 8

/* Room to remember several times as much as the caches hold. */
#define CACHE_BYTES_PER_ENTRY SZ_16K

#define ITEMS_PER_SEARCH 8
#define MAX_EVICTIONS 4

struct pgw_entry {
	struct pgw_item_key key;
	struct pgw_mfc_item item;
};

struct set {
	spinlock_t lock;	/* covers @entries; the search reads them without */
	struct pgw_entry entries[WAYS];
};

static struct set *sets __read_mostly;
static unsigned int nr_sets __read_mostly;

/* For each cache, a bit for each entry that it holds. The search visits only those. */
static unsigned long *holdings __read_mostly;

/* Inodes end at any time, also after the policy has stopped. */
static bool forgetting __read_mostly;

static struct set *set_of(const struct pgw_item_key *key)
{
	u32 hash = pgw_mix64(pgw_mix64((unsigned long)key->inode) + key->chunk);

	return &sets[reciprocal_scale(hash, nr_sets)];
}

static unsigned long *holdings_of(unsigned int cache)
{
	return holdings + cache * BITS_TO_LONGS(nr_sets * WAYS);
}

static size_t holdings_size(void)
{
	return pgw_nr_caches * BITS_TO_LONGS(nr_sets * WAYS) * sizeof(*holdings);
}

static struct set *set_around(const struct pgw_entry *entry)
{
	return &sets[((const void *)entry - (void *)sets) / sizeof(*sets)];
}

static struct pgw_entry *set_find(struct set *set, const struct pgw_item_key *key)
{
	struct pgw_entry *entry;

	for (entry = set->entries; entry < set->entries + WAYS; entry++)
		if (entry->key.inode == key->inode && entry->key.chunk == key->chunk)
			return entry;
	return NULL;
}

static void entry_set_held(struct pgw_entry *entry, unsigned int cache, bool held)
{
	long bytes = held ? entry->item.bytes : -(long)entry->item.bytes;
	struct set *set = set_around(entry);

	if (!!(entry->item.holders & BIT_ULL(cache)) == held)
		return;
	entry->item.holders ^= BIT_ULL(cache);
	assign_bit((set - sets) * WAYS + (entry - set->entries), holdings_of(cache), held);
	atomic64_add(bytes, &pgw_caches[cache].assigned);
	mfc_count(assigned, bytes);
}

static void entry_clear(struct pgw_entry *entry)
{
	if (!entry->key.inode)
		return;
	while (entry->item.holders)
		entry_set_held(entry, __ffs64(entry->item.holders), false);
	*entry = (struct pgw_entry){};
	mfc_count(items, -1);
}

/* Empty entries go first, then those that no cache holds, then the least used. */
static struct pgw_entry *set_victim(struct set *set, u16 epoch)
{
	struct pgw_entry *entry, *victim = NULL;
	unsigned int least = UINT_MAX;

	for (entry = set->entries; entry < set->entries + WAYS; entry++) {
		unsigned int rank;

		if (!entry->key.inode)
			return entry;
		pgw_mfc_age(&entry->item, epoch);
		rank = entry->item.uses + (entry->item.holders ? U16_MAX : 0);
		if (rank < least) {
			least = rank;
			victim = entry;
		}
	}
	return victim;
}

/* Note a read of an item that is now @bytes long, and return a copy of it. */
struct pgw_mfc_item pgw_table_use(const struct pgw_item_key *key, u32 bytes,
				  bool new_use, u16 epoch)
{
	struct set *set = set_of(key);
	struct pgw_mfc_item item;
	struct pgw_entry *entry;

	spin_lock(&set->lock);
	entry = set_find(set, key);
	if (!entry || entry->item.bytes != bytes) {
		entry = entry ?: set_victim(set, epoch);
		entry_clear(entry);
		entry->key = *key;
		entry->item.bytes = bytes;
		mfc_count(items, 1);
	}
	pgw_mfc_age(&entry->item, epoch);
	entry->item.uses += new_use && entry->item.uses < U16_MAX;
	item = entry->item;
	spin_unlock(&set->lock);
	return item;
}

void pgw_table_settle(const struct pgw_item_key *key,
		      const struct pgw_mfc_costs *costs, bool migrated, u32 bytes)
{
	struct set *set = set_of(key);
	struct pgw_entry *entry;

	spin_lock(&set->lock);
	entry = set_find(set, key);
	if (entry)
		pgw_mfc_settle(&entry->item, costs, migrated, bytes);
	spin_unlock(&set->lock);
}

static unsigned int entry_worth(const struct pgw_entry *entry, unsigned int cache,
				u16 epoch)
{
	struct pgw_mfc_item item;

	if (!entry || !(READ_ONCE(entry->item.holders) & BIT_ULL(cache)))
		return PGW_NO_LFU;
	/* With no lock: a torn copy misjudges one item, once. */
	item = data_race(entry->item);
	pgw_mfc_age(&item, epoch);
	return pgw_mfc_worth(&item);
}

unsigned int pgw_table_lfu(unsigned int cache, u16 epoch)
{
	return entry_worth(READ_ONCE(pgw_caches[cache].lfu), cache, epoch);
}

/* Look a little further for the least used item of @cache. */
void pgw_table_search(unsigned int cache, u16 epoch)
{
	struct pgw_cache *domain = &pgw_caches[cache];
	unsigned int hand = READ_ONCE(domain->hand), least = pgw_table_lfu(cache, epoch), worth, i;
	struct pgw_entry *entry;

	for (i = 0; i < ITEMS_PER_SEARCH; i++) {
		hand = find_next_bit_wrap(holdings_of(cache), nr_sets * WAYS, hand + 1);
		if (hand >= nr_sets * WAYS)
			return;
		entry = &sets[hand / WAYS].entries[hand % WAYS];
		worth = entry_worth(entry, cache, epoch);
		if (worth < least) {
			least = worth;
			WRITE_ONCE(domain->lfu, entry);
		}
	}
	WRITE_ONCE(domain->hand, hand);
}

static bool evict_lfu(unsigned int cache, unsigned int uses, u16 epoch)
{
	struct pgw_entry *entry = READ_ONCE(pgw_caches[cache].lfu);
	struct set *set;

	if (entry_worth(entry, cache, epoch) >= uses)
		return false;
	set = set_around(entry);
	spin_lock(&set->lock);
	entry_set_held(entry, cache, false);
	spin_unlock(&set->lock);
	pgw_table_search(cache, epoch);
	return true;
}

/* Make room in @cache, and assign the item to it. Returns whether it fitted. */
bool pgw_table_assign(const struct pgw_item_key *key,
		      const struct pgw_mfc_item *item, unsigned int cache, u16 epoch)
{
	struct pgw_cache *domain = &pgw_caches[cache];
	struct set *set = set_of(key);
	unsigned int evictions = 0;
	struct pgw_entry *entry;

	/* A cache that is full of other data takes an item only in exchange. */
	while (pgw_mfc_available(domain->capacity, atomic64_read(&domain->assigned),
				 evictions ? 0 : READ_ONCE(domain->misses),
				 domain->lines) < item->bytes)
		if (evictions++ == MAX_EVICTIONS || !evict_lfu(cache, item->uses, epoch))
			return false;

	spin_lock(&set->lock);
	entry = set_find(set, key);
	if (entry) {
		entry_set_held(entry, cache, true);
		entry->item.spent_ns = 0;
		if (entry_worth(entry, cache, epoch) < pgw_table_lfu(cache, epoch))
			WRITE_ONCE(domain->lfu, entry);
	}
	spin_unlock(&set->lock);
	return entry;
}

static void set_forget(struct set *set, const struct inode *inode)
{
	unsigned int way;

	spin_lock(&set->lock);
	for (way = 0; way < WAYS; way++)
		if (!inode || set->entries[way].key.inode == inode)
			entry_clear(&set->entries[way]);
	spin_unlock(&set->lock);
}

/* Call under rcu_read_lock(). */
void pgw_table_forget(const struct inode *inode, unsigned long last_chunk)
{
	struct pgw_item_key key = { .inode = inode };
	unsigned int i;

	/* Pairs with the release in pgw_table_start(). */
	if (!smp_load_acquire(&forgetting))
		return;
	if (last_chunk >= nr_sets)
		for (i = 0; i < nr_sets; i++)
			set_forget(&sets[i], inode);
	else
		for (; key.chunk <= last_chunk; key.chunk++)
			set_forget(set_of(&key), inode);
}

int pgw_table_start(void)
{
	u64 bytes = 0;
	unsigned int i;

	for (i = 0; i < pgw_nr_caches; i++)
		bytes += pgw_caches[i].capacity;
	nr_sets = bytes / CACHE_BYTES_PER_ENTRY / WAYS + 1;
	sets = pgw_zalloc(nr_sets * sizeof(*sets), PGW_GFP_WORKER);
	holdings = sets ? pgw_zalloc(holdings_size(), PGW_GFP_WORKER) : NULL;
	if (!holdings) {
		pgw_free(sets, nr_sets * sizeof(*sets));
		return -ENOMEM;
	}
	for (i = 0; i < nr_sets; i++)
		spin_lock_init(&sets[i].lock);
	/* The sets must be seen first. */
	smp_store_release(&forgetting, true);
	return 0;
}

void pgw_table_stop(void)
{
	unsigned int i;

	WRITE_ONCE(forgetting, false);
	synchronize_rcu();
	for (i = 0; i < nr_sets; i++)
		set_forget(&sets[i], NULL);
	pgw_free(holdings, holdings_size());
	pgw_free(sets, nr_sets * sizeof(*sets));
}

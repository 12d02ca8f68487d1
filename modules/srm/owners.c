// SPDX-License-Identifier: GPL-2.0
/*
 * The paper keeps a colour in each file and process. Only those that are
 * allocating now need one, so a small set-associative table of their addresses
 * does. Owners are only compared.
 */
#include <linux/hash.h>
#include <linux/jiffies.h>
#include <linux/spinlock.h>

#include "srm.h"

#define SET_BITS 8
#define WAYS 4

/* The blocks of one file, or one process, that get one colour. */
struct sequence {
	const void *owner;
	unsigned long used_at;	/* jiffies */
	u32 left;
	u16 colour;
};

/* Where one process is in its round of the colours. */
struct rotation {
	const void *owner;
	u32 used_at;		/* by its set's @faults */
	u32 turn;
};

static struct set {
	spinlock_t lock;	/* covers the rest */
	u32 faults;
	struct rotation rotations[WAYS];
	struct sequence sequences[WAYS];
	struct pgw_rescan rescans[WAYS];
} ____cacheline_aligned sets[BIT(SET_BITS)];

static struct set *set_of(const void *owner)
{
	return &sets[hash_ptr(owner, SET_BITS)];
}

/* While it is, it has a claim on its colour. */
static bool sequence_is_live(const struct sequence *sequence)
{
	return sequence->left && time_before(jiffies, sequence->used_at + CLAIM_TIME);
}

/*
 * The owner's sequence, or else one that is over. In a set full of live ones it
 * joins another owner's: two that took a way from each other would do so at
 * every page, and neither would keep a colour.
 */
static struct sequence *sequence_of(struct set *set, const void *owner)
{
	struct sequence *sequence, *over = NULL;

	for (sequence = set->sequences; sequence < set->sequences + WAYS; sequence++) {
		if (sequence->owner == owner)
			return sequence;
		if (!sequence_is_live(sequence))
			over = sequence;
	}
	return over ?: &set->sequences[hash_ptr(owner, 2 * SET_BITS) % WAYS];
}

/* Count one page off the owner's sequence. Returns false if that is over. */
bool pgw_sequence_next(const void *owner, unsigned int *colour)
{
	struct set *set = set_of(owner);
	struct sequence *sequence;
	bool goes_on;

	spin_lock(&set->lock);
	sequence = sequence_of(set, owner);
	*colour = sequence->colour;
	goes_on = sequence->owner == owner ? sequence->left : sequence_is_live(sequence);
	if (goes_on) {
		sequence->used_at = jiffies;
		if (--sequence->left)
			pgw_zone_keep_claim(*colour);
		else
			pgw_zone_unclaim(*colour);
	}
	spin_unlock(&set->lock);
	return goes_on;
}

/* The caller has claimed @colour, and takes the first of its @length pages. */
void pgw_sequence_begin(const void *owner, unsigned int colour, unsigned int length)
{
	struct set *set = set_of(owner);
	struct sequence *sequence;

	spin_lock(&set->lock);
	sequence = sequence_of(set, owner);
	/* It was cut short, or another thread began one just now. */
	if (sequence_is_live(sequence) && sequence->colour != colour)
		pgw_zone_unclaim(sequence->colour);
	*sequence = (struct sequence){ owner, jiffies, length - 1, colour };
	spin_unlock(&set->lock);
}

/* The owner's rotation, or else a new one in place of the one that was idle longest. */
static struct rotation *rotation_of(struct set *set, const void *owner)
{
	struct rotation *rotation, *idle = set->rotations;

	for (rotation = set->rotations; rotation < set->rotations + WAYS; rotation++) {
		if (rotation->owner == owner)
			return rotation;
		if (set->faults - rotation->used_at > set->faults - idle->used_at)
			idle = rotation;
	}
	/*
	 * Processes that all began at one colour would drain it. The hash parts those that run
	 * at once, and the count those that follow one another at a reused address.
	 */
	*idle = (struct rotation){ .owner = owner, .turn = hash_ptr(owner, 32) + set->faults };
	return idle;
}

/* Each owner counts for itself: two that took turns at one count would each get half the colours. */
unsigned int pgw_rotation_next(const void *owner)
{
	struct set *set = set_of(owner);
	struct rotation *rotation;
	unsigned int turn;

	spin_lock(&set->lock);
	rotation = rotation_of(set, owner);
	rotation->used_at = ++set->faults;
	turn = ++rotation->turn;
	spin_unlock(&set->lock);
	return turn;
}

/* As pgw_rescan_start(), in the owner's way or else the one started longest ago. */
bool pgw_rescan_note(const void *owner, u64 clock, u64 cache_bytes)
{
	struct set *set = set_of(owner);
	struct pgw_rescan *rescan, *chosen = set->rescans;
	bool spread;

	spin_lock(&set->lock);
	for (rescan = set->rescans; rescan < set->rescans + WAYS; rescan++) {
		if (rescan->owner == (unsigned long)owner) {
			chosen = rescan;
			break;
		}
		if (rescan->clock < chosen->clock)
			chosen = rescan;
	}
	spread = pgw_rescan_start(chosen, (unsigned long)owner, clock, cache_bytes);
	spin_unlock(&set->lock);
	return spread;
}

/* Before the policy starts. */
void pgw_owners_reset(void)
{
	size_t i;

	memset(sets, 0, sizeof(sets));
	for (i = 0; i < ARRAY_SIZE(sets); i++)
		spin_lock_init(&sets[i].lock);
}

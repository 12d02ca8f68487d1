// SPDX-License-Identifier: GPL-2.0
/* Moves page-cache folios with the kernel's migrate_pages(), and finds them. */
#include <linux/memory_hotplug.h>
#include <linux/pagevec.h>
#include <linux/swap.h>
#include <pagewright/migrate.h>

#include "compat/vmscan.h"
#include "core/cache/domain.h"
#include "core/cache/folio.h"
#include "core/registry/scope.h"
#include "core/registry/watchdog.h"

/* Folios, or page table entries, that a walk may look at for one page of its budget. */
#define LOOKS_PER_PAGE 4

struct walk {
	struct pgw_migration *migration;
	bool out_of_memory;
};

static PGW_MIGRATE_UNIT *walk_target(PGW_MIGRATE_UNIT *old, unsigned long data)
{
	struct walk *walk = (struct walk *)data;
	struct folio *new;

	do
		new = walk->migration->target(walk->migration, (struct folio *)old);
	while (new && pgw_frame_discard_if_poisoned(new));
	walk->out_of_memory |= !new;
	return (PGW_MIGRATE_UNIT *)new;
}

/* Mlocked folios stay: their owner asked never to wait for them. */
static bool folio_take(struct address_space *mapping, struct pgw_migration *migration,
		       struct folio *folio, struct list_head *list)
{
	long nr = folio_nr_pages(folio);

	if (folio_test_unevictable(folio) || !migration->wanted(migration, folio))
		return false;
	if (!pgw_folio_may_migrate(mapping, folio) || !pgw_folio_isolate(folio)) {
		migration->failed += nr;
		return false;
	}
	/* Migration and putback both take this count down again. */
	node_stat_mod_folio(folio, NR_ISOLATED_FILE, nr);
	list_add_tail(&folio->lru, list);
	rcu_read_lock_sched();
	pgw_usage_count(pgw_folio_memcg(folio), PGW_USAGE_PAGE_MOVES, nr);
	rcu_read_unlock_sched();
	return true;
}

/* A batch of large folios can be 62 MiB, so the budget may end within it. Returns pages taken. */
static long batch_isolate(struct address_space *mapping, struct pgw_migration *migration,
			  struct folio_batch *batch, struct list_head *list)
{
	long pages = 0, looks = 0, spent = 0;
	unsigned int i;

	for (i = 0; i < folio_batch_count(batch); i++) {
		struct folio *folio = batch->folios[i];

		if (spent >= migration->budget) {
			migration->next = folio->index;
			break;
		}
		looks += folio_mapped(folio) ? folio_nr_pages(folio) : 1;
		if (folio_take(mapping, migration, folio, list))
			pages += folio_nr_pages(folio);
		spent = max(pages, DIV_ROUND_UP(looks, LOOKS_PER_PAGE));
	}
	migration->budget -= spent;
	return pages;
}

/**
 * pgw_migrate_file() - move the folios that a policy wants moved
 * @mapping: of an inode that the caller pins
 * @migration: what to move where; goes on until its budget is spent
 *
 * Sleeps, but for no I/O. The caller holds no folio's lock and no mmap lock.
 */
void pgw_migrate_file(struct address_space *mapping,
		      struct pgw_migration *migration)
{
	struct walk walk = { .migration = migration };
	struct folio_batch batch;

	/* The counts of isolated folios and the guards are those for files. */
	if (!pgw_mapping_is_local(mapping)) {
		migration->next = 0;
		return;
	}
	folio_batch_init(&batch);
	while (migration->budget > 0 && !walk.out_of_memory && !pgw_halted()) {
		unsigned int moved = 0;
		LIST_HEAD(list);
		long pages;

		if (!filemap_get_folios(mapping, &migration->next, ULONG_MAX,
					&batch)) {
			migration->next = 0;
			return;
		}
		pages = batch_isolate(mapping, migration, &batch, &list);

		/* Migration fails while anyone else holds a reference. */
		folio_batch_release(&batch);
		/* It drops each folio that it moved or gave up on, and leaves the rest. */
		if (pages) {
			pgw_call(migrate_pages)(&list, walk_target, NULL,
						(unsigned long)&walk,
						MIGRATE_ASYNC, MR_SYSCALL, &moved);
			pgw_call(putback_pages)(&list);
		}
		migration->moved += moved;
		migration->failed += pages - min_t(long, pages, moved);
		cond_resched();
	}
}
EXPORT_SYMBOL_GPL(pgw_migrate_file);

/*
 * A folio in a CPU's LRU batch cannot move, and an idle CPU keeps its batch. move_pages()
 * empties them all first; we disturb other CPUs only after a walk has left pages behind.
 * Waits for those CPUs, so the caller should have no inode pinned.
 */
void pgw_migrate_prepare_retry(void)
{
	pgw_call(drain_lru)();
}
EXPORT_SYMBOL_GPL(pgw_migrate_prepare_retry);

/*
 * Whether a referenced folio was used through a mapping since the last call.
 * One that another task has isolated cannot be asked, and counts as used. Sleeps.
 */
bool pgw_folio_is_young(struct folio *folio)
{
	struct folio_batch batch;
	bool young;

	if (!folio_mapped(folio))
		return false;
	if (!pgw_folio_isolate(folio))
		return true;
	young = pgw_folio_young(folio);

	/* A batch's release drains this CPU's additions, so it can be isolated again. */
	folio_add_lru(folio);
	folio_batch_init(&batch);
	folio_batch_add(&batch, folio);
	folio_batch_release(&batch);

	/* Reclaim would have found that bit. Pass the use on, as zap_pte_range() does. */
	if (young)
		folio_mark_accessed(folio);
	return young;
}
EXPORT_SYMBOL_GPL(pgw_folio_is_young);

/* Whether mbind() has placed any mapping of the file. Sleeps. */
bool pgw_mapping_has_mempolicy(struct address_space *mapping)
{
	struct rb_node *node;

	i_mmap_lock_read(mapping);
	for (node = rb_first_cached(&mapping->i_mmap); node; node = rb_next(node))
		if (READ_ONCE(rb_entry(node, struct vm_area_struct, shared.rb)->vm_policy))
			break;
	i_mmap_unlock_read(mapping);
	return node;
}
EXPORT_SYMBOL_GPL(pgw_mapping_has_mempolicy);

/**
 * pgw_inode_pin() - take a reference that unmounting will wait for
 * @inode: whose state was found in this RCU section, so that the memory of
 *	both it and its superblock is still there
 *
 * A bare reference would make an unmount report busy inodes, so s_umount is
 * held shared, as the superblock's shrinker holds it. A deleted or frozen file
 * is refused: the last iput() would have to write.
 *
 * Return: @inode, or NULL.
 */
struct inode *pgw_inode_pin(struct inode *inode)
{
	struct super_block *sb = inode->i_sb;

	if (!down_read_trylock(&sb->s_umount))
		return NULL;
	if (sb->s_root && (sb->s_flags & SB_BORN) && (sb->s_flags & SB_ACTIVE) &&
	    sb->s_writers.frozen == SB_UNFROZEN && inode->i_nlink && igrab(inode))
		return inode;
	up_read(&sb->s_umount);
	return NULL;
}
EXPORT_SYMBOL_GPL(pgw_inode_pin);

void pgw_inode_unpin(struct inode *inode)
{
	struct super_block *sb = inode->i_sb;

	iput(inode);
	/* An unmount may free the superblock before up_read() has returned. */
	rcu_read_lock();
	up_read(&sb->s_umount);
	rcu_read_unlock();
}
EXPORT_SYMBOL_GPL(pgw_inode_unpin);

/* A locked folio keeps its inode: eviction would have to truncate it first. */
static void scan_frame(const struct pgw_policy *policy, struct page *page,
		       struct address_space **last,
		       void (*found)(struct inode *inode, int nid))
{
	struct folio *folio = (struct folio *)page;

	if (PageTail(page) || !PageLRU(page) || READ_ONCE(page->mapping) == *last ||
	    !folio_try_get(folio))
		return;
	if (folio_test_lru(folio) && !folio_test_swapbacked(folio) &&
	    !folio_test_anon(folio) && folio_trylock(folio)) {
		*last = folio->mapping;
		rcu_read_lock_sched();
		if (*last && pgw_mapping_is_local(*last) &&
		    pgw_scope_has(policy, pgw_folio_memcg(folio)))
			found((*last)->host, folio_nid(folio));
		rcu_read_unlock_sched();
		folio_unlock(folio);
	}
	folio_put(folio);
}

/* A node can span terabytes of holes and of devices' memory, which go a section at a time. */
static unsigned long next_online_pfn(unsigned long pfn, int nid)
{
	while (pfn < node_end_pfn(nid) && !online_section_nr(pfn_to_section_nr(pfn))) {
		pfn = SECTION_ALIGN_UP(pfn + 1);
		cond_resched();
	}
	return pfn;
}

/**
 * pgw_node_scan() - find the files in scope that have pages on a node
 * @policy: whose scope
 * @nid: the node
 * @pfn: where to go on; 0 at first, and again at the end
 * @frames: how many to look at
 * @found: called with preemption off and the inode pinned, often more than once
 *
 * Return: whether there is more to scan.
 */
bool pgw_node_scan(const struct pgw_policy *policy, int nid, unsigned long *pfn,
		   unsigned long frames, void (*found)(struct inode *inode, int nid))
{
	struct address_space *last = NULL;

	for (*pfn = max(*pfn, node_start_pfn(nid)); frames--; ++*pfn) {
		struct page *page;

		*pfn = next_online_pfn(*pfn, nid);
		if (*pfn >= node_end_pfn(nid)) {
			*pfn = 0;
			return false;
		}
		page = pfn_to_online_page(*pfn);
		if (page && page_to_nid(page) == nid)
			scan_frame(policy, page, &last, found);
		cond_resched();
	}
	return true;
}
EXPORT_SYMBOL_GPL(pgw_node_scan);

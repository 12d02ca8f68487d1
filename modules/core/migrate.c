// SPDX-License-Identifier: GPL-2.0
/* Moves page-cache folios with the kernel's migrate_pages(). */
#include <linux/pagevec.h>
#include <linux/swap.h>
#include <pagewright/migrate.h>

#include "compat/vmscan.h"

struct walk {
	struct pgw_migration *migration;
	bool out_of_memory;
};

static PGW_MIGRATE_UNIT *walk_target(PGW_MIGRATE_UNIT *old, unsigned long data)
{
	struct walk *walk = (struct walk *)data;
	struct folio *new;

	new = walk->migration->target(walk->migration, (struct folio *)old);
	walk->out_of_memory |= !new;
	return (PGW_MIGRATE_UNIT *)new;
}

/* Mlocked folios stay: their owner asked never to wait for them. */
static long batch_isolate(struct pgw_migration *migration,
			  struct folio_batch *batch, struct list_head *list)
{
	long pages = 0;
	unsigned int i;

	for (i = 0; i < folio_batch_count(batch); i++) {
		struct folio *folio = batch->folios[i];
		long nr = folio_nr_pages(folio);

		if (folio_test_unevictable(folio) ||
		    !migration->wanted(migration, folio))
			continue;
		if (!folio_test_uptodate(folio) || folio_test_writeback(folio) ||
		    !pgw_folio_isolate(folio)) {
			migration->failed += nr;
			continue;
		}
		/* Migration and putback both take this count down again. */
		node_stat_mod_folio(folio, NR_ISOLATED_FILE, nr);
		list_add_tail(&folio->lru, list);
		pages += nr;
	}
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

	folio_batch_init(&batch);
	while (migration->budget > 0 && !walk.out_of_memory) {
		unsigned int moved = 0;
		LIST_HEAD(list);
		long pages;

		if (!filemap_get_folios(mapping, &migration->next, ULONG_MAX,
					&batch)) {
			migration->next = 0;
			return;
		}
		pages = batch_isolate(migration, &batch, &list);

		/* Migration fails while anyone else holds a reference. */
		folio_batch_release(&batch);
		if (pages) {
			pgw_call(migrate_pages)(&list, walk_target, NULL,
						(unsigned long)&walk,
						MIGRATE_ASYNC, MR_SYSCALL, &moved);
			pgw_call(putback_pages)(&list);
		}
		migration->moved += moved;
		migration->failed += pages - min_t(long, pages, moved);
		migration->budget -= pages;
		cond_resched();
	}
}
EXPORT_SYMBOL_GPL(pgw_migrate_file);

/* SPDX-License-Identifier: GPL-2.0 */
/* Moving a file's cached pages to other frames. Needs PGW_NEED_MIGRATION. */
#ifndef _PAGEWRIGHT_MIGRATE_H
#define _PAGEWRIGHT_MIGRATE_H

#include <linux/fs.h>

/**
 * struct pgw_migration - one walk over a file
 * @wanted: whether to move this folio, on which the walk holds a reference
 * @target: a new folio of the same order, or NULL, which ends the walk
 * @next: the index to go on from; updated, and 0 once the end is reached
 * @budget: pages that may still be moved; updated. Looking at folios uses some too.
 * @moved: increased by the pages moved
 * @failed: increased by the wanted pages that stayed
 *
 * Neither callback has the folio locked, so truncation can clear folio->mapping
 * at any time.
 */
struct pgw_migration {
	bool (*wanted)(struct pgw_migration *migration, struct folio *folio);
	struct folio *(*target)(struct pgw_migration *migration,
				struct folio *folio);
	pgoff_t next;
	long budget;
	unsigned long moved;
	unsigned long failed;
};

void pgw_migrate_file(struct address_space *mapping,
		      struct pgw_migration *migration);
void pgw_migrate_prepare_retry(void);
bool pgw_folio_is_young(struct folio *folio);
bool pgw_folio_release_private(struct folio *folio);
bool pgw_mapping_has_mempolicy(struct address_space *mapping);

/* For workers, which have no open file to keep an inode and its filesystem. */
struct inode *pgw_inode_pin(struct inode *inode);
void pgw_inode_unpin(struct inode *inode);

struct pgw_policy;

bool pgw_node_scan(const struct pgw_policy *policy, int nid, unsigned long *pfn,
		   unsigned long frames, void (*found)(struct inode *inode, int nid));

#endif /* _PAGEWRIGHT_MIGRATE_H */

// SPDX-License-Identifier: GPL-2.0
/* Table 2 of the KLOC paper, for other modules. See <pagewright/knode.h>. */
#include <linux/magic.h>
#include <linux/pagemap.h>
#include <linux/pagevec.h>
#include <net/sock.h>
#include <pagewright/memory.h>

#include "kloc.h"

/* Other modules may call at any time, also while the policy is stopped. */
static bool is_open;

void pgw_interface_open(void)
{
	/* Pairs with the acquire in the two functions that return knodes. */
	smp_store_release(&is_open, true);
}

void pgw_interface_close(void)
{
	WRITE_ONCE(is_open, false);
	synchronize_rcu();
}

struct pgw_knode *pgw_knode_map(struct inode *inode)
{
	/* See pgw_interface_open(). */
	if (!smp_load_acquire(&is_open))
		return NULL;
	return pgw_knode_get(inode);
}
EXPORT_SYMBOL_GPL(pgw_knode_map);

void pgw_knode_add_to_kmap(struct pgw_knode *knode)
{
	spin_lock(&pgw_kmap_lock);
	pgw_knode_review(knode, kloc_now());
	spin_unlock(&pgw_kmap_lock);
}
EXPORT_SYMBOL_GPL(pgw_knode_add_to_kmap);

int pgw_knode_add_obj(struct pgw_knode *knode, const void *object)
{
	struct added_object *added = pgw_zalloc(sizeof(*added), PGW_GFP_HOOK);
	int err = 0;

	if (!added)
		return -ENOMEM;
	added->object = object;
	spin_lock(&pgw_kmap_lock);
	hlist_add_head(&added->node, &knode->objects);
	if (!pgw_knode_enlist(knode)) {
		pgw_knode_drop_objects(knode, NULL);
		err = -ENOENT;
	}
	spin_unlock(&pgw_kmap_lock);
	return err;
}
EXPORT_SYMBOL_GPL(pgw_knode_add_obj);

void pgw_knode_del_obj(struct pgw_knode *knode, const void *object)
{
	spin_lock(&pgw_kmap_lock);
	pgw_knode_drop_objects(knode, object);
	spin_unlock(&pgw_kmap_lock);
}
EXPORT_SYMBOL_GPL(pgw_knode_del_obj);

void pgw_knode_walk_slab(struct pgw_knode *knode, pgw_object_fn *fn, void *data)
{
	struct inode *inode = knode->inode.inode;
	struct added_object *added;
	struct dentry *dentry;

	fn(inode, PGW_OBJECT_INODE, data);
	if (S_ISSOCK(inode->i_mode) && inode->i_sb->s_magic == SOCKFS_MAGIC &&
	    SOCKET_I(inode)->sk)
		fn(SOCKET_I(inode)->sk, PGW_OBJECT_SOCK, data);

	spin_lock(&inode->i_lock);
	hlist_for_each_entry(dentry, &inode->i_dentry, PGW_DENTRY_ALIAS)
		fn(dentry, PGW_OBJECT_DENTRY, data);
	spin_unlock(&inode->i_lock);

	spin_lock(&pgw_kmap_lock);
	hlist_for_each_entry(added, &knode->objects, node)
		fn(added->object, PGW_OBJECT_OTHER, data);
	spin_unlock(&pgw_kmap_lock);
}
EXPORT_SYMBOL_GPL(pgw_knode_walk_slab);

pgoff_t pgw_knode_walk_cache(struct pgw_knode *knode, pgoff_t start,
			     unsigned int max, pgw_folio_fn *fn, void *data)
{
	struct folio_batch batch;
	unsigned int i;

	folio_batch_init(&batch);
	while (filemap_get_folios(knode->inode.inode->i_mapping, &start, ULONG_MAX,
				  &batch)) {
		for (i = 0; i < folio_batch_count(&batch); i++) {
			fn(batch.folios[i], data);
			folio_put(batch.folios[i]);
		}
		folio_batch_init(&batch);
		if (max <= i)
			return start;
		max -= i;
	}
	return 0;
}
EXPORT_SYMBOL_GPL(pgw_knode_walk_cache);

unsigned int pgw_knodes_lru(struct pgw_knode **oldest, unsigned int max)
{
	struct pgw_knode *knode;
	unsigned int nr = 0, i;

	/* See pgw_interface_open(). */
	if (!smp_load_acquire(&is_open))
		return 0;
	spin_lock(&pgw_kmap_lock);
	list_for_each_entry(knode, &pgw_kmap, kmap) {
		for (i = nr; i && (s32)(oldest[i - 1]->heat.used_at - knode->heat.used_at) > 0; i--)
			if (i < max)
				oldest[i] = oldest[i - 1];
		if (i < max)
			oldest[i] = knode;
		nr += nr < max;
	}
	spin_unlock(&pgw_kmap_lock);
	return nr;
}
EXPORT_SYMBOL_GPL(pgw_knodes_lru);

void pgw_knode_describe(struct pgw_knode *knode, struct pgw_knode_info *info)
{
	info->inode = knode->inode.inode;
	info->cpu = READ_ONCE(knode->cpu);
	info->age_ms = READ_ONCE(knode->queued) ? 0 :
		       kloc_now() - READ_ONCE(knode->heat.used_at);
	info->in_use = pgw_inode_in_use(info->inode);
	info->cold = READ_ONCE(knode->heat.cold);
	memcpy(info->allocations, knode->allocations, sizeof(info->allocations));
}
EXPORT_SYMBOL_GPL(pgw_knode_describe);

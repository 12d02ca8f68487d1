// SPDX-License-Identifier: GPL-2.0
/* Uses each function of <pagewright/knode.h> on one file, and logs the answers. */
#include <linux/mm.h>
#include <linux/module.h>
#include <pagewright/knode.h>

static char *path;
module_param(path, charp, 0400);
MODULE_PARM_DESC(path, "The file to look at");

static void count_object(const void *object, enum pgw_object_type type, void *data)
{
	((unsigned int *)data)[type]++;
}

static void count_pages(struct folio *folio, void *data)
{
	*(unsigned long *)data += folio_nr_pages(folio);
}

static int look_at(struct inode *inode)
{
	struct pgw_knode *knode = pgw_knode_map(inode), *oldest[2];
	unsigned int objects[PGW_NR_OBJECT_TYPES] = {};
	struct pgw_knode_info info, lru = {};
	unsigned long pages = 0;
	pgoff_t next = 0;

	if (!knode)
		return -ENODEV;
	if (pgw_knode_add_obj(knode, &path) || pgw_knode_add_obj(knode, &info))
		return -ENOMEM;
	pgw_knode_del_obj(knode, &info);
	pgw_knode_walk_slab(knode, count_object, objects);
	do {
		next = pgw_knode_walk_cache(knode, next, 100, count_pages, &pages);
	} while (next);

	pgw_knode_add_to_kmap(knode);
	pgw_knode_describe(knode, &info);
	if (pgw_knodes_lru(oldest, ARRAY_SIZE(oldest)))
		pgw_knode_describe(oldest[0], &lru);

	pr_info("knode: inodes=%u dentries=%u added=%u pages=%lu cpu=%u in_use=%d buffer_heads=%u oldest=%llu\n",
		objects[PGW_OBJECT_INODE], objects[PGW_OBJECT_DENTRY],
		objects[PGW_OBJECT_OTHER], pages, info.cpu, info.in_use,
		info.allocations[PGW_OBJECT_BUFFER_HEAD], lru.inode ? (u64)lru.inode->i_ino : 0);
	return 0;
}

static int __init knodes_init(void)
{
	struct file *file = filp_open(path ?: "", O_RDONLY, 0);
	int err;

	if (IS_ERR(file))
		return PTR_ERR(file);
	rcu_read_lock_sched();
	err = look_at(file_inode(file));
	rcu_read_unlock_sched();
	filp_close(file, NULL);
	return err;
}

static void __exit knodes_exit(void)
{
}

module_init(knodes_init);
module_exit(knodes_exit);
MODULE_DESCRIPTION("Pagewright tests: a user of the knode interface");
MODULE_LICENSE("GPL");

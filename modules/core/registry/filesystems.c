// SPDX-License-Identifier: GPL-2.0
/* Which filesystems the policies act on, and what reading from each costs. */
#include <linux/backing-dev.h>
#include <linux/blkdev.h>
#include <linux/moduleparam.h>
#include <pagewright/declare.h>
#include <pagewright/read.h>

#include "compat/compat.h"
#include "core/registry/filesystems.h"

static const char *const names[] = { PGW_FILESYSTEM_NAMES };

static_assert(ARRAY_SIZE(names) == PGW_NR_REMOTES);

unsigned long pgw_remotes __read_mostly;

/* virtiofs is FUSE too, but has no subtypes. */
bool pgw_remote_is_wanted(const struct super_block *sb)
{
	bool has_subtypes = sb->s_type->fs_flags & FS_HAS_SUBTYPE;

	if (sb->s_magic == FUSE_SUPER_MAGIC)
		return test_bit(has_subtypes ? PGW_FUSE : PGW_VIRTIOFS, &pgw_remotes);
	return sb->s_magic == NFS_SUPER_MAGIC && test_bit(PGW_NFS, &pgw_remotes);
}

/*
 * As struct pgw_read has it. A server's requests are as dear as a rotational disk's, and btrfs
 * does not say what it is on. The inode keeps the device.
 */
u32 pgw_request_price(struct inode *inode)
{
	struct block_device *bdev = pgw_sb_is_local(inode->i_sb) ? inode->i_sb->s_bdev : NULL;

	return !bdev || pgw_bdev_rotates(bdev) ? PGW_ROTATIONAL_REQUEST_PAGES :
						 PGW_FLASH_REQUEST_PAGES;
}

/*
 * The most pages to read ahead at once, or 0 for a local disk, whose window is only a habit.
 * A FUSE server has set the window itself, by max_readahead. An NFS server has said how much
 * one request may have.
 */
unsigned long pgw_readahead_limit(struct file *file)
{
	struct inode *inode = file->f_mapping->host;
	unsigned long window = READ_ONCE(file->f_ra.ra_pages);

	if (pgw_sb_is_local(inode->i_sb))
		return 0;
	if (inode->i_sb->s_magic == NFS_SUPER_MAGIC)
		window = max(window, inode_to_bdi(inode)->io_pages);
	return max(window, 1UL);
}

/*
 * It may change at any time. Pages of a type that has been taken out keep their records
 * until they leave the cache, which the hooks see for every file.
 */
static int filesystems_set(const char *text, const struct kernel_param *param)
{
	static const char separators[] = ", \t\r\n";
	unsigned long wanted = 0;
	size_t len, i;

	for (text += strspn(text, separators); *text; text += len + strspn(text + len, separators)) {
		len = strcspn(text, separators);
		for (i = 0; i < ARRAY_SIZE(names); i++)
			if (strlen(names[i]) == len && !strncasecmp(text, names[i], len))
				break;
		if (i == ARRAY_SIZE(names)) {
			pr_err("filesystems: '%.*s' is not one of " PGW_FILESYSTEM_LIST "\n",
			       (int)min_t(size_t, len, 32), text);
			return -EINVAL;
		}
		wanted |= BIT(i);
	}
	WRITE_ONCE(pgw_remotes, wanted);
	return 0;
}

static int filesystems_get(char *page, const struct kernel_param *param)
{
	int len = 0, i;

	for_each_set_bit(i, &pgw_remotes, PGW_NR_REMOTES)
		len += sprintf(page + len, "%s%s", len ? "," : "", names[i]);
	return len + sprintf(page + len, "\n");
}

static const struct kernel_param_ops filesystems_ops = {
	.set = filesystems_set,
	.get = filesystems_get,
};

module_param_cb(filesystems, &filesystems_ops, NULL, 0644);
MODULE_PARM_DESC(filesystems,
		 "Remote filesystems that rrip and w2r act on too [any of " PGW_FILESYSTEM_LIST "; default none]");

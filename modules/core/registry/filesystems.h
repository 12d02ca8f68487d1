/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_FILESYSTEMS_H
#define _PGW_FILESYSTEMS_H

#include <linux/fs.h>
#include <linux/magic.h>

/* Filesystems whose data is at a server, in the order of PGW_FILESYSTEM_NAMES. */
enum pgw_remote { PGW_NFS, PGW_FUSE, PGW_VIRTIOFS, PGW_NR_REMOTES };

/* A bit for each that has been opted in. */
extern unsigned long pgw_remotes;

bool pgw_remote_is_wanted(const struct super_block *sb);
u32 pgw_request_price(struct inode *inode);
unsigned long pgw_readahead_limit(struct file *file);

/* fuseblk has a disk, but also a server. Only FUSE has subtypes. */
static inline bool pgw_sb_is_local(const struct super_block *sb)
{
	return (sb->s_type->fs_flags & (FS_REQUIRES_DEV | FS_HAS_SUBTYPE)) == FS_REQUIRES_DEV;
}

static inline bool pgw_inode_is_cached_file(const struct inode *inode)
{
	return inode && S_ISREG(inode->i_mode) && !IS_DAX(inode);
}

/*
 * Regular files of local disks, on which every policy acts. Overlayfs has no page cache of
 * its own, so its files count as what they are underneath. The caller pins the inode, or read
 * @mapping from a folio within this RCU section.
 */
static inline bool pgw_mapping_is_local(const struct address_space *mapping)
{
	struct inode *inode = mapping->host;

	return pgw_inode_is_cached_file(inode) && pgw_sb_is_local(inode->i_sb);
}

/* Likewise, with the remote files that have been opted in: those for replacement and prefetch. */
static inline bool pgw_mapping_eligible(const struct address_space *mapping)
{
	struct inode *inode = mapping->host;

	return pgw_inode_is_cached_file(inode) &&
	       (pgw_sb_is_local(inode->i_sb) ||
		(READ_ONCE(pgw_remotes) && pgw_remote_is_wanted(inode->i_sb)));
}

#endif /* _PGW_FILESYSTEMS_H */

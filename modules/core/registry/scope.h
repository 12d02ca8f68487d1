/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_SCOPE_H
#define _PGW_SCOPE_H

#include <linux/fs.h>
#include <linux/memcontrol.h>
#include <pagewright/policy.h>

#include "compat/error.h"

struct pgw_scope *pgw_scope_parse(char *text, const struct pgw_scope *old, bool must_exist,
				  struct pgw_error *error);
void pgw_scope_free(struct pgw_scope *scope);
bool pgw_scope_equal(const struct pgw_scope *a, const struct pgw_scope *b);
bool pgw_scope_narrows(const struct pgw_scope *old, const struct pgw_scope *new);
bool pgw_scope_is_vacant(struct pgw_scope *scope);
const char *pgw_scope_text(const struct pgw_scope *scope);
bool pgw_scope_covers(struct pgw_scope *scope, const struct mem_cgroup *memcg);
struct mem_cgroup *pgw_current_memcg(void);
bool pgw_policy_acts(const struct pgw_policy *policy);
u32 pgw_request_price(struct inode *inode);

/* Call with preemption off. @memcg is NULL under cgroup_disable=memory. */
static inline bool pgw_scope_has(const struct pgw_policy *policy, const struct mem_cgroup *memcg)
{
	struct pgw_scope *scope = rcu_dereference_sched(policy->cgroups->scope);

	return !scope || pgw_scope_covers(scope, memcg);
}

/*
 * Regular files of disk-backed filesystems. Overlayfs has no page cache of
 * its own, so its files count as what they are underneath. fuseblk has a disk, but a
 * server that can stall and can swap folios unseen; only FUSE has subtypes. The caller pins
 * the inode, or read @mapping from a folio within this RCU section.
 */
static inline bool pgw_mapping_eligible(const struct address_space *mapping)
{
	struct inode *inode = mapping->host;

	return inode && S_ISREG(inode->i_mode) && !IS_DAX(inode) &&
	       (inode->i_sb->s_type->fs_flags & (FS_REQUIRES_DEV | FS_HAS_SUBTYPE)) ==
	       FS_REQUIRES_DEV;
}

#endif /* _PGW_SCOPE_H */

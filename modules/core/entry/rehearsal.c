// SPDX-License-Identifier: GPL-2.0
/*
 * Proves that hooks work, before a policy relies on them.
 *
 * BTF shows a function's prototype. It cannot show that the compiler gave the
 * callers in the same file a copy of their own, or that a field has changed its
 * meaning. So a file is taken through its life by the kernel's own code, and each
 * step must arrive in our replacements. The file is on a private filesystem, so
 * no policy acts on it.
 *
 * Reclaim cannot be rehearsed without taking someone's pages; see cache/audit.c.
 */
#include <linux/file.h>
#include <linux/magic.h>
#include <linux/mount.h>
#include <linux/pseudo_fs.h>
#include <linux/uio.h>

#include "compat/vmscan.h"
#include "core/entry/entry.h"
#include "core/registry/running.h"

#define WINDOW_PAGES 8
#define FILE_PAGES (8 * WINDOW_PAGES)

/* Readahead gives up in silence when memory is short, and its folios can be reclaimed. */
#define TAKES 3

#define HOOK(id) BIT_ULL(PGW_SYM_##id)

struct task_struct *pgw_rehearser __read_mostly;
u64 pgw_rehearsed;

static int blank_read_folio(struct file *file, struct folio *folio)
{
	folio_zero_range(folio, 0, folio_size(folio));
	folio_mark_uptodate(folio);
	folio_unlock(folio);
	return 0;
}

static int stage_init_context(struct fs_context *context)
{
	return init_pseudo(context, ANON_INODE_FS_MAGIC) ? 0 : -ENOMEM;
}

static const struct address_space_operations blank_aops = { .read_folio = blank_read_folio };

/* With no owner, since alloc_file_pseudo() takes no reference to one. The mount does. */
static const struct file_operations blank_fops;

static struct file_system_type stage_type = {
	.owner = THIS_MODULE,
	.name = "pagewright",
	.init_fs_context = stage_init_context,
	.kill_sb = kill_anon_super,
};

static struct file *blank_open(struct vfsmount *stage)
{
	struct inode *inode = new_inode(stage->mnt_sb);
	struct file *file;

	if (!inode)
		return ERR_PTR(-ENOMEM);
	inode->i_mode = S_IFREG | 0400;
	inode->i_flags |= S_PRIVATE | S_NOATIME;
	inode->i_mapping->a_ops = &blank_aops;
	i_size_write(inode, FILE_PAGES * PAGE_SIZE);

	file = alloc_file_pseudo(inode, stage, "rehearsal", O_RDONLY, &blank_fops);
	if (IS_ERR(file)) {
		iput(inode);
		return file;
	}
	file_ra_state_init(&file->f_ra, file->f_mapping);
	file->f_ra.ra_pages = WINDOW_PAGES;
	return file;
}

static int read_page(struct file *file, pgoff_t index)
{
	char byte;
	struct kvec vector = { &byte, 1 };
	struct iov_iter iter;
	struct kiocb iocb;

	init_sync_kiocb(&iocb, file);
	iocb.ki_pos = index * PAGE_SIZE;
	iov_iter_kvec(&iter, READ, &vector, 1, 1);
	return generic_file_read_iter(&iocb, &iter) == 1 ? 0 : -ENOMEM;
}

static int step_miss(struct file *file)
{
	return read_page(file, 0);
}

static int step_read_on(struct file *file)
{
	pgoff_t index;
	int err = 0;

	for (index = 1; !err && index < WINDOW_PAGES; index++)
		err = read_page(file, index);
	return err;
}

/* As a filesystem's write_begin. */
static int step_write(struct file *file)
{
	struct folio *folio = __filemap_get_folio(file->f_mapping, FILE_PAGES - 1,
						  FGP_LOCK | FGP_CREAT | FGP_WRITE, GFP_KERNEL);

	if (IS_ERR_OR_NULL(folio))
		return -ENOMEM;
	rcu_read_lock();
	if (pgw_folio_in_memcg(folio, pgw_folio_memcg(folio)))
		pgw_hook_passed(memcg);
	rcu_read_unlock();
	folio_unlock(folio);
	folio_put(folio);
	return 0;
}

static int step_truncate(struct file *file)
{
	truncate_inode_pages(file->f_mapping, 0);
	return 0;
}

/* This is a kernel thread, and nobody else has the file. */
static int step_close(struct file *file)
{
	__fput_sync(file);
	return 0;
}

static const struct step {
	const char *name;
	int (*run)(struct file *file);
	u64 passes;
} steps[] = {
	{ "a read", step_miss,
	  HOOK(read) | HOOK(sync_ra) | HOOK(ra_order) | HOOK(ra_unbounded) | HOOK(alloc_file) |
	  HOOK(add_folio) | HOOK(mark_accessed) },
	{ "readahead", step_read_on, HOOK(async_ra) | HOOK(ra_order) | HOOK(add_folio) },
	{ "a write", step_write, HOOK(get_folio) | HOOK(alloc_file) | HOOK(add_folio) | HOOK(memcg) },
	{ "truncation", step_truncate, HOOK(delete) },
	{ "an inode's end", step_close, HOOK(inode_free) },
};

/**
 * struct rehearsal - one run, in a worker, which has no cgroup's limits and no signals
 * @work: that worker's
 * @missing: for each step, the hooks that it has yet to pass
 * @err: why the last take could not be played to its end
 */
struct rehearsal {
	struct work_struct work;
	u64 missing[ARRAY_SIZE(steps)];
	int err;
};

/* Every step runs, also after an error, since the last one closes the file. */
static int play(struct vfsmount *stage, u64 *missing)
{
	struct file *file = blank_open(stage);
	int err = 0;
	size_t i;

	if (IS_ERR(file))
		return PTR_ERR(file);
	WRITE_ONCE(pgw_rehearser, current);
	for (i = 0; i < ARRAY_SIZE(steps); i++) {
		pgw_rehearsed = 0;
		err = steps[i].run(file) ?: err;
		missing[i] &= ~pgw_rehearsed;
	}
	WRITE_ONCE(pgw_rehearser, NULL);
	return err;
}

static void rehearse(struct work_struct *work)
{
	struct rehearsal *rehearsal = container_of(work, struct rehearsal, work);
	struct vfsmount *stage = kern_mount(&stage_type);
	int takes = TAKES;

	rehearsal->err = PTR_ERR_OR_ZERO(stage);
	if (rehearsal->err)
		return;
	do
		rehearsal->err = play(stage, rehearsal->missing);
	while (--takes && memchr_inv(rehearsal->missing, 0, sizeof(rehearsal->missing)));
	kern_unmount(stage);
}

static int add_symbol(struct pgw_hook *hook, void *symbols, struct pgw_error *error)
{
	*(u64 *)symbols |= BIT_ULL(hook->symbol);
	return 0;
}

static int explain(const struct step *step, unsigned int missed, struct pgw_error *error)
{
	if (missed == PGW_SYM_memcg)
		return pgw_fail(error, -EPROTO,
				"cannot tell a folio's cgroup on this kernel, so the hook on %s would reject every victim",
				pgw_symbol_name(PGW_SYM_shrink));
	return pgw_fail(error, -EPROTO, "%s goes round the hook on %s", step->name,
			missed == PGW_SYM_delete ? PGW_DELETE_TRACEPOINT : pgw_symbol_name(missed));
}

/* The hooks for @needs are in place. Under pgw_mutex, which allows one rehearsal at a time. */
int pgw_hooks_prove(unsigned long needs, struct pgw_error *error)
{
	struct rehearsal rehearsal = {};
	u64 wanted = 0;
	size_t i;

	BUILD_BUG_ON(PGW_SYM_memcg >= BITS_PER_TYPE(wanted));

	pgw_hooks_visit_redirects(needs, add_symbol, &wanted, error);
	if (needs & PGW_NEED_PAGES)
		wanted |= HOOK(delete) | HOOK(memcg);
	if (needs & PGW_NEED_INODES)
		wanted |= HOOK(inode_free);
	for (i = 0; i < ARRAY_SIZE(steps); i++)
		rehearsal.missing[i] = steps[i].passes & wanted;

	INIT_WORK_ONSTACK(&rehearsal.work, rehearse);
	queue_work(system_unbound_wq, &rehearsal.work);
	flush_work(&rehearsal.work);
	destroy_work_on_stack(&rehearsal.work);

	if (rehearsal.err)
		return pgw_fail(error, rehearsal.err, "cannot try the hooks out: %pe",
				ERR_PTR(rehearsal.err));
	for (i = 0; i < ARRAY_SIZE(steps); i++)
		if (rehearsal.missing[i])
			return explain(&steps[i], __ffs64(rehearsal.missing[i]), error);
	return 0;
}

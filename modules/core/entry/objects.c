// SPDX-License-Identifier: GPL-2.0
/* Hooks on slab allocation, and on the calls that say whom it is for. */
#include <linux/writeback.h>
#include <net/sock.h>

#include "core/entry/entry.h"
#include "core/placement/alloc.h"
#include "core/registry/context.h"
#include "core/registry/scope.h"

/*
 * The socket that a CPU's task last sent on. A send is not wrapped in a context,
 * because a task can sleep in one for ever, and the core could not be unloaded.
 * Both pointers may be stale, and are only compared.
 */
struct sender {
	struct task_struct *task;
	struct inode *inode;
};

static DEFINE_PER_CPU(struct sender, senders);

static struct inode *context_inode(void)
{
	struct pgw_context *context = in_task() ? pgw_context_find(PGW_IN_INODE) : NULL;

	return context ? context->inode : NULL;
}

/* These run in any context, for every subsystem. A redirect keeps the caller. */
static void *pgw_hook_slab_alloc(struct kmem_cache *cache, gfp_t gfp)
{
	void *object;
	int nid;

	pgw_hook_enter();
	nid = pgw_alloc_object(context_inode(), gfp, _RET_IP_, true);
	object = nid == NUMA_NO_NODE ? pgw_call(slab_alloc)(cache, gfp) :
				       kmem_cache_alloc_node(cache, gfp, nid);
	pgw_hook_exit();
	return object;
}

/* Inodes, dentries and xarray nodes. There is no form that takes a node. */
static void *pgw_hook_slab_alloc_lru(struct kmem_cache *cache, struct list_lru *lru,
				     gfp_t gfp)
{
	void *object;

	pgw_hook_enter();
	pgw_alloc_object(context_inode(), gfp, _RET_IP_, false);
	object = pgw_call(slab_alloc_lru)(cache, lru, gfp);
	pgw_hook_exit();
	return object;
}

/* One node serves the header and the linear data. */
static struct sk_buff *pgw_hook_alloc_skb(unsigned int size, gfp_t gfp, int flags,
					  int nid)
{
	struct sk_buff *skb;

	pgw_hook_enter();
	if (nid == NUMA_NO_NODE && this_cpu_read(senders.task) == current)
		nid = pgw_alloc_object(this_cpu_read(senders.inode), gfp,
				       (unsigned long)pgw_hook_alloc_skb, true);
	skb = pgw_call(alloc_skb)(size, gfp, flags, nid);
	pgw_hook_exit();
	return skb;
}

static struct inode *file_if_local(struct address_space *mapping)
{
	return pgw_mapping_is_local(mapping) ? mapping->host : NULL;
}

/* Make @call with its allocations attributed to @inode, which may be NULL. */
#define CALL_FOR(_inode, call) ({					\
	struct pgw_context context = { .kind = PGW_IN_INODE, .inode = _inode }; \
	typeof(call) ret;						\
									\
	pgw_context_push(&context);					\
	ret = call;							\
	pgw_context_pop(&context);					\
	ret;								\
})

/* Under the inode's lock. Sleeps, also while the writer is throttled. */
static ssize_t pgw_hook_write(struct kiocb *iocb, struct iov_iter *iter)
{
	struct inode *inode = file_if_local(iocb->ki_filp->f_mapping);
	ssize_t written;

	pgw_hook_enter();
	if (inode)
		pgw_alloc_note_use(inode, 0);
	written = CALL_FOR(inode, pgw_call(write)(iocb, iter));
	pgw_hook_exit();
	return written;
}

/* Writeback is no use of the file, so a cold knode stays cold. */
static int pgw_hook_writepages(struct address_space *mapping,
			       struct writeback_control *wbc)
{
	int err;

	pgw_hook_enter();
	err = CALL_FOR(file_if_local(mapping), pgw_call(writepages)(mapping, wbc));
	pgw_hook_exit();
	return err;
}

/*
 * The security checks before a send and a receive, whose verdicts are passed on.
 * The caller pins the socket but does not lock it. The kernel's own have no file.
 */
static int pgw_hook_send(struct socket *socket, struct msghdr *msg, int size)
{
	int err;

	pgw_hook_enter();
	if (socket->file) {
		pgw_alloc_note_use(SOCK_INODE(socket), 0);
		preempt_disable();
		*this_cpu_ptr(&senders) = (struct sender){ current, SOCK_INODE(socket) };
		preempt_enable();
	}
	err = pgw_call(send)(socket, msg, size);
	pgw_hook_exit();
	return err;
}

static int pgw_hook_receive(struct socket *socket, struct msghdr *msg, int size,
			    int flags)
{
	int err;

	pgw_hook_enter();
	if (socket->file)
		pgw_alloc_note_use(SOCK_INODE(socket), 1);
	err = pgw_call(receive)(socket, msg, size, flags);
	pgw_hook_exit();
	return err;
}

struct pgw_hook pgw_object_hooks[] = {
	REDIRECT_IF(PGW_NEED_OBJECTS | PGW_NEED_FILE_USE, write, pgw_concerns_iocb),
	REDIRECT_IF(PGW_NEED_OBJECTS, writepages, pgw_concerns_local),
	REDIRECT(PGW_NEED_OBJECTS, send),
	REDIRECT(PGW_NEED_OBJECTS, receive),
	REDIRECT(PGW_NEED_OBJECTS, alloc_skb),
	REDIRECT(PGW_NEED_OBJECTS, slab_alloc_lru),
	REDIRECT(PGW_NEED_OBJECTS, slab_alloc),
	{}
};

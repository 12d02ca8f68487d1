// SPDX-License-Identifier: GPL-2.0
/*
 * Task-local storage for hooks, since a module can add nothing to task_struct.
 * A task only ever looks for its own entries. The first to enter a bucket owns it, and
 * needs no lock. Those that collide with it share a list.
 */
#include <linux/hash.h>
#include <linux/sched.h>
#include <linux/spinlock.h>

#include "core/registry/context.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"

#define BUCKET_BITS 9

static struct bucket {
	struct task_struct *owner;
	struct pgw_context *innermost;	/* the owner's, and only for it to touch */
	spinlock_t lock;		/* covers @head; slab hooks take it inside any lock */
	struct hlist_head head;
} ____cacheline_aligned buckets[BIT(BUCKET_BITS)];

static struct bucket *my_bucket(void)
{
	return &buckets[hash_ptr(current, BUCKET_BITS)];
}

void pgw_contexts_init(void)
{
	size_t i;

	for (i = 0; i < ARRAY_SIZE(buckets); i++)
		spin_lock_init(&buckets[i].lock);
}

void pgw_context_push(struct pgw_context *context)
{
	struct bucket *bucket = my_bucket();
	unsigned long flags;

	if (READ_ONCE(bucket->owner) == current || !cmpxchg(&bucket->owner, NULL, current)) {
		context->task = NULL;
		context->outer = bucket->innermost;
		/* An interrupt may look. */
		barrier();
		WRITE_ONCE(bucket->innermost, context);
		return;
	}
	context->task = current;
	spin_lock_irqsave(&bucket->lock, flags);
	hlist_add_head(&context->node, &bucket->head);
	spin_unlock_irqrestore(&bucket->lock, flags);
}

void pgw_context_pop(struct pgw_context *context)
{
	struct bucket *bucket = my_bucket();
	unsigned long flags;

	if (!context->task) {
		WRITE_ONCE(bucket->innermost, context->outer);
		if (context->outer)
			return;
		/* Pairs with the next owner's cmpxchg, which must find none. */
		smp_store_release(&bucket->owner, NULL);
		return;
	}
	spin_lock_irqsave(&bucket->lock, flags);
	hlist_del(&context->node);
	spin_unlock_irqrestore(&bucket->lock, flags);
}

/* Push a PGW_IN_INODE context, if a policy could use it. Returns whether. */
bool pgw_context_enter_file(struct pgw_context *context,
			    struct address_space *mapping)
{
	if (!pgw_need_is_met(PGW_NEED_FILE_FRAMES) || !pgw_mapping_is_local(mapping))
		return false;
	*context = (struct pgw_context){ .kind = PGW_IN_INODE, .inode = mapping->host };
	pgw_context_push(context);
	return true;
}

/* The current task's innermost context of @kind, or NULL. */
struct pgw_context *pgw_context_find(enum pgw_context_kind kind)
{
	struct bucket *bucket = my_bucket();
	unsigned long flags;
	struct pgw_context *context;

	/* A task that has entries in both places made the shared ones first. */
	if (READ_ONCE(bucket->owner) == current)
		for (context = READ_ONCE(bucket->innermost); context; context = context->outer)
			if (context->kind == kind)
				return context;
	if (hlist_empty(&bucket->head))
		return NULL;
	spin_lock_irqsave(&bucket->lock, flags);
	hlist_for_each_entry(context, &bucket->head, node)
		if (context->task == current && context->kind == kind)
			break;
	spin_unlock_irqrestore(&bucket->lock, flags);
	return context;
}

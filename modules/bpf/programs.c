// SPDX-License-Identifier: GPL-2.0
/*
 * The programs that are attached, and which of them has a cgroup.
 *
 * The list and its members' @retired change only within pgw_policy_change_claims(), which is
 * their lock. Events read them with preemption off. The core asks for the policy's state under
 * the same lock.
 */
#include <linux/rculist.h>
#include <linux/slab.h>

#include "program.h"

/* Every new page is compared with each one's scope. */
#define MOST_PROGRAMS 32

static LIST_HEAD(programs);

/* A request to add a program or to take one off; @program is its result. */
struct change {
	const struct pgw_bpf_ops *ops;
	struct pgw_program *program;
};

static bool serves(const struct pgw_program *program, enum pgw_claim what)
{
	const struct pgw_bpf_ops *ops = program->ops;

	if (READ_ONCE(program->retired))
		return false;
	if (what == PGW_CLAIM_READS)
		return ops->plan;
	return ops->arrived || ops->used || ops->left || ops->victim;
}

void *pgw_program_of(const struct mem_cgroup *memcg, enum pgw_claim what)
{
	struct pgw_program *program;

	list_for_each_entry_rcu(program, &programs, node, rcu_read_lock_any_held())
		if (serves(program, what) &&
		    (!program->scope || pgw_scope_covers(program->scope, memcg)))
			return program;
	return NULL;
}

/* The hooks on readahead would cost every miss on the machine, so they wait for a planner. */
unsigned long pgw_programs_needs(void)
{
	struct pgw_program *program;

	list_for_each_entry(program, &programs, node)
		if (serves(program, PGW_CLAIM_READS))
			return PGW_NEED_PAGES | PGW_NEED_READAHEAD;
	return PGW_NEED_PAGES;
}

const char *pgw_programs_hindrance(void)
{
	static char text[160];
	struct pgw_program *program;

	list_for_each_entry(program, &programs, node) {
		if (!program->retired)
			continue;
		snprintf(text, sizeof(text), "watchdog: %s was stopped, as it %s", program->ops->name,
			 program->fault);
		return text;
	}
	return NULL;
}

const char *pgw_programs_idle(void)
{
	struct pgw_program *program;

	list_for_each_entry(program, &programs, node)
		if (!program->retired)
			return NULL;
	return pgw_programs_hindrance() ?: "no program is attached";
}

static void retire_faulty(void *unused)
{
	struct pgw_program *program;

	list_for_each_entry(program, &programs, node) {
		if (program->retired || !READ_ONCE(program->fault))
			continue;
		WRITE_ONCE(program->retired, true);
		bpf_count(stopped, 1);
		pr_err("%s was stopped, as it %s\n", program->ops->name, program->fault);
	}
}

static void retire(struct work_struct *work)
{
	pgw_policy_change_claims(&pgw_bpf_policy, retire_faulty, NULL);
}

static DECLARE_WORK(retire_work, retire);

/* For any context. One program's fault leaves the others running. */
void pgw_program_fail(struct pgw_program *program, const char *fault)
{
	if (!cmpxchg(&program->fault, NULL, fault))
		queue_work(system_unbound_wq, &retire_work);
}

/* Those for some cgroups go before those for the whole machine, and among each the newest first. */
static void add_program(void *data)
{
	struct change *change = data;
	struct list_head *place = &programs;
	struct pgw_program *other;
	unsigned int nr = 0;

	list_for_each_entry(other, &programs, node) {
		if (other->scope && !change->program->scope)
			place = &other->node;
		nr++;
	}
	if (nr == MOST_PROGRAMS) {
		change->program = NULL;
		return;
	}
	list_add_rcu(&change->program->node, place);
	bpf_count(programs, 1);
}

static void remove_program(void *data)
{
	struct change *change = data;

	list_for_each_entry(change->program, &programs, node)
		if (change->program->ops == change->ops)
			break;
	list_del_rcu(&change->program->node);
	bpf_count(programs, -1);
}

static void program_free(struct pgw_program *program)
{
	pgw_scope_free(program->scope);
	kfree(program);
}

/* @ops is attached. On return none of its callbacks is running. */
void pgw_program_detach(const struct pgw_bpf_ops *ops)
{
	struct change change = { .ops = ops };

	pgw_policy_change_claims(&pgw_bpf_policy, remove_program, &change);
	program_free(change.program);
}

int pgw_program_attach(const struct pgw_bpf_ops *ops)
{
	struct pgw_scope *scope = pgw_scope_create(ops->cgroups);
	struct pgw_program *program;
	struct change change;
	int err;

	if (IS_ERR(scope))
		return PTR_ERR(scope);
	program = kmalloc(sizeof(*program), GFP_KERNEL);
	if (!program) {
		pgw_scope_free(scope);
		return -ENOMEM;
	}
	*program = (struct pgw_program){ .ops = ops, .scope = scope };
	change = (struct change){ ops, program };
	err = pgw_policy_change_claims(&pgw_bpf_policy, add_program, &change);
	if (!change.program) {
		pr_err("%d programs are attached already\n", MOST_PROGRAMS);
		program_free(program);
		return -ENOSPC;
	}
	if (err)
		pgw_program_detach(ops);
	return err;
}

/* None is left. */
void pgw_programs_exit(void)
{
	cancel_work_sync(&retire_work);
}

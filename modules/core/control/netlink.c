// SPDX-License-Identifier: GPL-2.0
/*
 * The generic netlink family. Anyone may read what /sys/module shows anyway,
 * and machine-wide counters. No message names a file or a page frame.
 */
#include <net/genetlink.h>
#include <net/sock.h>

#include "core/cache/attention.h"
#include "core/control/netlink.h"
#include "core/control/settings.h"
#include "core/hooking/hook.h"
#include "core/registry/policy.h"
#include "core/registry/running.h"
#include "core/registry/scope.h"
#include "core/registry/stats.h"

/* A policy with a full list of cgroups fits. */
#define REPLY_BYTES 16384

static struct genl_family family;

static const struct nla_policy name_policy[] = {
	[PGW_A_POLICY] = { .type = NLA_NUL_STRING, .len = PGW_NAME_MAX },
};

static const struct nla_policy setting_policy[] = {
	[PGW_A_POLICY] = { .type = NLA_NUL_STRING, .len = PGW_NAME_MAX },
	[PGW_A_NAME] = { .type = NLA_NUL_STRING, .len = PGW_NAME_MAX },
	[PGW_A_VALUE] = { .type = NLA_NUL_STRING, .len = PGW_VALUE_MAX },
	[PGW_A_SOURCE] = NLA_POLICY_MAX(NLA_U32, PGW_SOURCE_FALLBACK),
};

static const struct nla_policy set_policy[] = {
	[PGW_A_SETTING] = NLA_POLICY_NESTED(setting_policy),
};

/*
 * The ack is built after the handler returns, and the kernel's own buffer for
 * its text is short or absent. So the text goes in one of a ring of ours, which
 * outlasts any ack: it could only be garbled by 32 refusals within that moment.
 */
static int refuse(struct genl_info *info, int err, const struct pgw_error *error)
{
	static struct pgw_error texts[32];
	static atomic_t next;
	struct pgw_error *text = &texts[atomic_inc_return(&next) % ARRAY_SIZE(texts)];

	strscpy(text->text, error->text, sizeof(text->text));
	if (info->extack)
		info->extack->_msg = text->text;
	return err;
}

static int put_optional(struct sk_buff *skb, int type, const char *text)
{
	return text && *text ? nla_put_string(skb, type, text) : 0;
}

static int put_counter(struct sk_buff *skb, const struct pgw_counter *counter,
		       long count)
{
	struct nlattr *nest = nla_nest_start(skb, PGW_A_COUNTER);

	if (!nest || nla_put_string(skb, PGW_A_NAME, counter->name) ||
	    nla_put_u64_64bit(skb, PGW_A_COUNT, max(count, 0L), PGW_A_PAD) ||
	    nla_put_string(skb, PGW_A_UNIT, counter->unit) ||
	    nla_put_string(skb, PGW_A_HELP, counter->help) ||
	    (counter->gauge && nla_put_flag(skb, PGW_A_GAUGE)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_stats(struct sk_buff *skb, const struct pgw_stats *stats)
{
	unsigned int i;

	for (i = 0; i < stats->nr; i++)
		if (put_counter(skb, &stats->counters[i], pgw_stats_read(stats, i)))
			return -EMSGSIZE;
	return 0;
}

static int put_tunable(struct sk_buff *skb, const struct pgw_tunable *tunable)
{
	struct nlattr *nest = nla_nest_start(skb, PGW_A_TUNABLE);
	char value[PGW_NUMBER_TEXT_MAX], def[PGW_NUMBER_TEXT_MAX];

	if (!nest || nla_put_string(skb, PGW_A_NAME, tunable->name) ||
	    nla_put_string(skb, PGW_A_VALUE, pgw_tunable_text(tunable, value)) ||
	    nla_put_string(skb, PGW_A_DEFAULT, pgw_tunable_default(tunable, def)) ||
	    nla_put_string(skb, PGW_A_HELP, tunable->help) ||
	    nla_put_u32(skb, PGW_A_TYPE, tunable->type) ||
	    put_optional(skb, PGW_A_UNIT, tunable->unit) ||
	    put_optional(skb, PGW_A_CHOICES, tunable->choices) ||
	    (tunable->chosen && nla_put_flag(skb, PGW_A_CHOSEN)) ||
	    (tunable->restart && nla_put_flag(skb, PGW_A_RESTARTS)))
		return -EMSGSIZE;
	if (tunable->type == PGW_TYPE_UINT && (nla_put_u32(skb, PGW_A_MIN, tunable->min) ||
					       nla_put_u32(skb, PGW_A_MAX, tunable->max)))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_state(struct sk_buff *skb, const struct pgw_policy *policy)
{
	struct pgw_state state = pgw_policy_state(policy);

	return nla_put_string(skb, PGW_A_POLICY, policy->name) ?:
	       nla_put_string(skb, PGW_A_STATE, state.name) ?:
	       put_optional(skb, PGW_A_REASON, state.reason);
}

static int put_policy(struct sk_buff *skb, const struct pgw_policy *policy)
{
	struct pgw_tunable *tunable;

	if (put_state(skb, policy))
		return -EMSGSIZE;
	pgw_for_each_tunable(tunable, policy)
		if (put_tunable(skb, tunable))
			return -EMSGSIZE;
	if (policy->queue)
		pgw_domains_admit();
	return put_stats(skb, &policy->stats);
}

static int put_core(struct sk_buff *skb)
{
	return nla_put_string(skb, PGW_A_VERSION, PGW_VERSION) ?:
	       nla_put_string(skb, PGW_A_BACKEND, pgw_backend->name) ?:
	       put_stats(skb, &pgw_core_stats);
}

/* Describe @policy, or the core if that is NULL. */
static int reply(struct genl_info *info, const struct pgw_policy *policy)
{
	struct sk_buff *skb = genlmsg_new(REPLY_BYTES, GFP_KERNEL);
	void *header;

	if (!skb)
		return -ENOMEM;
	header = genlmsg_put_reply(skb, info, &family, 0, info->genlhdr->cmd);
	if (!header || (policy ? put_policy(skb, policy) : put_core(skb))) {
		nlmsg_free(skb);
		return -EMSGSIZE;
	}
	genlmsg_end(skb, header);
	return genlmsg_reply(skb, info);
}

static int get_core(struct sk_buff *skb, struct genl_info *info)
{
	return reply(info, NULL);
}

static int get_policy(struct sk_buff *skb, struct genl_info *info)
{
	struct pgw_policy *policy;
	struct pgw_error error;
	int err;

	if (!info->attrs[PGW_A_POLICY]) {
		GENL_SET_ERR_MSG(info, "name a policy, or ask for a dump");
		return -EINVAL;
	}
	mutex_lock(&pgw_mutex);
	policy = pgw_policy_find(nla_data(info->attrs[PGW_A_POLICY]), &error);
	err = policy ? reply(info, policy) : -ENOENT;
	mutex_unlock(&pgw_mutex);

	/* Anyone may ask this, so it must not turn the ring. */
	if (!policy)
		GENL_SET_ERR_MSG(info, "no policy of that name is loaded");
	return err;
}

static void *dump_header(struct sk_buff *skb, struct netlink_callback *cb, u8 command)
{
	return genlmsg_put(skb, NETLINK_CB(cb->skb).portid, cb->nlh->nlmsg_seq, &family,
			   NLM_F_MULTI, command);
}

/* Returns whether the message went in whole. */
static bool dump_end(struct sk_buff *skb, void *header, int err)
{
	if (err)
		genlmsg_cancel(skb, header);
	else
		genlmsg_end(skb, header);
	return !err;
}

/* Describe @policy as one part of a dump, or end the dump if that is NULL. */
static int send_part(struct netlink_callback *cb, const struct pgw_policy *policy)
{
	struct sk_buff *skb = genlmsg_new(REPLY_BYTES, GFP_KERNEL);
	struct nlmsghdr *done;
	void *header;
	bool whole;

	if (!skb)
		return -ENOMEM;
	if (policy) {
		header = dump_header(skb, cb, PGW_CMD_GET_POLICY);
		whole = header && dump_end(skb, header, put_policy(skb, policy));
	} else {
		done = nlmsg_put_answer(skb, cb, NLMSG_DONE, sizeof(int), NLM_F_MULTI);
		whole = done;
		if (done)
			*(int *)nlmsg_data(done) = 0;
	}
	if (!whole) {
		nlmsg_free(skb);
		return -EMSGSIZE;
	}
	return genlmsg_unicast(sock_net(cb->skb->sk), skb, NETLINK_CB(cb->skb).portid);
}

/*
 * A dump pins this module until its last part is read, and anyone may ask for this
 * one. So it is queued whole here, and never begins. EINTR is what
 * __netlink_dump_start() itself returns to say that no ack is due.
 */
static int dump_policies_at_once(struct netlink_callback *cb)
{
	struct pgw_policy *policy;
	int err = 0;

	mutex_lock(&pgw_mutex);
	list_for_each_entry(policy, &pgw_policies, node)
		err = err ?: send_part(cb, policy);
	mutex_unlock(&pgw_mutex);
	return err ?: send_part(cb, NULL) ?: -EINTR;
}

/* Generic netlink takes a dump only for an operation that has this. */
static int dump_nothing(struct sk_buff *skb, struct netlink_callback *cb)
{
	return 0;
}

struct usage_dump {
	struct sk_buff *skb;
	struct netlink_callback *cb;
};

static int put_estimate(struct sk_buff *skb, const char *policy,
			const struct pgw_estimate *estimate, bool asleep)
{
	struct nlattr *nest = nla_nest_start(skb, PGW_A_ESTIMATE);

	if (!nest || nla_put_string(skb, PGW_A_POLICY, policy) ||
	    ((asleep || READ_ONCE(estimate->aside)) && nla_put_flag(skb, PGW_A_ASIDE)) ||
	    (asleep && nla_put_flag(skb, PGW_A_ASLEEP)) ||
	    nla_put_s64(skb, PGW_A_SAVED_REQUESTS, READ_ONCE(estimate->requests), PGW_A_PAD) ||
	    nla_put_s64(skb, PGW_A_SAVED_BYTES, READ_ONCE(estimate->pages) * PAGE_SIZE, PGW_A_PAD))
		return -EMSGSIZE;
	nla_nest_end(skb, nest);
	return 0;
}

static int put_estimates(struct sk_buff *skb, struct pgw_domain *domain)
{
	unsigned int room = PGW_NR_ROOMS;
	int err = 0;

	rcu_read_lock_sched();
	while (room-- && !err) {
		struct pgw_policy *policy = pgw_keeper(room, domain->memcg);
		struct pgw_queue *queue = pgw_domain_queue(domain, room);
		bool asleep = policy && pgw_attention_sleeps(domain, policy);

		if (policy && queue && queue->estimate)
			err = put_estimate(skb, policy->name, queue->estimate, asleep);
		else if (asleep && pgw_scope_has(policy, domain->memcg))
			err = put_estimate(skb, policy->name, &(struct pgw_estimate){}, true);
	}
	rcu_read_unlock_sched();
	return err;
}

static int put_usage(struct sk_buff *skb, struct pgw_domain *domain)
{
	/* Under cgroup v1, and with no controller, everything is the root's. */
	struct cgroup *cgroup = domain->memcg ? domain->memcg->css.cgroup : NULL;
	u64 id = cgroup && cgroup->root == &cgrp_dfl_root ? cgroup_id(cgroup) : 1;

	return nla_put_u64_64bit(skb, PGW_A_CGROUP_ID, id, PGW_A_PAD) ?:
	       nla_put_u32(skb, PGW_A_NODE, domain->nid) ?:
	       put_stats(skb, &domain->usage) ?:
	       put_estimates(skb, domain);
}

static bool dump_domain(struct pgw_domain *domain, void *data)
{
	struct usage_dump *dump = data;
	void *header;

	if (domain->swap_backed)
		return true;
	header = dump_header(dump->skb, dump->cb, PGW_CMD_GET_USAGE);
	return header && dump_end(dump->skb, header, put_usage(dump->skb, domain));
}

static int dump_usage(struct sk_buff *skb, struct netlink_callback *cb)
{
	struct usage_dump dump = { skb, cb };

	cb->args[0] = pgw_domains_visit(cb->args[0], dump_domain, &dump);
	return skb->len;
}

static int setting_read(struct nlattr *nest, struct pgw_setting *setting,
			struct pgw_error *error)
{
	struct nlattr *attrs[ARRAY_SIZE(setting_policy)];
	struct pgw_tunable *tunable;
	struct pgw_policy *policy;

	if (nla_parse_nested(attrs, ARRAY_SIZE(attrs) - 1, nest, setting_policy, NULL) ||
	    !attrs[PGW_A_POLICY] || !attrs[PGW_A_NAME] || !attrs[PGW_A_VALUE])
		return pgw_fail(error, -EINVAL, "a setting needs a policy, a name and a value");

	policy = pgw_policy_find(nla_data(attrs[PGW_A_POLICY]), error);
	if (!policy)
		return -ENOENT;
	pgw_for_each_tunable(tunable, policy)
		if (!strcmp(tunable->name, nla_data(attrs[PGW_A_NAME])))
			return pgw_setting_parse(setting, tunable, nla_data(attrs[PGW_A_VALUE]),
						 attrs[PGW_A_SOURCE] ? nla_get_u32(attrs[PGW_A_SOURCE]) :
						 PGW_SOURCE_PERSON, error);
	return pgw_fail(error, -ENOENT, "%s has no tunable '%s'", policy->name,
			(char *)nla_data(attrs[PGW_A_NAME]));
}

static int settings_read(struct genl_info *info, struct pgw_setting *settings,
			 unsigned int *nr, struct pgw_error *error)
{
	struct nlattr *nest;
	int left, err;

	nlmsg_for_each_attr(nest, info->nlhdr, GENL_HDRLEN, left) {
		if (*nr == PGW_SETTINGS_MAX)
			return pgw_fail(error, -E2BIG, "more than %d settings", PGW_SETTINGS_MAX);
		err = setting_read(nest, &settings[*nr], error);
		if (err) {
			NL_SET_BAD_ATTR(info->extack, nest);
			return err;
		}
		++*nr;
	}
	return *nr ? 0 : pgw_fail(error, -EINVAL, "no settings");
}

static int set(struct sk_buff *skb, struct genl_info *info)
{
	struct pgw_setting *settings;
	struct pgw_error error;
	unsigned int nr = 0;
	int err;

	settings = kcalloc(PGW_SETTINGS_MAX, sizeof(*settings), GFP_KERNEL);
	if (!settings)
		return -ENOMEM;
	pgw_change_begin();
	err = settings_read(info, settings, &nr, &error) ?:
	      pgw_settings_apply(settings, nr, &error);
	pgw_change_end();
	pgw_settings_release(settings, nr);
	kfree(settings);
	return err ? refuse(info, err, &error) : 0;
}

static int disable_all(struct sk_buff *skb, struct genl_info *info)
{
	pgw_policies_disable();
	return 0;
}

/* @skb may be NULL, and the changes are then only forgotten. */
static int put_changes(struct sk_buff *skb, const struct pgw_policy *policy)
{
	struct pgw_tunable *tunable;
	int err = 0;

	pgw_for_each_tunable(tunable, policy) {
		if (tunable->changed && skb)
			err = err ?: nla_put_string(skb, PGW_A_CHANGED, tunable->name);
		tunable->changed = false;
	}
	return err;
}

/* Under pgw_mutex. Nobody may be listening, and a listener may be full. */
void pgw_netlink_event(const struct pgw_policy *policy, enum pgw_event event)
{
	struct sk_buff *skb = genlmsg_new(NLMSG_DEFAULT_SIZE, GFP_KERNEL | __GFP_NOWARN);
	void *header = skb ? genlmsg_put(skb, 0, 0, &family, 0, PGW_CMD_EVENT) : NULL;

	if (put_changes(header ? skb : NULL, policy) || !header ||
	    nla_put_u32(skb, PGW_A_EVENT, event) || put_state(skb, policy)) {
		nlmsg_free(skb);
		return;
	}
	genlmsg_end(skb, header);
	genlmsg_multicast(&family, skb, 0, 0, GFP_KERNEL);
}

/* An operation with no policy of its own accepts no attribute. */
static const struct genl_ops operations[] = {
	{ .cmd = PGW_CMD_GET_CORE, .doit = get_core },
	{ .cmd = PGW_CMD_GET_POLICY, .doit = get_policy, .start = dump_policies_at_once,
	  .dumpit = dump_nothing,
	  .policy = name_policy, .maxattr = ARRAY_SIZE(name_policy) - 1 },
	{ .cmd = PGW_CMD_SET, .doit = set, .flags = GENL_ADMIN_PERM,
	  .policy = set_policy, .maxattr = ARRAY_SIZE(set_policy) - 1 },
	{ .cmd = PGW_CMD_GET_USAGE, .dumpit = dump_usage, .flags = GENL_ADMIN_PERM },
	{ .cmd = PGW_CMD_DISABLE_ALL, .doit = disable_all, .flags = GENL_ADMIN_PERM },
};

static const struct genl_multicast_group groups[] = { { .name = PGW_GENL_EVENTS } };

static struct genl_family family __ro_after_init = {
	.name = PGW_GENL_NAME,
	.version = PGW_GENL_VERSION,
	.module = THIS_MODULE,
	/* A change can take seconds, and must not hold up other families. */
	.parallel_ops = true,
	.ops = operations,
	.n_ops = ARRAY_SIZE(operations),
	.mcgrps = groups,
	.n_mcgrps = ARRAY_SIZE(groups),
};

int __init pgw_netlink_init(void)
{
	return genl_register_family(&family);
}

void pgw_netlink_exit(void)
{
	genl_unregister_family(&family);
}

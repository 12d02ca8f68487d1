// SPDX-License-Identifier: GPL-2.0
#include <linux/genetlink.h>
#include <stdlib.h>

#include "lib/client.h"
#include "lib/names.h"
#include "lib/replies.h"

/* The attributes that we read. Any other is skipped, and so is one that is malformed. */
static const enum mnl_attr_data_type types[PGW_A_LAST + 1] = {
	[PGW_A_VERSION ... PGW_A_REASON] = MNL_TYPE_NUL_STRING,
	[PGW_A_TUNABLE ... PGW_A_COUNTER] = MNL_TYPE_NESTED,
	[PGW_A_NAME ... PGW_A_UNIT] = MNL_TYPE_NUL_STRING,
	[PGW_A_TYPE] = MNL_TYPE_U32,
	[PGW_A_COUNT] = MNL_TYPE_U64,
	[PGW_A_GAUGE] = MNL_TYPE_FLAG,
	[PGW_A_CGROUP_ID] = MNL_TYPE_U64,
	[PGW_A_EVENT] = MNL_TYPE_U32,
	[PGW_A_ESTIMATE] = MNL_TYPE_NESTED,
	[PGW_A_ASIDE] = MNL_TYPE_FLAG,
	[PGW_A_ASLEEP] = MNL_TYPE_FLAG,
	[PGW_A_SAVED_REQUESTS ... PGW_A_SAVED_BYTES] = MNL_TYPE_U64,
	[PGW_A_CHOSEN] = MNL_TYPE_FLAG,
	[PGW_A_CHANGED] = MNL_TYPE_NUL_STRING,
};

static bool is_known(const struct nlattr *attr)
{
	return mnl_attr_type_valid(attr, PGW_A_LAST) > 0 && types[mnl_attr_get_type(attr)] &&
	       !mnl_attr_validate(attr, types[mnl_attr_get_type(attr)]);
}

static void add_text(json_object *object, const char *key, const struct nlattr *attr)
{
	char *text = attr ? pgw_name_text(mnl_attr_get_str(attr), "") : NULL;

	if (text)
		json_object_object_add(object, key, json_object_new_string(text));
	free(text);
}

static json_object *child(json_object *object, const char *key)
{
	if (!pgw_member(object, key))
		json_object_object_add(object, key, json_object_new_object());
	return pgw_member(object, key);
}

static void append(json_object *object, const char *key, const struct nlattr *name)
{
	if (!pgw_member(object, key))
		json_object_object_add(object, key, json_object_new_array());
	json_object_array_add(pgw_member(object, key), json_object_new_string(mnl_attr_get_str(name)));
}

static int index_attribute(const struct nlattr *attr, void *attrs)
{
	if (is_known(attr))
		((const struct nlattr **)attrs)[mnl_attr_get_type(attr)] = attr;
	return MNL_CB_OK;
}

static void add_tunable(json_object *object, const struct nlattr *nest)
{
	const struct nlattr *attrs[PGW_A_LAST + 1] = {};
	json_object *tunables = child(object, "tunables");
	const char *name;

	mnl_attr_parse_nested(nest, index_attribute, attrs);
	if (!attrs[PGW_A_NAME] || !attrs[PGW_A_VALUE] || !attrs[PGW_A_TYPE])
		return;
	name = mnl_attr_get_str(attrs[PGW_A_NAME]);
	if (mnl_attr_get_u32(attrs[PGW_A_TYPE]) <= PGW_TYPE_BOOL)
		json_object_object_add(tunables, name, json_object_new_uint64(
			strtoull(mnl_attr_get_str(attrs[PGW_A_VALUE]), NULL, 10)));
	else
		add_text(tunables, name, attrs[PGW_A_VALUE]);
	if (attrs[PGW_A_CHOSEN])
		append(object, "chosen", attrs[PGW_A_NAME]);
}

static void add_counter(json_object *object, const struct nlattr *nest, bool describe)
{
	const struct nlattr *attrs[PGW_A_LAST + 1] = {};
	json_object *value, *count;

	mnl_attr_parse_nested(nest, index_attribute, attrs);
	if (!attrs[PGW_A_NAME] || !attrs[PGW_A_COUNT])
		return;
	count = json_object_new_uint64(mnl_attr_get_u64(attrs[PGW_A_COUNT]));
	value = describe ? json_object_new_object() : count;
	if (describe) {
		json_object_object_add(value, "count", count);
		add_text(value, "unit", attrs[PGW_A_UNIT]);
		add_text(value, "help", attrs[PGW_A_HELP]);
		json_object_object_add(value, "gauge", json_object_new_boolean(!!attrs[PGW_A_GAUGE]));
	}
	json_object_object_add(child(object, "counters"), mnl_attr_get_str(attrs[PGW_A_NAME]), value);
}

static const char *event_name(u32 event)
{
	static const char *const names[] = {
		"unknown", "loaded", "unloaded", "changed", "watchdog",
	};

	return names[event < ARRAY_SIZE(names) ? event : 0];
}

json_object *pgw_reply_decode(const struct nlmsghdr *message, json_object *object, bool describe)
{
	static const char *const texts[PGW_A_LAST + 1] = {
		[PGW_A_VERSION] = "version", [PGW_A_BACKEND] = "backend",
		[PGW_A_POLICY] = "policy", [PGW_A_STATE] = "state", [PGW_A_REASON] = "reason",
	};
	const struct nlattr *attr;

	mnl_attr_for_each(attr, message, GENL_HDRLEN) {
		u16 type = is_known(attr) ? mnl_attr_get_type(attr) : PGW_A_UNSPEC;

		if (type == PGW_A_TUNABLE)
			add_tunable(object, attr);
		else if (type == PGW_A_COUNTER)
			add_counter(object, attr, describe);
		else if (type == PGW_A_CGROUP_ID)
			json_object_object_add(object, "cgroup_id",
					       json_object_new_uint64(mnl_attr_get_u64(attr)));
		else if (type == PGW_A_EVENT)
			json_object_object_add(object, "event",
					       json_object_new_string(event_name(mnl_attr_get_u32(attr))));
		else if (type == PGW_A_CHANGED)
			append(object, "changed", attr);
		else if (texts[type])
			add_text(object, texts[type], attr);
	}
	return object;
}

static void add_signed(json_object *sums, const char *key, const struct nlattr *attr)
{
	json_object_object_add(sums, key, json_object_new_int64(
		json_object_get_int64(pgw_member(sums, key)) + (s64)mnl_attr_get_u64(attr)));
}

/*
 * A sum is as busy as its busiest part. "state" says only who decides, and "activity" tells
 * apart the two ways to stand aside.
 */
static void sum_estimate(json_object *sums, const struct nlattr **attrs)
{
	static const char *const activities[] = { "asleep", "watching", "leading" };
	size_t level = attrs[PGW_A_ASLEEP] ? 0 : attrs[PGW_A_ASIDE] ? 1 : 2;

	for (size_t i = level; i < ARRAY_SIZE(activities); i++)
		if (!strcmp(pgw_member_text(sums, "activity"), activities[i]))
			level = i;
	json_object_object_add(sums, "state", json_object_new_string(level == 2 ? "leading" : "aside"));
	json_object_object_add(sums, "activity", json_object_new_string(activities[level]));
	add_signed(sums, "requests_saved", attrs[PGW_A_SAVED_REQUESTS]);
	add_signed(sums, "bytes_saved", attrs[PGW_A_SAVED_BYTES]);
}

static void add_estimate(json_object *estimate, const struct nlattr *nest)
{
	const struct nlattr *attrs[PGW_A_LAST + 1] = {};

	mnl_attr_parse_nested(nest, index_attribute, attrs);
	if (!attrs[PGW_A_POLICY] || !attrs[PGW_A_SAVED_REQUESTS] || !attrs[PGW_A_SAVED_BYTES])
		return;
	sum_estimate(estimate, attrs);
	sum_estimate(child(child(estimate, "policies"), mnl_attr_get_str(attrs[PGW_A_POLICY])), attrs);
}

/* A cgroup has one message for each node. */
void pgw_reply_add_usage(const struct nlmsghdr *message, json_object *usage)
{
	json_object *node = pgw_reply_decode(message, json_object_new_object(), false);
	json_object *sums = child(usage, pgw_member_text(node, "cgroup_id"));
	const struct nlattr *attr;

	json_object_object_foreach(child(node, "counters"), name, count)
		json_object_object_add(sums, name, json_object_new_uint64(
			json_object_get_uint64(pgw_member(sums, name)) +
			json_object_get_uint64(count)));
	mnl_attr_for_each(attr, message, GENL_HDRLEN)
		if (is_known(attr) && mnl_attr_get_type(attr) == PGW_A_ESTIMATE)
			add_estimate(child(sums, "estimate"), attr);
	json_object_put(node);
}

/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The netlink family, for the tools. Answers come as JSON objects in the shape
 * that `pagewright status --json` prints, and are the caller's to put.
 */
#ifndef PGW_LIB_CLIENT_H
#define PGW_LIB_CLIENT_H

#include <json-c/json.h>
#include <uapi/pagewright.h>

#include "lib/util.h"

struct pgw_client;

struct pgw_assignment {
	const char *policy, *name, *value;
	enum pgw_source source;
};

struct pgw_client *pgw_client_open(struct pgw_error *error);
void pgw_client_close(struct pgw_client *client);

/* With @describe, a counter is an object with its count, unit, help and kind. */
json_object *pgw_client_status(struct pgw_client *client, bool describe,
			       struct pgw_error *error);
json_object *pgw_client_usage(struct pgw_client *client, struct pgw_error *error);
int pgw_client_set(struct pgw_client *client, const struct pgw_assignment *assignments,
		   size_t nr, struct pgw_error *error);
int pgw_client_disable_all(struct pgw_client *client, struct pgw_error *error);

/* Listens across unloads and loads of the core, each of which is an event too. */
struct pgw_client *pgw_listener_open(struct pgw_error *error);
int pgw_listener_fd(const struct pgw_client *listener);
json_object *pgw_listener_read(struct pgw_client *listener);

/* A member of an object, or NULL or "". */
static inline json_object *pgw_member(json_object *object, const char *key)
{
	return json_object_object_get(object, key);
}

static inline const char *pgw_member_text(json_object *object, const char *key)
{
	return json_object_get_string(pgw_member(object, key)) ?: "";
}

/* Whether a person or the watchdog set this tunable of a status's @policy last. */
static inline bool pgw_is_chosen(json_object *policy, const char *name)
{
	json_object *chosen = pgw_member(policy, "chosen");

	for (size_t i = 0; chosen && i < json_object_array_length(chosen); i++)
		if (!strcmp(json_object_get_string(json_object_array_get_idx(chosen, i)), name))
			return true;
	return false;
}

#endif /* PGW_LIB_CLIENT_H */

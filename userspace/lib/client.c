// SPDX-License-Identifier: GPL-2.0
#include <errno.h>
#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <stdlib.h>

#include "lib/client.h"
#include "lib/modules.h"
#include "lib/replies.h"

#define BUFFER_BYTES 65536

struct pgw_client {
	struct mnl_socket *socket;
	u32 sequence;
	u16 family;
	u32 group;	/* of the family that was last looked up */
	_Alignas(struct nlmsghdr) char buffer[BUFFER_BYTES];
};

/* What a reply is added to. */
struct sink {
	json_object *object;
	bool describe;
};

typedef void (*reply_fn)(const struct nlmsghdr *message, void *data);

#define for_each_attribute(attr, message) mnl_attr_for_each(attr, message, GENL_HDRLEN)

static struct nlmsghdr *request_begin(struct pgw_client *client, u16 family, u8 command,
				      u16 flags)
{
	struct nlmsghdr *message = mnl_nlmsg_put_header(client->buffer);
	struct genlmsghdr *header = mnl_nlmsg_put_extra_header(message, sizeof(*header));

	message->nlmsg_type = family;
	message->nlmsg_flags = NLM_F_REQUEST | (flags ?: NLM_F_ACK);
	message->nlmsg_seq = ++client->sequence;
	*header = (struct genlmsghdr){ .cmd = command, .version = PGW_GENL_VERSION };
	return message;
}

struct exchange {
	reply_fn reply;
	void *data;
	struct pgw_error *error;
	int refusal;	/* the kernel's errno */
};

static int on_reply(const struct nlmsghdr *message, void *data)
{
	struct exchange *exchange = data;

	if (exchange->reply)
		exchange->reply(message, exchange->data);
	return MNL_CB_OK;
}

/* An ack and the end of a dump both begin with the error number. */
static int on_end(const struct nlmsghdr *message, void *data)
{
	const struct nlmsgerr *ack = mnl_nlmsg_get_payload(message);
	struct exchange *exchange = data;
	const struct nlattr *attr;

	exchange->refusal = mnl_nlmsg_get_payload_len(message) < sizeof(int) ? EBADMSG : -ack->error;
	if (exchange->refusal == EPERM)
		pgw_fail(exchange->error, "permission denied: this needs root (CAP_NET_ADMIN), outside any user namespace");
	else if (exchange->refusal)
		pgw_fail(exchange->error, "%s", strerror(exchange->refusal));
	if (message->nlmsg_type == NLMSG_ERROR && (message->nlmsg_flags & NLM_F_ACK_TLVS))
		mnl_attr_for_each(attr, message, sizeof(*ack))
			if (mnl_attr_get_type(attr) == NLMSGERR_ATTR_MSG &&
			    !mnl_attr_validate(attr, MNL_TYPE_NUL_STRING))
				pgw_fail(exchange->error, "%s", mnl_attr_get_str(attr));
	return MNL_CB_STOP;
}

/* Send the request in the buffer, and give each reply to @reply. Returns an errno. */
static int request_run(struct pgw_client *client, reply_fn reply, void *data,
		       struct pgw_error *error)
{
	static mnl_cb_t ends[] = { [NLMSG_ERROR] = on_end, [NLMSG_DONE] = on_end };
	const struct nlmsghdr *message = (struct nlmsghdr *)client->buffer;
	ssize_t status = mnl_socket_sendto(client->socket, message, message->nlmsg_len);
	struct exchange exchange = { reply, data, error };
	int failure;

	while (status > 0) {
		status = mnl_socket_recvfrom(client->socket, client->buffer, BUFFER_BYTES);
		if (status >= 0)
			status = mnl_cb_run2(client->buffer, status, client->sequence,
					     mnl_socket_get_portid(client->socket), on_reply, &exchange,
					     ends, ARRAY_SIZE(ends));
	}
	if (!status)
		return exchange.refusal;
	failure = errno ?: EIO;
	pgw_fail(error, "netlink: %s", strerror(failure));
	return failure;
}

/* From the controller's description of a family. Each of ours has one group. */
static const char *read_family(const struct nlmsghdr *message, u16 *family, u32 *group)
{
	const struct nlattr *attr, *entry, *field;
	const char *name = "";

	for_each_attribute(attr, message) {
		if (mnl_attr_get_type(attr) == CTRL_ATTR_FAMILY_ID && !mnl_attr_validate(attr, MNL_TYPE_U16))
			*family = mnl_attr_get_u16(attr);
		if (mnl_attr_get_type(attr) == CTRL_ATTR_FAMILY_NAME &&
		    !mnl_attr_validate(attr, MNL_TYPE_NUL_STRING))
			name = mnl_attr_get_str(attr);
		if (mnl_attr_get_type(attr) != CTRL_ATTR_MCAST_GROUPS)
			continue;
		mnl_attr_for_each_nested(entry, attr)
			mnl_attr_for_each_nested(field, entry)
				if (mnl_attr_get_type(field) == CTRL_ATTR_MCAST_GRP_ID &&
				    !mnl_attr_validate(field, MNL_TYPE_U32))
					*group = mnl_attr_get_u32(field);
	}
	return name;
}

static void on_family(const struct nlmsghdr *message, void *data)
{
	struct pgw_client *client = data;

	read_family(message, &client->family, &client->group);
}

static int find_family(struct pgw_client *client, const char *name, struct pgw_error *error)
{
	int err;

	mnl_attr_put_strz(request_begin(client, GENL_ID_CTRL, CTRL_CMD_GETFAMILY, 0),
			  CTRL_ATTR_FAMILY_NAME, name);
	err = request_run(client, on_family, client, error);
	if (err == ENOENT)
		pgw_fail(error, "pagewright.ko is not loaded, or this is not the initial network namespace; try 'pagewright doctor'");
	return err;
}

static struct pgw_client *open_for(const char *family, struct pgw_error *error)
{
	struct pgw_client *client = pgw_alloc(1, sizeof(*client));
	int on = 1;

	client->socket = mnl_socket_open2(NETLINK_GENERIC, SOCK_CLOEXEC);
	if (!client->socket || mnl_socket_bind(client->socket, 0, MNL_SOCKET_AUTOPID)) {
		pgw_fail(error, "netlink: %s", strerror(errno));
	} else {
		mnl_socket_setsockopt(client->socket, NETLINK_EXT_ACK, &on, sizeof(on));
		mnl_socket_setsockopt(client->socket, NETLINK_CAP_ACK, &on, sizeof(on));
		if (!find_family(client, family, error))
			return client;
	}
	pgw_client_close(client);
	return NULL;
}

struct pgw_client *pgw_client_open(struct pgw_error *error)
{
	return open_for(PGW_GENL_NAME, error);
}

void pgw_client_close(struct pgw_client *client)
{
	if (client && client->socket)
		mnl_socket_close(client->socket);
	free(client);
}

static void on_core(const struct nlmsghdr *message, void *data)
{
	struct sink *sink = data;

	pgw_reply_decode(message, sink->object, sink->describe);
}

static void on_policy(const struct nlmsghdr *message, void *data)
{
	struct sink *sink = data;
	json_object *policy = pgw_reply_decode(message, json_object_new_object(), sink->describe);
	bool enabled = strcmp(pgw_member_text(policy, "state"), "disabled") != 0;

	json_object_object_add(policy, "enabled", json_object_new_boolean(enabled));
	json_object_object_add(pgw_member(sink->object, "policies"),
			       pgw_member_text(policy, "policy"), policy);
	json_object_object_del(policy, "policy");
}

json_object *pgw_client_status(struct pgw_client *client, bool describe,
			       struct pgw_error *error)
{
	struct sink sink = { json_object_new_object(), describe };

	request_begin(client, client->family, PGW_CMD_GET_CORE, 0);
	if (!request_run(client, on_core, &sink, error)) {
		json_object_object_add(sink.object, "policies", json_object_new_object());
		request_begin(client, client->family, PGW_CMD_GET_POLICY, NLM_F_DUMP);
		if (!request_run(client, on_policy, &sink, error))
			return sink.object;
	}
	json_object_put(sink.object);
	return NULL;
}

static void on_usage(const struct nlmsghdr *message, void *usage)
{
	pgw_reply_add_usage(message, usage);
}

/* For each cgroup id an object of counters, with an "estimate" if a guard keeps one. */
json_object *pgw_client_usage(struct pgw_client *client, struct pgw_error *error)
{
	json_object *usage = json_object_new_object();

	request_begin(client, client->family, PGW_CMD_GET_USAGE, NLM_F_DUMP);
	if (!request_run(client, on_usage, usage, error))
		return usage;
	json_object_put(usage);
	return NULL;
}

/* All of them apply, or none. Returns 0, the errno of a refusal, or -1. */
int pgw_client_set(struct pgw_client *client, const struct pgw_assignment *assignments,
		   size_t nr, struct pgw_error *error)
{
	struct nlmsghdr *message = request_begin(client, client->family, PGW_CMD_SET, 0);
	bool knows_sources = !pgw_loaded_is_first_release();
	struct pgw_error cause;
	int refusal;

	for (; nr--; assignments++) {
		struct nlattr *nest = mnl_attr_nest_start_check(message, BUFFER_BYTES, PGW_A_SETTING);

		if (!nest ||
		    !mnl_attr_put_strz_check(message, BUFFER_BYTES, PGW_A_POLICY, assignments->policy) ||
		    !mnl_attr_put_strz_check(message, BUFFER_BYTES, PGW_A_NAME, assignments->name) ||
		    !mnl_attr_put_strz_check(message, BUFFER_BYTES, PGW_A_VALUE, assignments->value) ||
		    (assignments->source && knows_sources &&
		     !mnl_attr_put_u32_check(message, BUFFER_BYTES, PGW_A_SOURCE, assignments->source)))
			return pgw_fail(error, "the settings are too long for one request");
		mnl_attr_nest_end(message, nest);
	}
	refusal = request_run(client, NULL, NULL, &cause);
	if (refusal)
		pgw_fail(error, "%s%s%s", cause.text, pgw_version_mismatch() ? "; " : "", pgw_version_mismatch() ?: "");
	return refusal;
}

int pgw_client_disable_all(struct pgw_client *client, struct pgw_error *error)
{
	request_begin(client, client->family, PGW_CMD_DISABLE_ALL, 0);
	return request_run(client, NULL, NULL, error) ? -1 : 0;
}

static void join(struct pgw_client *listener, u32 group)
{
	mnl_socket_setsockopt(listener->socket, NETLINK_ADD_MEMBERSHIP, &group, sizeof(group));
}

/* Through another socket, so that no event is taken for the reply. */
static void join_ours(struct pgw_client *listener)
{
	struct pgw_error error;
	struct pgw_client *client = pgw_client_open(&error);

	if (client)
		join(listener, client->group);
	pgw_client_close(client);
}

struct pgw_client *pgw_listener_open(struct pgw_error *error)
{
	struct pgw_client *listener = open_for("nlctrl", error);

	if (listener) {
		join(listener, listener->group);
		join_ours(listener);
	}
	return listener;
}

int pgw_listener_fd(const struct pgw_client *listener)
{
	return mnl_socket_get_fd(listener->socket);
}

static json_object *core_event(const char *name)
{
	json_object *event = json_object_new_object();

	json_object_object_add(event, "event", json_object_new_string(name));
	return event;
}

/* Waits for one message. Returns NULL if it is of no interest. */
json_object *pgw_listener_read(struct pgw_client *listener)
{
	const struct nlmsghdr *message = (struct nlmsghdr *)listener->buffer;
	const struct genlmsghdr *header = mnl_nlmsg_get_payload(message);
	struct sockaddr_nl sender = {};
	socklen_t sender_len = sizeof(sender);
	ssize_t len = recvfrom(pgw_listener_fd(listener), listener->buffer, BUFFER_BYTES, 0,
			       (struct sockaddr *)&sender, &sender_len);
	u32 group;
	u16 family;

	if (len < 0 && errno == ENOBUFS) {
		join_ours(listener);
		return core_event("overrun");
	}
	if (!mnl_nlmsg_ok(message, (int)len) || sender.nl_pid)
		return NULL;
	if (message->nlmsg_type != GENL_ID_CTRL)
		return pgw_reply_decode(message, json_object_new_object(), false);
	if (strcmp(read_family(message, &family, &group), PGW_GENL_NAME) != 0)
		return NULL;
	if (header->cmd == CTRL_CMD_NEWFAMILY) {
		join_ours(listener);
		return core_event("core-loaded");
	}
	return header->cmd == CTRL_CMD_DELFAMILY ? core_event("core-unloaded") : NULL;
}

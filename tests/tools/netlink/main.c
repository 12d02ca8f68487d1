// SPDX-License-Identifier: GPL-2.0
/* pgw-netlink: requests that the tools would never send, and callers without the right. */
#include <errno.h>
#include <fcntl.h>
#include <libmnl/libmnl.h>
#include <linux/genetlink.h>
#include <sched.h>
#include <stdio.h>
#include <unistd.h>

#include <uapi/pagewright.h>

#include "tools/util.h"

static _Alignas(struct nlmsghdr) char buffer[65536];
static struct mnl_socket *netlink;
static uint16_t family;

static struct nlmsghdr *begin(uint16_t type, uint8_t command)
{
	struct nlmsghdr *message = mnl_nlmsg_put_header(buffer);

	message->nlmsg_type = type;
	message->nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK;
	*(struct genlmsghdr *)mnl_nlmsg_put_extra_header(message, GENL_HDRLEN) =
		(struct genlmsghdr){ .cmd = command, .version = PGW_GENL_VERSION };
	return message;
}

static int note_family(const struct nlmsghdr *message, void *data)
{
	const struct nlattr *attr;

	mnl_attr_for_each(attr, message, GENL_HDRLEN)
		if (message->nlmsg_type == GENL_ID_CTRL && mnl_attr_get_type(attr) == CTRL_ATTR_FAMILY_ID)
			family = mnl_attr_get_u16(attr);
	return MNL_CB_OK;
}

/* Returns the errno of the answer. */
static int exchange(const struct nlmsghdr *message)
{
	int status = MNL_CB_OK;

	if (mnl_socket_sendto(netlink, message, message->nlmsg_len) < 0)
		err(1, "send");
	while (status == MNL_CB_OK) {
		ssize_t len = mnl_socket_recvfrom(netlink, buffer, sizeof(buffer));

		if (len < 0)
			err(1, "receive");
		status = mnl_cb_run(buffer, len, 0, 0, note_family, NULL);
	}
	return status == MNL_CB_ERROR ? errno : 0;
}

static void connect_family(void)
{
	struct nlmsghdr *message = begin(GENL_ID_CTRL, CTRL_CMD_GETFAMILY);

	netlink = mnl_socket_open(NETLINK_GENERIC);
	mnl_attr_put_strz(message, CTRL_ATTR_FAMILY_NAME, PGW_GENL_NAME);
	if (!netlink || exchange(message))
		err(1, "no family");
}

static void put_setting(struct nlmsghdr *message, const char *policy, const char *name,
			const char *value)
{
	struct nlattr *nest = mnl_attr_nest_start(message, PGW_A_SETTING);

	mnl_attr_put_strz(message, PGW_A_POLICY, policy);
	mnl_attr_put_strz(message, PGW_A_NAME, name);
	if (value)
		mnl_attr_put_strz(message, PGW_A_VALUE, value);
	mnl_attr_nest_end(message, nest);
}

static void show(const char *what, const struct nlmsghdr *message)
{
	int err = exchange(message);

	printf("%s %s\n", what, err ? strerrorname_np(err) : "ok");
}

/* Each begins with a good setting, which must not take effect. */
static struct nlmsghdr *begin_set(void)
{
	struct nlmsghdr *message = begin(family, PGW_CMD_SET);

	put_setting(message, "rrip", "bits", "4");
	return message;
}

static int cmd_malformed(int argc, char **argv)
{
	static const struct {
		const char *what, *policy, *name, *value;
	} settings[] = {
		{ "no_value", "rrip", "bits" },
		{ "no_policy", "lru", "bits", "1" },
		{ "no_tunable", "rrip", "bytes", "1" },
		{ "out_of_range", "rrip", "bits", "5" },
		{ "long_name", "rrip", "0123456789012345678901234567890123456789", "1" },
	};
	struct nlmsghdr *message;

	connect_family();
	for (size_t i = 0; i < ARRAY_SIZE(settings); i++) {
		message = begin_set();
		put_setting(message, settings[i].policy, settings[i].name, settings[i].value);
		show(settings[i].what, message);
	}
	message = begin_set();
	mnl_attr_put_u32(message, PGW_A_MIN, 1);
	show("foreign_attribute", message);
	message = begin_set();
	for (int i = 0; i < PGW_SETTINGS_MAX; i++)
		put_setting(message, "rrip", "bits", "4");
	show("too_many", message);
	show("empty", begin(family, PGW_CMD_SET));
	show("unnamed", begin(family, PGW_CMD_GET_POLICY));
	message = begin(family, PGW_CMD_GET_CORE);
	mnl_attr_put_strz(message, PGW_A_POLICY, "rrip");
	show("attribute_for_core", message);
	show("event", begin(family, PGW_CMD_EVENT));
	show("unknown_command", begin(family, 99));
	return 0;
}

/* Damages good requests at random. The kernel must answer each. */
static int cmd_fuzz(int argc, char **argv)
{
	connect_family();
	random_seed(parse_size(argv[1]));
	for (uint64_t left = parse_size(argv[2]); left; left--) {
		struct nlmsghdr *message = begin(family, random_below(PGW_CMD_DISABLE_ALL + 2));
		char *payload = mnl_nlmsg_get_payload_tail(message);

		message->nlmsg_flags |= random_below(4) ? 0 : NLM_F_DUMP;
		if (random_below(2))
			put_setting(message, "rrip", random_below(2) ? "bits" : "cgroups", "9");
		else
			mnl_attr_put_strz(message, PGW_A_POLICY, "rrip");
		for (uint64_t flips = random_below(4); flips; flips--)
			payload[random_below((char *)mnl_nlmsg_get_payload_tail(message) - payload)] =
				(char)random_below(random_below(2) ? 32 : 256);
		message->nlmsg_len -= random_below(4) ? 0 : random_below(8);
		exchange(message);
	}
	return 0;
}

/* Asks for more dumps than the socket has room for, and reads none. */
static int cmd_unread(int argc, char **argv)
{
	struct nlmsghdr *message;
	int smallest = 1;

	connect_family();
	setsockopt(mnl_socket_get_fd(netlink), SOL_SOCKET, SO_RCVBUF, &smallest, sizeof(smallest));
	message = begin(family, PGW_CMD_GET_POLICY);
	message->nlmsg_flags |= NLM_F_DUMP;
	for (int i = 0; i < 3; i++)
		if (mnl_socket_sendto(netlink, message, message->nlmsg_len) < 0)
			err(1, "send");
	wait_to_be_killed();
	return 0;
}

static void write_file(const char *path, const char *text)
{
	if (write(must_open(path, O_WRONLY), text, strlen(text)) < 0)
		err(1, "%s", path);
}

/* Runs a command as nobody, or as the root of a user namespace. */
static int cmd_as(int argc, char **argv)
{
	if (!strcmp(argv[1], "nobody")) {
		if (setgid(65534) || setuid(65534))
			err(1, "setuid");
	} else {
		if (unshare(CLONE_NEWUSER))
			err(1, "unshare");
		write_file("/proc/self/uid_map", "0 0 1");
	}
	execvp(argv[2], argv + 2);
	err(1, "%s", argv[2]);
}

int main(int argc, char **argv)
{
	static const struct command commands[] = {
		{ "malformed", 0, cmd_malformed, "" },
		{ "fuzz", 2, cmd_fuzz, "SEED REQUESTS" },
		{ "unread", 0, cmd_unread, "" },
		{ "as", 2, cmd_as, "nobody|userns COMMAND..." },
	};

	return run_command(commands, ARRAY_SIZE(commands), argc, argv);
}

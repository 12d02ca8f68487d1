/* SPDX-License-Identifier: GPL-2.0 */
/* Turns the family's messages into JSON. */
#ifndef PGW_LIB_REPLIES_H
#define PGW_LIB_REPLIES_H

#include <json-c/json.h>
#include <libmnl/libmnl.h>

/* Adds to @object, and returns it. @describe is as for pgw_client_status(). */
json_object *pgw_reply_decode(const struct nlmsghdr *message, json_object *object, bool describe);
void pgw_reply_add_usage(const struct nlmsghdr *message, json_object *usage);

#endif /* PGW_LIB_REPLIES_H */

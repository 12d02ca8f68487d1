// SPDX-License-Identifier: GPL-2.0
#include <math.h>
#include <stdio.h>

#include "cli/cli.h"

void pgw_json_number(json_object *object, const char *key, u64 value)
{
	json_object_object_add(object, key, json_object_new_uint64(value));
}

/* NAN becomes null. */
void pgw_json_real(json_object *object, const char *key, double value)
{
	char text[64];

	if (isnan(value)) {
		json_object_object_add(object, key, NULL);
		return;
	}
	snprintf(text, sizeof(text), "%.6f", value);
	json_object_object_add(object, key, json_object_new_double_s(value, text));
}

void pgw_json_string(json_object *object, const char *key, const char *value)
{
	json_object_object_add(object, key, json_object_new_string(value));
}

/* Prints @object on one line, and frees it. */
void pgw_json_print(json_object *object)
{
	puts(json_object_to_json_string_ext(object, JSON_C_TO_STRING_SPACED |
					    JSON_C_TO_STRING_NOSLASHESCAPE));
	json_object_put(object);
}

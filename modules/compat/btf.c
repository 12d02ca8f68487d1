// SPDX-License-Identifier: GPL-2.0
/*
 * Checks our idea of the kernel's private prototypes and structures against
 * the running kernel's BTF, by printing its types as C and comparing text.
 */
#include <linux/ctype.h>

#include "compat/btf.h"
#include "compat/symbols.h"

struct text {
	char chars[256];
	size_t len;
};

static const struct btf *btf;

/* GCC and people spell these differently. */
static const char *const spellings[][2] = {
	{ "long unsigned int", "unsigned long" },
	{ "long int", "long" },
	{ "short unsigned int", "unsigned short" },
};

static void text_add(struct text *text, const char *string)
{
	text->len += scnprintf(text->chars + text->len,
			       sizeof(text->chars) - text->len, "%s", string);
}

static const char *type_name(const struct btf_type *type)
{
	const char *name = pgw_call(btf_name)(btf, type->name_off) ?: "?";
	size_t i;

	for (i = 0; i < ARRAY_SIZE(spellings); i++)
		if (!strcmp(name, spellings[i][0]))
			return spellings[i][1];
	return name;
}

/* Recurses only through pointers and qualifiers, which BTF bounds. */
static void text_add_type(struct text *text, u32 id)
{
	const struct btf_type *type = id ? btf_type_by_id(btf, id) : NULL;

	if (!type) {
		text_add(text, "void");
		return;
	}
	switch (BTF_INFO_KIND(type->info)) {
	case BTF_KIND_PTR:
		text_add_type(text, type->type);
		text_add(text, " *");
		return;
	case BTF_KIND_CONST:
		text_add(text, "const ");
		fallthrough;
	case BTF_KIND_TYPE_TAG:
		text_add_type(text, type->type);
		return;
	case BTF_KIND_STRUCT:
	case BTF_KIND_FWD:
		text_add(text, "struct ");
		break;
	case BTF_KIND_ENUM:
		text_add(text, "enum ");
		break;
	}
	text_add(text, type_name(type));
}

static void text_add_prototype(struct text *text, const struct btf_type *proto)
{
	const struct btf_param *params = btf_params(proto);
	unsigned int i;

	text_add_type(text, proto->type);
	text_add(text, btf_vlen(proto) ? "(" : "(void");
	for (i = 0; i < btf_vlen(proto); i++) {
		text_add(text, i ? ", " : "");
		text_add_type(text, params[i].type);
	}
	text_add(text, ")");
}

static bool text_matches(const struct text *text, const char *expected)
{
	const char *found = text->chars;

	for (;; found++, expected++) {
		found = skip_spaces(found);
		expected = skip_spaces(expected);
		if (*found != *expected)
			return false;
		if (!*found)
			return true;
	}
}

static const struct btf_type *find_type(const char *name, u8 kind)
{
	s32 id = pgw_call(btf_find)(btf, name, kind);

	return id > 0 ? btf_type_by_id(btf, id) : NULL;
}

int pgw_btf_check(const char *function, const char *prototype,
		  struct pgw_error *error)
{
	const struct btf_type *type = find_type(function, BTF_KIND_FUNC);
	struct text text = {};

	if (!type)
		return pgw_fail(error, -ENOENT,
				"this kernel has no function %s: it was inlined, split or renamed",
				function);

	text_add_prototype(&text, btf_type_by_id(btf, type->type));
	if (!text_matches(&text, prototype))
		return pgw_fail(error, -EPROTO,
				"kernel function %s has an unknown prototype, %.170s",
				function, text.chars);
	return 0;
}

/* Return: the byte offset of a member that is not a bit field, or an error. */
int pgw_btf_offset(const char *structure, const char *member,
		   const char *member_type, struct pgw_error *error)
{
	const struct btf_type *type = find_type(structure, BTF_KIND_STRUCT);
	unsigned int i;

	for (i = 0; type && i < btf_vlen(type); i++) {
		const struct btf_member *found = &btf_members(type)[i];
		struct text text = {};

		if (strcmp(pgw_call(btf_name)(btf, found->name_off), member))
			continue;
		text_add_type(&text, found->type);
		if (text_matches(&text, member_type) &&
		    !__btf_member_bitfield_size(type, found))
			return __btf_member_bit_offset(type, found) / 8;
	}
	return pgw_fail(error, -EPROTO,
			"this kernel's struct %s has no member %s of type %s",
			structure, member, member_type);
}

int pgw_btf_init(struct pgw_error *error)
{
	btf = pgw_call(get_btf)();
	if (IS_ERR_OR_NULL(btf))
		return pgw_fail(error, -ENOENT, "this kernel has no usable BTF");
	return 0;
}

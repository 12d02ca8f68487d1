// SPDX-License-Identifier: GPL-2.0
#include <locale.h>
#include <stdio.h>
#include <stdlib.h>
#include <wchar.h>

#include "lib/names.h"

/*
 * The length of the character at @at, or 0 if that is not valid UTF-8. mbrtowc() would
 * need a locale, which a small system lacks.
 */
static int decode(const char *at, u32 *code)
{
	static const u32 least[] = { 0, 0, 0x80, 0x800, 0x10000 };
	u8 lead = *at;
	int len = lead < 0x80 ? 1 : lead < 0xc0 ? 0 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;

	*code = len > 1 ? lead & (0xff >> len) : lead;
	for (int i = 1; i < len; i++) {
		if ((at[i] & 0xc0) != 0x80)
			return 0;
		*code = *code << 6 | (at[i] & 0x3f);
	}
	return *code < least[len] || *code > 0x10ffff || *code >> 11 == 0xd800 >> 11 ? 0 : len;
}

char *pgw_name_text(const char *name, const char *also)
{
	char *text = pgw_alloc(strlen(name) + 1, 3), *out = text;

	while (*name) {
		u32 code;
		int len = decode(name, &code);

		if (!len || code < ' ' || (code >= 0x7f && code < 0xa0) || strchr(also, *name)) {
			out += sprintf(out, "%%%02X", (u8)*name++);
		} else {
			out = mempcpy(out, name, len);
			name += len;
		}
	}
	return text;
}

int pgw_text_width(const char *text)
{
	static locale_t utf8;
	locale_t before;
	int width = 0;
	u32 code;

	utf8 = utf8 ?: newlocale(LC_CTYPE_MASK, "C.UTF-8", NULL) ?: LC_GLOBAL_LOCALE;
	before = uselocale(utf8);
	while (*text) {
		text += decode(text, &code) ?: 1;
		width += wcwidth((wchar_t)code) < 0 ? 1 : wcwidth((wchar_t)code);
	}
	uselocale(before);
	return width;
}

const char *pgw_text_tail(const char *text, int columns)
{
	u32 code;

	while (pgw_text_width(text) > columns)
		text += decode(text, &code) ?: 1;
	return text;
}

char *pgw_shell_word(const char *text)
{
	static const char plain[] = "abcdefghijklmnopqrstuvwxyzABCDEFGHIJKLMNOPQRSTUVWXYZ0123456789@%+=:,./_-";
	char *word = pgw_alloc(strlen(text) + 2, 4), *out = word;
	char *printable = pgw_name_text(text, "");
	bool exact = !strcmp(printable, text);

	free(printable);
	if (*text && !text[strspn(text, plain)])
		return memcpy(word, text, strlen(text) + 1);
	out = stpcpy(out, exact ? "\"" : "$'");
	for (; *text; text++) {
		if (exact && *text != '!')
			out += sprintf(out, "%s%c", strchr("\"$`\\", *text) ? "\\" : "", *text);
		else if (exact)
			out = stpcpy(out, "\"\\!\"");
		else
			out += sprintf(out, strchr(plain, *text) ? "%c" : "\\x%02x", (u8)*text);
	}
	*out = exact ? '"' : '\'';
	return word;
}

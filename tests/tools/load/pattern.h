/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_LOAD_PATTERN_H
#define PGW_LOAD_PATTERN_H

#include <stdint.h>

/*
 * The word at @offset of a test file. It depends on the file's size too, so a
 * page from the wrong place or from another file does not pass.
 */
static inline uint64_t pattern_word(uint64_t size, uint64_t offset)
{
	return (size << 20) ^ offset ^ 0x5057000000000000ULL;
}

#endif /* PGW_LOAD_PATTERN_H */

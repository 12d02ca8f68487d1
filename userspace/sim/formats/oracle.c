// SPDX-License-Identifier: GPL-2.0
/* libCacheSim's oracleGeneral, which is binary and has no header. */
#include <endian.h>

#include "sim/formats/reader.h"

struct record {
	u32 time;
	u64 id;
	u32 size;
	s64 next_use;	/* the number of a request; -1 or the largest for none */
} __attribute__((packed));

_Static_assert(sizeof(struct record) == PGW_ORACLE_RECORD, "the format has no padding");

/* No text, in any encoding, has such next uses. */
bool pgw_oracle_begins(const u8 *bytes, size_t len)
{
	const struct record *record = (const struct record *)bytes;
	bool sized = false;

	for (; len >= sizeof(*record); len -= sizeof(*record), record++) {
		s64 next = (s64)le64toh(record->next_use);

		if ((next < -1 || next >= 1LL << 32) && next != INT64_MAX)
			return false;
		sized |= record->size;
	}
	return sized;
}

int pgw_oracle_read(struct pgw_reader *reader, const struct pgw_byte_source *source)
{
	struct record records[1024];
	size_t have = 0;
	ssize_t got;

	while ((got = source->read(source->data, (char *)records + have, sizeof(records) - have,
				   reader->error)) > 0) {
		size_t nr = (have + got) / sizeof(*records);

		for (size_t i = 0; i < nr; i++)
			if (pgw_reader_add_object(reader, le64toh(records[i].id), le32toh(records[i].size),
						  false))
				return -1;
		have = (have + got) % sizeof(*records);
		memmove(records, records + nr, have);
	}
	return got ? -1 : have ? pgw_fail(reader->error, "the last record is cut short") : 0;
}

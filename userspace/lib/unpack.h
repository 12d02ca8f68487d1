/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_LIB_UNPACK_H
#define PGW_LIB_UNPACK_H

#include "lib/textfile.h"

int pgw_unpack_open(struct pgw_byte_source *source, int fd,
		    struct pgw_error *error);

#endif /* PGW_LIB_UNPACK_H */

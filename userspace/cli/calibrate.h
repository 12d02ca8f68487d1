/* SPDX-License-Identifier: GPL-2.0 */
#ifndef PGW_CALIBRATE_H
#define PGW_CALIBRATE_H

#include <stdbool.h>

void pgw_calibrate_disk(const char *path, bool json);

#endif /* PGW_CALIBRATE_H */

/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PAGEWRIGHT_VERSION_H
#define _PAGEWRIGHT_VERSION_H

#define PGW_VERSION "0.3.0"

/* The kernel series on which the guest tests have been run, each between spaces. */
#define PGW_TESTED_SERIES " 6.1 6.12 7.2 7.3 "

#endif /* _PAGEWRIGHT_VERSION_H */

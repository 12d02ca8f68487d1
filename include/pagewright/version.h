/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PAGEWRIGHT_VERSION_H
#define _PAGEWRIGHT_VERSION_H

#define PGW_VERSION "0.1.0"

/* The kernel series on which the guest tests have been run. */
#define PGW_SERIES_IS_TESTED(major, minor)				\
	((major) == 6 ? (minor) == 1 || (minor) == 12 :			\
	 (major) == 7 && ((minor) == 2 || (minor) == 3))

#endif /* _PAGEWRIGHT_VERSION_H */

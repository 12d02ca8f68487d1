/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PAGEWRIGHT_VERSION_H
#define _PAGEWRIGHT_VERSION_H

#define PGW_VERSION "0.1.0"

#endif /* _PAGEWRIGHT_VERSION_H */

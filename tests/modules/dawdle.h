/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_DAWDLE_H
#define _PGW_DAWDLE_H

#include <linux/ktime.h>

/* Not mdelay(): an emulated CPU's delay loop is often calibrated far too short. */
static inline void dawdle(unsigned int ms)
{
	ktime_t end = ktime_add_ms(ktime_get(), ms);

	while (ktime_before(ktime_get(), end))
		cpu_relax();
}

#endif /* _PGW_DAWDLE_H */

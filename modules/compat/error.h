/* SPDX-License-Identifier: GPL-2.0 */
#ifndef _PGW_ERROR_H
#define _PGW_ERROR_H

#include <linux/kernel.h>

/* Why a request failed, for whoever made it to report. */
struct pgw_error {
	char text[256];
};

/* Evaluates to @err. */
#define pgw_fail(error, err, ...) ({					\
	struct pgw_error *__error = (error);				\
									\
	snprintf(__error->text, sizeof(__error->text), __VA_ARGS__);	\
	(err);								\
})

#endif /* _PGW_ERROR_H */

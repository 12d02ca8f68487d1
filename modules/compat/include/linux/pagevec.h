/* SPDX-License-Identifier: GPL-2.0 */
/* Found only on kernels that have renamed this header. */
#include <linux/folio_batch.h>

// SPDX-License-Identifier: GPL-2.0
/* pagewright_bpf.ko for a kernel on which it cannot work: it only says so. */
#include <linux/module.h>
#include <pagewright/version.h>

static int __init refuse(void)
{
	pr_err("this kernel does not let a module take BPF programs; that needs Linux 6.11 and CONFIG_BPF_JIT\n");
	return -EOPNOTSUPP;
}

module_init(refuse);
MODULE_DESCRIPTION("Pagewright: policies in BPF, which this kernel does not allow");
MODULE_VERSION(PGW_VERSION);
MODULE_LICENSE("GPL");

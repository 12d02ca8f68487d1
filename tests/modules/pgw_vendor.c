// SPDX-License-Identifier: GPL-2.0
/* A vendor's livepatch. It replaces a function that only gives a hint, with nothing. */
#include <linux/livepatch.h>
#include <linux/module.h>

struct folio;

static bool cumulative;
module_param(cumulative, bool, 0400);
MODULE_PARM_DESC(cumulative, "Replace every earlier patch");

static void vendor_deactivate(struct folio *folio)
{
}

static struct klp_func funcs[] = {
	{ .old_name = "deactivate_file_folio", .new_func = vendor_deactivate },
	{}
};

static struct klp_object objects[] = { { .funcs = funcs }, {} };
static struct klp_patch patch = { .mod = THIS_MODULE, .objs = objects };

static int __init vendor_init(void)
{
	patch.replace = cumulative;
	return klp_enable_patch(&patch);
}

static void __exit vendor_exit(void)
{
}

module_init(vendor_init);
module_exit(vendor_exit);
MODULE_DESCRIPTION("Pagewright tests: another livepatch");
MODULE_INFO(livepatch, "Y");
MODULE_LICENSE("GPL");

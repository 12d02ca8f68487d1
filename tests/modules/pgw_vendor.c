// SPDX-License-Identifier: GPL-2.0
/* A vendor's livepatch, on a function that only gives a hint or on the end of inodes. */
#include <linux/livepatch.h>
#include <linux/module.h>
#include <asm/text-patching.h>

struct folio;
struct inode;

static bool cumulative;
module_param(cumulative, bool, 0400);
MODULE_PARM_DESC(cumulative, "Replace every earlier patch");

static bool inodes;
module_param(inodes, bool, 0400);
MODULE_PARM_DESC(inodes, "Patch security_inode_free() instead");

static void vendor_deactivate(struct folio *folio)
{
}

static struct klp_func funcs[] = {
	{ .old_name = "deactivate_file_folio", .new_func = vendor_deactivate },
	{}
};

/* Does what the original does, by entering it after its call of ftrace and any ENDBR. */
static void vendor_inode_free(struct inode *inode)
{
	u8 *code = funcs[0].old_func;

	code += (*code == CALL_INSN_OPCODE ? 0 : 4) + CALL_INSN_SIZE;
	((void (*)(struct inode *))code)(inode);
}

static struct klp_object objects[] = { { .funcs = funcs }, {} };
static struct klp_patch patch = { .mod = THIS_MODULE, .objs = objects };

static int __init vendor_init(void)
{
	if (inodes) {
		funcs[0].old_name = "security_inode_free";
		funcs[0].new_func = vendor_inode_free;
	}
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

// SPDX-License-Identifier: GPL-2.0
/* Brings about, until it is unloaded, what a small guest with Debian's kernel cannot have. */
#include <linux/mm.h>
#include <linux/module.h>
#include <linux/pagemap.h>

static unsigned long extra_gib;
module_param(extra_gib, ulong, 0400);
MODULE_PARM_DESC(extra_gib, "Memory to add to the machine's total, and to nothing else");

static char *collapsed;
module_param(collapsed, charp, 0400);
MODULE_PARM_DESC(collapsed, "A file that keeps its large entries, but is to support no large folios");

static struct file *file;
static unsigned long support;

/* Before mapping_max_folio_order() came, that was one flag. */
#ifdef AS_FOLIO_ORDER_MASK
#define LARGE_FOLIO_FLAGS AS_FOLIO_ORDER_MASK
#else
#define LARGE_FOLIO_FLAGS BIT(AS_LARGE_FOLIO_SUPPORT)
#endif

static int __init pretend_init(void)
{
	if (collapsed) {
		file = filp_open(collapsed, O_RDONLY, 0);
		if (IS_ERR(file))
			return PTR_ERR(file);
		support = READ_ONCE(file->f_mapping->flags) & LARGE_FOLIO_FLAGS;
		set_mask_bits(&file->f_mapping->flags, LARGE_FOLIO_FLAGS, 0);
	}
	totalram_pages_add(extra_gib << (30 - PAGE_SHIFT));
	return 0;
}

static void __exit pretend_exit(void)
{
	totalram_pages_add(-(extra_gib << (30 - PAGE_SHIFT)));
	if (file) {
		set_mask_bits(&file->f_mapping->flags, LARGE_FOLIO_FLAGS, support);
		filp_close(file, NULL);
	}
}

module_init(pretend_init);
module_exit(pretend_exit);
MODULE_DESCRIPTION("Pagewright tests: a larger machine, or another kernel's collapse");
MODULE_LICENSE("GPL");

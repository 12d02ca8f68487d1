#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Print a PGW_HAVE_* macro for the form that the target kernel has of each thing
# that differs. Distributions backport, so a version number would not tell.
#
# usage: probe.sh COMPILER [FLAGS...]
set -eu

# compiles HEADER STATEMENT COMPILER...
compiles() {
	header=$1 statement=$2
	shift 2
	# Some headers do not compile without mm.h before them.
	printf '#include <linux/mm.h>\n#include <linux/%s>\nvoid f(void);\nvoid f(void) { %s; }\n' \
		"$header" "$statement" |
		"$@" -Werror=implicit-function-declaration -Werror=incompatible-pointer-types \
			-fsyntax-only -x c - 2>/dev/null
}

# If nothing compiles, every feature would look absent.
compiles mm.h 'folio_put(NULL)' "$@" || {
	echo "pagewright: cannot compile against this kernel; it needs folios" >&2
	exit 1
}

# A thing's forms follow one another, and the first that compiles counts. The form "-"
# gets no macro. With no header it always counts: the thing is optional, or is private
# to the kernel, and its prototype is checked against BTF at load.
last='' found=yes
while read -r thing form header statement; do
	if [ "$thing" != "$last" ]; then
		[ -n "$found" ] || {
			echo "pagewright: this kernel's $last has no form that compat/probe.sh knows" >&2
			exit 1
		}
		last=$thing found=
	fi
	[ -z "$found" ] || continue
	[ -z "$header" ] || compiles "$header" "$statement" "$@" || continue
	found=yes
	[ "$form" = - ] || echo "#define PGW_HAVE_$form 1"
done <<'PROBES'
bdev_rot BDEV_ROT blkdev.h bdev_rot(NULL)
bdev_rot - blkdev.h bdev_nonrot(NULL)
blk_cgroup_congested BLKCG_INLINE blk-cgroup.h __blk_cgroup_congested()
blk_cgroup_congested - blk-cgroup.h blk_cgroup_congested()
bpf_struct_ops STRUCT_OPS bpf.h int (*p)(void *, struct bpf_link *) = ((struct bpf_struct_ops *)8)->reg; (void)p; __register_bpf_struct_ops(NULL)
bpf_struct_ops -
deactivation DEACTIVATE_PAGE swap.h deactivate_page(NULL)
deactivation -
dentry.d_alias D_ALIAS dcache.h (void)((struct dentry *)8)->d_alias
dentry.d_alias - dcache.h (void)((struct dentry *)8)->d_u.d_alias
dropbehind DROPBEHIND pagemap.h (void)((struct readahead_control *)8)->dropbehind
dropbehind -
fgf_t FGF_ORDER pagemap.h (void)FGF_GET_ORDER(fgf_set_order(1))
fgf_t -
file_collapse PMD_FOLIO_SUPPORT pagemap.h mapping_pmd_folio_support(NULL)
file_collapse -
filemap_alloc_folio FILEMAP_MPOL pagemap.h filemap_alloc_folio(0, 0, NULL); __filemap_get_folio_mpol(NULL, 0, 0, 0, NULL)
filemap_alloc_folio - pagemap.h filemap_alloc_folio(0, 0)
folio_mapcount LARGE_MAPCOUNT mm.h folio_large_mapcount(NULL)
folio_mapcount -
folio.memcg_data FOLIO_OBJCG memcontrol.h folio_objcg(NULL)
folio.memcg_data - memcontrol.h __folio_memcg(NULL)
folio_referenced VMA_FLAGS rmap.h folio_referenced(NULL, 0, NULL, (vma_flags_t *)8)
folio_referenced VM_FLAGS rmap.h folio_referenced(NULL, 0, NULL, (unsigned long *)8); (void)((struct file_ra_state *)8)->order
folio_referenced - rmap.h folio_referenced(NULL, 0, NULL, (unsigned long *)8)
ftrace_regs FTRACE_REGS_SET_IP ftrace.h ftrace_regs_set_instruction_pointer((struct ftrace_regs *)8, 0)
ftrace_regs - ftrace.h ftrace_instruction_pointer_set((struct ftrace_regs *)8, 0)
lru_tier_from_refs TIER_WORKINGSET mm_inline.h lru_tier_from_refs(0, false)
lru_tier_from_refs -
mapping_flags FOLIO_MAPPING_FLAGS mm.h (void)FOLIO_MAPPING_FLAGS
mapping_flags - mm.h (void)PAGE_MAPPING_FLAGS
migrate_callbacks MIGRATE_FOLIOS migrate.h (void)sizeof(new_folio_t *)
migrate_callbacks - migrate.h (void)sizeof(new_page_t *)
migrate_reason MIGRATE_REASON migrate.h int (*p)(struct list_head *, new_folio_t *, free_folio_t *, unsigned long, enum migrate_mode, enum migrate_reason, unsigned int *) = migrate_pages; (void)p
migrate_reason -
min_folio_order MIN_FOLIO_ORDER pagemap.h mapping_min_folio_order(NULL)
min_folio_order -
noprof NOPROF slab.h (void)kmem_cache_alloc_noprof(NULL, 0)
noprof -
page_cache_ra_order RA_ORDER fs.h (void)((struct file_ra_state *)8)->order
page_cache_ra_order -
ptep_young YOUNG_BOOL mm.h bool (*p)(struct vm_area_struct *, unsigned long, pte_t *) = ptep_test_and_clear_young; (void)p
ptep_young - mm.h int (*p)(struct vm_area_struct *, unsigned long, pte_t *) = ptep_test_and_clear_young; (void)p
reclaim_stat.nr_demoted NR_DEMOTED vmstat.h (void)((struct reclaim_stat *)8)->nr_demoted
reclaim_stat.nr_demoted -
reclaim_stat.nr_pageout NR_PAGEOUT vmstat.h (void)((struct reclaim_stat *)8)->nr_pageout
reclaim_stat.nr_pageout -
reclaimed_pages ACCOUNT_RECLAIMED swap.h mm_account_reclaimed_pages(0)
reclaimed_pages - swap.h (void)current->reclaim_state->reclaimed_slab
replace_page_cache REPLACE_FOLIO pagemap.h replace_page_cache_folio(NULL, NULL)
replace_page_cache - pagemap.h replace_page_cache_page(NULL, NULL)
shrink_folio_list SHRINK_MEMCG memcontrol.h mem_cgroup_node_filter_allowed(NULL, NULL)
shrink_folio_list SHRINK_MEMCG memcontrol.h mem_cgroup_node_allowed(NULL, 0)
shrink_folio_list -
shrinker SHRINKER_ALLOC shrinker.h shrinker_alloc(0, "x")
shrinker - mm.h (void)register_shrinker(NULL, "x")
splice SPLICE_READ fs.h filemap_splice_read(NULL, NULL, NULL, 0, 0)
splice - fs.h generic_file_splice_read(NULL, NULL, NULL, 0, 0)
unbound_workqueue DEFAULT_WQ workqueue.h (void)system_dfl_wq; (void)__WQ_DEPRECATED
unbound_workqueue - workqueue.h (void)system_unbound_wq
vma_alloc_folio - gfp.h vma_alloc_folio(0, 0, NULL, 0, false)
vma_alloc_folio VMA_ALLOC_4 gfp.h vma_alloc_folio(0, 0, NULL, 0)
end -
PROBES

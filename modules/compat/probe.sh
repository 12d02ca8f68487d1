#!/bin/sh
# SPDX-License-Identifier: GPL-2.0
# Print a PGW_HAVE_* macro for each probe that compiles against the target
# kernel. Distributions backport, so a version number would not tell.
#
# usage: probe.sh COMPILER [FLAGS...]
set -eu

# probe NAME HEADER STATEMENT COMPILER...
probe() {
	name=$1 header=$2 statement=$3
	shift 3
	printf '#include <%s>\nvoid f(void);\nvoid f(void) { %s; }\n' \
		"$header" "$statement" |
		"$@" -Werror=implicit-function-declaration \
			-Werror=incompatible-pointer-types \
			-fsyntax-only -x c - 2>/dev/null &&
		echo "#define PGW_HAVE_$name 1"
}

# If nothing compiles, every feature would look absent.
probe PROBES linux/mm.h 'folio_put(NULL)' "$@" || {
	echo "pagewright: cannot compile against this kernel; it needs folios" >&2
	exit 1
}

while read -r name header statement; do
	probe "$name" "$header" "$statement" "$@" || :
done <<'PROBES'
ACCOUNT_RECLAIMED linux/swap.h mm_account_reclaimed_pages(0)
FGF_ORDER linux/pagemap.h (void)FGF_GET_ORDER(fgf_set_order(1))
LARGE_MAPCOUNT linux/mm.h folio_large_mapcount(NULL)
MIGRATE_FOLIOS linux/migrate.h (void)sizeof(new_folio_t *)
MIN_FOLIO_ORDER linux/pagemap.h mapping_min_folio_order(NULL)
NOPROF linux/pagemap.h filemap_alloc_folio_noprof(0, 0)
SPLICE_READ linux/fs.h filemap_splice_read(NULL, NULL, NULL, 0, 0)
SHRINKER_ALLOC linux/shrinker.h shrinker_alloc(0, "x")
FOLIO_DEACTIVATE linux/swap.h folio_deactivate(NULL)
FTRACE_REGS_SET_IP linux/ftrace.h ftrace_regs_set_instruction_pointer((struct ftrace_regs *)8, 0)
PROBES

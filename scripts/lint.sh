#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Run linters over the tree. Any warning fails.
#
# usage: lint.sh [checkpatch|kbuild|tidy|shell|ibt|guards|layers]...
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/lib.sh"
cd "$PGW_ROOT"

# sources PATTERN FOLDER...
sources() {
	find "${@:2}" -type f -name "$1" | sort
}

# Debian ships checkpatch only inside its kernel source.
fetch_checkpatch() {
	local dir=$PGW_CACHE/checkpatch tmp

	[ ! -d "$dir" ] || return 0
	say "unpacking checkpatch from linux-source-6.12"
	mkdir -p "$PGW_CACHE"
	tmp=$(mktemp -d "$dir.XXXXXX")
	kernel_source 6.12 "$tmp" '*/scripts/checkpatch.pl' \
		'*/scripts/spelling.txt' '*/scripts/const_structs.checkpatch'
	mv -T "$tmp/scripts" "$dir"
	rm -rf "$tmp"
}

checkpatch() {
	xargs -r "$PGW_CACHE/checkpatch/checkpatch.pl" --no-tree --terse \
		--quiet --no-summary --show-types --file "$@"
}

# Counters and symbols are lists of macro calls, which cannot have parentheses
# around them. The few files that expand such lists into declarations are also
# spared the rules for macros that stand for statements.
lint_checkpatch() {
	local lists=COMPLEX_MACRO,MACRO_ARG_UNUSED files status=0
	local declarations=TRAILING_SEMICOLON,MULTISTATEMENT_MACRO_USE_DO_WHILE
	local declaring='compat/(bind|symbols)\.[ch]|pagewright/(policy|tunable)\.h'

	declarations+=,MACRO_WITH_FLOW_CONTROL,NEW_TYPEDEFS
	fetch_checkpatch
	files=$(sources '*.[ch]' modules include tests/modules docs/examples/sieve)
	grep -Ev "$declaring" <<<"$files" | checkpatch --ignore $lists || status=1
	grep -E "$declaring" <<<"$files" | checkpatch --ignore $lists,$declarations || status=1
	return $status
}

# The guests' modules are built with W=1 and -Werror, so this only adds sparse.
# That also complains of the kernel's own headers, which are not ours to mend.
lint_kbuild() {
	local log

	log=$(scripts/compile/guest.sh -s C=2 2>&1) || {
		echo "$log"
		return 1
	}
	! grep -E "^[^ ]*/obj/[^ ]* (warning|error):" <<<"$log"
}

lint_tidy() {
	local flags

	read -ra flags < <(make -s tidy-flags)
	sources '*.c' userspace tests docs | grep -Ev '^(tests/modules|docs/examples/sieve)/|\.bpf\.c$' |
		xargs -I{} clang-tidy --quiet {} -- "${flags[@]}" 2>&1 |
		{ grep -v 'warnings\? generated' || :; }
}

lint_shell() {
	sources '*.sh' scripts modules tests | xargs shellcheck -x .ci/run dkms.conf
}

lint_ibt() {
	local series objects

	for series in $PGW_SERIES; do
		mapfile -t objects < <(find "build/$(kernel_release "$series")/obj/modules" \
			-mindepth 2 -name '*.o')
		scripts/checks/ibt.sh "${objects[@]}" || return
	done
}

lint_layers() {
	scripts/checks/layers.sh "build/$(kernel_release "${PGW_SERIES%% *}")/obj/modules"
}

# A policy changes a folio, an iterator or a task only through the core's guards.
lint_guards() {
	local unguarded='filemap_(release|remove|add)_folio|try_to_free_buffers|migrate_.*|remove_mapping'
	unguarded+='|_*folio_(lock.*|unlock|add_lru|mark_.*)|(invalidate|truncate)_.*|page_cache_.*|iov_iter_.*'
	unguarded+='|set_cpus_allowed_ptr|igrab|ihold|iput'

	! nm -Au "build/$(kernel_release "${PGW_SERIES%% *}")"/pagewright_*.ko | grep -E " U ($unguarded)$" ||
		return
	# A folio need not pin its cgroup: only css_tryget() and pgw_folio_memcg() allow for that.
	! grep -rnE --exclude-dir=compat '\b(css_get|folio_memcg)\(' modules
}

[ $# -gt 0 ] || set -- checkpatch kbuild tidy shell ibt guards layers
status=0
for linter; do
	declare -F "lint_$linter" >/dev/null || die "unknown linter '$linter'"
	"lint_$linter" || { status=1 && echo "lint.sh: $linter failed" >&2; }
done
[ $status -eq 0 ]

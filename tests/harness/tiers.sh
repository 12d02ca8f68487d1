# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Where pages and slab objects are, by the kernel's own account.

# load_kloc [PARAMETER...]: for the cgroup "app" alone. To ask where a page is
# takes mapping it, and that must not count as a use.
load_kloc() {
	new_cgroup app max
	load kloc cgroups=/app "$@"
}

app() {
	in_cgroup app "$@"
}

# share NODE FILE...: the percentage of their cached pages that it has.
share() {
	local pages

	read -ra pages < <(pgw-probe nodes "${@:2}")
	echo $((100 * pages[$1] / (pages[0] + pages[1] + pages[2])))
}

# mostly_on NODE FILE...
mostly_on() {
	[ "$(share "$@")" -ge 90 ]
}

no_warm_knodes() {
	[ "$(counter kloc.knodes_warm)" = 0 ]
}

migrated() {
	field /proc/vmstat pgmigrate_success
}

# slab_objects CACHE-GLOB NODE. Exact, as slub_debug has no per-CPU slabs.
slab_objects() {
	local cache

	# KASAN keeps freed objects in quarantine until their cache is shrunk.
	! on_debug_kernel || for cache in /sys/kernel/slab/$1; do
		echo 1 >"$cache/shrink"
	done
	# shellcheck disable=SC2086 # a glob
	cat /sys/kernel/slab/$1/objects | tr ' ' '\n' |
		awk -F= -v node="N$2" '$1 == node { n += $2 } END { print n + 0 }'
}

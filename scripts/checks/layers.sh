#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Check that no object calls, and no file includes, a layer above its own, and
# that no objects call each other in a circle.
#
# usage: layers.sh DIR   a built copy of modules/
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"
cd "$1"

# From the top down. A policy's glue is above all of these, and its algorithm below.
LAYERS='core core/control core/entry core/read core/placement core/cache core/registry core/hooking compat'

# "USER DEFINER" for each symbol that one object takes from another.
calls() {
	find . -mindepth 2 -name '*.o' ! -name '*.mod.o' ! -name 'pagewright*.o' ! -name '.*' -printf '%P\n' | xargs nm -Ag | awk '
		{ sub(/:.*/, "", $1) }
		$2 == "U" { user[NR] = $1; symbol[NR] = $3; next }
		{ definer[$3] = $1 }
		END { for (i in user) if (symbol[i] in definer) print user[i], definer[symbol[i]] }' |
		sort -u
}

includes() {
	grep -RoE --include='*.[ch]' '^#include "(core|compat)/[^"]*' -- * | sed 's/:#include "/ /' || :
}

{ calls && includes; } | awk -v layers="$LAYERS" '
	function depth(file) {
		sub(/\/[^\/]*$/, "", file)
		return file ~ /\/algorithm$/ ? 99 : depths[file] + 0
	}
	BEGIN { for (i = split(layers, names); i; i--) depths[names[i]] = i }
	depth($2) < depth($1) || (!depth($1) && $2 ~ /^(core|compat).*h$/) { print $1 " uses " $2; bad = 1 }
	END { exit bad }' >&2 || die "a layer uses one above it, or a policy a private header"
calls | tsort >/dev/null || die "those objects call each other in a circle"

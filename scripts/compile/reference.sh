#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Print docs/reference.md, from the declarations built into the modules.
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"

# table MODULE FIELD HEADING COLUMN: rows from "name:help [detail]".
table() {
	local rows

	# shellcheck disable=SC2016 # Markdown
	rows=$(modinfo -F "$2" "$1" | sort |
		sed -nE 's/\|/, /g; s/^([a-z0-9_]+):(.*) \[(.*)\].*/| `\1` | \3 | \2 |/p')
	[ -z "$rows" ] ||
		printf '\n| %s | %s | Meaning |\n|---|---|---|\n%s\n' "$3" "$4" "$rows"
}

cat <<'HEAD'
# Tunables and counters

`make reference` writes this page from the modules' own declarations.
[Operating](operating.md) says how to set and read them.
HEAD
for module in "$PGW_ROOT/build/$(kernel_release 6.12)"/*.ko; do
	rows=$(table "$module" parm Tunable Values && table "$module" counter Counter Unit)
	[ -z "$rows" ] || printf '\n## %s\n%s\n' "$(basename "$module" .ko)" "$rows"
done

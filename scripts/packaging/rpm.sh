#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Build the pagewright and pagewright-dkms RPMs into a folder.
#
# usage: rpm.sh OUT
set -euo pipefail
# shellcheck source=scripts/lib.sh
. "$(dirname "$0")/../lib.sh"
# shellcheck source=scripts/packaging/stage.sh
. "$PGW_ROOT/scripts/packaging/stage.sh"

command -v rpmbuild >/dev/null || die "this needs rpmbuild, from the package rpm-build or Debian's rpm"
mkdir -p "$1"
out=$(realpath "$1")
work=$(mktemp -d)
trap 'rm -rf "$work"' EXIT

# On Debian, RPM's database knows none of the build dependencies.
options=()
[ ! -e /etc/debian_version ] || options=(--nodeps --dbpath "$work/database")
cd "$PGW_ROOT"
rpmbuild -bb --quiet --build-in-place "${options[@]}" --define "pagewright_version $VERSION" \
	--define "_topdir $work" --define "_rpmdir $out" \
	--define '_build_name_fmt %%{NAME}-%%{VERSION}-%%{RELEASE}.%%{ARCH}.rpm' \
	scripts/packaging/pagewright.spec

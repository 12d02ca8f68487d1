#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# The tests find a kernel while the mirror is between two of Debian's builds.
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"
# shellcheck source=scripts/fetch/releases.sh
. "$PGW_ROOT/scripts/fetch/releases.sh"

apt-cache() {
	printf 'linux-%s\n' "${PACKAGES[@]}" | awk -v prefix="$2" 'index($0, prefix) == 1'
}

# expect_choice IMAGE FLAVOUR PREFERRED
expect_choice() {
	local image

	image=$(image_package "$(whole_release 6.12 "$2" "$3")")
	[ "$image" = "linux-image-$1" ] || fail "chose '$image', not linux-image-$1"
}

test_the_current_build_is_preferred() {
	PACKAGES=({image,headers}-6.12.{9,10}-amd64 image-6.12.9-amd64-unsigned)
	expect_choice 6.12.9-amd64 amd64 6.12.9-amd64
}

test_an_unsigned_image_stands_in_when_the_signed_one_has_no_headers() {
	PACKAGES=(image-6.12.9-{,cloud-}amd64 image-6.12.10-{,cloud-}amd64-unsigned
		headers-6.12.{10,11}-{,cloud-}amd64 {image,headers}-6.12.8-amd64)
	expect_choice 6.12.10-amd64-unsigned amd64 6.12.9-amd64
	expect_choice 6.12.10-cloud-amd64-unsigned cloud-amd64 6.12.9-cloud-amd64
}

test_half_a_release_is_none() {
	PACKAGES=(image-6.12.9-amd64 headers-6.12.10-amd64)
	! whole_release 6.12 amd64 6.12.9-amd64 || fail "it chose one"
}

run_tests

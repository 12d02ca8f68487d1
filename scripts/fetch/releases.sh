# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Which kernel packages apt can really fetch. Source it.
#
# Debian signs an image some days after it has published the build. Until then the
# metapackages name the build before, whose headers may be gone already.

has_package() {
	apt-cache pkgnames "$1" | grep -xF "$1" >/dev/null
}

# image_package RELEASE: the signed one if there is one. Fails if there is none at all.
image_package() {
	local package

	for package in "linux-image-$1" "linux-image-$1-unsigned"; do
		! has_package "$package" || { echo "$package" && return; }
	done
	return 1
}

# whole_release MAJOR.MINOR FLAVOUR [PREFERRED]: a release with both an image and headers;
# the preferred one or else the newest. A flavour is like "amd64" or "cloud-amd64".
whole_release() {
	local release

	for release in ${3-} $(apt-cache pkgnames "linux-headers-$1." |
		sed -n "s/^linux-headers-\(.*[0-9]-$2\)\$/\1/p" | sort -rV); do
		if has_package "linux-headers-$release" && image_package "$release" >/dev/null; then
			echo "$release"
			return
		fi
	done
	return 1
}

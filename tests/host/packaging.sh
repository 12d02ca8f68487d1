#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# DKMS, make install and the Debian packages, all in a scratch folder.
# in idle time
# shellcheck source=tests/harness/host.sh
. "$(dirname "$0")/../harness/host.sh"

version=$(pagewright --version | cut -d ' ' -f 2)

# DKMS builds with the machine's own compiler.
native=()
for series in $PGW_SERIES; do
	needs_toolchain "$series" || native+=("$series")
done
[ ${#native[@]} -gt 0 ] || { "$PGW_ROOT/scripts/fetch/kernel.sh" 6.12 && native=(6.12); }
# The guests' modules are built for every kernel anyway, so one shows that DKMS can.
[ -n "${PGW_FULL-}" ] || native=("${native[-1]}")

# DKMS insists on root although it writes nowhere but here.
private_dkms() {
	fakeroot dkms "$@" --dkmstree "$PWD/tree" --sourcetree "$PWD/src" \
		--installtree "$PWD/installed"
}

test_dkms_builds_a_fresh_clone_for_each_kernel() {
	local series release modules

	mkdir tree src installed
	git clone -q "$PGW_ROOT" clone
	private_dkms add "$PWD/clone" >/dev/null
	for series in "${native[@]}"; do
		release=$(kernel_release "$series")
		# Debug information would take half the time, and BTF is made of it.
		KCFLAGS=-g0 MAKEFLAGS=CONFIG_DEBUG_INFO_BTF_MODULES= \
			private_dkms build "pagewright/$version" \
			-k "$release" --kernelsourcedir "$(kernel_headers "$series")" >log 2>&1 ||
			fail "$(tail -n 20 log tree/pagewright/*/build/make.log)"
		modules=(tree/pagewright/"$version/$release"/*/module/*.ko*)
		expect_eq "modules for $release" ${#modules[@]} 8
		expect_match vermagic "$(modinfo -F vermagic "${modules[1]}")" "^${release//+/.} "
		expect_eq "a policy's dependency" "$(modinfo -F depends "${modules[1]}")" pagewright
	done
}

test_the_example_builds_against_what_dkms_keeps() {
	local series=${native[-1]} release

	release=$(kernel_release "$series")
	cp -r "$PGW_ROOT/docs/examples/sieve" .
	expect_error 'no Pagewright in .*PAGEWRIGHT=' make -C sieve PAGEWRIGHT=/missing
	mkdir -p "installed/$release"
	private_dkms install "pagewright/$version" -k "$release" --no-depmod \
		--kernelsourcedir "$(kernel_headers "$series")" >log 2>&1 || fail "$(<log)"
	make -s -C sieve KDIR="$(kernel_headers "$series")" CONFIG_DEBUG_INFO_BTF_MODULES= \
		PAGEWRIGHT="$PWD/tree/pagewright/kernel-$release-x86_64/devel"
	expect_eq "its dependency" "$(modinfo -F depends sieve/pagewright_sieve.ko)" pagewright
}

# headers_with SED-SCRIPT: a stand-in for headers whose config differs.
headers_with() {
	mkdir -p other/include
	sed "$1" "$(kernel_headers "${PGW_SERIES%% *}")/.config" >other/.config
}

test_dkms_takes_every_series_from_6_1() {
	local regex release

	regex=$(sed -n "s/^BUILD_EXCLUSIVE_KERNEL='\(.*\)'/\1/p" "$PGW_ROOT/dkms.conf")
	for release in 6.1.0-9-amd64 6.8.0-31-generic 6.17.4-200.fc42.x86_64 7.0.1-arch1-1 10.2.0; do
		expect_match "a release" $release "${regex:?}"
	done
	[[ ! 6.0.12 =~ $regex ]] || fail "it takes 6.0"
}

test_dkms_skips_other_kernels() {
	headers_with ''
	expect_error 'should not be built' \
		private_dkms build "pagewright/$version" -k 5.10.0-1-amd64 --kernelsourcedir "$PWD/other"
	headers_with '1i CONFIG_PREEMPT_RT=y'
	expect_error 'should not be built' \
		private_dkms build "pagewright/$version" -k 6.1.0-1-rt-amd64 --kernelsourcedir "$PWD/other"
}

test_without_livepatch_there_is_one_module_fewer() {
	headers_with '/CONFIG_LIVEPATCH=y/d'
	expect_eq "DKMS's modules" \
		"$(kernel_source_dir=other bash -c '. "$1"; echo ${#BUILT_MODULE_NAME[@]}' - "$PGW_ROOT/dkms.conf")" 7
}

installer() {
	DESTDIR=$PWD/root "$PGW_ROOT/scripts/packaging/install.sh" "$1" 2>/dev/null
}

test_uninstall_leaves_only_an_edited_config() {
	installer install
	expect_eq "the installed tool" "$(root/usr/local/bin/pagewright --version)" "pagewright $version"
	grep -qx "PACKAGE_VERSION=$version" "root/usr/src/pagewright-$version/dkms.conf"
	installer uninstall
	expect_eq "what is left" "$(find root -type f -o -name '*pagewright*')" ""

	installer install
	echo '# mine' >>root/etc/pagewright.conf
	installer install
	installer uninstall
	expect_eq "what is left" "$(find root -type f)" root/etc/pagewright.conf
	grep -qx '# mine' root/etc/pagewright.conf
}

test_the_tools_are_hardened() {
	local tool

	for tool in "$PGW_ROOT"/build/bin/*; do
		expect_match "the flags of $tool" "$(readelf -d "$tool")" 'BIND_NOW.*PIE'
		expect_match "the imports of $tool" "$(nm -D "$tool")" 'printf_chk.*stack_chk_fail'
	done
}

test_the_packages_pass_lintian() {
	"$PGW_ROOT/scripts/packaging/deb.sh" debs >/dev/null
	expect_eq packages "$(cd debs && echo *)" \
		"pagewright-dkms_${version}_all.deb pagewright_${version}_amd64.deb"
	lintian --fail-on error debs/*.deb >log 2>&1 || fail "$(<log)"
}

test_the_rpms_hold_what_make_install_installs() {
	"$PGW_ROOT/scripts/packaging/rpm.sh" rpms >log 2>&1 || fail "$(<log)"
	expect_eq packages "$(cd rpms && echo *)" \
		"pagewright-$version-1.x86_64.rpm pagewright-dkms-$version-1.noarch.rpm"
	rpm --dbpath "$PWD/database" -qlp rpms/*.rpm | sed 's/\.gz$//' | sort >packed
	rm -rf root
	PREFIX=/usr installer install
	expect_eq "files that are not packed" "$(find root -type f -printf '/%P\n' | sort | comm -23 - packed)" ""
}

run_tests

# SPDX-License-Identifier: GPL-2.0
# Built in the source tree by rpm.sh, which defines the version.
%global debug_package %{nil}
# binutils cannot read the programs in BPF.
%global __brp_strip %{nil}
%global __brp_strip_comment_note %{nil}
%global __brp_strip_lto %{nil}

Name: pagewright
Version: %{pagewright_version}
Release: 1%{?dist}
Summary: Page-cache policies for a stock kernel (tools)
License: GPL-2.0-only
ExclusiveArch: x86_64 aarch64
BuildRequires: gcc make clang bpftool
BuildRequires: pkgconfig(libarchive) pkgconfig(json-c) pkgconfig(libbpf) pkgconfig(libmnl)
BuildRequires: pkgconfig(libkmod) libcsv-devel
BuildRequires: pkgconfig(libsystemd) pkgconfig(zlib)
Requires: kmod
Recommends: pagewright-dkms = %{version}-%{release}

%description
The command line, the daemon that applies /etc/pagewright.conf, a tracer and
a simulator. Every policy is off until it is configured.

%package dkms
Summary: Page-cache policies for a stock kernel (DKMS source)
BuildArch: noarch
Requires: dkms openssl gcc make dwarves

%description dkms
Modules for replacement, prefetch, page colouring, cache-aware reads and
memory tiering. DKMS builds them for each supported kernel whose headers
are installed.

%build
make tools

%install
make install DESTDIR=%{buildroot} PREFIX=/usr

%post
if [ -d /run/systemd/system ]; then
	systemctl daemon-reload
	[ "$1" -gt 1 ] || systemctl preset pagewrightd.service
	systemctl try-restart pagewrightd.service
fi || :

%preun
if [ "$1" -eq 0 ]; then
	[ ! -d /run/systemd/system ] || systemctl disable --now pagewrightd.service
	[ ! -d /sys/module/pagewright ] || pagewright unload
fi || :

# After the transaction, so that an upgrade within one version has removed the old build.
%posttrans dkms
dkms add pagewright/%{version} || :
for headers in /lib/modules/*/build; do
	[ ! -d "$headers" ] ||
		dkms install pagewright/%{version} -k "$(basename "$(dirname "$headers")")" || :
done

%preun dkms
dkms remove pagewright/%{version} --all || :

%files
%license LICENSE
%config(noreplace) /etc/pagewright.conf
/usr/bin/pagewright
/usr/sbin/pagewrightd
/usr/include/pagewright*.h
/usr/lib/pagewright
/usr/lib/systemd/system/pagewrightd.service
/usr/share/bash-completion/completions/pagewright
/usr/share/pagewright
/usr/share/man/man[58]/pagewright*

%files dkms
/usr/src/pagewright-%{version}

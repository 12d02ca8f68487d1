#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# An operator's steps on a booted system, for run.sh.
#
# usage: guest.sh STEP...
# vm-append: system=/dev/vdd
# vm-memory: 768M
# shellcheck source=tests/harness/guest.sh
. /harness/guest.sh
set -euo pipefail
trap - EXIT

# One control serves both kernels, and Linux 7 gives a virtio disk megabytes.
echo 128 >/sys/block/vda/queue/read_ahead_kb

# Sets COST. The service's cgroup is new each time, and waits to be attached.
run_service() {
	drop_caches
	count systemctl start scan.service
}

install_package() {
	dpkg -i /root/pagewright_*.deb >/dev/null
}

follow_the_readme() {
	local module

	systemctl stop pagewrightd
	pagewright unload
	for module in pagewright{,_rrip,_w2r}; do
		insmod "/root/clone/build/$(uname -r)/$module.ko"
	done
	expect_match status "$(/root/clone/build/bin/pagewright status)" 'rrip: active.*w2r: active'
	rmmod pagewright_w2r pagewright_rrip pagewright
	systemctl start pagewrightd

	# A service that waits for its disk. The emulated one is faster than the emulated CPU.
	systemd-run --quiet --unit db -p MemoryMax=32M -p 'IOReadIOPSMax=/dev/vda 400' \
		-p 'IOReadBandwidthMax=/dev/vda 30M' pgw-load read /data/46 passes=1G
	systemctl set-property --runtime db IOAccounting=yes
	expect_match trial "$(pagewright trial --unit db --rounds 4 --period 15)" 'Verdict: helps'
	pagewright enable --unit db rrip w2r
	expect_match status "$(pagewright status)" 'rrip: active.*w2r: active'
	pagewright disable --all
	systemctl stop db
}

configure() {
	systemctl is-active --quiet pagewrightd || fail "$(systemctl status pagewrightd)"
	expect_eq "hooks of a new installation" "$(hooks)" ""
	cat >/etc/systemd/system/scan.service <<-UNIT
		[Service]
		Type=oneshot
		MemoryMax=32M
		ExecStart=sh -c "sleep 3; exec pgw-load read /data/46 passes=6"
	UNIT
	systemctl daemon-reload
	run_service
	echo "$COST" >/root/stock

	sed -i -e '/^\[rrip\]/,/^\[srm\]/ { s/^enabled = no/enabled = yes/' \
		-e 's|^#cgroups = .*|cgroups = /system.slice/scan.service| }' /etc/pagewright.conf
	pagewrightd --check >/dev/null
}

reads_fall() {
	systemctl is-active --quiet pagewrightd || fail "$(systemctl status pagewrightd)"
	expect_eq "where the module is" "$(modinfo -n pagewright_rrip)" \
		"/lib/modules/$(uname -r)/updates/dkms/pagewright_rrip.ko"
	expect_match "who signed it" "$(modinfo -F signer pagewright_rrip)" DKMS
	run_service
	expect_ratio "the service's reads on $(uname -r)" "$COST" "$(</root/stock)" 20 55
	measure 32M pgw-load read /data/46 passes=6
	expect_ratio "another cgroup's" "$COST" "$(</root/stock)" 90 110
	systemctl reload pagewrightd
	expect_eq "the daemon's restarts" "$(systemctl show -P NRestarts pagewrightd)" 0
}

purge() {
	dpkg --purge pagewright pagewright-dkms >/dev/null
}

uninstall() {
	make -s -C /root/clone uninstall >/dev/null
	rm /etc/pagewright.conf || fail "the edited config was not kept"
}

nothing_is_left() {
	expect_eq modules "$(grep pagewright /proc/modules)" ""
	expect_eq hooks "$(hooks)" ""
	expect_eq processes "$(pidof pagewrightd)" ""
	expect_eq files "$(find / -xdev \( -path /root -o -path '/usr/src/linux-*' \) -prune \
		-o -iname '*pagewright*' -print)" ""
	# These systems have no other modules, and Debian 13's DKMS removes an empty list.
	expect_eq "modprobe's list" "$(grep -s pagewright /lib/modules/*/modules.dep)" ""
}

for step; do
	$step
done

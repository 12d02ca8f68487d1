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
	# Requests are its limit. With bytes as the limit, MGLRU would keep most of rrip's gain
	# through the periods that are off.
	systemd-run --quiet --unit db -p MemoryMax=32M -p 'IOReadIOPSMax=/dev/vda 80' \
		-p 'IOReadBandwidthMax=/dev/vda 30M' pgw-load read /data/46 passes=1G
	systemctl set-property --runtime db IOAccounting=yes
	expect_match trial "$(pagewright trial --unit db --period 15 \
		--work "awk '/^syscr/ { print \$2 }' /proc/$(systemctl show -P MainPID db)/io" | tee /dev/stderr)" \
		'Verdict: helps'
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
		ExecStart=sh -c "sleep 3; exec pgw-load read /data/46 passes=10"
	UNIT
	systemctl daemon-reload
	run_service
	echo "$COST" >/root/stock

	printf '[%s]\nunits = scan\n' rrip w2r >>/etc/pagewright.conf
	pagewrightd --check >/dev/null
}

reads_fall() {
	systemctl is-active --quiet pagewrightd || fail "$(systemctl status pagewrightd)"
	expect_eq "where the module is" "$(modinfo -n pagewright_rrip)" \
		"/lib/modules/$(uname -r)/updates/dkms/pagewright_rrip.ko"
	expect_match "who signed it" "$(modinfo -F signer pagewright_rrip)" DKMS
	run_service
	expect_ratio "the service's reads on $(uname -r)" "$COST" "$(</root/stock)" 20 55
	measure 32M pgw-load read /data/46 passes=10
	expect_ratio "another cgroup's" "$COST" "$(</root/stock)" 90 110
	systemctl reload pagewrightd
	expect_eq "the daemon's restarts" "$(systemctl show -P NRestarts pagewrightd)" 0
}

# unit NAME LINE...: a service that does nothing.
unit() {
	printf '%s\n' '[Service]' 'ExecStart=sleep infinity' "${@:2}" >"/etc/systemd/system/$1.service"
}

units_are_found() {
	local unit

	unit redis-server
	ln -s redis-server.service /etc/systemd/system/redis.service
	unit memory
	unit postgresql@
	unit postgresql Type=oneshot ExecStart= ExecStart=true RemainAfterExit=yes
	unit nginx Slice=web-front.slice
	unit box Delegate=yes
	systemctl daemon-reload
	systemctl start redis memory postgresql postgresql@15-main box
	mkdir -p "$CGROUPS"/system.slice/box.service/system.slice/{postgresql,nginx}.service

	for unit in redis=redis-server.service memory=_memory.service postgresql=system-postgresql.slice; do
		pagewright enable --unit "${unit%=*}" rrip 2>/dev/null
		expect_eq "${unit%=*}" "$(pagewright get rrip.cgroups)" "/system.slice/${unit#*=}"
	done
	expect_error 'has no cgroup' pagewright enable --unit nginx rrip
	systemctl stop redis memory postgresql@15-main
	printf '[w2r]\nunits = redis memory postgresql nginx\n' >/etc/pagewright.conf.d/units.conf
	systemctl reload pagewrightd
	expect_eq "units that are not running" "$(pagewright get w2r.cgroups)" \
		"$(printf '/system.slice/%s,' redis-server.service _memory.service system-postgresql.slice)/web.slice/web-front.slice/nginx.service"
	rm /etc/pagewright.conf.d/units.conf
	pagewright unload
	systemctl restart pagewrightd
}

refusals_fail() {
	mkdir -p /etc/pagewright.conf.d
	printf '[pagewright]\nbackend = livepatch\n[rrip]\n' >/etc/pagewright.conf.d/bad.conf
	pagewright load
	! systemctl reload pagewrightd 2>/dev/null || fail "a reload that the kernel refused succeeded"
	! systemctl restart pagewrightd 2>/dev/null || fail "it started"
	sleep 7
	expect_eq "the daemon" "$(systemctl show -P ActiveState pagewrightd) $(systemctl show -P NRestarts pagewrightd)" "failed 0"
	rm /etc/pagewright.conf.d/bad.conf
	systemctl start pagewrightd
}

# Booted with modprobe.blacklist=pagewright.
stays_off() {
	systemctl is-active --quiet pagewrightd || fail "$(systemctl status pagewrightd)"
	expect_eq modules "$(grep pagewright /proc/modules)" ""
}

# switch_to FOLDER: install the tools' package that is there, unattended, and the modules beside it.
switch_to() {
	rm -rf "/lib/modules/$(uname -r)/updates"
	install -D -t "/lib/modules/$(uname -r)/updates" "$1"/*.ko
	depmod
	dpkg -i "$1"/pagewright_*.deb </dev/null &>/tmp/dpkg || fail "$(</tmp/dpkg)"
}

# runs_as RELEASE: the modules, with the daemon up and the config applied.
runs_as() {
	systemctl is-active --quiet pagewrightd || fail "$(systemctl status pagewrightd)"
	expect_eq release "$(</sys/module/pagewright/version)" "$1"
	expect_match settings "$(pagewright status)" 'rrip: active.*/system.slice/a.service.*bits=3'
}

upgrade_and_roll_back() {
	local old new unit

	old=$(modinfo -F version /root/old/pagewright.ko) new=$(modinfo -F version /root/new/pagewright.ko)
	for unit in a b; do
		systemd-run --quiet --unit $unit sleep infinity
	done
	switch_to /root/old
	printf '[rrip]\nbits = 3\ncgroups = /system.slice/a.service, /system.slice/b.service\n' >/etc/pagewright.conf
	systemctl restart pagewrightd
	runs_as "$old"

	switch_to /root/new
	runs_as "$old"
	expect_match doctor "$(pagewright doctor)" "release $old and the tools of $new; 'pagewright upgrade'"
	expect_match status "$(pagewright status)" "release $old and the tools of $new"
	systemctl reload pagewrightd
	pagewright disable --unit b rrip
	expect_eq "the scope, less one" "$(pagewright get rrip.cgroups)" /system.slice/a.service
	pagewright enable --also --unit b rrip
	pagewright set rrip.mode srrip
	pagewright upgrade
	runs_as "$new"
	expect_eq "what was set by hand" "$(pagewright get rrip.mode)" srrip

	pagewright unload
	switch_to /root/old
	runs_as "$old"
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

#!/bin/bash
# SPDX-License-Identifier: GPL-2.0
# Tries the manual's --work commands on real servers, in a system and a network of their own.
set -euo pipefail
cd /root
promtool check rules alerts.yml

ip link set lo up
mount -t tmpfs none /dev/shm
# shellcheck disable=SC2046 # a version and a name
pg_ctlcluster $(pg_lsclusters -h | cut -d ' ' -f 1,2) start
sed -i '/^\tlocation \/ {/i location /nginx_status { stub_status; }' /etc/nginx/sites-available/default
nginx
prometheus --web.listen-address 127.0.0.1:9090 &>/dev/null &
sleep 5

work() {
	for _ in {1..20}; do
		runuser -u postgres -- psql -qc 'select 1 from pg_class limit 1'
		curl -s 127.0.0.1 127.0.0.1:9090/-/healthy
	done &>/dev/null
	sleep 2
}

mapfile -t commands < <(sed -n 's/^--work \(".*"\)$/\1/p' operating.md)
[ ${#commands[@]} -eq 3 ]
work
for quoted in "${commands[@]}"; do
	command=$(eval "echo $quoted")
	before=$(sh -c "$command")
	work
	after=$(sh -c "$command")
	echo "$command: $before, then $after"
	((after >= before + 20))
done

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Scenes in which a policy could do harm beside reading. They play in /tmp/mnt, which
# mount_on_mapper has mounted, and print what they saw from outside.

# shellcheck source=tests/harness/disks.sh
. /harness/disks.sh

# stored STORE-ARGUMENT...: the pages written for stores into the cold file "stored".
# shellcheck disable=SC2153 # count sets WRITTEN
stored() {
	DISK=dm-0 measure max pgw-load store /tmp/mnt/stored "$@"
	echo "$WRITTEN"
}

# allocated SEED: the KiB that 300 stores into holes take.
allocated() {
	truncate -s 64M /tmp/mnt/sparse
	pgw-load store /tmp/mnt/sparse random=300 seed="$1"
	sync
	du -k /tmp/mnt/sparse | cut -f 1
	rm /tmp/mnt/sparse
}

# The signals for four cold touches of good pages near the bad block of the file "damaged".
signals_near_the_damage() {
	local away signals=0

	for away in 1 3 6 10; do
		pgw-load read /tmp/mnt/damaged passes=0 advise=dontneed
		signals=$((signals + $(pgw-load survive /tmp/mnt/damaged via=mmap \
			offset=$(((BAD_PAGE + away) * 4))K size=4K)))
	done
	echo $signals
}

# The pages that a scan of it loses, if it goes on past errors.
errors_in_a_scan() {
	pgw-load read /tmp/mnt/damaged passes=0 advise=dontneed
	pgw-load survive /tmp/mnt/damaged
}

make_streamed_files() {
	local file

	for file in 0 1 2; do
		pgw-load fill /tmp/mnt/$file 40M
	done
}

# Start 24 streams on those beside a heap, in the cgroup "app", and then stall their disk.
# Suspending the mapper would not do: it fails readahead at once, which unlocks the pages.
stall_streams() {
	local i

	drop_caches
	echo +io >"$CGROUPS/cgroup.subtree_control"
	new_cgroup app 128M
	echo 0 >"$CGROUPS/app/memory.swap.max"
	hold app pgw-load anon 72M hold
	for ((i = 0; i < 24; i++)); do
		background in_cgroup app pgw-load read /tmp/mnt/$((i % 3)) offset=$(((i / 3) * 5))M \
			size=5M block=64K passes=1000 2>/dev/null
	done
	sleep $((3 * SLOWNESS))
	echo "$(</sys/block/dm-0/dev) rbps=2" >"$CGROUPS/app/io.max"
	# memory.stat is brought up to date every 2 s.
	sleep 2.2
}

end_streams() {
	echo "$(</sys/block/dm-0/dev) rbps=max" >"$CGROUPS/app/io.max"
	stop_background 2>/dev/null
	eventually 20 remove_cgroups
	echo -io >"$CGROUPS/cgroup.subtree_control"
}

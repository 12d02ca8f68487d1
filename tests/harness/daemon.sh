# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Runs pagewrightd in a guest.

# is TUNABLE VALUE, by the module's parameter, which works under lockdown too.
is() {
	[ "$(cat "/sys/module/pagewright_${1%.*}/parameters/${1#*.}" 2>/dev/null)" = "$2" ]
}

# start_daemon: on the config in standard input. Sets DAEMON.
start_daemon() {
	cat >/tmp/conf
	background pagewrightd -c /tmp/conf 2>/tmp/daemon.log
	DAEMON=$!
	eventually 60 grep -q ready /tmp/daemon.log
}

# reload REGEX: on the config in standard input; the daemon then says this.
reload() {
	cat >/tmp/conf
	kill -HUP "$DAEMON"
	eventually 30 grep -Eq "$1" /tmp/daemon.log
}

# SPDX-License-Identifier: GPL-2.0
# shellcheck shell=bash
# Bash completion for pagewright. It takes its words from the program's own help.

_pagewright_words() {
	local tool=${COMP_WORDS[0]} command=${COMP_WORDS[1]} word=$1 previous=$2

	if [ "$COMP_CWORD" -eq 1 ]; then
		"$tool" --help | awk '/^  [a-z]/ { print $1 }'
	elif [ "$previous" = --backend ]; then
		echo ftrace livepatch
	elif [ "$previous" = --policy ]; then
		"$tool" sim --help | awk 'listing { print $1 } /^Policies:/ { listing = 1 }'
	elif [ "$previous" = --cgroup ]; then
		compgen -d "/sys/fs/cgroup/${word#/}" | cut -c 15-
	elif [ "$previous" = --unit ]; then
		find /sys/fs/cgroup/system.slice -name '*.service' -printf '%f\n'
	elif [[ $word == -* ]]; then
		"$tool" "$command" --help | grep -o -- '--[a-z][a-z-]*'
	elif [[ $command == @(get|set) ]]; then
		"$tool" describe | awk -F '[ :]+' '/^  [a-z]/ { print $2 }'
	elif [[ $command == @(enable|disable|load|unload|describe|trial) ]]; then
		"$tool" describe | awk '/^[a-z]/ { print $1 }'
	fi
} 2>/dev/null

_pagewright() {
	local word=${COMP_WORDS[COMP_CWORD]}

	mapfile -t COMPREPLY < <(compgen -W \
		"$(_pagewright_words "$word" "${COMP_WORDS[COMP_CWORD - 1]}")" -- "$word")
}

complete -o default -F _pagewright pagewright

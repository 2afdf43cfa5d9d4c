# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# For selftests in shell. Source it, build a topology, name each case with
# "run_case FUNCTION [ARGUMENT...]", and end with "finish". A case, like the
# test around it, fails at its first failing command.

set -eEuo pipefail

PATIENCE=120 # seconds; only a failure takes so long
WORK=$(mktemp -d)
OUT=${OUT:-$WORK}
cases=0
failures=0

note() {
	printf '%s\n' "$*" | sed 's/^/# /' >&2
}

fail() {
	note "$*"
	return 1
}

# check_eq GOT WANT WHAT
check_eq() {
	[ "$1" = "$2" ] || fail "$3: got '$1', want '$2'"
}

# check_in TEXT PATTERN
check_in() {
	grep -Eq -- "$2" <<<"$1" || fail "no '$2' in: $1"
}

# wait_for COMMAND...: poll until it succeeds.
wait_for() {
	local deadline=$((SECONDS + PATIENCE))

	until "$@" &>/dev/null; do
		((SECONDS < deadline)) || fail "timed out waiting for: $*" || return
		sleep 0.1
	done
}

# netns_add NAME...: each variable NAME gets the name of a new namespace.
netns_add() {
	local name

	for name; do
		printf -v "$name" %s "$name-$$"
		ip netns add "${!name}"
		echo "${!name}" >>"$WORK/namespaces"
		ip -n "${!name}" link set lo up
	done
}

# inside NAMESPACE COMMAND...
inside() {
	ip netns exec "$@"
}

# veth LINK NAMESPACE ADDRESS NAMESPACE ADDRESS: both ends are called LINK.
veth() {
	ip -n "$2" link add "$1" type veth peer name "$1" netns "$4"
	ip -n "$2" -batch - <<<"address add $3 dev $1"$'\n'"link set $1 up"
	ip -n "$4" -batch - <<<"address add $5 dev $1"$'\n'"link set $1 up"
}

# ping_each NAMESPACE ADDRESS COUNT: one at a time, since ping waits for the last
# answer of a series only twice as long as for the others.
ping_each() {
	local i

	for ((i = 0; i < $3; i++)); do
		inside "$1" ping -q -c1 -W"$PATIENCE" "$2" >/dev/null
	done
}

# udp_listening NAMESPACE PORT
udp_listening() {
	[ "$(ss -N "$1" -Hlun "sport = $2")" ]
}

# start NAME NAMESPACE COMMAND...: in the background, into $WORK/NAME.log.
start() {
	ip netns exec "${@:2}" &>"$WORK/$1.log" </dev/null &
	echo $! >"$WORK/$1.pid"
	disown
}

# A process that an ended case started stays a zombie if nothing reaps it.
ended() {
	local state

	! read -r _ _ state _ 2>/dev/null <"/proc/$1/stat" || [ "$state" = Z ]
}

# stop NAME [SIGNAL]
stop() {
	local pid

	pid=$(<"$WORK/$1.pid")
	kill "-${2:-TERM}" "$pid" 2>/dev/null || true
	wait_for ended "$pid"
	rm "$WORK/$1.pid"
}

# logged NAME PATTERN: wait until the process has printed it.
logged() {
	wait_for grep -Eq -- "$2" "$WORK/$1.log"
}

# agent_start NAME NAMESPACE <CONFIGURATION: the [agent] section is added.
agent_start() {
	printf '[agent]\nstate-dir = %s\n\n%s\n' "$WORK/$1" "$(cat)" >"$WORK/$1.conf"
	gsnd -t -c "$WORK/$1.conf" >/dev/null
	start "$1" "$2" gsnd -c "$WORK/$1.conf"
	wait_for gsn -S "$WORK/$1/control" peer show
}

# sgsnemu_start NAMESPACE NETWORK: from 192.0.2.2 to 192.0.2.1, with a route for its mobile.
sgsnemu_start() {
	start sgsnemu "$1" env -C "$WORK" stdbuf -oL sgsnemu -l 192.0.2.2 -r 192.0.2.1 \
		--createif --tun-device tun0
	logged sgsnemu 'Received create PDP context response'
	ip -n "$1" link set tun0 up
	wait_for ip -n "$1" route add "$2" dev tun0
	# sgsnemu 1.13 writes a packet to its device only when it next reads one. So we
	# keep giving it packets, which it drops for their source address.
	ip -n "$1" route add 203.0.113.1 dev tun0 src 192.0.2.2
	start nudge "$1" ping -q -i 0.3 -w 1800 203.0.113.1
	logged sgsnemu 'Dropping packet'
	# It also drops what comes before it has seen the device go up.
	! grep -q NETDEV "$WORK/sgsnemu.log" || logged sgsnemu 'state changed: UP'
}

# capture_start NAME NAMESPACE LINK [FILTER]: the host checks $OUT/NAME.pcap.
capture_start() {
	start "$1" "$2" tcpdump -Z root --immediate-mode -Uni "$3" -w "$OUT/$1.pcap" "${@:4}"
	logged "$1" 'listening on'
}

# captured NAME COUNT FILTER: that many frames are in the file by now.
captured() {
	(($(tcpdump -Z root -qnr "$OUT/$1.pcap" "$3" | wc -l) >= $2))
}

# capture_expect NAME RULE...: see Documentation/internals/testing.rst.
capture_expect() {
	printf '%s\n' "${@:2}" >>"$OUT/$1.expect"
}

report_error() {
	note "${BASH_SOURCE[1]}:${BASH_LINENO[0]}: $BASH_COMMAND"
}

run_case() {
	local status

	((cases++)) || echo 'KTAP version 1'
	# In a condition, the subshell would not stop at a failure.
	set +e
	trap - ERR
	(
		set -e
		trap report_error ERR
		"$@"
	)
	status=$?
	set -e
	trap report_error ERR
	if ((status)); then
		failures=$((failures + 1))
		printf 'not '
	fi
	echo "ok $cases $*"
}

finish() {
	echo "1..$cases"
	exit $((failures > 0))
}

clean_up() {
	local status=$? file

	set +e
	trap - ERR
	for file in "$WORK"/*.log; do
		[ "$status" = 0 ] || [ ! -s "$file" ] || note "$(tail -vn 30 "$file")"
	done
	for file in "$WORK"/*.pid; do
		[ ! -e "$file" ] || stop "$(basename "$file" .pid)" KILL
	done
	[ ! -e "$WORK/namespaces" ] || xargs -n1 ip netns del <"$WORK/namespaces"
	rm -rf "$WORK"
	exit "$status"
} 2>&1

trap report_error ERR
trap clean_up EXIT
trap 'exit 1' INT TERM

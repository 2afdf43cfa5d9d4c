# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# A network for the cost of a whole gateway, from raw frames to raw frames:
#
#   wire namespace      gateway namespace       wire namespace
#   gi -------------- gi -> tun (ggsn) -> gn -------------- gn     downlink
#
# The wire's ends send from XDP, and count and drop in XDP. The gateway's ends
# run XDP too, as a card's driver would: the fast path, or a program that passes.

# shellcheck source=tools/bench.d/lib.sh
. "$(dirname "$0")/lib.sh"

FRAMES=12800
WARM_UP=1280
declare gw wire
declare -A entry=([down]=gi [up]=gn) exit=([down]=gn [up]=gi) generator

build_network() {
	local side

	router gw
	router wire
	inside "$gw" sysctl -qw net.ipv6.conf.default.{disable_ipv6,accept_dad}=0 \
		net.ipv6.conf.all.forwarding=1
	for side in gi gn; do
		ip -n "$gw" link add $side address 02:00:00:00:00:01 up type veth \
			peer $side netns "$wire"
		ip -n "$wire" link set $side up
		inside "$wire" frames attach $side drop
		inside "$gw" ethtool -K $side gro on
	done
	ip -n "$gw" -batch - <<-END
		address add 198.51.100.1/24 dev gi
		address add 2001:db8:100::1/64 dev gi
		address add 192.0.2.1/24 dev gn
		address add 2001:db8:2::1/64 dev gn
		neighbour add 198.51.100.2 lladdr 02:00:00:00:00:02 dev gi
		neighbour add 2001:db8:100::2 lladdr 02:00:00:00:00:02 dev gi
		neighbour add 192.0.2.2 lladdr 02:00:00:00:00:02 dev gn
		neighbour add 2001:db8:2::2 lladdr 02:00:00:00:00:02 dev gn
		route add default via 198.51.100.2
		route add default via 2001:db8:100::2
	END
	# Let the gateway finish announcing its IPv6 addresses.
	sleep 5
}

# program NAME: run this one of the helper's on both of the gateway's ends
program() {
	inside "$gw" frames attach gi "$1" gn
	inside "$gw" frames attach gn "$1" gi
}

# fast MODE: in mode xdp, the fast paths take the place of the helper's programs
fast() {
	local side

	for side in gi gn; do
		[ "$1" != xdp ] || ip -n "$gw" link set $side xdp off
		gsn -n "$gw" fastpath add dev $side mode "$1"
	done
}

slow() {
	gsn -n "$gw" fastpath flush
	program pass
}

# send WAY VERSION SESSIONS
send() {
	inside "$wire" frames send "${entry[$1]}" $FRAMES "$3" "$1" "$2"
}

# calibrate VERSION...: what a frame costs if the gateway drops it at once
calibrate() {
	local way version

	program drop
	for version; do
		for way in down up; do
			generator[$way$version]=$(send $way "$version" 1000)
		done
	done
	program pass
}

carried_by_xdp() {
	gsn -n "$gw" -j fastpath show |
		jq '[.[] | select(.mode == "xdp").counters | .encapsulated + .decapsulated] | add // -1'
}

# measure CASE SUBJECT WAY [VERSION [SESSIONS]]
measure() {
	local way=$3 version=${4:-4} arrived carried cost

	progress "$2: $1"
	arrived=$(statistic "$wire" "${exit[$way]}" rx_packets)
	carried=$(carried_by_xdp)
	cost=$(send "$way" "$version" "${5:-1000}")
	arrived=$(($(statistic "$wire" "${exit[$way]}" rx_packets) - arrived))
	# The gateway may add a report of its own multicast groups.
	((arrived >= WARM_UP + FRAMES && arrived < WARM_UP + FRAMES + 5)) ||
		die "$arrived of $((WARM_UP + FRAMES)) frames arrived"
	((carried < 0 || $(carried_by_xdp) - carried == WARM_UP + FRAMES)) ||
		die "frames took the usual path"
	result "$1" "$2" $((cost - generator[$way$version]))
}

# both_ways PREFIX SUBJECT [VERSION [SESSIONS]]
both_ways() {
	measure "$1-down" "$2" down "${@:3}"
	measure "$1-up" "$2" up "${@:3}"
}

# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# A network for single packets. pktgen injects on a dummy device, and another
# counts what comes out:
#
#   access namespace              gateway namespace
#   ms -> tun (sgsn) -> veth ---- veth -> tun (ggsn) -> gi     uplink
#                                 gi   -> tun (ggsn) -> gn     downlink

# shellcheck source=tools/bench.d/lib.sh
. "$(dirname "$0")/lib.sh"

declare gw access

# build_network SESSIONS: all but the gateway's tunnel
build_network() {
	router gw
	router access
	dummy "$gw" gi 198.51.100.1/24
	dummy "$gw" gn 192.0.2.254/24
	dummy "$access" ms 10.255.255.254/8
	ip -n "$gw" link add veth address 02:00:00:00:00:02 up type veth peer veth netns "$access"
	ip -n "$gw" addr add 203.0.113.1/24 dev veth
	ip -n "$gw" addr add 192.0.2.1/32 dev gn
	ip -n "$access" addr add 203.0.113.2/24 dev veth
	ip -n "$access" link set veth up
	ip -n "$access" neigh add 203.0.113.1 lladdr 02:00:00:00:00:02 dev veth
	ip -n "$access" route add 192.0.2.1 via 203.0.113.1

	progress "installing the sender's $1 contexts"
	tunnel "$access" gsn sgsn 203.0.113.2
	fill "$access" gsn 0 "$1" 192.0.2.1
	ip -n "$access" route add 198.51.100.0/24 dev tun
}

# without_tunnel COMMAND...: meanwhile the gateway forwards uplink G-PDUs as they are
without_tunnel() {
	ip -n "$gw" addr del 192.0.2.1/32 dev gn
	gateway "$gw" plain
	ip -n "$gw" route add 192.0.2.1 via 198.51.100.2
	"$@"
	gateway_del "$gw" plain
	ip -n "$gw" route del 192.0.2.1
	ip -n "$gw" addr add 192.0.2.1/32 dev gn
}

# injector NS DEVICE COUNT SIZE: prepare to inject packets of $flow
injector() {
	generator "$1" "$2" 0 "xmit_mode netif_receive" "count $3" "pkt_size $4" \
		"dst_mac 02:00:00:00:00:01" "${flow[@]}"
	# Let tables finish growing, and memory be freed.
	sleep 2
}

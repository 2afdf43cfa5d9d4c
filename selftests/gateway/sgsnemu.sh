#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# Osmocom's sgsnemu, with its default options, against our GGSN. Those ask for
# NSAPI 0 and a QoS of three octets.
#
#   sgsnemu ---- gn ---- gsnd ---- gi ---- server
#  192.0.2.2         192.0.2.1          198.51.100.2

# shellcheck disable=SC2154,SC2317
. ../lib.sh

netns_add sgsn ggsn server
veth gn "$sgsn" 192.0.2.2/24 "$ggsn" 192.0.2.1/24
veth gi "$ggsn" 198.51.100.1/24 "$server" 198.51.100.2/24
ip -n "$server" route add default via 198.51.100.1
inside "$ggsn" sysctl -qw net.ipv4.ip_forward=1
agent_start ggsn "$ggsn" <<END
[ggsn]
listen = 192.0.2.1

[apn internet]
pool = 10.45.0.0/16
dns = 192.0.2.53
END
capture_start gn "$ggsn" gn udp

contexts() {
	gsn -j -s -n "$ggsn" pdp show
}

activates() {
	sgsnemu_start "$sgsn" 198.51.100.0/24
	check_eq "$(contexts | jq -c 'map(.nsapi)')" '[0]' "the contexts' NSAPIs"
	check_in "$(gsn -n "$ggsn" session show)" 240010123456789
}

pings_without_loss() {
	ping_each "$sgsn" 198.51.100.2 10
	capture_expect gn 'count 10 gtp && icmp.type == 8' 'count 10 gtp && icmp.type == 0'
}

deactivates() {
	stop sgsnemu INT
	stop nudge
	check_eq "$(contexts)" '[]' "the contexts"
	check_eq "$(gsn -j -n "$ggsn" session show)" '[]' "the sessions"
	wait_for captured gn 1 'udp port 2123 and udp[9] = 21'
	capture_expect gn 'count 1+ gtp.message == 17 && gtp.cause == 128' \
		'count 1+ gtp.message == 21 && gtp.cause == 128' 'count 0 gtp.cause > 128'
}

run_case activates
run_case pings_without_loss
run_case deactivates
finish

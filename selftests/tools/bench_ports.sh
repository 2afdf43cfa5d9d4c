#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# tools/bench --ports, with a veth pair for the two interfaces and their cable.
# This checks that it works and tidies up, not how fast anything is.

# shellcheck source=selftests/lib.sh
. "$(dirname "$0")/../lib.sh"

bench=$(dirname "$0")/../../tools/bench
declare host

measures_each_subject() {
	local subjects

	inside "$host" "$bench" --ports near far --queues 1 --seconds 2 --json >"$WORK/run.json"
	subjects=$(jq -r '[.results | to_entries[] | select(.key | endswith("-64")) |
		"\(.key):\(.value | map_values(select(. > 0)) | keys | join(","))"] | join(" ")' \
		"$WORK/run.json")
	check_eq "$subjects" "wire-64:gsn,gtp,plain wire-up-64:gsn,gtp wire-up-ingress-64:gsn \
wire-xdp-64:gsn wire-up-xdp-64:gsn" subjects
	check_in "$("$bench" --show "$WORK/run.json")" '^Downlink, 1,400 bytes .* gtp '
}

gives_the_interfaces_back() {
	check_eq "$(ip -n "$host" -j link show type veth | jq -c 'map(.ifname) | sort')" \
		'["far","near"]' interfaces
	check_eq "$(ip netns | sed -n /gsn-bench/p)" "" namespaces
}

refuses_an_interface_in_use() {
	local message

	ip -n "$host" addr add 192.0.2.9/24 dev far
	message=$(! inside "$host" "$bench" --ports near far 2>&1)
	check_in "$message" 'far has an address'
}

netns_add host
ip -n "$host" link add near numtxqueues 2 numrxqueues 2 type veth \
	peer far numtxqueues 2 numrxqueues 2
# XDP can send only to an end of a veth that polls, and sees no offload.
inside "$host" ethtool -K near gro on tx off txvlan off >/dev/null

run_case measures_each_subject
run_case gives_the_interfaces_back
run_case refuses_an_interface_in_use
finish

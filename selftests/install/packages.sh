#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The packages, from Documentation/guides/first-gateway.rst to their removal.
#
#   lab ---- gn ---- this host ---- eth0 ---- outside, with no route to mobiles
# 192.0.2.2         192.0.2.1                198.51.100.2

# shellcheck disable=SC2317 source-path=SCRIPTDIR/..
. ./common.sh

wait_for_systemd
export DEBIAN_FRONTEND=noninteractive
echo 'APT::Get::Assume-Yes "true";' >/etc/apt/apt.conf.d/yes
ip netns add outside
ip link add eth0 up type veth peer name eth0 netns outside
ip address add 198.51.100.1/24 dev eth0
ip -n outside address add 198.51.100.2/24 dev eth0
ip -n outside link set eth0 up

# page_commands first|later
page_commands() {
	cd gsn
	bash -eux -o pipefail "../$1-commands"
}

dkms_has_built_the_module() {
	check_in "$(dkms status)" '^gsn/.*: installed'
	check_in "$(modinfo -n gsn)" /dkms/
}

agent_has_only_net_admin() {
	local status

	status=$(<"/proc/$(agent_pid)/status")
	check_in "$status" "^Uid:.$(id -u gsn)\b"
	check_in "$status" '^CapBnd:.0*1000$'
	check_in "$status" '^Seccomp:.2'
	systemd-analyze security --threshold=25 --no-pager gsnd | tail -n1
	check_eq "$(systemd-analyze verify gsnd.service 2>&1)" '' "complaints about the unit"
}

sgsnemu_pings_through_nat() {
	sgsnemu_start lab 198.51.100.0/24
	pings 198.51.100.2
}

# reload_refuses LINE COMPLAINT
reload_refuses() {
	cp /etc/gsn/gsnd.conf "$WORK"
	echo "$1" >>/etc/gsn/gsnd.conf
	if systemctl reload gsnd; then fail "the reload succeeded"; fi
	cp "$WORK/gsnd.conf" /etc/gsn
	systemctl is-active gsnd
	check_in "$(journalctl --sync && journalctl -u gsnd)" "gsnd.conf:[0-9]+.*$2"
	systemctl reload gsnd
}

reload_refuses_a_wrong_file() {
	reload_refuses 'pol = 10.47.0.0/16' pol
}

# Only the running agent can tell; "gsnd -t" passes the file.
reload_refuses_the_hosts_network() {
	reload_refuses 'pool = 198.51.100.0/25' 'the network of eth0'
}

replaced() {
	[ "$(agent_pid)" != "$1" ] && systemctl is-active gsnd
}

# session_outlives COMMAND...: which must end the agent.
session_outlives() {
	local pid before query='map({imsi, address, teid})'

	pid=$(agent_pid)
	before=$(gsn -j session show | jq -c "$query")
	check_in "$before" 240010123456789
	"$@"
	wait_for replaced "$pid"
	check_eq "$(gsn -j session show | jq -c "$query")" "$before" "the sessions"
	pings 198.51.100.2
}

an_upgrade() {
	dpkg-deb -R gsn/build/deb/gsn-tools_*.deb "$WORK/newer"
	sed -i '/^Version:/s/$/+1/' "$WORK/newer/DEBIAN/control"
	dpkg-deb -Znone -b "$WORK/newer" "$WORK/newer.deb"
	dpkg -i "$WORK/newer.deb"
}

the_watchdog() {
	kill -STOP "$(agent_pid)"
	pings 198.51.100.2
}

removal_stops_the_agent() {
	dpkg --purge gsn-tools gsn-dkms
	check_eq "$(agent_pid)" 0 "the agent's process"
	check_eq "$(dkms status)" '' "DKMS's modules"
}

run_case page_commands first
run_case dkms_has_built_the_module
run_case page_commands later
run_case agent_has_only_net_admin
run_case sgsnemu_pings_through_nat
run_case reload_refuses_a_wrong_file
run_case reload_refuses_the_hosts_network
run_case session_outlives an_upgrade
run_case session_outlives the_watchdog
run_case removal_stops_the_agent
((failures == 0)) || journalctl --no-pager -n60 -u gsnd -u gsn-lab
finish

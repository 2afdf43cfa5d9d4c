#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# The image of the Containerfile, run as Documentation/guides/hosts.rst says.
#
#   lab ---- gn ---- this host, whose network the container shares
# 192.0.2.2         192.0.2.1

# shellcheck disable=SC2317 source-path=SCRIPTDIR/..
. ./common.sh

# What an init system would have set up. An overlay cannot lie on another.
mount -t cgroup2 none /sys/fs/cgroup
mkdir -p /var/lib/containers /etc/gsn
mount -t tmpfs none /var/lib/containers
cat >/etc/containers/containers.conf <<END
[containers]
default_ulimits = []
[engine]
cgroup_manager = "cgroupfs"
events_logger = "none"
END
sudo() { "$@"; }
export -f sudo

add_lab
cat >/etc/gsn/gsnd.conf <<END
[ggsn]
listen = 192.0.2.1
[apn internet]
pool = 10.45.0.0/16
END

sessions() {
	podman exec gsn gsn -j session show | jq -c 'map({imsi, address, teid})'
}

page_commands() {
	podman load -qi image.tar
	rm image.tar
	bash -eux first-commands
	wait_for sessions
}

agent_has_only_net_admin() {
	check_in "$(podman exec gsn cat /proc/1/status)" '^CapEff:.0*1000$'
}

session_outlives_the_container() {
	local before

	before=$(sessions)
	check_in "$before" 240010123456789
	podman rm -f gsn
	pings 10.45.0.1
	bash -eux first-commands
	wait_for sessions
	check_eq "$(sessions)" "$before" "the sessions"
}

run_case page_commands
run_case agent_has_only_net_admin
run_case sgsnemu_start lab 10.45.0.1
run_case pings 10.45.0.1
run_case session_outlives_the_container
((failures == 0)) || podman logs gsn
finish

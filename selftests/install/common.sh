# shellcheck shell=bash source-path=SCRIPTDIR/..
# SPDX-License-Identifier: GPL-2.0-or-later
#
# For the tests of tools/check --install, which run in a guest.
. ./lib.sh

add_lab() {
	ip netns add lab
	ip link add gn up type veth peer name gn netns lab
	ip address add 192.0.2.1/24 dev gn
	ip -n lab address add 192.0.2.2/24 dev gn
	ip -n lab link set gn up
}

# pings ADDRESS: from sgsnemu's mobile.
pings() {
	ping_each lab "$1" 5
}

agent_pid() {
	systemctl show -P MainPID gsnd
}

wait_for_systemd() {
	wait_for test -S /run/systemd/private
	systemctl start basic.target
}

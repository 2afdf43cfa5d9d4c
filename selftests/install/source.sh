#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# A fresh clone: the README's commands, and "make install" with the clone gone.
#
#   lab ---- gn ---- this host
# 192.0.2.2         192.0.2.1

# shellcheck disable=SC2317 source-path=SCRIPTDIR/..
. ./common.sh

tar xf clone.tar -C /srv

# In namespaces of their own, so that whatever they leave ends with them.
readme_works() {
	unshare --net --pid --mount-proc --fork bash -euxc '
		ip link set lo up
		for folder in /run /var/lib; do mount -t tmpfs none $folder; done
		cd /srv/gsn
		eval "$1"' readme "$(<commands)"
	rmmod gsn
}

installs() {
	make -C /srv/gsn install install-module
	rm -r /srv/gsn
	systemd-sysusers
	systemctl daemon-reload
	check_in "$(gsn --version; gsnd --version)" '^gsnd [0-9]'
	ls /usr/local/share/man/man{8/gsn.8,8/gsnd.8,5/gsnd.conf.5}
	bash -ec '. /usr/local/share/bash-completion/completions/gsn; complete -p gsn'
}

service_starts() {
	ip netns add lab
	ip link add gn up type veth peer name gn netns lab
	ip address add 192.0.2.1/24 dev gn
	ip -n lab address add 192.0.2.2/24 dev gn
	ip -n lab link set gn up
	install -Dm644 /usr/local/share/doc/gsn/examples/ggsn.conf /etc/gsn/gsnd.conf
	systemctl start gsnd
}

run_case readme_works
run_case installs
run_case service_starts
run_case sgsnemu_activates 10.45.0.1
run_case pings 10.45.0.1
((failures == 0)) || journalctl --no-pager -n60 -u gsnd
finish

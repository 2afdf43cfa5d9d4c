#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# A fresh clone: the README's commands, and "make install" with the clone gone.
#
#   lab ---- gn ---- this host
# 192.0.2.2         192.0.2.1

# shellcheck disable=SC2317 source-path=SCRIPTDIR/..
. ./common.sh

wait_for_systemd
tar xf clone.tar -C /srv

# The first commands end with gsnd in the foreground, so the rest get another shell.
readme_works() {
	local first

	cd /srv/gsn
	setsid bash -eux "$OUT/first-commands" &>"$WORK/readme.log" &
	first=$!
	until grep -q 'is ready' "$WORK/readme.log"; do
		kill -0 "$first"
		sleep 1
	done
	bash -eux "$OUT/later-commands"
	kill -TERM -- "-$first"
	wait_for no_agent
	rmmod gsn
	rm -r /var/lib/gsn
}

no_agent() {
	! pidof gsnd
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
	add_lab
	install -Dm644 /usr/local/share/doc/gsn/examples/ggsn.conf /etc/gsn/gsnd.conf
	systemctl start gsnd
}

run_case readme_works
run_case installs
run_case service_starts
run_case sgsnemu_start lab 10.45.0.1
run_case pings 10.45.0.1
((failures == 0)) || journalctl --no-pager -n60 -u gsnd
finish

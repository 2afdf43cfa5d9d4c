#!/bin/bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# tools/demo shows what it says that it shows.

# shellcheck disable=SC2317
. ../lib.sh

runs() {
	TERM=dumb unshare --net --mount bash -c \
		'mount -t tmpfs none /run/netns && ip link set lo up && exec ../../tools/guest/demo' \
		&>"$WORK/demo.log"
}

shows() {
	grep -Eq "$1" "$WORK/demo.log"
}

mkdir -p /run/netns
run_case runs
run_case shows '3 received'
run_case shows '^INVITE$'
run_case shows 'down packets 1 bytes 35 '
run_case shows 'down packets 5 bytes 420 '
run_case shows '^1729 kWh$'
run_case shows '10.46.0.7 .* network-requested'
cp "$WORK/demo.log" "$OUT/"
finish

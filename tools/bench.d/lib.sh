# shellcheck shell=bash
# SPDX-License-Identifier: GPL-2.0-or-later
#
# What the benchmarks share. Each prints lines of "RESULT CASE SUBJECT VALUE",
# and its progress on standard error.

set -euo pipefail

RATES='mbr-down 100gbit mbr-up 100gbit'
namespaces=()
scratch=$(mktemp -d)

clean_up() {
	local ns

	for ns in "${namespaces[@]}"; do
		ip netns del "$ns"
	done
	rm -rf "$scratch"
}
trap clean_up EXIT

die() {
	echo "${0##*/}: $*" >&2
	exit 1
}

progress() {
	echo "$*" >&2
}

result() {
	echo "RESULT $*"
}

inside() {
	ip netns exec "$@"
}

# router VARIABLE: make a forwarding namespace, and put its name there.
router() {
	local name=gsn-bench-$1-$$

	ip netns add "$name"
	namespaces+=("$name")
	printf -v "$1" %s "$name"
	inside "$name" sysctl -qw net.ipv4.ip_forward=1 net.ipv6.conf.default.disable_ipv6=1 \
		net.ipv4.conf.{all,default}.{rp_filter,send_redirects}=0
	ip -n "$name" link set lo up
}

# dummy NS NAME ADDRESS
dummy() {
	ip -n "$1" link add "$2" address 02:00:00:00:00:01 up type dummy
	ip -n "$1" addr add "$3" dev "$2"
}

# statistic NS DEVICE NAME
statistic() {
	inside "$1" cat "/sys/class/net/$2/statistics/$3"
}

# mobile N: the address of session N, from 0
mobile() {
	echo "10.$(($1 >> 16)).$(($1 >> 8 & 255)).$(($1 & 255))"
}

# contexts FIRST END PEER: a batch that gives session N one context, with TEID N + 1
contexts() {
	awk -v first="$1" -v end="$2" -v rest="peer $3 $RATES" 'BEGIN {
		for (n = first; n < end; n++)
			printf "pdp add dev tun ms 10.%d.%d.%d teid %d peer-teid %d %s\n",
				n / 65536, n / 256 % 256, n % 256, n + 1, n + 1, rest
	}'
}

# tunnel NS gsn|gtp ROLE LOCAL: the link "tun". Mainline gets its largest table.
tunnel() {
	if [ "$2" = gsn ]; then
		gsn -n "$1" link add tun role "$3" local "$4"
	else
		ip -n "$1" link add tun mtu 1464 up type gtp role "$3" hsize 65535
	fi
}

# fill NS gsn|gtp FIRST END PEER
fill() {
	if [ "$2" = gsn ]; then
		contexts "$3" "$4" "$5" | gsn -n "$1" -batch -
	else
		inside "$1" gtp_fill tun "$5" "$3" "$4"
	fi
}

# gateway NS plain|gsn|gtp SESSIONS: send 10.0.0.0/8 to 192.0.2.2, tunnelled or not
gateway() {
	if [ "$2" = plain ]; then
		ip -n "$1" route add 10.0.0.0/8 via 192.0.2.2
		return
	fi
	tunnel "$1" "$2" ggsn 192.0.2.1
	fill "$1" "$2" 0 "$3" 192.0.2.2
	ip -n "$1" route add 10.0.0.0/8 dev tun
}

# gateway_del NS plain|gsn|gtp
gateway_del() {
	if [ "$2" = plain ]; then
		ip -n "$1" route del 10.0.0.0/8
	else
		ip -n "$1" link del tun
	fi
}

# filtered SESSIONS CONTEXTS FILTERS: a batch. Each filter fails on the last thing
# that is compared, but for the last filter of the last context.
filtered() {
	awk -v sessions="$1" -v contexts="$2" -v filters="$3" -v rates="$RATES" 'BEGIN {
		for (n = 0; n < sessions; n++) for (c = 0; c < contexts; c++) {
			printf "pdp add dev tun ms 10.0.%d.%d nsapi %d teid %d peer 192.0.2.2 peer-teid 1 %s",
				n / 256, n % 256, 5 + c, ++teid, rates
			for (f = 0; f < filters; f++)
				printf " filter id %d prec %d dir down proto udp remote 192.0.0.0/4" \
					" local-port 1-1023 remote-port %d", f, c * filters + f,
					c == contexts - 1 && f == filters - 1 ? 9 : 1000 + c * filters + f
			print ""
		}
	}'
}

# Slabs, and the tables that outgrow them.
kernel_bytes() {
	sleep 2
	awk '/^(SUnreclaim|VmallocUsed):/ { sum += $2 } END { printf "%.0f\n", sum * 1024 }' \
		/proc/meminfo
}

# pktgen NS FILE COMMAND...
pktgen() {
	# shellcheck disable=SC2016
	inside "$1" bash -ec 'for command; do echo "$command" >"/proc/net/pktgen/$0"; done' "${@:2}"
}

# generator NS DEVICE CPU SETTING...: set up the generator DEVICE@CPU
generator() {
	pktgen "$1" "kpktgend_$3" rem_device_all "add_device $2@$3"
	pktgen "$1" "$2@$3" "flag NO_TIMESTAMP" "${@:4}"
}

# to_mobiles FIRST END: set $flow to pktgen's settings for downlink packets
to_mobiles() {
	# shellcheck disable=SC2034
	flow=("src_min 198.51.100.2" "src_max 198.51.100.2" "flag IPDST_RND"
		"dst_min $(mobile "$1")" "dst_max $(mobile $(($2 - 1)))")
}

# from_mobiles SESSIONS: set $flow to pktgen's settings for uplink packets
from_mobiles() {
	# shellcheck disable=SC2034
	flow=("dst_min 198.51.100.2" "dst_max 198.51.100.2" "flag IPSRC_RND"
		"src_min 10.0.0.0" "src_max $(mobile $(($1 - 1)))")
}

# generate NS: run the generators, and print the longest time in microseconds
generate() {
	pktgen "$1" pgctrl start
	# shellcheck disable=SC2016
	inside "$1" sh -c 'cat /proc/net/pktgen/*@*' |
		awk -F'[ (]' '/^Result: OK/ && $3 > most { most = $3 } END { print most }'
}

modprobe -a gsn gtp pktgen dummy veth

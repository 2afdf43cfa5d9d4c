#!/usr/bin/python3
# SPDX-License-Identifier: GPL-2.0-or-later
"""gsn against the module. What it did is read back with the tests' own netlink client.

    [gw] gsn0 -- gn 192.0.2.1 ------- 192.0.2.2 gn [peer]
                    2001:db8::1       2001:db8::2
"""

import json
import os
import signal
import subprocess

from lib import (Module, Netns, case, cases, check, check_eq, check_in, defer, gsn, gsn_refused,
                 main, packet, run, scratch, veth, wait_eq, wait_for)
from lib.faults import module_absent
from lib.uapi import F_DHCP, F_HOLD, F_SEQUENCE, tft

FIXTURE = os.path.join(os.path.dirname(__file__), "../fixtures/saved-contexts-v1.txt")
NOBODY = 65534

LINK = "link add gsn0 role ggsn local 192.0.2.1"
PRIMARY = ("pdp add dev gsn0 ms 10.45.0.2 nsapi 5 teid 100 peer 192.0.2.2 peer-teid 200 "
           "mbr-down 8mbit dscp af21")
SECONDARY = ("pdp add dev gsn0 ms 10.45.0.2 nsapi 6 teid 101 peer 192.0.2.2 peer-teid 201 "
             "filter id 1 prec 10 dir down proto udp remote 198.51.100.0/24 remote-port 5060-5069")


class Net:
    def __init__(self, *commands):
        self.gw, self.peer = Netns("gw"), Netns("peer")
        veth(self.gw, "gn", "192.0.2.1/24 2001:db8::1/64",
             self.peer, "gn", "192.0.2.2/24 2001:db8::2/64")
        if commands:
            self.batch(*commands)
            self.link = Module(self.gw).link("gsn0")

    def text(self, command, **options):
        return self.gw.run(f"gsn {command}", **options).stdout

    def batch(self, *lines, options="", status=0):
        return self.gw.run(f"gsn {options} -batch -", stdin="\n".join(lines), status=status)

    def teids(self):
        return [context["teid"] for context in self.link.contexts()]


def add(teid, ms=None):
    ms = ms or f"10.45.{teid >> 8}.{teid & 255}"
    return f"pdp add dev gsn0 ms {ms} teid {teid} peer 192.0.2.2 peer-teid {teid}"


def write(data):
    path = f"{scratch()}/file"
    with open(path, "wb") as file:
        file.write(data if isinstance(data, bytes) else data.encode())
    return path


def check_has(got, **want):
    check_eq({key: got.get(key) for key in want}, want)


@case
def the_manuals_examples():
    net = Net()
    for command in (LINK, PRIMARY, SECONDARY, "pdp change dev gsn0 teid 101 peer 192.0.2.3",
                    "tft add dev gsn0 teid 101 id 2 prec 11 dir down proto tcp local-port 22"):
        check_eq(net.text(command), "")
    link = Module(net.gw).link("gsn0")
    check_has(link.pdp_get(teid=100), ms="10.45.0.2", nsapi=5, peer="192.0.2.2", peer_teid=200,
              mbr_down=8000000, dscp=18)
    check_has(link.pdp_get(teid=101), peer="192.0.2.3", peer_teid=201, filters=[
        tft(1, 10, "down", proto=17, remote="198.51.100.0/24", remote_port=(5060, 5069)),
        tft(2, 11, "down", proto=6, local_port=22)])
    check_eq(net.text("pdp get dev gsn0 from 198.51.100.7 to 10.45.0.2 proto udp sport 5060 "
                      "dport 4000"),
             "dev gsn0 ms 10.45.0.2 nsapi 6 teid 101 peer 192.0.2.3 peer-teid 201 direction down "
             "filter-id 1\n"
             "    filter id 1 prec 10 dir down proto udp remote 198.51.100.0/24 "
             "remote-port 5060-5069\n")
    check_eq(net.text("-s pdp show dev gsn0 teid 100"),
             "dev gsn0 ms 10.45.0.2 nsapi 5 teid 100 peer 192.0.2.2 peer-teid 200 mbr-down 8mbit "
             "dscp af21\n    up packets 0 bytes 0 dropped 0\n"
             "    down packets 0 bytes 0 dropped 0\n")
    check_eq(net.text("l"), "gsn0 role ggsn local 192.0.2.1 port 2152 mtu 1464 up contexts 2\n")


@case
def link_options_reach_the_kernel():
    net = Net()
    net.gw.vrf_add("blue", 10)
    net.text(f"{LINK} local 2001:db8::1 port 3000 underlay gn vrf blue mtu 1400 sequence on "
             "spread on csum on offload off guard-ports 22,9100 hold-packets 4 hold-bytes 64k "
             "hold-time 1.5s down")
    link = Module(net.gw).link("gsn0")
    options = dict(local="192.0.2.1", local6="2001:db8::1", port=3000, sequence=True, spread=True,
                   csum=True, fragment=False, hairpin=False, hold_packets=4, hold_bytes=65536,
                   hold_time=1500, guard_ports=[22, 9100], offload="off")
    check_has(link.options(), **options, underlay=net.gw.ifindex("gn"))
    check_has(gsn(net.gw, "link show gsn0")[0], **options, underlay="gn", vrf="blue", mtu=1400,
              up=False)

    net.text("link set dev gsn0 up novrf hairpin on sequence off guard-ports none")
    options.update(hairpin=True, sequence=False, guard_ports=[])
    check_has(gsn(net.gw, "link")[0], **options, vrf=None, up=True)
    net.text("link delete gsn0")
    check_eq(net.text("-j link show"), "[]\n")


@case
def links_and_namespaces():
    net = Net(f"{LINK} port 3000")
    run(f"gsn -n {net.gw.name} {LINK} netns {net.peer.name}")
    check_in("already", gsn_refused(net.gw, f"{LINK} netns {net.peer.name}"))
    check_eq(sorted(net.peer.links()), ["gn", "gsn0", "lo"])
    check_has(gsn(None, f"-n {net.peer.name} link show")[0], name="gsn0", foreign=True, up=True)
    check(net.gw.listening("udp", 2152), "the port is where the link was asked for")
    check_in('no network namespace "nowhere"', gsn_refused(None, "-n nowhere link"))
    check_in('no network namespace "nowhere"', gsn_refused(net.gw, f"{LINK} netns nowhere"))


@case
def drops_are_shown_by_name():
    net = Net(LINK)
    net.gw.route_add("10.45.0.0/16", dev="gsn0")
    net.gw.udp("192.0.2.1").sendto(b"x", ("10.45.0.9", 9))
    check_eq(gsn(net.gw, "link show")[0]["counters"]["tx_drop_no_session"], 1)
    check_in("\n    tx_drop_no_session 1\n", net.text("-s link show"))


@case
def context_settings_change_one_by_one():
    net = Net(LINK, f"{add(1)} ms 2001:db8:45::/64 sequence on dhcp on mbr-up 64kbit burst 250ms "
                    "threshold 1m peer-port 2153 record 01FF filter id 0 prec 0 spi 7")
    check_has(net.link.pdp_get(teid=1), ms6="2001:db8:45::", flags=F_SEQUENCE | F_DHCP, burst=250,
              mbr_up=64000, threshold=1 << 20, peer_port=2153, record=b"\1\xff")
    net.text("pdp change dev gsn0 teid 1 dhcp off hold on mbr-up 0 record none nofilter")
    check_has(net.link.pdp_get(teid=1), flags=F_SEQUENCE | F_HOLD, mbr_up=None, burst=250,
              record=None, filters=None)


@case
def filters_are_edited_singly():
    net = Net(LINK, PRIMARY, SECONDARY)
    done = net.batch("tft add dev gsn0 teid 101 id 2 prec 2 tos 4/0xfc filter id 3 prec 3 spi 9",
                     "tft replace dev gsn0 teid 101 id 2 prec 20 dir up local 10.45.0.2",
                     "tft del dev gsn0 teid 101 id 1", "tft show dev gsn0",
                     "tft flush dev gsn0 teid 101", "tft show")
    check_eq(sorted(done.stdout.splitlines()),
             ["dev gsn0 teid 101 id 2 prec 20 dir up local 10.45.0.2/32",
              "dev gsn0 teid 101 id 3 prec 3 dir both spi 9"])


@case
def get_builds_the_packet_that_is_described():
    matches = ["proto tcp local-port 22", "proto esp spi 7", "proto ah spi 8", "tos 0xb8/0xfc",
               "flow-label 5"]
    net = Net(LINK, f"{add(1)} ms 2001:db8:45::", f"{add(2, '10.45.0.1')} nsapi 6 " +
              " ".join(f"filter id {n} prec {n} {match}" for n, match in enumerate(matches)))
    v4, v6 = "from 198.51.100.7 to 10.45.0.1", "from 2001:db8:9::1 to 2001:db8:45::9"
    whole = packet.tcp("198.51.100.7", "10.45.0.1", dport=22).hex()
    asked = {f"{v4} proto tcp dport 22": 0, f"{v6} proto tcp dport 22": 0, f"packet {whole}": 0,
             f"{v4} proto tcp sport 22": None, v4: None, f"{v4} proto esp spi 7": 1,
             f"{v6} proto ah spi 8": 2, f"{v4} tos 0xb9": 3, f"{v6} tos 0xb8": 3,
             f"{v6} flow-label 5": 4}
    items = json.loads(net.batch(*(f"pdp get dev gsn0 {words}" for words in asked),
                                 options="-j").stdout)
    check_eq([(item["teid"], item.get("filter_id")) for item in items],
             [(1 if chosen is None else 2, chosen) for chosen in asked.values()])


@case
def inject_reaches_the_peer_and_del_tells_the_count():
    net = Net(LINK, f"{PRIMARY} ms 2001:db8:45::")
    peer = net.peer.udp("192.0.2.2", 2152)
    for words in "from 198.51.100.7 to 10.45.0.2 proto udp", "from ::2 to 2001:db8:45::1 proto tcp":
        net.text(f"pdp inject dev gsn0 teid 100 {words} dport 7")
        message = packet.Gtpu(peer.recv(2000))
        inner = packet.Ip(message.payload)
        check_eq((message.teid, inner.dport, inner.checksums_hold()), (200, 7, True))
    final, = gsn(net.gw, "pdp del dev gsn0 teid 100")
    check_has(final["stats"], down_packets=2, down_bytes=100)


@case
def show_and_flush_select():
    net = Net(LINK, LINK.replace("gsn0", "gsn1"), *map(add, range(1, 1001)),
              "pdp change dev gsn0 teid 7 peer 192.0.2.3", add(2000).replace("gsn0", "gsn1"))

    def shown(words):
        return [item["teid"] for item in gsn(net.gw, f"-p pdp show {words}")]

    check_eq(shown(""), [*range(1, 1001), 2000])
    check_eq([shown(words) for words in ("dev gsn1", "teid 5", "ms 10.45.0.6", "peer 192.0.2.3")],
             [[2000], [5], [6], [7]])
    net.text("pdp flush dev gsn0 peer 192.0.2.2")
    check_eq(net.teids(), [7])


@case
def dormant_addresses():
    net = Net(LINK, "dormant add dev gsn0 ms 10.45.0.2 record 07",
              "dormant add dev gsn0 ms 2001:db8:45::/64",
              "dormant change dev gsn0 ms 2001:db8:45::1 quiet forever")
    net.gw.route_add("10.45.0.0/16", dev="gsn0")
    net.gw.udp("192.0.2.1").sendto(b"x", ("10.45.0.2", 9))
    check_eq(gsn(net.gw, "dormant show dev gsn0 ms 10.45.0.2"),
             [{"dev": "gsn0", "ms": "10.45.0.2", "held": 1, "record": "07"}])
    check_eq(net.batch("dormant del dev gsn0 ms 10.45.0.2", "dormant", "dormant flush dev gsn0",
                       "dormant").stdout, "dev gsn0 ms 2001:db8:45:: held 0 quiet forever\n")


@case
def monitor_tells_changes_and_events():
    net = Net(LINK)
    with net.gw:
        monitor = subprocess.Popen(["gsn", "-j", "monitor"], text=True, stdout=subprocess.PIPE,
                                   stderr=subprocess.PIPE)
    defer(monitor.kill)
    check_in("listening", monitor.stderr.readline())

    def next_item():
        return json.loads(monitor.stdout.readline()[1:])

    net.text(f"{PRIMARY} threshold 1")
    check_has(next_item(), event="pdp-new", dev="gsn0", teid=100, ms="10.45.0.2")
    net.link.pdp_inject(teid=100, packet=packet.udp("198.51.100.7", "10.45.0.2"))
    check_has(next_item(), event="threshold", teid=100)
    net.peer.udp("192.0.2.2").sendto(packet.error_indication(200, "192.0.2.2"), ("192.0.2.1", 2152))
    check_has(next_item(), event="error-indication", peer="192.0.2.2", peer_teid=200)
    net.link.pdp_del(teid=100)
    check_has(next_item(), event="pdp-del", teid=100)
    net.link.delete()
    wait_eq(lambda: next_item()["event"], "link-del")
    monitor.send_signal(signal.SIGINT)
    check_eq((monitor.stdout.read(), monitor.wait()), ("]\n", 0))


@case
def monitor_tells_of_an_overrun_and_goes_on():
    net = Net(LINK, add(1))
    monitor = net.gw.start("gsn monitor config")
    monitor.wait_output("listening")
    monitor.signal(signal.SIGSTOP)
    net.link.pdp_set(teid=1, record=bytes(2048))
    net.link.module.batch("pdp_set", [{"ifindex": net.link.ifindex, "teid": 1, "dscp": 1}] * 6000)
    monitor.signal(signal.SIGCONT)
    monitor.wait_output("overrun\n")
    wait_for(lambda: net.link.pdp_set(teid=1, dscp=46) or "dscp ef" in monitor.output())


@case
def top_ranks_by_recent_traffic():
    net = Net(LINK, *map(add, (1, 2, 3)))
    net.link.pdp_new(teid=4, ms="10.45.0.4", peer="192.0.2.2", peer_teid=4,
                     stats={"down_packets": 1 << 30, "down_bytes": 1 << 40})
    net.gw.route_add("10.45.0.0/16", dev="gsn0")
    net.peer.udp("192.0.2.2", 2152)
    sender = net.gw.udp("192.0.2.1")

    def busiest(words):
        """The output of the first run that overlapped the traffic of both."""
        def attempt():
            top = net.gw.start(f"gsn {words} interval 200ms")
            while top.running():
                sender.sendto(bytes(1400), ("10.45.0.2", 9))
                for _ in range(3):
                    sender.sendto(b"", ("10.45.0.1", 9))
            check_eq(top.wait(), 0)
            return top.output()
        return attempt

    def order(words):
        return [item["teid"] for item in json.loads(busiest(f"-j top {words}")())]

    wait_eq(lambda: order(""), [2, 1])
    wait_eq(lambda: order("sort packets limit 1"), [1])
    wait_eq(lambda: [line.split()[:2] for line in busiest("top")().splitlines()],
            [["4", "contexts,"], [], ["DEV", "MS"], ["gsn0", "10.45.0.2"], ["gsn0", "10.45.0.1"]])


@cases(first=1, within_a_send=100, at_the_end_of_one=256, after_one=257, last=600)
def a_batch_ends_at_a_refusal(line):
    net = Net(LINK, add(5000))
    lines = [add(5000 if number == line else number) for number in range(1, 601)]
    path = write("\n".join([*lines, "banana", "link del gsn0"]))
    complaint, = gsn_refused(net.gw, f"-batch {path}").splitlines()
    check_in(f"gsn: {path}:{line}: ", complaint)
    check_eq(net.teids(), [*range(1, line), 5000])


@case
def a_batch_ends_at_a_wrong_word():
    net = Net(LINK)
    done = net.batch("# comment \\", add(1).replace(" peer ", " \\\n peer "), "",
                     f"{add(2)} \\\n dcsp ef", add(3), status=1)
    check_eq(done.stderr, 'gsn: standard input:5: unknown word "dcsp" (did you mean "dscp"?); '
                          'try "gsn pdp add help"\n')
    check_eq(net.teids(), [1])


@case
def force_goes_on_and_names_each_line():
    net = Net(LINK)
    done = net.batch(add(1), add(1), "banana", add(2), add(3).replace("gsn0", "gn"), add(2),
                     "pdp show", options="-force -j", status=2)
    check_eq([line.split(":")[2] for line in done.stderr.splitlines()], ["2", "3", "5", "6"])
    check_eq([item["teid"] for item in json.loads(done.stdout)], [1, 2])


@case
def a_batch_follows_a_link_that_is_made_again():
    net = Net(LINK, add(1), "link del gsn0", LINK, add(2))
    check_eq(net.teids(), [2])


@case
def a_batch_from_a_pipe_acts_line_by_line():
    net = Net(LINK)
    batch = net.gw.start("gsn -batch -", stdin=subprocess.PIPE)
    batch.popen.stdin.write(f"{add(1)}\n".encode())
    batch.popen.stdin.flush()
    wait_eq(net.teids, [1])
    batch.popen.stdin.close()
    check_eq(batch.wait(), 0)


@case
def a_batch_reads_as_any_editor_saves_it():
    net = Net(LINK)
    text = "# Zürich\n" + "".join(f"{add(teid)}  # {teid}\n" for teid in range(1, 501))
    for data in (text.encode("utf-8-sig"), text.encode("utf-16"), text.encode("utf-16-be"),
                 text.encode("latin-1"), text.replace("\n", "\r\n"), text.replace("\n", "\r"),
                 text.replace(" ", "\xa0"), text.upper().replace("GSN", "gsn").rstrip()):
        net.text(f"-batch {write(data)}")
        check_eq(len(net.link.contexts()), 500, repr(data[:30]))
        net.link.pdp_flush()


def fixture():
    with open(FIXTURE) as file:
        return file.read()


def own_lines(saved):
    """Without the link-local address that the kernel may choose."""
    return [line for line in saved.splitlines() if "fe80:" not in line]


@case
def version_1_restores_and_survives_a_reload():
    net = Net()
    net.gw.vrf_add("blue", 10)
    net.text("pdp restore", stdin=fixture())
    link = Module(net.gw).link("gsn0")
    contexts = link.contexts()
    check_has(contexts[0], ms="10.45.0.2", nsapi=6, mbr_up=64001, burst=250, record=b"\1\xff\0")
    check_has(contexts[0]["stats"], up_packets=1, up_bytes=5000000000, down_dropped=5)

    path = f"{scratch()}/saved"
    net.text(f"pdp save {path}")
    check_eq(os.stat(path).st_mode & 0o777, 0o600)
    with module_absent():
        for command in f"pdp save {path}", LINK, add(1):
            check_in("modprobe gsn", gsn_refused(net.gw, command))
    net.text(f"pdp restore {path}")
    check_eq(own_lines(net.text("pdp save")), own_lines(fixture()))
    for old, new in zip(contexts, Module(net.gw).dump(), strict=True):
        check_eq({**new, "ifindex": 0}, {**old, "ifindex": 0})


@case
def a_link_that_restore_cannot_make_is_named():
    net = Net()
    net.gw.run(f"gsn {LINK} netns {net.peer.name}")
    saved = write(net.peer.run("gsn pdp save").stdout)
    check_in("its UDP port in another namespace", gsn_refused(net.gw, f"pdp restore {saved}"))
    net.gw.link_add("gsn0", "dummy")
    check_in("of another kind or role", gsn_refused(net.gw, f"pdp restore {saved}"))


@case
def a_bad_file_restores_nothing():
    net = Net()
    net.gw.vrf_add("blue", 10)
    for text, complaint in ((fixture().removesuffix("end\n"), "cut short"),
                            (fixture().replace("save 1", "save 2"), "version 2"),
                            (fixture().replace("quiet", "loud"), ":10: the file is damaged"),
                            (fixture().replace("7,8,9,", "7,8,"), ':9: "stats" takes 6'),
                            (LINK, "gsn -batch")):
        check_in(complaint, gsn_refused(net.gw, f"pdp restore {write(text)}", status=1))
    check_eq(gsn(net.gw, "link show"), [])


@case
def mistakes_say_what_to_do():
    net = Net(LINK, PRIMARY, SECONDARY)
    usage = {
        "pdq show": 'did you mean "pdp"',
        "pdp s": "could be show or save",
        "-x pdp": 'unknown option "-x"',
        "pdp add dev gsn0 teid 1 peer 192.0.2.2 peer-teid 1": '"ms ADDRESS" is missing',
        add(1, "10.45.0.0/24"): "one IPv4 address",
        f"{add(1)} ms 10.45.0.9": "second IPv4 address",
        "pdp change dev gsn0 teid 100": "nothing to change",
        "pdp get dev gsn0 from ::1 to 10.45.0.2": "both be IPv4",
        "pdp get dev gsn0 from ::1 to ::2 dport 5": '"proto udp"',
        "link set gsn0 guard-ports 22,": "as in 22,9100",
        "link set gsn0 local 192.0.2.9": '"local" is a word of "link add", but not',
        "pdp show gsn0": 'as in "dev gsn0"',
        "pdp show 10.45.0.2": 'as in "ms 10.45.0.2"',
        "show pdp": "gsn OBJECT show",
        "-batch /nowhere": "cannot open /nowhere",
        "-batch": '"-batch" needs a value',
        "-batch - link": 'leave out "link"',
        "link add gsn1 role ggsn local 192.0.2.1 local 192.0.2.9": "second address of its family",
        "link add gsn1 role ggsn" + " local 192.0.2.1" * 96: "more than 96 values",
        "link set gsn0": "nothing to change",
        "link set gsn0 vrf blue novrf": "not both",
        "dormant change dev gsn0 ms 10.45.0.9": "nothing to change",
        "dormant show ms 10.45.0.9": 'needs "dev LINK" too',
        "dormant add dev gsn0 ms 10.45.0.9 quiet 50d": "up to 49d or forever",
        "pdp get dev gsn0 from ::1": '"to ADDRESS" is missing',
        "pdp get dev gsn0 from ::1 to ::2 proto x": "a name such as udp",
        "pdp get dev gsn0 from ::1 to ::2 spi 1": '"proto esp"',
        "pdp get dev gsn0 from 10.0.0.1 to 10.45.0.2 flow-label 1": "needs IPv6",
        "pdp get dev gsn0 packet 45 from ::1": 'leave out "from"',
        "pdp change dev gsn0 teid 100 record x": "pairs of hexadecimal digits",
        "pdp change dev gsn0 teid 100 nofilter filter id 1 prec 1 spi 1": 'leave out "nofilter"',
        "pdp change dev gsn0 teid 100" + " filter id 1 prec 1 spi 1" * 17: "at most 16 filters",
        "session del nsapi 5": "say which sessions",
    }
    refusals = {
        add(100): "TEID is in use on this endpoint; choose another",
        add(1, "10.45.0.2"): 'its own "nsapi"',
        add(1).replace("192.0.2.2", "2001:db8::2"): 'a "local" of each family',
        "pdp del dev gsn0 teid 9": '"gsn pdp show" lists',
        "pdp del dev gsn0 teid 100 record 00": 'add "keep"',
        "tft del dev gsn0 teid 100 id 1": '"gsn tft show" lists',
        "tft add dev gsn0 teid 101 id 1 prec 1 spi 1": '"gsn tft replace"',
        "tft add dev gsn0 teid 101 id 2 prec 10 spi 1": 'another "prec"',
        "dormant del dev gsn0 ms 10.45.0.9": '"gsn dormant show" lists',
        add(1).replace("gsn0", "gsn9"): 'no link "gsn9"',
        "link del gn": "not a gsn link",
        "link set gsn0 vrf gn": "not a VRF",
        "link set gsn0 vrf blue": 'no device "blue"',
        "-S /dev/null agent show": "is no socket",
        f"-S /{'x' * 120} agent show": "too long",
        LINK: "already",
        "link add gsn1 role ggsn local 192.0.2.9": '"ip address" lists',
        "pdp save /nowhere/file": "cannot write /nowhere/file",
        "pdp save /dev/full": "No space left",
    }
    for status, mistakes in (1, usage), (2, refusals):
        for command, complaint in mistakes.items():
            check_in(complaint, gsn_refused(net.gw, command, status), command)
    check_eq(net.teids(), [100, 101])


@case
def input_that_is_no_batch_is_named():
    net = Net(LINK)
    path = f"{scratch()}/input"
    with open(FIXTURE, "rb") as file:
        saved = file.read()
    for command, data, complaint in (
            ("-batch", b"-j link", "goes on the command line"),
            ("-batch", b"link" + b" x" * 512, "more than 512 words"),
            ("-batch", b"x" * (257 << 10), "the line is too long"),
            ("-batch", b"link\0show", "NUL octet"),
            ("-batch", "link ".encode("utf-16") + b"\x00\xdc", "damaged UTF-16"),
            ("pdp restore", saved + saved, "one file at a time"),
            ("pdp restore", saved.replace(b"\nend", b"\nx\nend"), 'no line begins with "x"')):
        with open(path, "wb") as file:
            file.write(data)
        check_in(complaint, gsn_refused(net.gw, f"{command} {path}", 1))
    check_eq(net.teids(), [])
    check_in("cannot write the output", net.gw.run("sh -c 'gsn link >/dev/full'", status=2).stderr)


@case
def an_ordinary_user_is_told_to_use_sudo():
    net = Net(LINK)
    program = os.open(run("which gsn").stdout.strip(), os.O_RDONLY)
    defer(os.close, program)
    for command in "pdp show", add(1), "link del gsn0", "monitor", f"-n {net.peer.name} link":
        done = net.gw.run(f"/proc/self/fd/{program} {command}", status=2, user=NOBODY,
                          pass_fds=[program])
        check_in("sudo", done.stderr, command)


main()

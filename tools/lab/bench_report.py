# SPDX-License-Identifier: GPL-2.0-or-later
"""The benchmarks' figures, as a table and as a chart."""

from dataclasses import dataclass
from html import escape
from typing import Optional

# By case, then by subject.
Results = dict[str, dict[str, float]]

SUBJECTS = {"gtp": "gtp", "osmo-ggsn": "osmo-ggsn", "plain": "no tunnel", "gsn": "gsn",
            "floor": "redirect"}
# Fewer instructions than this are noise in a profile.
PROFILE_MIN = 15


@dataclass(frozen=True)
class Row:
    """One figure of gsn's, and what it is compared with."""

    title: str
    case: str
    other: str = ""  # the subject
    other_case: str = ""  # if it is not the same

    def value(self, results: Results) -> Optional[float]:
        return results.get(self.case, {}).get("gsn")

    def reference(self, results: Results) -> Optional[float]:
        return results.get(self.other_case or self.case, {}).get(self.other)

    def ratio(self, results: Results) -> Optional[float]:
        value, reference = self.value(results), self.reference(results)
        return value / reference if value is not None and reference else None


GROUPS = {
    "Instructions of the whole gateway for a frame": [
        Row("Mode xdp, downlink", "xdp-down", "gtp", "frames-down"),
        Row("Mode xdp, uplink", "xdp-up", "gtp", "frames-up"),
        Row("Mode xdp, downlink, 16 filters", "xdp-16-filters-down", "gtp", "frames-down"),
        Row("Mode xdp, downlink, rp_filter", "xdp-rp-filter-down", "gtp", "frames-down"),
        Row("Mode xdp, uplink, rp_filter", "xdp-rp-filter-up", "gtp", "frames-up"),
        Row("Mode xdp, downlink, rules or VRFs", "xdp-rules-down", "gtp", "frames-down"),
        Row("Mode xdp, uplink, rules or VRFs", "xdp-rules-up", "gtp", "frames-up"),
        Row("Mode ingress, uplink", "ingress-up", "gtp", "frames-up"),
        Row("No fast path, downlink", "frames-down", "gtp"),
        Row("No fast path, uplink", "frames-up", "gtp"),
    ],
    "Mode ingress under NAT, against the same without a flowtable": [
        Row("Uplink, with a flowtable", "flowtable-up", "gsn", "nat-up"),
    ],
    "Mode xdp, against a bare redirect": [
        Row("Downlink", "xdp-down", "floor", "frames-down"),
        Row("Uplink", "xdp-up", "floor", "frames-up"),
    ],
    "Mode xdp, IPv6 in IPv6, against no fast path": [
        Row("Downlink", "xdp6-down", "gsn", "frames6-down"),
        Row("Uplink", "xdp6-up", "gsn", "frames6-up"),
    ],
    "The gateway at 10,000,000 contexts, against 1,000": [
        Row("Mode xdp, downlink", "ten-million-xdp-down", "gsn", "few-xdp-down"),
        Row("Mode xdp, uplink", "ten-million-xdp-up", "gsn", "few-xdp-up"),
        Row("No fast path, downlink", "ten-million-down", "gsn", "few-down"),
        Row("No fast path, uplink", "ten-million-up", "gsn", "few-up"),
    ],
    "Instructions that the tunnel adds to a packet": [
        Row("Downlink, 64 bytes", "down-64", "gtp"),
        Row("Downlink, 1,400 bytes", "down-1400", "gtp"),
        Row("Uplink, 64 bytes", "up-64", "gtp"),
        Row("Uplink, udp_early_demux=0", "up-no-early-demux", "gtp", "up-64"),
        Row("Uplink, mode ingress", "up-ingress", "gtp", "up-64"),
        Row("Downlink, six DSCPs against one", "down-6-dscps", "gsn", "down-64"),
        Row("Downlink, 16 filters (gtp: none)", "down-16-filters", "gtp", "down-64"),
        Row("Downlink, 176 filters (gtp: none)", "down-176-filters", "gtp", "down-64"),
        Row("Downlink, 1,000,000 contexts", "down-million", "gtp"),
        Row("Uplink, 1,000,000 contexts", "up-million", "gtp"),
    ],
    "The same, against 1,000 contexts": [
        Row("Downlink, 100,000 contexts", "down-100k", "gsn", "down-64"),
        Row("Downlink, 1,000,000 contexts", "down-million", "gsn", "down-64"),
        Row("Uplink, 100,000 contexts", "up-100k", "gsn", "up-64"),
        Row("Uplink, 1,000,000 contexts", "up-million", "gsn", "up-64"),
    ],
    "Instructions a byte of TCP, both ends": [
        Row("TCP over veth", "tcp", "gtp"),
        Row("TCP, segmented before the wire", "tcp-segmented", "gtp"),
    ],
    "Instructions a byte of forwarded TCP, all three hosts": [
        Row("TCP, forwarded", "tcp-forwarded", "gtp"),
        Row("TCP, forwarded in mode xdp", "tcp-xdp", "gtp", "tcp-forwarded"),
    ],
    "Wall time": [
        Row("Packet rate, two CPUs over one", "two-cpus", "plain"),
    ],
    "Instructions to signal": [
        Row("Installing a context", "install", "gtp"),
        Row("Create and Delete, one at a time", "create-delete-1", "osmo-ggsn"),
        Row("Create and Delete, 64 outstanding", "create-delete-64", "osmo-ggsn"),
        Row("The same at 1,000,000 sessions", "create-delete-64-million", "gsn",
            "create-delete-64"),
    ],
    "Instructions a session, 1,000,000 against 100,000": [
        Row("Adopting at restart", "adopt-million", "gsn", "adopt-100k"),
        Row("Deleting all of one peer's", "purge-million", "gsn", "purge-100k"),
    ],
    "Milliseconds of guest time": [
        Row("Slowest Echo while adopting or deleting", "echo-worst"),
    ],
    "Bytes": [
        Row("A context in the kernel", "memory-context", "gtp"),
        Row("The same among 10,000,000", "memory-ten-million"),
        Row("With record and agent", "memory-session"),
    ],
    "Packets a second through the interfaces": [
        row for size in (64, 1400) for row in (
            Row(f"Downlink, {size:,} bytes", f"wire-{size}", "gtp"),
            Row(f"Downlink, {size:,} bytes", f"wire-{size}", "plain"),
            Row("The same in mode xdp", f"wire-xdp-{size}", "gtp", f"wire-{size}"),
            Row(f"Uplink, {size:,} bytes", f"wire-up-{size}", "gtp"),
            Row("The same in mode ingress", f"wire-up-ingress-{size}", "gtp", f"wire-up-{size}"),
            Row("The same in mode xdp", f"wire-up-xdp-{size}", "gtp", f"wire-up-{size}"))
    ],
}


def number(value: Optional[float]) -> str:
    if value is None:
        return ""
    return f"{value:,.0f}" if value >= 100 else f"{value:.2f}"


def cells(row: Row, results: Results) -> list[str]:
    reference = row.reference(results)
    return [row.title, number(row.value(results)),
            "" if reference is None else f"{SUBJECTS[row.other]} {number(reference)}",
            number(row.ratio(results))]


def layout(head: list[str], body: list[list[str]], numbers: range) -> str:
    """A simple table of reStructuredText, which reads as well on a terminal."""
    widths = [max(map(len, column)) for column in zip(head, *body)]
    rule = ["=" * width for width in widths]

    def line(row: list[str]) -> str:
        return "  ".join(cell.rjust(width) if i in numbers else cell.ljust(width)
                         for i, (cell, width) in enumerate(zip(row, widths))).rstrip()

    return "\n".join(map(line, [rule, head, rule, *body, rule]))


def table(results: Results) -> str:
    body = []
    for title, rows in GROUPS.items():
        measured = [cells(row, results) for row in rows if row.value(results) is not None]
        body += [[f"*{title}*", "", "", ""], *measured] if measured else []
    return layout(["Case", "gsn", "Compared with", "Ratio"], body, range(1, 4))


def profile(case: str, functions: Results) -> str:
    """What each tunnel adds to the instructions of each function."""
    subjects = [name for name in ("gsn", "gtp") if any(name in f for f in functions.values())]
    added = {function: [costs.get(name, 0) - costs.get("plain", 0) for name in subjects]
             for function, costs in functions.items()}
    rows = [(function, costs) for function, costs in added.items()
            if any(abs(cost) >= PROFILE_MIN for cost in costs)]
    rows.sort(key=lambda row: -row[1][0])
    rows.append(("All functions", [sum(column) for column in zip(*added.values())]))
    return layout([case, *subjects],
                  [[function, *(f"{cost:,.0f}" for cost in costs)] for function, costs in rows],
                  range(1, 3))


def chart(results: Results) -> str:
    """Bars for the instruction counts that have a counterpart in gtp or osmo-ggsn."""
    bars = [(row, ratio) for title, rows in GROUPS.items() if title.startswith("Instructions")
            for row in rows if row.other != "gsn" and (ratio := row.ratio(results)) is not None]
    left, top, step = 270, 56, 26
    scale = 400 / max([1, *(ratio for _, ratio in bars)])
    bottom = top + step * len(bars)
    parts = ['<svg xmlns="http://www.w3.org/2000/svg" font-family="sans-serif" font-size="13" '
             f'width="730" height="{bottom + 12}">',
             '<rect width="100%" height="100%" fill="#fff"/>',
             '<text x="12" y="22" font-weight="bold">Instructions that gsn takes, as a share of '
             "the other's (shorter is better)</text>",
             f'<path d="M{left + scale:.0f} {top - 6}V{bottom}" stroke="#999"/>',
             f'<text x="{left + scale:.0f}" y="{top - 11}" text-anchor="middle" fill="#555">'
             "mainline gtp, or osmo-ggsn for Create and Delete</text>"]
    for i, (row, ratio) in enumerate(bars):
        y = top + step * i
        parts += [f'<text x="{left - 8}" y="{y + 14}" text-anchor="end">{escape(row.title)}</text>',
                  f'<rect x="{left}" y="{y}" width="{ratio * scale:.0f}" height="18" '
                  'fill="#2b6cb0"/>',
                  f'<text x="{left + ratio * scale + 5:.0f}" y="{y + 14}">{ratio:.2f}</text>']
    return "\n".join([*parts, "</svg>\n"])

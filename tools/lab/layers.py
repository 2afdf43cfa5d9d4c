# SPDX-License-Identifier: GPL-2.0-or-later
"""Checks the shape of the tree: calls and includes run one way, and folders stay small.

Calls are read from the symbols of the objects, so they count whichever header
declares them. The use of a variable, or of a function's address, is a call too.
"""

import re
import subprocess
from collections import defaultdict
from dataclasses import dataclass
from pathlib import Path, PurePosixPath
from typing import Iterable, Iterator, Mapping, Sequence

Order = Mapping[str, Sequence[str]]

# For each folder that has subfolders, its floors from the top down. A file may use
# its own folder and lower floors. Folders on one floor may not use each other.
# "." stands for the files that lie in the folder itself.
ORDER: Order = {
    "userspace": ["gsnd cli", "gateway sgsn hlr ms", "core", "netlink", "proto"],
    "userspace/cli": [".", "fastpath", "doctor", "agent module subscriber", "frame"],
    "userspace/core": [".", "csv fastpath gbns gr gtpc", "control", "conf", "base"],
    "userspace/gateway": [".", "gn", "engine", "gi charging", "plane", "model"],
    "userspace/ms": [".", "cmd", "gb loop", "mobile"],
    "userspace/proto": ["gb", "."],
    # Gb is a role of its own, which meets the rest in core/access.h.
    "userspace/sgsn": [".", "mm", "sm", "gn", "plane", "model gb", "gmm"],
}
# Within the gateway, some symbols are for a few files only: what they are, and for whom.
RESERVED = {
    # Only a front knows GTP's messages.
    r"gtp_.*|gtpc_(send|cancel|reply|reject|ignore|trace)": ("gn/",),
    # A front knows neither pools nor the module.
    r"pool_.*|kernel_.*|gsnl_.*|rt_.*": ("[^/]*$", "(engine|gi|charging|plane|model)/"),
    # Every change of a session passes one place. Charging only adds its own bookkeeping.
    r"kernel_(.*_context|set_address|write_record)|context_free": ("engine/commit.c", "charging/"),
}
GATEWAY = "userspace/gateway/"
MAX_CIRCLE = 6
MAX_SOURCES = 24
SOURCES = (".c", ".py", ".sh")
# A program of its own: the agent cannot see its symbols, and may use the same names.
COMMAND = "userspace/cli/"

# For each source, the sources that it calls, and by which symbols.
Calls = dict[str, dict[str, list[str]]]


@dataclass(frozen=True)
class Fault:
    text: str
    files: Sequence[str]  # those that it concerns


def folder_of(name: str) -> str:
    return str(PurePosixPath(name).parent)


def floor(order: Order, parent: str, folder: str) -> int | None:
    """The floor of parent on which folder lies, from 0 at the top; None if not listed."""
    child = (*PurePosixPath(folder).relative_to(parent).parts, ".")[0]
    floors = order.get(parent, ["."])
    return next((i for i, names in enumerate(floors) if child in names.split()), None)


def way_to(folder: str) -> list[str]:
    """The folder and those that hold it, the innermost first."""
    return [folder, *map(str, PurePosixPath(folder).parents[:-1])]


def runs_wrong_way(order: Order, user: str, used: str) -> bool:
    """For two folders. One that the table lacks has a fault of its own."""
    parent = next(folder for folder in way_to(user) if folder in way_to(used))
    above, below = floor(order, parent, user), floor(order, parent, used)
    return user != used and above is not None and below is not None and above >= below


def by_folder(names: Iterable[str]) -> list[tuple[str, list[str]]]:
    folders = defaultdict(list)
    for name in names:
        folders[folder_of(name)].append(name)
    return sorted(folders.items())


def unlisted_folders(order: Order, names: Iterable[str]) -> Iterator[Fault]:
    for folder, files in by_folder(names):
        for parent in way_to(folder):
            if floor(order, parent, folder) is None:
                yield Fault(f'{folder}/ has no floor in ORDER["{parent}"] of tools/lab/layers.py',
                            files)


def crowded_folders(names: Iterable[str]) -> Iterator[Fault]:
    for folder, files in by_folder(name for name in names if name.endswith(SOURCES)):
        if len(files) > MAX_SOURCES:
            yield Fault(f"{folder}/ has {len(files)} sources, and may have {MAX_SOURCES}", files)


def wrong_includes(order: Order, root: Path, names: Iterable[str]) -> Iterator[Fault]:
    for name in names:
        text = (root / name).read_text(errors="replace")
        for header in re.findall(r'^#\s*include "(.*/.*)"', text, re.MULTILINE):
            if header.startswith("."):
                yield Fault(f"{name} includes {header}; give its path from userspace/", [name])
            elif runs_wrong_way(order, folder_of(name), folder_of(f"userspace/{header}")):
                yield Fault(f"{name} includes {header}, which is not on a lower floor", [name])


def read_calls(objects: Path, sources: Sequence[str]) -> Calls:
    """The object of a source NAME.c is objects/NAME.o."""
    listing = subprocess.run(["nm", "-APg", *(name[:-1] + "o" for name in sources)], cwd=objects,
                             stdout=subprocess.PIPE, text=True, check=True).stdout
    owners, uses = defaultdict(list), []
    for stem, symbol, kind in re.findall(r"^(.*)\.o: (\S+) (\S)", listing, re.MULTILINE):
        if kind in "Uvw":
            uses.append((f"{stem}.c", symbol))
        else:
            owners[symbol].append(f"{stem}.c")

    calls: Calls = {name: {} for name in sources}
    for user, symbol in uses:
        in_command = [name for name in owners[symbol] if name.startswith(COMMAND)]
        others = [name for name in owners[symbol] if name not in in_command]
        for owner in (in_command if user.startswith(COMMAND) else []) or others:
            calls[user].setdefault(owner, []).append(symbol)
    return calls


def wrong_calls(order: Order, calls: Calls) -> Iterator[Fault]:
    for user, owners in calls.items():
        for owner, symbols in owners.items():
            if runs_wrong_way(order, folder_of(user), folder_of(owner)):
                yield Fault(f"{user} uses {', '.join(symbols)} of {owner}, "
                            "which is not on a lower floor", [user, owner])


def reserved_calls(calls: Calls) -> Iterator[Fault]:
    for user, owners in calls.items():
        for pattern, allowed in RESERVED.items():
            if not user.startswith(GATEWAY) or any(re.match(GATEWAY + to, user) for to in allowed):
                continue
            for symbol in (symbol for symbols in owners.values() for symbol in symbols):
                if re.fullmatch(pattern, symbol):
                    yield Fault(f"{user} uses {symbol}, which RESERVED in tools/lab/layers.py "
                                "keeps for others", [user])


def reachable(calls: Calls, start: str) -> set[str]:
    """The files that start calls, directly or not, without leaving its folder."""
    found: set[str] = set()
    waiting = [start]
    while waiting:
        new = {name for name in calls[waiting.pop()] if folder_of(name) == folder_of(start)} - found
        found |= new
        waiting += new
    return found


def circles(calls: Calls) -> list[tuple[str, ...]]:
    """Each group of files of one folder in which every file reaches every other."""
    reach = {name: reachable(calls, name) for name in calls}
    return sorted({tuple(sorted(other for other in reach[name] if name in reach[other]))
                   for name in calls if name in reach[name]})


def large_circles(calls: Calls) -> Iterator[Fault]:
    for circle in circles(calls):
        if len(circle) > MAX_CIRCLE:
            steps = [f"\n         {Path(user).name} uses {', '.join(symbols)} of {Path(owner).name}"
                     for user in circle for owner, symbols in sorted(calls[user].items())
                     if owner in circle]
            yield Fault(f"{folder_of(circle[0])}/ has a circle of {len(circle)} files, "
                        f"and may have one of {MAX_CIRCLE}:" + "".join(steps), circle)


def faults(root: Path, names: Sequence[str], objects: Path | None,
           order: Order = ORDER) -> Iterator[Fault]:
    """Of a tree that has these files. Without objects, calls are not checked."""
    yield from crowded_folders(name for name in names
                               if name.startswith(("userspace/", "selftests/")))
    code = [name for name in names if name.startswith("userspace/") and name.endswith((".c", ".h"))]
    yield from unlisted_folders(order, code)
    yield from wrong_includes(order, root, code)
    if objects:
        # A BPF program calls nothing of ours.
        calls = read_calls(objects, [name for name in code
                                     if name.endswith(".c") and not name.endswith(".bpf.c")])
        yield from wrong_calls(order, calls)
        yield from reserved_calls(calls)
        yield from large_circles(calls)

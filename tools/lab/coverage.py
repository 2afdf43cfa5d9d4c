# SPDX-License-Identifier: GPL-2.0-or-later
"""Merge the gcov counters that the tests left, and report the lines that ran."""

import json
import subprocess
from collections import Counter, defaultdict
from pathlib import Path

from .host import ROOT
from .tasks import Task

Lines = dict[str, dict[int, bool]]


def read_counters(folder: Path, build: Path, lines: Lines) -> None:
    """The folder mirrors the build tree under its full path, as GCOV_PREFIX has it."""
    counters = list((folder / build.relative_to("/")).rglob("*.gcda"))
    for counter in counters:
        notes = counter.with_suffix(".gcno")
        notes.unlink(missing_ok=True)
        notes.symlink_to("/" / notes.relative_to(folder))
    if not counters:
        return
    report = subprocess.run(["gcov", "--json-format", "--stdout", *counters], text=True,
                            capture_output=True, check=True).stdout
    for unit in map(json.loads, report.splitlines()):
        for file in unit["files"]:
            path = Path(unit["current_working_directory"], file["file"]).resolve()
            if any(path.is_relative_to(ROOT / top) for top in ("kernel", "userspace")):
                seen = lines[str(path.relative_to(ROOT))]
                for line in file["lines"]:
                    number = line["line_number"]
                    seen[number] = seen.get(number, False) or line["count"] > 0


def report(tasks: list[Task], build: Path) -> None:
    lines: Lines = defaultdict(dict)
    for task in tasks:
        counters = task.folder / "gcov"
        if (archive := task.folder / "coverage.tar").exists():
            counters.mkdir(exist_ok=True)
            subprocess.run(["tar", "xf", archive, "-C", counters], check=True)
        read_counters(counters, build, lines)

    ran: Counter[str] = Counter()
    total: Counter[str] = Counter()
    with (build / "missed.txt").open("w") as missed:
        for name, seen in sorted(lines.items()):
            for folder in map(str, Path(name).parents[:-1]):
                ran[folder] += sum(seen.values())
                total[folder] += len(seen)
            text = (ROOT / name).read_text().splitlines()
            missed.writelines(f"{name}:{number}:{text[number - 1]}\n"
                              for number in sorted(seen) if not seen[number])
    for folder in sorted(total):
        print(f"{folder + '/':20} {ran[folder]:6} of {total[folder]:6} lines "
              f"{ran[folder] / total[folder]:7.1%}")
    print(f"The lines that never ran are in {build.relative_to(ROOT)}/missed.txt")

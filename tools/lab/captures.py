# SPDX-License-Identifier: GPL-2.0-or-later
"""Have tshark judge the captures that a test leaves, and promtool its metrics.

Documentation/internals/testing.rst describes the rules of NAME.expect.
"""

import shlex
import subprocess
from pathlib import Path

from .host import LabError, unpack
from .tasks import Result

MALFORMED = '(_ws.malformed || _ws.expert.group == "Malformed")'


class Capture:
    def __init__(self, path: Path):
        self.path = path
        self.options: list[str] = []
        self.ignored: list[str] = []
        self.rules: list[list[str]] = []
        expect = path.with_suffix(".expect")
        for line in expect.read_text().splitlines() if expect.exists() else []:
            verb, _, rest = line.strip().partition(" ")
            if verb == "option":
                self.options += shlex.split(rest)
            elif verb == "ignore":
                self.ignored.append(rest)
            elif verb == "count" and len(rest.split()) > 1:
                self.rules.append([verb, *rest.split(None, 1)])
            elif verb == "values" and len(rest.split()) > 2:
                self.rules.append([verb, *rest.split(None, 2)])
            elif verb:
                raise LabError(f"{expect.name}: not a rule: {line}")

    def tshark(self, *arguments: str) -> list[str]:
        done = subprocess.run(["tshark", "-nr", self.path, *self.options, *arguments],
                              capture_output=True, text=True, errors="replace")
        if done.returncode:
            raise LabError(f"tshark on {self.path.name}: {done.stderr.strip()}")
        return done.stdout.splitlines()

    def count(self, filters: list[str]) -> list[int]:
        """The frames that match each filter. One run serves all, as tshark starts slowly."""
        # A comma would end a filter in the statistics' argument.
        plain = ["frame", *(text for text in filters if "," not in text)]
        lines = self.tshark("-T", "fields", "-e", "frame.number",
                            "-z", "io,stat,0," + ",".join(plain))
        rows = [line.split("|")[2:] for line in lines if "<>" in line]
        counts = {text: sum(int(row[2 * column]) for row in rows)
                  for column, text in enumerate(plain)}
        # The statistics miss frames if no time passes in the capture.
        if counts["frame"] != sum(map(str.isdigit, lines)):
            counts = {}
        return [counts[text] if text in counts else len(self.tshark("-Y", text))
                for text in filters]

    def check(self, result: Result) -> None:
        malformed = " && !".join([MALFORMED, *(f"({text})" for text in self.ignored)])
        counted = [["count", "0", malformed], *(r for r in self.rules if r[0] == "count")]
        verdicts = []
        for (_, want, text), got in zip(counted, self.count([rule[2] for rule in counted])):
            good = got >= int(want[:-1]) if want.endswith("+") else got == int(want)
            verdicts.append("" if good else f"{got} frames, want {want}: {text}")
            if got and not good:
                result.log += "\n".join(self.tshark("-Y", text)[:10]) + "\n"
        for _, name, want, text in (rule for rule in self.rules if rule[0] == "values"):
            values = ",".join(self.tshark("-Y", text, "-T", "fields", "-e", name))
            verdicts.append("" if values == want else f"{name} is {values}, want {want}: {text}")
        result.passed += verdicts.count("")
        result.failures += [f"{self.path.name}: {verdict}" for verdict in verdicts if verdict]


def check_folder(folder: Path, result: Result) -> None:
    paths = {path.with_suffix(".pcap") for path in folder.iterdir()
             if path.suffix in (".pcap", ".expect")}
    for path in sorted(paths):
        try:
            Capture(path).check(result)
        except LabError as error:
            result.failures.append(str(error))
    for path in sorted(folder.glob("*.prom")):
        with path.open() as page:
            done = subprocess.run([unpack("peers") / "bin/promtool", "check", "metrics"],
                                  stdin=page, capture_output=True, text=True)
        if done.returncode:
            result.failures.append(f"promtool on {path.name}: {done.stderr}")
        else:
            result.passed += 1

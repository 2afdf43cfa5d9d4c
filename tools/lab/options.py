# SPDX-License-Identifier: GPL-2.0-or-later
"""What the command line of tools/check asks of every kind of test."""

from dataclasses import dataclass
from pathlib import Path
from typing import Iterable

from .host import BUILD, ROOT


@dataclass(frozen=True)
class Options:
    names: tuple[str, ...]
    cases: tuple[str, ...]
    every_test: bool  # on each kernel, also the tests that --all spares it
    verbose: bool
    coverage: bool
    sanitize: bool
    fuzz_seconds: int

    @property
    def build(self) -> Path:
        if self.sanitize:
            return BUILD / "sanitize"
        return BUILD / "coverage" if self.coverage else BUILD

    @property
    def make_variables(self) -> list[str]:
        variables = [f"BUILD={self.build.relative_to(ROOT)}"]
        if self.sanitize:
            # GCC's UBSan would report to standard error, and not to ASan's log.
            variables += ["CFLAGS=$(SANITIZE) -fsanitize-undefined-trap-on-error"]
        if self.coverage:
            variables += ["COVERAGE=--coverage", "CCACHE=", "CFLAGS=-O0",
                          "SANITIZE=-O0 -fsanitize=leak", "WERROR="]
        return variables

    def choose(self, tests: Iterable[Path]) -> list[Path]:
        """The tests that were named, or whose folder was; all if none was."""
        return sorted(test for test in tests
                      if not self.names or any(is_named(test, name) for name in self.names))


def name_of(test: Path) -> str:
    """Such as module/tunnel, proto/tft for a unit test, or gtp for a fuzzer."""
    parts = test.relative_to(ROOT / "selftests").with_suffix("").parts
    return "/".join(parts[1:] if parts[0] in ("unit", "fuzz") else parts)


def is_named(test: Path, name: str) -> bool:
    return (name.rstrip("/") in (name_of(test), name_of(test) + test.suffix, test.parent.name)
            or Path(name).resolve() == test)

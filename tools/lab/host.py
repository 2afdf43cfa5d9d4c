# SPDX-License-Identifier: GPL-2.0-or-later
"""The checkout, the cache, and building on the host."""

import functools
import os
import subprocess
import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, NoReturn

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
CPUS = len(os.sched_getaffinity(0))
STOCK_KERNELS = ("6.1", "6.12")


class LabError(Exception):
    """A failure that the message explains in full."""


def output(*command: str | Path) -> str:
    """Run a command in the checkout and return what it prints."""
    env = dict(os.environ, PATH=os.environ["PATH"] + ":/usr/sbin:/sbin")
    return subprocess.run(command, cwd=ROOT, env=env, stdout=subprocess.PIPE, text=True,
                          check=True).stdout.strip()


@functools.cache
def unpack(name: str) -> Path:
    return Path(output(ROOT / "tools/unpack", name))


def make(*arguments: str) -> None:
    """Build, with make's output on standard error."""
    jobs = [] if "MAKEFLAGS" in os.environ else [f"-j{CPUS}"]
    if subprocess.run(["make", "-s", *jobs, *arguments], cwd=ROOT, stdout=sys.stderr).returncode:
        raise LabError(f"'make {' '.join(arguments)}' failed")


@dataclass(frozen=True)
class Kernel:
    name: str

    @property
    def folder(self) -> Path:
        return unpack(self.name)

    @property
    def release(self) -> str:
        return (self.folder / "release").read_text().strip()

    @property
    def make_variables(self) -> list[str]:
        return [f"KVER={self.release}", f"KDIR={self.folder}/build"]

    def module(self, build: Path = BUILD) -> Path:
        return build / self.release / "gsn.ko"

    def build_module(self, build: Path = BUILD, *variables: str) -> None:
        # Kbuild takes seconds to find that there is nothing to do.
        module = self.module(build)
        inputs = [ROOT / "Kbuild", ROOT / "kernel", *ROOT.glob("kernel/*"),
                  *ROOT.glob("include/uapi/linux/*"), self.folder / "release"]
        if not (ROOT / "Kbuild").exists() or module.exists() and all(
                path.stat().st_mtime < module.stat().st_mtime for path in inputs):
            return
        make("module", f"BUILD={build.relative_to(ROOT)}", *self.make_variables, *variables)
        module.touch()


def run_main(main: Callable[[], int]) -> NoReturn:
    name = Path(sys.argv[0]).name
    try:
        sys.exit(main())
    except (LabError, subprocess.CalledProcessError) as error:
        print(f"{name}: {error}", file=sys.stderr)
    except FileNotFoundError as error:
        print(f"{name}: {error.filename} is missing. tools/setup installs what the tests need.",
              file=sys.stderr)
    except KeyboardInterrupt:
        sys.exit(130)
    sys.exit(125)

# SPDX-License-Identifier: GPL-2.0-or-later
"""The checkout, the cache, and building on the host."""

import contextlib
import fcntl
import filecmp
import functools
import hashlib
import os
import platform
import shutil
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Callable, Iterator, NoReturn

ROOT = Path(__file__).resolve().parents[2]
BUILD = ROOT / "build"
ARM64 = "aarch64-linux-gnu"
CPUS = len(os.sched_getaffinity(0))
DEBIAN = platform.freedesktop_os_release().get("VERSION_ID", "")
# The kernels of each Debian release. tools/unpack says what the names stand for.
RELEASES = {"12": ("6.1", "6.12"), "13": ("6.12", "newest")}
STOCK_KERNELS = RELEASES.get(DEBIAN, ())
USUAL_KERNEL = "6.12"
KERNELS = (*STOCK_KERNELS, *(["rt"] if DEBIAN == "13" else []), "arm64", "debug")

# The checks hold for Debian's versions of the tools, whatever else is installed.
os.environ["PATH"] = f"/usr/bin:/usr/sbin:/bin:/sbin:{os.environ.get('PATH', '')}"
os.environ.pop("PYTHONPATH", None)


class LabError(Exception):
    """A failure that the message explains in full."""


def output(*command: str | Path) -> str:
    """Run a command in the checkout and return what it prints."""
    return subprocess.run(command, cwd=ROOT, stdout=subprocess.PIPE, text=True,
                          check=True).stdout.strip()


@functools.cache
def unpack(name: str) -> Path:
    return Path(output(ROOT / "tools/unpack", name))


@contextlib.contextmanager
def cache_entry(parent: Path, digest: str) -> Iterator[Path]:
    """A locked folder of the cache. Its siblings go after a day without use."""
    entry = parent / digest[:12]
    entry.mkdir(parents=True, exist_ok=True)
    with (entry / "lock").open("w") as lock:
        fcntl.flock(lock, fcntl.LOCK_EX)
        for other in parent.glob("*/lock"):
            with contextlib.suppress(FileNotFoundError):
                if other.stat().st_mtime < time.time() - 86400:
                    shutil.rmtree(other.parent)
        yield entry


def make(*arguments: str) -> None:
    """Build, with make's output on standard error."""
    jobs = [] if "MAKEFLAGS" in os.environ else [f"-j{CPUS}"]
    if subprocess.run(["make", "-s", *jobs, *arguments], cwd=ROOT, stdout=sys.stderr).returncode:
        raise LabError(f"'make {' '.join(arguments):.60}' failed")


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
    def system(self) -> Path | None:
        """The root of its programs, if those of this host cannot run on it."""
        return self.folder / "system" if self.name == "arm64" else None

    @property
    def make_variables(self) -> list[str]:
        # A kernel that an earlier tools/unpack left in the cache has BTF turned off.
        return [f"KVER={self.release}", f"KDIR={self.folder}/build",
                "CONFIG_DEBUG_INFO_BTF_MODULES=y",
                *([f"CROSS_COMPILE={ARM64}-"] if self.system else [])]

    def programs(self, build: Path = BUILD) -> Path:
        """The build folder of the programs that run on it."""
        return build / self.name if self.name == "arm64" else build

    def cross_compile(self) -> None:
        libraries = f"{self.system}/usr/lib/{ARM64}"
        make("all", "helpers", f"BUILD={self.programs().relative_to(ROOT)}",
             f"CC={ARM64}-gcc --sysroot={self.system}", f"AR={ARM64}-ar",
             f"LDFLAGS=-Wl,-rpath-link={libraries}",
             f"PKG_CONFIG=env PKG_CONFIG_SYSROOT_DIR={self.system} PKG_CONFIG_LIBDIR="
             f"{libraries}/pkgconfig:{self.system}/usr/share/pkgconfig pkg-config")

    def module(self, build: Path = BUILD) -> Path:
        return build / self.release / "gsn.ko"

    def build_module(self, build: Path = BUILD, *variables: str) -> None:
        """Build the module, unless the cache has one from the same sources."""
        arguments = ["module", f"BUILD={build.relative_to(ROOT)}", *self.make_variables, *variables]
        if variables:
            make(*arguments)
            return
        sources = sorted([ROOT / "Kbuild", *ROOT.glob("kernel/*.[ch]"),
                          *ROOT.glob("include/uapi/linux/*.h")])
        digest = hashlib.sha256(b"".join(path.read_bytes() for path in sources)).hexdigest()
        module = self.module(build)
        module.parent.mkdir(parents=True, exist_ok=True)
        with cache_entry(self.folder / "modules", digest) as entry:
            if not (entry / "gsn.ko").exists():
                module.unlink(missing_ok=True)
                make(*arguments)
                shutil.copy(module, entry / "new").rename(entry / "gsn.ko")
            elif not module.exists() or not filecmp.cmp(module, entry / "gsn.ko", shallow=False):
                shutil.copy(entry / "gsn.ko", module)


def run_main(main: Callable[[], int]) -> NoReturn:
    name = Path(sys.argv[0]).stem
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

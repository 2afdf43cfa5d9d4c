# SPDX-License-Identifier: GPL-2.0-or-later
"""Install gsn as its users do, in a clean Debian root, and make it carry traffic.

What compiles userspace runs in that root on the host, where it is quick.
Everything else runs in a guest that boots the same root.
"""

import os
import re
import shutil
import textwrap
from functools import partial
from pathlib import Path

from . import steps
from .guest import Job, Machine
from .host import ROOT, Kernel, LabError, unpack
from .options import Options
from .selftests import run_job
from .tasks import Result, Task, command

KERNEL = Kernel("6.1")
SECONDS = 7200
# $1 is the root, $2 the folder that becomes its /srv, $3 the checkout.
ENTER = """
mount -o bind,ro "$1" "$1"
mount --bind "$2" "$1/srv"
mount --rbind /dev "$1/dev"
mount -t proc none "$1/proc"
mount -t tmpfs none "$1/tmp"
git clone -q "file://$3" "$2/gsn"
exec env -i HOME=/tmp PATH=/usr/sbin:/usr/bin chroot "$1" sh -ec "cd /srv/gsn; $4"
"""


def first_gateway_blocks() -> list[str]:
    page = (ROOT / "Documentation/first-gateway.rst").read_text()
    blocks = re.findall(r"^\.\. code:: sh\n\n((?: .*\n|\n)+)", page, re.MULTILINE)
    return [textwrap.dedent(block) for block in blocks]


def readme_blocks() -> list[str]:
    """The README's commands, but for those that start guests of their own."""
    text = re.sub(r"^tools/(demo|check|bench).*\n", "", (ROOT / "README.md").read_text(),
                  flags=re.MULTILINE)
    return list(filter(None, re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL)))


def build_clone(out: Path, script: str) -> Result:
    """Clone HEAD into out/gsn, and run the script there, inside the clean root."""
    return command(["unshare", "--mount", "sh", "-ec", ENTER, "sh", unpack("root"), out, ROOT,
                    script], seconds=SECONDS)


def run_guest(options: Options, out: Path, test: str, first: str, rest: list[str]) -> Result:
    (out / "first-commands").write_text(first)
    (out / "later-commands").write_text("".join(rest))
    shutil.copy(ROOT / "selftests/lib.sh", out)
    shutil.copytree(ROOT / "selftests/install", out, dirs_exist_ok=True)
    job = Job([f"/run/out/{test}"], out, timeout=SECONDS, cwd=Path("/run/out"), systemd=True,
              env={"PATH": "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin", "GSN_KO": ""})
    return run_job(Machine(KERNEL, root=unpack("root")), job, options.verbose, nested=False)


def packages(options: Options, out: Path) -> Result:
    build, install, *rest = first_gateway_blocks()
    built = build_clone(out, build)
    if built.failures:
        return built
    lint = command(["lintian", "--allow-root", "--fail-on", "error,warning",
                    *out.glob("gsn/build/deb/*.changes")])
    result = run_guest(options, out, "packages.sh", install, rest)
    return Result(result.passed + lint.passed,
                  result.failures + [f"lintian: {failure}" for failure in lint.failures],
                  result.log + lint.log)


def source(options: Options, out: Path) -> Result:
    built = build_clone(out, f"make -sj$(nproc) all man module KVER={KERNEL.release}\n"
                             "tar cf /srv/clone.tar --format=posix -C /srv gsn; rm -r /srv/gsn")
    start, *rest = readme_blocks()
    return built if built.failures else run_guest(options, out, "source.sh", start, rest)


def tasks(options: Options) -> list[Task]:
    if os.geteuid():
        raise LabError("--install builds in a chroot: run it as root")
    return [Task(f"install {test.__name__}", partial(test, options), [steps.unpacked("root")])
            for test in (packages, source) if not options.names or test.__name__ in options.names]

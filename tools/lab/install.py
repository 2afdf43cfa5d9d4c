# SPDX-License-Identifier: GPL-2.0-or-later
"""Install gsn as its users do, in a clean Debian root, and make it carry traffic.

What compiles, DKMS included, runs in that root on the host, where it is quick.
Everything else runs in a guest that boots the same root.
"""

import re
import shutil
import textwrap
from functools import partial
from pathlib import Path

from . import steps
from .guest import Job, Machine
from .host import BUILD, DEBIAN, RELEASES, ROOT, USUAL_KERNEL, Kernel, LabError, unpack
from .options import Options
from .selftests import run_job
from .tasks import Result, Step, Task, Tier, command

# Each release's own kernel first.
KERNELS = [Kernel(name) for name in (["6.1"] if DEBIAN == "12" else ["6.12", "newest"])]
# The clone that is built into packages, and the root in which DKMS has run.
PACKAGED = BUILD / "packaged"
SECONDS = 7200
# $1 is the root, $2 the folder that becomes its /srv, $3 the checkout,
# $4 the commands, and $5 says whether the root may change.
ENTER = """
mount -o "bind,$5" "$1" "$1"
mount --bind "$2" "$1/srv"
mount --rbind /dev "$1/dev"
mount -t proc none "$1/proc"
mount -t tmpfs none "$1/tmp"
[ -d "$2/gsn" ] || git clone -q "file://$3" "$2/gsn"
exec env -i HOME=/tmp PATH=/usr/sbin:/usr/bin chroot "$1" sh -ec "cd /srv/gsn; $4"
"""


def shell_blocks(name: str) -> list[str]:
    page = (ROOT / "Documentation/guides" / name).read_text()
    blocks = re.findall(r"^\.\. code:: sh\n\n((?: .*\n|\n)+)", page, re.MULTILINE)
    return [textwrap.dedent(block) for block in blocks]


def readme_blocks() -> list[str]:
    """The README's commands, but for those that start guests of their own."""
    text = re.sub(r"^tools/(demo|check|bench).*\n", "", (ROOT / "README.md").read_text(),
                  flags=re.MULTILINE)
    return list(filter(None, re.findall(r"^```sh\n(.*?)^```", text, re.MULTILINE | re.DOTALL)))


def build_clone(out: Path, script: str, root: Path | None = None) -> Result:
    """Clone HEAD into out/gsn, and run the script there: in the clean root, or in a copy."""
    return command(["unshare", "--mount", "sh", "-ec", ENTER, "sh", root or unpack("root"), out,
                    ROOT, script, "rw" if root else "ro"], seconds=SECONDS)


def run_guest(options: Options, machine: Machine, out: Path, test: str) -> Result:
    shutil.copy(ROOT / "selftests/lib.sh", out)
    shutil.copytree(ROOT / "selftests/install", out, dirs_exist_ok=True)
    job = Job([f"/run/out/{test}"], out, timeout=SECONDS, cwd=Path("/run/out"))
    if machine.root != Path("/"):
        job.systemd = True
        job.env = {"PATH": "/usr/local/sbin:/usr/local/bin:/usr/sbin:/usr/bin", "GSN_KO": ""}
    return run_job(machine, job, options.verbose, nested=False)


def write_commands(out: Path, first: str, rest: list[str]) -> None:
    (out / "first-commands").write_text(first)
    (out / "later-commands").write_text("".join(rest))


def build_packages() -> None:
    shutil.rmtree(PACKAGED, ignore_errors=True)
    (PACKAGED / "srv").mkdir(parents=True)
    copied = command(["cp", "-a", unpack("root"), PACKAGED / "root"])
    if copied.failures:
        raise LabError(f"the clean root could not be copied:\n{copied.log[-4000:]}")
    built = build_clone(PACKAGED / "srv", shell_blocks("first-gateway.rst")[0] +
                        "dpkg -i build/deb/gsn-dkms_*.deb", PACKAGED / "root")
    if built.failures:
        raise LabError(f"the packages or DKMS did not build:\n{built.log[-4000:]}")


def lintian(_: Path) -> Result:
    return command(["lintian", "--allow-root", "--fail-on", "error,warning",
                    *PACKAGED.glob("srv/gsn/build/deb/*.changes")])


def packages(options: Options, kernel: Kernel, out: Path) -> Result:
    _, install, *rest = shell_blocks("first-gateway.rst")
    write_commands(out, install, rest)
    shutil.copytree(PACKAGED / "srv/gsn/build/deb", out / "gsn/build/deb")
    return run_guest(options, Machine(kernel, root=PACKAGED / "root"), out, "packages.sh")


def source(options: Options, out: Path) -> Result:
    built = build_clone(out, f"make -sj$(nproc) all man module KVER={KERNELS[0].release}\n"
                             "tar cf /srv/clone.tar --format=posix -C /srv gsn; rm -r /srv/gsn")
    if built.failures:
        return built
    start, *rest = readme_blocks()
    write_commands(out, start, rest)
    return run_guest(options, Machine(KERNELS[0], root=unpack("root")), out, "source.sh")


def container(options: Options, out: Path) -> Result:
    built = command([ROOT / "selftests/install/build-image", unpack(f"base-{DEBIAN}"), out],
                    seconds=SECONDS)
    if built.failures:
        return built
    write_commands(out, shell_blocks("hosts.rst")[-1], [])
    return run_guest(options, Machine(Kernel(USUAL_KERNEL)), out, "container.sh")


def tasks(options: Options) -> list[Task]:
    root = steps.unpacked("root")
    packaged = Step("build the packages and run DKMS", build_packages, [root])
    found = [Task(f"install packages-{kernel.name}", partial(packages, options, kernel), [packaged])
             for kernel in KERNELS]
    found += [Task("install packages-lintian", lintian, [packaged]),
              Task("install source", partial(source, options), [root]),
              Task("install container", partial(container, options),
                   [steps.module(Kernel(USUAL_KERNEL), options),
                    steps.unpacked("peers")])]
    return [task for task in found
            if not options.names or re.split("[ -]", task.name)[1] in options.names]


def other_release() -> list[Task]:
    """Compile the programs and the module on the other Debian, and run the demo there."""
    def run(release: str, _: Path) -> Result:
        return command([ROOT / "tools/debian", release, "tools/check", "tools/demo",
                        *(f"--kernel={name}" for name in RELEASES[release])], seconds=SECONDS)
    return [Task(f"debian {release}", partial(run, release), tier=Tier.MORE)
            for release in RELEASES if release != DEBIAN]

# SPDX-License-Identifier: GPL-2.0-or-later
"""Run one command in a QEMU guest that has the host's files and no network card.

A machine is booted once and saved just before it mounts anything. Each run
starts from that state, so a fresh guest for every test costs about a second.
"""

import contextlib
import hashlib
import json
import os
import re
import select
import shlex
import shutil
import socket
import subprocess
import sys
import tempfile
import time
from dataclasses import dataclass, field
from pathlib import Path
from typing import BinaryIO, Iterator

from . import preload
from .host import BUILD, ROOT, Kernel, LabError, cache_entry, output, unpack

FILES = ROOT / "tools/guest"
BOOT_MODULES = ("virtio_pci", "virtio_console", "9pnet_virtio", "9p", "overlay",
                "veth", "dummy", "tun", "vrf", "udp_tunnel", "ip6_udp_tunnel")
BOOT_SECONDS = 1200
# A busy host stalls the guest, so its watchdogs are off. The host finds hangs.
CMDLINE = ("loglevel=5 panic=-1 oops=panic mitigations=off init_on_alloc=0 "
           "no_timer_check tsc=reliable nosoftlockup rcupdate.rcu_cpu_stall_suppress=1 "
           "cryptomgr.notests pci=noacpi kasan_multi_shot")
REPORT = re.compile(r"WARNING:|BUG:|BUG |Oops|int3: |UBSAN:|Kernel panic|Call Trace:|"
                    r"INFO: task|waiting for \S+ to become free|ref_tracker:|Out of memory")
# Fault injection prints a stack for each allocation that it fails.
INJECTED = re.compile(r"FAULT_INJECTION: forcing.*?</TASK>", re.DOTALL)
# When Linux patches its code, QEMU without KVM can go on running the breakpoint that
# stood there for a moment. The dump then shows no breakpoint (cc) before the address.
STALE_CODE = re.compile(r"int3: 0000 \[#1\](?:(?!Code: ).)*Code: [0-9a-f ]* (?!cc)\w\w <",
                        re.DOTALL)
EMULATOR_FAULT = "QEMU ran a breakpoint that Linux had removed; try again"
END = re.compile(rb"\036exit (\d+)\n")


@dataclass
class Job:
    command: list[str]
    out: Path
    build: Path = BUILD
    timeout: float = 900
    env: dict[str, str] = field(default_factory=dict)
    cwd: Path = ROOT
    interactive: bool = False
    systemd: bool = False


@dataclass
class Outcome:
    status: int
    fault: str  # why the guest, and not the command, failed
    kernel_log: str


def kernel_fault(log: str) -> str:
    """What the first report of a bug in a kernel log says, if there is one."""
    log = INJECTED.sub("", log)
    line = next((line.strip() for line in log.splitlines() if REPORT.search(line)), "")
    if "int3: " in line and STALE_CODE.search(log):
        return EMULATOR_FAULT
    return line and f"the kernel reported: {line}"


def option_path(path: Path) -> str:
    return str(path).replace(",", ",,")


def receive_line(channel: socket.socket, seconds: float) -> str:
    """One line, or less if the other side closes or stays silent."""
    line = b""
    while not line.endswith(b"\n") and select.select([channel], [], [], seconds)[0]:
        try:
            byte = channel.recv(1)
        except ConnectionError:
            break
        if not byte:
            break
        line += byte
    return line.decode(errors="replace").strip()


def migrate(monitor: socket.socket, command: str, path: Path) -> None:
    """Save or restore the state of the devices. Memory is in a file of its own."""
    def send(name: str, **arguments: object) -> None:
        with contextlib.suppress(ConnectionError):
            monitor.sendall(json.dumps({"execute": name, "arguments": arguments}).encode())

    send("qmp_capabilities")
    send("migrate-set-capabilities", capabilities=[
        {"capability": name, "state": True} for name in ("x-ignore-shared", "events")])
    # QEMU 7 has no "file:", and QEMU 10 deprecates "fd:" for a file.
    send(command, uri=f"exec:cat {'>' if command == 'migrate' else '<'}{shlex.quote(str(path))}")
    while '"completed"' not in (answer := receive_line(monitor, BOOT_SECONDS)):
        if not answer or '"error"' in answer or '"failed"' in answer:
            raise LabError(f"QEMU failed on {path}: {answer or 'it has ended'}")


@dataclass(frozen=True)
class Machine:
    kernel: Kernel
    cpus: int = 2
    memory: str = "2G"
    count_instructions: bool = False
    root: Path = Path("/")
    boot: str = ""  # more words for the kernel's command line

    @property
    def preloads(self) -> bool:
        return self.root == Path("/") and not self.kernel.system

    def hardware(self) -> list[str]:
        qemu, ports = "qemu-system-x86_64", "console=ttyS0 channel=ttyS1"
        if self.kernel.system:
            qemu, ports = "qemu-system-aarch64", "console=ttyAMA0 channel=ttyS0"
            engine = f"-machine virt -accel tcg,thread=multi -cpu cortex-a72 -smp {self.cpus}"
        elif self.count_instructions:
            # With ERMS, "rep stosb" would count once a byte.
            engine = "-accel tcg -icount shift=0,sleep=off -cpu max,-erms,-fsrm -smp 1"
        elif os.access("/dev/kvm", os.R_OK | os.W_OK):
            engine = f"-accel kvm -cpu host -smp {self.cpus}"
        else:
            engine = f"-accel tcg,thread=multi -cpu Nehalem,+rdrand -smp {self.cpus}"
        return [qemu, *engine.split(), "-m", self.memory, "-nodefaults", "-vga", "none",
                "-display", "none", "-no-reboot", "-nic", "none",
                "-kernel", str(self.kernel.folder / "vmlinux"),
                "-append", f"{ports} {CMDLINE} {self.boot}"]

    def make_initrd(self, path: Path) -> None:
        plan = output("modprobe", "-C", "/dev/null", "-d", self.kernel.folder, "-S",
                      self.kernel.release, "-a", "--show-depends", *BOOT_MODULES)
        modules = dict.fromkeys(re.findall(r"^insmod (.*\.ko)", plan, re.MULTILINE))
        with tempfile.TemporaryDirectory() as name, path.open("wb") as archive:
            tree = Path(name)
            for folder in "bin", "dev", "modules", "lower", "rw", "new":
                (tree / folder).mkdir()
            shutil.copy((self.kernel.system or Path("/")) / "bin/busybox", tree / "bin")
            shutil.copy(FILES / "init", tree)
            for number, module in enumerate(modules):
                shutil.copy(module, tree / f"modules/{number:02}-{Path(module).name}")
            names = "\n".join(str(entry.relative_to(tree)) for entry in sorted(tree.rglob("*")))
            subprocess.run(["cpio", "-o", "-H", "newc", "-R", "0:0", "--quiet"], cwd=tree,
                           input=names.encode(), stdout=archive, check=True)

    @contextlib.contextmanager
    def qemu(self, saved: Path, work: Path, job: Job) -> Iterator[tuple[socket.socket, ...]]:
        """Start QEMU, yield the channels to the guest's init and to the monitor, and stop it."""
        ours, theirs = zip(socket.socketpair(), socket.socketpair())
        extra = []
        if not self.count_instructions:
            # The boot fills the file. Later guests map it copy-on-write.
            booting = work == saved
            extra = ["-object", f"memory-backend-file,id=ram,size={self.memory},"
                     f"mem-path={option_path(saved)}/memory,share={'on' if booting else 'off'}",
                     "-machine", "memory-backend=ram", *([] if booting else ["-incoming", "defer"])]
        share = "local,security_model=none,multidevs=remap"
        console = "stdio,signal=off" if job.interactive else f"file,path={option_path(work)}/output"
        command = [
            "setpriv", "--pdeathsig", "KILL", *self.hardware(), *extra,
            "-initrd", str(saved / "initrd"),
            "-serial", f"file:{work}/kernel.log",
            "-chardev", f"socket,id=init,fd={theirs[0].fileno()}",
            "-device", f"{'pci' if self.kernel.system else 'isa'}-serial,chardev=init",
            "-chardev", f"socket,id=qmp,fd={theirs[1].fileno()}", "-mon", "qmp,mode=control",
            "-chardev", f"{console},id=console",
            "-device", "virtio-serial-pci,max_ports=1", "-device", "virtconsole,chardev=console",
            "-virtfs", f"{share},mount_tag=root,readonly=on,path={option_path(self.root)}",
            "-virtfs", f"{share},mount_tag=job,readonly=on,path={option_path(work)}",
            "-virtfs", f"{share},mount_tag=out,path={option_path(job.out)}"]
        for name in "output", "kernel.log":
            (work / name).touch()
        with ours[0], ours[1], subprocess.Popen(
                command, pass_fds=[end.fileno() for end in theirs],
                stdin=None if job.interactive else subprocess.DEVNULL) as qemu:
            for end in theirs:
                end.close()
            try:
                yield ours
            finally:
                if job.interactive:
                    # QEMU must end by itself to restore the terminal.
                    with contextlib.suppress(ConnectionError, subprocess.TimeoutExpired):
                        ours[1].sendall(b'{"execute": "qmp_capabilities"}{"execute": "quit"}')
                        qemu.wait(30)
                qemu.kill()

    def boot_and_save(self, saved: Path) -> None:
        print(f"Booting Linux {self.kernel.release}, once", file=sys.stderr)
        if self.preloads:
            preload.write_archive(saved / "preload.tar")
        (saved / "memory").unlink(missing_ok=True)
        with self.qemu(saved, saved, Job([], saved)) as (init, monitor):
            if receive_line(init, BOOT_SECONDS) != "ready":
                raise LabError(f"the guest did not boot; see {saved}/kernel.log")
            migrate(monitor, "migrate", saved / "state.new")
        (saved / "preload.tar").unlink(missing_ok=True)
        (saved / "state.new").rename(saved / "state")

    def prepare(self) -> Path:
        """The folder with this machine's initrd and saved state."""
        inputs = (self.hardware(), BOOT_MODULES, (FILES / "init").read_text(),
                  self.preloads and preload.version(),
                  # The guest measured the clock of this host.
                  Path("/proc/sys/kernel/random/boot_id").read_text())
        digest = hashlib.sha256(repr(inputs).encode()).hexdigest()
        with cache_entry(self.kernel.folder / "machines", digest) as saved:
            if not (saved / "state").exists():
                self.make_initrd(saved / "initrd")
                if self.count_instructions:
                    (saved / "state").touch()
                else:
                    self.boot_and_save(saved)
        return saved

    def settings(self, job: Job) -> str:
        """The shell variables that guest/start reads."""
        module = self.kernel.module(job.build)
        on_host = self.root == Path("/")
        programs = self.kernel.programs(job.build)
        path = [programs / "bin", programs / "helpers", unpack("peers") / "bin",
                unpack("kea") / "bin"]
        env = {name: value for name, value in os.environ.items()
               if name.startswith("GSN_") or name == "TERM"}
        if "GSN_CAPTURES" in env:
            env["GSN_CAPTURES"] = os.path.abspath(env["GSN_CAPTURES"])
        env.update(PATH=":".join(map(str, path)) + ":/usr/sbin:/usr/bin:/sbin:/bin",
                   HOME="/root", LANG="C.UTF-8", OUT="/run/out", TMPDIR="/run/tmp",
                   PYTHONUNBUFFERED="1", GSN_KO=str(module) if module.exists() else "")
        env.update(job.env)
        closed = {folder for start in path for folder in start.parents
                  if folder.exists() and not folder.stat().st_mode & 1}
        depends = re.search(rb"\0depends=([^\0]*)", module.read_bytes()) if env["GSN_KO"] else None
        size = shutil.get_terminal_size()
        variables = {
            "modules": f"{self.kernel.folder}/lib/modules" if on_host else "",
            "system": str(self.kernel.system or ""),
            "systemd": "yes" if job.systemd else "",
            "depends": depends[1].decode().replace(",", " ") if depends else "",
            "reachable": "\n".join(map(str, closed)) if on_host else "",
            "terminal": f"rows {size.lines} cols {size.columns}" if job.interactive else ""}
        return "\n".join([
            *(f"{name}={shlex.quote(value)}" for name, value in variables.items()),
            *(f"export {name}={shlex.quote(value)}" for name, value in env.items()),
            f"cd {shlex.quote(str(job.cwd))}", f"set -- {shlex.join(job.command)}\n"])

    def run(self, job: Job, sink: BinaryIO) -> Outcome:
        """Run the job, and copy what it prints to sink as it comes."""
        saved = self.prepare()
        with tempfile.TemporaryDirectory() as name:
            work = Path(name)
            (work / "settings").write_text(self.settings(job))
            (work / "seed").write_bytes(os.urandom(64))
            shutil.copy(FILES / "start", work)
            with self.qemu(saved, work, job) as (init, monitor):
                if self.count_instructions:
                    receive_line(init, BOOT_SECONDS)
                else:
                    migrate(monitor, "migrate-incoming", saved / "state")
                status, fault = follow(init, work / "output", sink, job.timeout)
            log = (work / "kernel.log").read_text(errors="replace")
        return Outcome(status, kernel_fault(log) or fault, log)


def follow(init: socket.socket, path: Path, sink: BinaryIO, seconds: float) -> tuple[int, str]:
    """Let the guest go on, and relay its output until the command ends."""
    deadline = time.monotonic() + seconds
    pending = b""
    with contextlib.suppress(ConnectionError):
        init.sendall(b"%d\n" % time.time())
    with path.open("rb") as console:
        while time.monotonic() < deadline:
            ended = bool(select.select([init], [], [], 0.1)[0])
            pending += console.read()
            end = END.search(pending)
            # Hold back what may be the start of the status.
            cut = end.start() if end else pending.find(b"\036", max(len(pending) - 9, 0))
            cut = len(pending) if cut < 0 else cut
            sink.write(pending[:cut])
            sink.flush()
            pending = pending[cut:]
            if end:
                return int(end[1]), ""
            if ended:
                word, _, status = receive_line(init, 10).partition(" ")
                return (int(status), "") if word == "exit" else (125, "the guest died")
    return 124, f"the guest did not finish in {seconds:.0f} s"

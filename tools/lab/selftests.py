# SPDX-License-Identifier: GPL-2.0-or-later
"""The system tests: each in a guest of its own, under kselftest's runner."""

import compileall
import io
import os
import re
import shutil
import sys
from functools import partial
from pathlib import Path

from . import captures, releases, steps
from .guest import EMULATOR_FAULT, Job, Machine
from .host import ROOT, USUAL_KERNEL, Kernel, unpack
from .options import Options, name_of
from .tasks import Result, Task, Tier

# The tests of the module. The others test the agent, which is the same on every kernel.
MODULE_TESTS = ("module/*", "tools/demo.sh", "gateway/sgsnemu.sh")
# The paths of packets and procedures, and the peers that we did not write. Most faults
# have been found there. These must keep tools/check under 15 minutes on two cores.
QUICK_TESTS = ("tools/demo.sh", "gateway/sgsnemu.sh", "*/osmocom.py", "cli/frontend.py",
               "module/netlink_spec.py", "module/tunnel.py", "module/classifier.py",
               "module/guard.py", "module/offload.py", "module/underlay.py", "module/context.py",
               "module/agent.py", "gateway/procedures.py", "sgsn/sessions.py", "gb/mobility.py",
               "sgsn/hlr.py")
# This one needs the earlier releases, which are built only for this host's processor.
UPGRADE_TEST = "gsnd/upgrade.py"
# These start first, so that they do not run alone at the end.
LONG_TESTS = ("gsnd/syscall_faults.py", "sgsn/bad_network.py", "gateway/operation.py",
              "module/offload.py")
# What a kernel gets unless it is named, and in which tier. The first match counts.
PLANS = {
    USUAL_KERNEL: ((QUICK_TESTS, Tier.QUICK), (("*",), Tier.MORE)),
    "debug": ((("module/races.py", "module/mutation.py", "module/fastpath.py",
                "module/differential.py", "tools/demo.sh", "*debug*"), Tier.SLOW),),
    "rt": ((MODULE_TESTS, Tier.SLOW),),
    "arm64": ((("module/tunnel.py", "module/classifier.py", "module/offload.py"), Tier.SLOW),),
}
OTHER_STOCK_PLAN = ((MODULE_TESTS, Tier.MORE),)
# Only a hang takes so long.
SECONDS = 1800
DEBUG_SECONDS = 3000
# A test is repeated only for a fault of the emulator.
ATTEMPTS = 3
# The runner preloads stdbuf's library. SIGILL is UBSan's trap.
ASAN_OPTIONS = ("log_path=/run/tmp/sanitizer quarantine_size_mb=64 verify_asan_link_order=0 "
                "handle_abort=1 handle_sigill=1")
VERDICT = re.compile(r"(# )?(not )?ok \d+\b.*")
EXCEPTION = re.compile(r"[# ]+(?:\w+\.)*(\w*(?:Error|Failure|Refused): .*)")


class Transcript(io.BytesIO):
    """The guest's output, also shown as it comes if asked."""

    def __init__(self, live: bool):
        super().__init__()
        self.live = live
        self.shown = 0

    def flush(self) -> None:
        if self.live and self.tell() > self.shown:
            sys.stdout.buffer.write(self.getvalue()[self.shown:])
            sys.stdout.buffer.flush()
            self.shown = self.tell()


def read_ktap(log: str, nested: bool = True) -> Result:
    """Count a test's cases. The runner puts "# " before the lines of the test."""
    result = Result(log=log)
    prefix = "# " if nested else ""
    why = ""
    for line in log.splitlines():
        if not why and (exception := EXCEPTION.match(line)):
            why = f": {exception[1]:.400}"
        if not (verdict := VERDICT.fullmatch(line)):
            continue
        own = (verdict[1] or "") == prefix
        if verdict[2] or re.search(r"#\s*(SKIP|TODO|XFAIL)", verdict[0], re.IGNORECASE):
            if own or not result.failures:
                result.failures.append(verdict[0].removeprefix("# ") + why)
        elif own:
            result.passed += 1
        why = ""
    plan = re.search(rf"^{prefix}1\.\.(\d+)$", log, re.MULTILINE)
    if not result.failures and (not plan or int(plan[1]) != result.passed):
        result.failures.append("the cases that ran are not the cases of its plan (1..N)")
    return result


def run_job(machine: Machine, job: Job, live: bool, nested: bool = True) -> Result:
    transcript = Transcript(live)
    outcome = machine.run(job, transcript)
    result = read_ktap(transcript.getvalue().decode(errors="replace"), nested)
    (job.out / "kernel.log").write_text(outcome.kernel_log)
    if outcome.fault:
        result.failures.append(outcome.fault)
        result.log += outcome.kernel_log
    elif "unreferenced object" in result.log:
        result.failures.append("kmemleak found a leak")
    elif report := re.search(r"^SUMMARY: \w+Sanitizer.*", result.log, re.MULTILINE):
        result.failures.append(report[0])
    elif outcome.status and not result.failures:
        result.failures.append(f"the guest ended with status {outcome.status}")
    captures.check_folder(job.out, result)
    return result


def run(options: Options, machine: Machine, test: Path, out: Path) -> Result:
    kernel = machine.kernel
    seconds = DEBUG_SECONDS if kernel.name == "debug" else SECONDS
    env = {"KSELFTEST": str(unpack("scripts") / "tools/testing/selftests"),
           "kselftest_override_timeout": str(seconds),
           "KSELFTEST_" + re.sub(r"\W", "_", test.name).upper() + "_ARGS": " ".join(options.cases)}
    if options.coverage:
        env.update(GCOV_PREFIX="/run/gcov", GCOV_ERROR_FILE="/dev/null")
    if options.sanitize:
        env.update(ASAN_OPTIONS=ASAN_OPTIONS)
    if test.match(UPGRADE_TEST):
        env.update(GSN_RELEASES=":".join(f"{release.version}={release.folder}"
                                         for release in releases.usable()))
    job = Job(["tools/guest/selftest", name_of(test) + test.suffix], out, options.build,
              seconds + 200, env)
    for _ in range(ATTEMPTS):
        result = run_job(machine, job, options.verbose)
        if EMULATOR_FAULT not in result.failures:
            break
        print(f"     {kernel.name} {name_of(test)}: {EMULATOR_FAULT}")
        shutil.rmtree(out)
        out.mkdir()
    return result


def find() -> list[Path]:
    return sorted(path for path in ROOT.glob("selftests/*/*")
                  if path.suffix in (".sh", ".py") and path.parent.name not in ("lib", "install")
                  and ("captures" not in path.name or os.environ.get("GSN_CAPTURES")))


def is_among(test: Path, patterns: tuple[str, ...]) -> bool:
    return any(map(test.match, patterns))


def tier_of(test: Path, kernel: Kernel, options: Options, kernels: list[Kernel]) -> Tier | None:
    """None if the test does not run on that kernel."""
    if "debug" in test.name and kernel.name != "debug":
        return None
    if test.match(UPGRADE_TEST) and kernel.system:
        return None
    if options.coverage and len(kernels) > 1:
        # One run of each test is enough, and only the debug kernel counts lines.
        return Tier.SLOW if is_among(test, MODULE_TESTS) == (kernel.name == "debug") else None
    if options.every_test:
        return Tier.SLOW
    return next((tier for patterns, tier in PLANS.get(kernel.name, OTHER_STOCK_PLAN)
                 if is_among(test, patterns)), None)


def machine_for(test: Path, kernel: Kernel) -> Machine:
    """A line "# boot: WORDS" in a test adds to its kernel's command line."""
    words = re.search(r"^# boot: (.*)", test.read_text(), re.MULTILINE)
    return Machine(kernel, boot=words[1] if words else "")


def tasks(options: Options, kernels: list[Kernel]) -> list[Task]:
    # The guest would compile the libraries again for each test.
    for library in ROOT.glob("selftests/**/__init__.py"):
        compileall.compile_dir(library.parent, quiet=2)
    found = []
    for kernel in kernels:
        needs = [steps.programs(kernel, options), steps.module(kernel, options),
                 steps.unpacked("scripts"), steps.unpacked("peers"), steps.unpacked("kea")]
        for test in sorted(options.choose(find()), key=lambda test: not is_among(test, LONG_TESTS)):
            machine = machine_for(test, kernel)
            older = [steps.released(release, kernel) for release in releases.usable()
                     if test.match(UPGRADE_TEST)]
            if tier := tier_of(test, kernel, options, kernels):
                found.append(Task(f"{kernel.name} {name_of(test)}",
                                  partial(run, options, machine, test),
                                  [*needs, *older, steps.booted(machine)], tier))
    return found

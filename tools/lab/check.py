# SPDX-License-Identifier: GPL-2.0-or-later
"""Run the quick linters, the unit tests, and the chief selftests on Linux 6.12.
Missing packages are installed first.

  tools/check --all               everything, on every kernel; this takes hours
  tools/check NAME                one test, such as module/tunnel, or a folder of them
  tools/check NAME -c CASE -v     some cases of it, with its output as it comes
  tools/check --lint PATH...      the linters, on these files and folders
  tools/check --fuzz -s 600 NAME  one fuzzer, for ten minutes

Logs and captures stay in build/results/.
"""

import argparse
import os
import subprocess

from . import coverage, install, lint, selftests, units
from .host import CPUS, KERNELS, ROOT, STOCK_KERNELS, USUAL_KERNEL, Kernel, LabError, run_main
from .options import Options, is_named, name_of
from .tasks import Task, Tier, run_all


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("tools/check", description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME")
    add("--more", action="store_true",
        help="what CI adds: the other linters and selftests, the fuzzers, the second kernel, "
             "and a build on the other Debian release")
    add("--all", action="store_true",
        help="the default, --more, --install, and the debug, real-time and arm64 kernels")
    add("--lint", action="store_true", help="the linters")
    add("--unit", action="store_true", help="the unit tests")
    add("--fuzz", action="store_true", help="the fuzzers")
    add("-k", "--kernel", action="append", default=[], choices=KERNELS,
        help="every selftest, on this kernel")
    add("--debug", action="append_const", dest="kernel", const="debug",
        help="every selftest, on a kernel with KASAN, UBSAN, lockdep and kmemleak")
    add("--install", action="store_true",
        help="the packages, 'make install' and the container, from a clean Debian root")
    add("--coverage", action="store_true",
        help="the lines that the unit tests and the selftests run")
    add("--sanitize", action="store_true",
        help="the selftests, with gsn and gsnd built with ASan and UBSan")
    add("-c", "--case", action="append", default=[], help="only the cases with this in their name")
    add("-s", "--seconds", type=int, default=0, help="how long each fuzzer runs")
    # A guest has two CPUs, but mostly waits or uses one.
    add("-j", "--jobs", type=int, default=CPUS // 2 + 2, help="checks at a time")
    add("-v", "--verbose", action="store_true", help="show a selftest's output as it comes")
    args = parser.parse_intermixed_args()

    if args.jobs < 1:
        parser.error("--jobs needs 1 or more")
    if args.coverage and (args.fuzz or args.install):
        parser.error("--coverage measures only the unit tests and the selftests")
    if args.sanitize and (args.coverage or args.fuzz or args.install):
        parser.error("--sanitize is for the selftests alone")
    if args.sanitize:
        args.kernel = args.kernel or [USUAL_KERNEL]
    args.every_test = bool(args.kernel)
    if args.coverage:
        args.unit = True
        args.kernel = args.kernel or [USUAL_KERNEL, "debug"]
    chosen = args.lint or args.unit or args.fuzz or args.kernel or args.install
    if (args.all or args.more) and (chosen or args.names):
        parser.error("--all and --more take no other choice of tests")
    args.tiers = set(Tier)
    if args.names and not chosen:
        args.unit, args.kernel = True, [USUAL_KERNEL]
    elif not chosen:
        args.lint = args.unit = True
        args.fuzz = args.all or args.more
        args.install = args.all
        args.kernel = list(KERNELS if args.all else STOCK_KERNELS)
        if not args.all:
            args.tiers = {Tier.MORE if args.more else Tier.QUICK}
    return args


def check_names(args: argparse.Namespace) -> None:
    tests = [*(selftests.find() if args.kernel else []), *(units.find("unit") if args.unit else []),
             *(units.find("fuzz") if args.fuzz else [])]
    for name in [] if args.lint or args.install else args.names:
        if not any(is_named(test, name) for test in tests):
            raise LabError(f"no test is called {name}. There are: "
                           + " ".join(sorted(map(name_of, tests))))


def plan(args: argparse.Namespace, options: Options) -> list[Task]:
    """The slowest first, so that the last minutes keep every CPU busy."""
    tasks = install.other_release() if args.all or args.more else []
    tasks += install.tasks(options) if args.install else []
    tasks += selftests.tasks(options, [Kernel(name) for name in KERNELS[::-1]
                                       if name in args.kernel])
    if args.lint:
        tasks += lint.tasks(options)
    if args.fuzz:
        tasks += units.fuzz_tasks(options)
    if args.unit:
        tasks += units.unit_tasks(options)
    tasks = [task for task in tasks if task.tier in args.tiers]
    if not tasks:
        raise LabError("nothing to check; a test with 'debug' in its name needs --debug")
    return tasks


def install_packages(args: argparse.Namespace) -> None:
    wanted = {"build guest check": True,
              "compilers": args.fuzz or "debug" in args.kernel or
              (args.lint and Tier.MORE in args.tiers),
              "arm64": "arm64" in args.kernel, "deb install": args.install,
              "chroot": args.more or args.all}
    groups = " ".join(group for group, needed in wanted.items() if needed).split()
    if subprocess.run([ROOT / "tools/setup", *groups]).returncode:
        raise LabError("the packages that the tests need could not be installed")


def main() -> int:
    args = parse()
    if not STOCK_KERNELS:
        raise LabError("the tests need Debian 12 or 13")
    if (args.install or args.more) and os.geteuid():
        raise LabError("this builds in a chroot: run it as root")
    check_names(args)
    install_packages(args)
    os.environ["WERROR"] = "-Werror"

    options = Options(tuple(args.names), tuple(args.case), args.every_test, args.verbose,
                      args.coverage, args.sanitize, args.seconds)
    tasks = plan(args, options)
    passed, failed = run_all(tasks, 1 if args.verbose else args.jobs)
    if args.coverage:
        coverage.report(tasks, options.build)
    if len(tasks) > 1 and failed:
        print("", *(f"FAIL {failure}" for failure in failed), sep="\n")
    print(f"{passed} passed, {len(failed)} failed")
    return 1 if failed else 0


run_main(main)

# SPDX-License-Identifier: GPL-2.0-or-later
"""Run the linters, the unit tests, the fuzzers briefly, and the selftests on
Linux 6.12. Those of the module also run on 6.1 and on a debug kernel. Missing
packages are installed first.

  tools/check NAME                one test: selftests/NAME.* on 6.12, or a unit test
  tools/check NAME -c CASE -v     some cases of it, with its output as it comes
  tools/check --stock             everything but the debug kernel, which is slow to build
  tools/check --lint PATH...      the linters, on these files and folders
  tools/check --fuzz -s 600 NAME  one fuzzer, for ten minutes

Logs and captures stay in build/results/.
"""

import argparse
import subprocess

from . import coverage, install, lint, selftests, units
from .host import CPUS, KERNELS, ROOT, STOCK_KERNELS, Kernel, LabError, run_main
from .options import Options, is_named
from .tasks import Task, run_all


def parse() -> argparse.Namespace:
    parser = argparse.ArgumentParser("tools/check", description=__doc__,
                                     formatter_class=argparse.RawDescriptionHelpFormatter)
    add = parser.add_argument
    add("names", nargs="*", metavar="NAME")
    add("--lint", action="store_true", help="the linters")
    add("--unit", action="store_true", help="the unit tests")
    add("--fuzz", action="store_true", help="the fuzzers")
    add("-k", "--kernel", action="append", default=[], choices=KERNELS,
        help="every selftest, on this kernel")
    add("--debug", action="append_const", dest="kernel", const="debug",
        help="every selftest, on a kernel with KASAN, UBSAN, lockdep and kmemleak")
    add("--stock", action="store_true", help="leave the debug kernel out")
    add("--install", action="store_true",
        help="the packages and 'make install', in a clean Debian root")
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
        args.kernel = args.kernel or [STOCK_KERNELS[-1]]
    args.every_test = bool(args.kernel)
    if args.coverage:
        args.unit = True
        args.kernel = args.kernel or [STOCK_KERNELS[-1], "debug"]
    if not (args.lint or args.unit or args.fuzz or args.kernel or args.install):
        args.unit = True
        args.lint = args.fuzz = not args.names
        args.kernel = list(STOCK_KERNELS[-1:] if args.names else KERNELS)
    if args.stock:
        args.kernel = [name for name in args.kernel if name in STOCK_KERNELS]
    return args


def check_names(args: argparse.Namespace) -> None:
    tests = [*(selftests.find() if args.kernel else []), *(units.find("unit") if args.unit else []),
             *(units.find("fuzz") if args.fuzz else [])]
    for name in [] if args.lint or args.install else args.names:
        if not any(is_named(test, name) for test in tests):
            raise LabError(f"no test is called {name}. There are: "
                           + " ".join(sorted(test.name for test in tests)))


def plan(args: argparse.Namespace, options: Options) -> list[Task]:
    """The slowest first, so that the last minutes keep every CPU busy."""
    tasks = install.tasks(options) if args.install else []
    tasks += selftests.tasks(options, [Kernel(name) for name in KERNELS[::-1]
                                       if name in args.kernel])
    if args.lint:
        tasks += lint.tasks(args.names)
    if args.fuzz:
        tasks += units.fuzz_tasks(options)
    if args.unit:
        tasks += units.unit_tasks(options)
    if not tasks:
        raise LabError("nothing to check; a test with 'debug' in its name needs --debug")
    return tasks


def main() -> int:
    args = parse()
    check_names(args)
    groups = ["build", "guest", "check", *(["deb", "install"] if args.install else [])]
    if subprocess.run([ROOT / "tools/setup", *groups]).returncode:
        raise LabError("the packages that the tests need could not be installed")

    options = Options(args.names, args.case, args.every_test, args.verbose, args.coverage,
                      args.sanitize, args.seconds)
    tasks = plan(args, options)
    passed, failed = run_all(tasks, 1 if args.names or args.verbose else args.jobs)
    if args.coverage:
        coverage.report(tasks, options.build)
    if len(tasks) > 1 and failed:
        print("", *(f"FAIL {failure}" for failure in failed), sep="\n")
    print(f"{passed} passed, {len(failed)} failed")
    return 1 if failed else 0


run_main(main)

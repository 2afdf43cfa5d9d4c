# SPDX-License-Identifier: GPL-2.0-or-later
"""The tests that run on the host: cmocka programs, unittest scripts and libFuzzer targets."""

import os
import re
import shutil
import sys
from functools import partial
from pathlib import Path

from . import captures, steps
from .host import BUILD, ROOT, output
from .options import Options, name_of
from .tasks import Result, Step, Task, Tier, command

# Debian 12's sanitizers crash at random where addresses have 32 random bits.
FIXED_ADDRESSES = ("setarch", "-R")
BRIEF_FUZZ = ("-seed=1", "-runs=20000", "-max_total_time=15")
SEEDS = BUILD / "fuzz-seeds"


def find(kind: str) -> list[Path]:
    return [path for path in ROOT.glob(f"selftests/{kind}/**/*")
            if path.suffix in (".c", ".py")
            and ("captures" not in path.name or os.environ.get("GSN_CAPTURES"))]


def environment(out: Path) -> dict[str, str]:
    return dict(os.environ, OUT=str(out), UBSAN_OPTIONS="print_stacktrace=1",
                GCOV_PREFIX=str(out / "gcov"))


def run_unit(program: Path, out: Path) -> Result:
    result = command([*FIXED_ADDRESSES, program], environment(out))
    bad = re.findall(r"\[ +(?:FAILED|SKIPPED) +\] \S+$", result.log, re.MULTILINE)
    result.passed = result.log.count("[       OK ]")
    result.failures = list(dict.fromkeys(bad)) or result.failures
    captures.check_folder(out, result)
    return result


def run_script(script: Path, _: Path) -> Result:
    result = command([sys.executable, script], dict(os.environ, PYTHONPATH=str(ROOT / "tools")))
    result.passed = len(re.findall(r" \.\.\. ok$", result.log, re.MULTILINE))
    return result


def run_fuzzer(name: str, seconds: int, out: Path) -> Result:
    # Long runs build on each other. A brief one starts from the seeds alone.
    corpus = BUILD / "fuzz-corpus" / name if seconds else out / "corpus"
    corpus.mkdir(parents=True, exist_ok=True)
    seeds = [folder for folder in (ROOT / "selftests/fuzz/corpus" / name, SEEDS / name)
             if folder.is_dir()]
    limits = [f"-max_total_time={seconds}"] if seconds else BRIEF_FUZZ
    # The entropic schedule's bookkeeping would take half the time of a large target.
    result = command([*FIXED_ADDRESSES, BUILD / "fuzz" / name, *limits, "-timeout=60",
                      "-entropic=0", "-verbosity=0", "-print_final_stats=1",
                      f"-artifact_prefix={out}/", corpus, *seeds], environment(out), seconds + 600)
    result.log = result.log[-100_000:]
    return result


def write_seeds(writers: list[str]) -> None:
    shutil.rmtree(SEEDS, ignore_errors=True)
    SEEDS.mkdir()
    for writer in writers:
        output(BUILD / writer, SEEDS)


def unit_tasks(options: Options) -> list[Task]:
    tests = options.choose(find("unit"))
    names = [name_of(test) for test in tests if test.suffix == ".c"]
    build = steps.built("the unit tests", tuple(f"unit/{name}" for name in names), options)
    programs = [Task(f"unit {name}", partial(run_unit, options.build / "unit" / name), [build],
                     Tier.QUICK)
                for name in names]
    return programs + [Task(f"unit {name_of(test)}", partial(run_script, test), [], Tier.QUICK)
                       for test in tests if test.suffix == ".py"]


def fuzz_tasks(options: Options) -> list[Task]:
    names = [test.stem for test in options.choose(find("fuzz"))]
    writers = [f"helpers/{path.stem}" for path in ROOT.glob("selftests/helpers/fuzz_seeds*.c")]
    build = steps.built("the fuzzers", (*writers, *(f"fuzz/{name}" for name in names)), options)
    seeds = Step("write the fuzzers' seeds", partial(write_seeds, writers), [build])
    return [Task(f"fuzz {name}", partial(run_fuzzer, name, options.fuzz_seconds), [seeds])
            for name in names]

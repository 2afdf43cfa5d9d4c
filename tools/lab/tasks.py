# SPDX-License-Identifier: GPL-2.0-or-later
"""Run checks side by side, each after the steps that it needs, and count their results."""

import enum
import shutil
import subprocess
import time
from concurrent.futures import FIRST_COMPLETED, Future, ThreadPoolExecutor, wait
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Iterable, Iterator, Mapping, Sequence

from .host import BUILD, ROOT, LabError

LOG_LINES = 150
QUIET_SECONDS = 5


class Tier(enum.Enum):
    """Which run of tools/check has a task. --all has every one."""

    QUICK = enum.auto()  # with no option
    MORE = enum.auto()  # with --more, which CI adds
    SLOW = enum.auto()


@dataclass
class Result:
    passed: int = 0
    failures: list[str] = field(default_factory=list)
    log: str = ""


@dataclass(eq=False)
class Step:
    """A download or a build. It counts only if it fails."""

    name: str
    run: Callable[[], object]
    needs: Sequence["Step"] = ()

    def execute(self) -> Result:
        self.run()
        return Result()


@dataclass(eq=False)
class Task:
    name: str
    run: Callable[[Path], Result]  # given an empty folder for what it leaves
    needs: Sequence[Step] = ()
    tier: Tier = Tier.MORE

    @property
    def folder(self) -> Path:
        return BUILD / "results" / self.name.replace(" ", "/")

    def execute(self) -> Result:
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        result = self.run(self.folder)
        if not result.passed and not result.failures:
            result.failures.append("it checked nothing")
        (self.folder / "log").write_text(result.log)
        return result


Work = Step | Task


def command(words: Iterable[str | Path], env: Mapping[str, str] | None = None,
            seconds: int = 2400) -> Result:
    """One check, which passes if the command does."""
    arguments = list(map(str, words))
    done = subprocess.run(["timeout", "--foreground", "-vk10", str(seconds), *arguments],
                          cwd=ROOT, env=env, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                          stderr=subprocess.STDOUT, text=True, errors="replace")
    if done.returncode == 127:
        raise LabError(f"{done.stdout.strip()}; tools/setup installs what the tests need")
    if done.returncode:
        return Result(0, [f"exit status {done.returncode}"], done.stdout)
    return Result(1, [], done.stdout)


def attempt(work: Work) -> tuple[Result, float]:
    start = time.monotonic()
    try:
        result = work.execute()
    except (LabError, OSError, subprocess.CalledProcessError) as error:
        result = Result(failures=[str(error)])
    return result, time.monotonic() - start


def report(work: Work, result: Result, seconds: float) -> None:
    if not result.failures:
        if isinstance(work, Task):
            print(f"ok   {work.name}: {result.passed} passed, {seconds:.0f} s")
        elif seconds > QUIET_SECONDS:
            print(f"     {work.name}: {seconds:.0f} s")
        return
    lines = [line for line in result.log.splitlines()
             if not line.lstrip("# ").startswith(("ok ", "[ RUN ", "[       OK "))]
    print("\n".join(f"    {line}" for line in lines[-LOG_LINES:]))
    print(f"FAIL {work.name}: {result.passed} passed, {seconds:.0f} s")
    for failure in result.failures:
        print(f"       {failure}")
    if isinstance(work, Task):
        print(f"       see {work.folder.relative_to(ROOT)}/")


def with_needs(works: Iterable[Work]) -> Iterator[Work]:
    for work in works:
        yield from with_needs(work.needs)
        yield work


def run_all(tasks: list[Task], jobs: int) -> tuple[int, list[str]]:
    """Start the first that is ready whenever there is room. Return the passes and failures."""
    waiting = list(dict.fromkeys(with_needs(tasks)))
    running: dict[Future[tuple[Result, float]], Work] = {}
    good: set[Work] = set()
    passed, failed = 0, []
    with ThreadPoolExecutor(jobs) as pool:
        while True:
            ready = [work for work in waiting if good.issuperset(work.needs)]
            for work in ready[:jobs - len(running)]:
                waiting.remove(work)
                running[pool.submit(attempt, work)] = work
            if not running:
                break
            for future in wait(running, return_when=FIRST_COMPLETED).done:
                work = running.pop(future)
                result, seconds = future.result()
                report(work, result, seconds)
                passed += result.passed
                failed += [f"{work.name}: {failure}" for failure in result.failures]
                if not result.failures:
                    good.add(work)
    return passed, failed + [f"{work.name}: not run" for work in waiting if isinstance(work, Task)]

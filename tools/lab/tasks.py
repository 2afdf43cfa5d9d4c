# SPDX-License-Identifier: GPL-2.0-or-later
"""Run checks side by side, and count their results."""

import shutil
import subprocess
import time
from concurrent.futures import ThreadPoolExecutor, as_completed
from dataclasses import dataclass, field
from pathlib import Path
from typing import Callable, Iterable, Mapping

from .host import BUILD, ROOT, LabError

LOG_LINES = 150


@dataclass
class Result:
    passed: int = 0
    failures: list[str] = field(default_factory=list)
    log: str = ""


@dataclass
class Task:
    name: str
    run: Callable[[Path], Result]  # given an empty folder for what it leaves

    @property
    def folder(self) -> Path:
        return BUILD / "results" / self.name.replace(" ", "/")

    def execute(self) -> tuple[Result, float]:
        start = time.monotonic()
        shutil.rmtree(self.folder, ignore_errors=True)
        self.folder.mkdir(parents=True)
        try:
            result = self.run(self.folder)
        except LabError as error:
            result = Result(failures=[str(error)])
        if not result.passed and not result.failures:
            result.failures.append("it checked nothing")
        (self.folder / "log").write_text(result.log)
        return result, time.monotonic() - start


def command(words: Iterable[str | Path], env: Mapping[str, str] | None = None,
            seconds: int = 1200) -> Result:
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


def report(task: Task, result: Result, seconds: float) -> None:
    if result.failures:
        lines = [line for line in result.log.splitlines()
                 if not line.lstrip("# ").startswith(("ok ", "[ RUN ", "[       OK "))]
        print("\n".join(f"    {line}" for line in lines[-LOG_LINES:]))
    print(f"{'FAIL' if result.failures else 'ok':4} {task.name}: "
          f"{result.passed} passed, {seconds:.0f} s")
    for failure in result.failures:
        print(f"       {failure}")
    if result.failures:
        print(f"       see {task.folder.relative_to(ROOT)}/")


def run_all(tasks: list[Task], jobs: int) -> tuple[int, list[str]]:
    """Return how many checks passed, and which failed."""
    passed, failed = 0, []
    pool = ThreadPoolExecutor(jobs)
    try:
        running = {pool.submit(task.execute): task for task in tasks}
        for future in as_completed(running):
            task = running[future]
            result, seconds = future.result()
            report(task, result, seconds)
            passed += result.passed
            failed += [f"{task.name}: {failure}" for failure in result.failures]
    finally:
        pool.shutdown(cancel_futures=True)
    return passed, failed

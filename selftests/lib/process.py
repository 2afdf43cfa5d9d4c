# SPDX-License-Identifier: GPL-2.0-or-later
"""Child processes. A command is a list, or a string that is split as by a shell."""

import contextlib
import itertools
import os
import shlex
import subprocess
from signal import SIGKILL, SIGTERM

from .ktap import PATIENCE, Failure, defer, note, wait_for

_serial = itertools.count()


def words(command):
    return shlex.split(command) if isinstance(command, str) else [str(word) for word in command]


def _remove_tree(path):
    for folder, _, files in os.walk(path, topdown=False):
        for name in files:
            os.unlink(f"{folder}/{name}")
        with contextlib.suppress(OSError):
            os.rmdir(folder)


def scratch():
    """A new folder on a local file system, where sockets may lie."""
    path = f"{os.environ.get('TMPDIR', '/tmp')}/gsn-{os.getpid()}-{next(_serial)}"
    os.mkdir(path)
    defer(_remove_tree, path)
    return path


def run(command, ns=None, stdin="", status=0, timeout=5 * PATIENCE, **options):
    """Run to the end and return the CompletedProcess. status=None allows any."""
    with ns or contextlib.nullcontext():
        done = subprocess.run(words(command), input=stdin, capture_output=True, text=True,
                              errors="replace", timeout=timeout, **options)
    if status is not None and done.returncode != status:
        raise Failure(f"{shlex.join(done.args)}: exit status {done.returncode}, want {status}\n"
                      f"{done.stdout[-4000:]}{done.stderr[-4000:]}")
    return done


class Process:
    """A program in the background. Its output is shown if the case fails."""

    def __init__(self, command, ns=None, **options):
        self.command = words(command)
        self.log = f"{scratch()}/output"
        options.setdefault("stdin", subprocess.DEVNULL)
        with open(self.log, "wb") as log, ns or contextlib.nullcontext():
            self.popen = subprocess.Popen(self.command, stdout=log, stderr=log, **options)
        self.pid = self.popen.pid
        defer(self.show, on_failure=True)
        defer(self.kill)
        if "GCOV_PREFIX" in os.environ or "ASAN_OPTIONS" in os.environ:
            defer(self._let_report)

    def _let_report(self):
        """A program that is killed writes no counters for gcov, and reports no leak."""
        self.signal(SIGTERM)
        with contextlib.suppress(subprocess.TimeoutExpired):
            self.wait(20)

    def output(self):
        """Standard output and standard error so far."""
        with open(self.log, errors="replace") as log:
            return log.read()

    def show(self, lines=40):
        note(f"--- {shlex.join(self.command)}")
        note("\n".join(self.output().splitlines()[-lines:]))

    def running(self):
        return self.popen.poll() is None

    def wait_until(self, probe, what, timeout=PATIENCE):
        """As wait_for(), but give up as soon as the program has ended."""
        def attempt():
            alive = self.running()
            result = probe()
            if not result and not alive:
                raise Failure(f"{self.command[0]} ended with status {self.popen.returncode} "
                              f"before {what}:\n{self.output()[-4000:]}")
            return result
        return wait_for(attempt, what, timeout)

    def wait_output(self, text, count=1, timeout=PATIENCE):
        self.wait_until(lambda: self.output().count(text) >= count, f"printing {text!r}", timeout)

    def signal(self, number):
        self.popen.send_signal(number)

    def wait(self, timeout=PATIENCE):
        """Wait for the end, and return the exit status."""
        return self.popen.wait(timeout)

    def stop(self, number=SIGTERM):
        self.signal(number)
        return self.wait()

    def kill(self):
        return self.stop(SIGKILL)

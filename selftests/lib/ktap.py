# SPDX-License-Identifier: GPL-2.0-or-later
"""Named cases, their checks and their clean-up, reported as KTAP.

"./test.py PATTERN..." runs the cases whose names hold one of the patterns, and
"./test.py --list" names them all.
"""

import atexit
import signal
import sys
import time

# Seconds that a test waits for what must happen. Only a failure takes so long.
PATIENCE = 120

_cases = []
_scopes = [[]]


class Failure(AssertionError):
    pass


def case(function):
    """Register a case under its function's name."""
    _cases.append((function.__name__, function, ()))
    return function


def cases(*values, **named):
    """Register a case for each value. A tuple is spread over the arguments."""
    def register(function):
        for label, value in [*((None, value) for value in values), *named.items()]:
            args = value if isinstance(value, tuple) else (value,)
            label = label or "_".join(map(str, args))
            _cases.append((f"{function.__name__}.{label}", function, args))
        return function
    return register


def note(text):
    for line in str(text).splitlines():
        print("#", line)


def defer(function, *args, on_failure=False):
    """Call function when the current case ends, last registered first."""
    _scopes[-1].append((function, args, on_failure))


def check(condition, what="condition"):
    if not condition:
        raise Failure(f"does not hold: {what}")


def check_eq(got, want, what="value"):
    if got != want:
        raise Failure(f"{what}: got {got!r:.2000}, want {want!r:.2000}")


def check_in(member, container, what="value"):
    if member not in container:
        raise Failure(f"{what}: {member!r} is not in {container!r:.2000}")


def check_range(got, low, high, what="value"):
    if not low <= got <= high:
        raise Failure(f"{what}: got {got}, want {low} to {high}")


class raises:
    """The block must raise this kind of exception, which is left in .error."""

    def __init__(self, kind):
        self.kind = kind
        self.error = None

    def __enter__(self):
        return self

    def __exit__(self, kind, error, _):
        if kind is None:
            raise Failure(f"no {self.kind.__name__} was raised")
        self.error = error
        return issubclass(kind, self.kind)


def _attempts(seconds):
    deadline = time.monotonic() + seconds
    pause = 0.005
    while time.monotonic() < deadline:
        yield
        time.sleep(pause)
        pause = min(pause * 1.5, 0.25)
    yield


def wait_for(probe, what="the condition", timeout=PATIENCE):
    """Poll until probe() returns something true, and return that."""
    for _ in _attempts(timeout):
        if result := probe():
            return result
    raise Failure(f"timed out waiting for {what}")


def wait_eq(probe, want, what="value", timeout=PATIENCE):
    """Poll until probe() returns want."""
    for _ in _attempts(timeout):
        if (got := probe()) == want:
            return
    check_eq(got, want, what)


def _passes(function, args):
    try:
        function(*args)
    except Exception:
        import traceback
        note(traceback.format_exc())
        return False
    return True


def _unwind(passed):
    """Leave the innermost scope. A clean-up that raises fails the case."""
    while _scopes[-1]:
        function, args, on_failure = _scopes[-1].pop()
        if not (on_failure and passed):
            passed = _passes(function, args) and passed
    _scopes.pop()
    return passed


@atexit.register
def _unwind_all():
    while _scopes:
        _unwind(False)


def main(setup=None):
    """Run the cases and exit. What setup() makes lasts through all of them."""
    patterns = sys.argv[1:]
    if patterns == ["--list"]:
        print("\n".join(name for name, _, _ in _cases))
        sys.exit(0)
    for pattern in patterns:
        if not any(pattern in name for name, _, _ in _cases):
            sys.exit(f"no case matches {pattern!r}; try --list")
    chosen = [entry for entry in _cases if not patterns or any(p in entry[0] for p in patterns)]

    signal.signal(signal.SIGTERM, lambda *_: sys.exit("terminated"))
    print(f"KTAP version 1\n1..{len(chosen)}", flush=True)
    if setup:
        setup()
    failed = 0
    for number, (name, function, args) in enumerate(chosen, 1):
        _scopes.append([])
        passed = _unwind(_passes(function, args))
        failed += not passed
        print("ok" if passed else "not ok", number, name, flush=True)
    sys.exit(0 if _unwind(not failed) and not failed else 1)

# SPDX-License-Identifier: GPL-2.0-or-later
"""The linters, and the rules of layout that no linter knows."""

import fnmatch
import os
import re
import shlex
import shutil
from functools import partial
from pathlib import Path
from typing import Callable, Iterator, Sequence

from . import layers, links, steps
from .host import ROOT, STOCK_KERNELS, Kernel, LabError, output, unpack
from .options import Options
from .tasks import Result, Step, Task, Tier, command

MAX_LINES = 700
CODE = ("kernel", "c", "python", "shell")
TIDY_BATCH = 40
# These take minutes.
COMPILING = ("clang-tidy", "sparse")
NOT_SOURCE = re.compile(r"__pycache__$|^build$|^selftests/(fixtures|fuzz/corpus)$")
# A comment of some words, straight after the SPDX line.
OPENING = re.compile(r".*\n/\*[\s*]*[^\s*/]")
CHECKPATCH = ("--no-tree", "--strict", "--terse", "--show-types", "--no-summary", "--file",
              "--ignore=MACRO_WITH_FLOW_CONTROL,MACRO_ARG_REUSE,BIT_MACRO,"
              "SPDX_LICENSE_TAG,COMPLEX_MACRO,MACRO_ARG_UNUSED")


def language(name: str) -> str:
    with (ROOT / name).open(errors="replace") as file:
        first = file.readline()
    if name.endswith((".c", ".h")):
        return "kernel" if name.startswith(("kernel/", "include/")) else "c"
    if name.endswith(".py") or re.match("#!.*python", first):
        return "python"
    if name.endswith((".sh", ".bash")) or re.match(r"#!.*sh\b|# shellcheck ", first):
        return "shell"
    return {".rst": "rst", ".yml": "yaml", ".yaml": "yaml"}.get(Path(name).suffix, "")


def layout_faults(name: str) -> Iterator[str]:
    text = (ROOT / name).read_text(errors="replace")
    if re.search(r"[ \t]$|[^\n]\Z", text, re.MULTILINE):
        yield "has a space at the end of a line, or no newline at its end"
    if re.search(r"^(<{7}|>{7}) ", text, re.MULTILINE):
        yield "has a conflict marker"
    if language(name) not in CODE:
        return
    if "SPDX-License-Identifier:" not in text[:300]:
        yield "has no SPDX line"
    if text.count("\n") > MAX_LINES:
        yield f"has more than {MAX_LINES} lines"
    if re.fullmatch(r"(userspace|kernel)/.*\.[ch]", name) and not OPENING.match(text):
        yield "does not open with a comment that says what it is for"


def layout(names: list[str], _: Path) -> Result:
    faults = [f"{name} {fault}" for name in names for fault in layout_faults(name)]
    return Result(0 if faults else 1, faults)


def shape(names: list[str], objects: Path | None, _: Path) -> Result:
    """The whole tree is read, but only the faults that concern these files count."""
    faults = [fault.text for fault in layers.faults(ROOT, select([]), objects)
              if set(fault.files) & set(names)]
    return Result(0 if faults else 1, faults)


def sparse(kernel: Kernel, out: Path) -> Result:
    result = command(["make", "-s", "module", f"BUILD={out}/build", "W=1", "C=2",
                      "CF=-D__CHECK_ENDIAN__", *kernel.make_variables])
    shutil.rmtree(out / "build", ignore_errors=True)
    # The kernel's own headers are not ours to mend.
    warnings = [line for line in result.log.splitlines()
                if re.search(r"warning|error", line, re.IGNORECASE)
                and not line.startswith((str(kernel.folder), "./"))]
    if warnings:
        return Result(0, [f"{len(warnings)} warnings"], result.log)
    return result


def documents(names: list[str], _: Path) -> Result:
    result = Result(1)
    # Fragments are read through the manual page that includes them.
    for name in (name for name in names if not re.match(r"Documentation/man/.*/", name)):
        page = command(["/usr/bin/rst2pseudoxml", "--exit-status=2", "--syntax-highlight=none",
                        name, os.devnull])
        if page.failures:
            result = Result(0, [*result.failures, name], result.log + page.log)
    return result


def linter(words: Sequence[str | Path]) -> Callable[[Path], Result]:
    return lambda _: command(words)


def walk(path: Path) -> Iterator[str]:
    name = str(path.relative_to(ROOT))
    if path.is_file():
        yield name
    elif path.is_dir() and not NOT_SOURCE.search(name):
        for entry in path.iterdir():
            if entry.name != ".git":
                yield from walk(entry)


def select(names: Sequence[str]) -> list[str]:
    paths = [Path(name).resolve() for name in names]
    for path in paths:
        if not path.exists() or not path.is_relative_to(ROOT):
            raise LabError(f"{path}: the checkout has no such file")
    return sorted({name for path in paths or [ROOT] for name in walk(path)})


def tasks(options: Options) -> list[Task]:
    files: dict[str, list[str]] = {kind: [] for kind in (*CODE, "rst", "yaml")}
    selected = select(options.names)
    rules = fnmatch.filter(selected, "Documentation/examples/*.yml")
    for name in selected:
        files.get(language(name), []).append(name)
    typed = [name for name in files["python"] if not name.startswith("selftests/")]
    sources = [name for name in files["c"] if name.endswith(".c")]
    flags = shlex.split(output("make", "-s", "cflags").replace('"', '\\"')) if sources else []

    checks: dict[str, Callable[[Path], Result]] = {}
    needs: dict[str, list[Step]] = {}
    for start in range(0, len(sources), TIDY_BATCH):
        checks[f"clang-tidy-{start // TIDY_BATCH + 1}"] = linter(
            ["clang-tidy", "--quiet", *sources[start:start + TIDY_BATCH], "--", *flags,
             "-fno-caret-diagnostics"])
    if files["kernel"]:
        checks["checkpatch"] = lambda _: command(
            [unpack("scripts") / "scripts/checkpatch.pl", *CHECKPATCH, *files["kernel"]])
        needs["checkpatch"] = [steps.unpacked("scripts")]
    if any(name.startswith("kernel/") for name in files["kernel"]):
        for kernel in map(Kernel, STOCK_KERNELS):
            checks[f"sparse-{kernel.name}"] = partial(sparse, kernel)
            needs[f"sparse-{kernel.name}"] = [steps.unpacked(kernel.name)]
    clang_format = ["clang-format-19", "--dry-run", "-Werror", "--ferror-limit=1"]
    for words, names in ((clang_format, files["c"]), (["shellcheck"], files["shell"]),
                         (["flake8"], files["python"]), (["mypy"], typed),
                         (["yamllint", "--strict"], files["yaml"])):
        if names:
            checks[words[0]] = linter([*words, *names])
    if files["rst"]:
        checks["docutils"] = partial(documents, files["rst"])
    if rules:
        checks["promtool"] = lambda _: command(
            [unpack("peers") / "bin/promtool", "check", "rules", *rules])
        needs["promtool"] = [steps.unpacked("peers")]
    checks["links"] = links.check
    checks["layout"] = partial(layout, selected)
    compiled = any(name.startswith("userspace/") for name in sources)
    checks["layers"] = partial(shape, selected, options.build / "obj" if compiled else None)
    needs["layers"] = [steps.built("gsn and gsnd", ("all",), options)] if compiled else []
    return [Task(f"lint {name}", check, needs.get(name, []),
                 Tier.MORE if name.startswith(COMPILING) else Tier.QUICK)
            for name, check in checks.items()]

# SPDX-License-Identifier: GPL-2.0-or-later
"""What checks need before they can run. Equal arguments give the same step."""

import threading
from functools import cache, partial

from .guest import Machine
from .host import ROOT, Kernel, make, unpack
from .options import Options
from .releases import Release
from .tasks import Step

# Two makes in one tree would both write what their targets share.
_tree = threading.Lock()


@cache
def unpacked(name: str) -> Step:
    needs = ["source"] if name == "debug" else []
    return Step(f"unpack {name}", partial(unpack, name), list(map(unpacked, needs)))


@cache
def built(name: str, targets: tuple[str, ...], options: Options) -> Step:
    def run() -> None:
        with _tree:
            make(*(str((options.build / target).relative_to(ROOT)) if "/" in target else target
                   for target in targets), *options.make_variables)
    return Step(f"build {name}", run)


@cache
def programs(kernel: Kernel, options: Options) -> Step:
    if kernel.name == "arm64":
        return Step("build for arm64", kernel.cross_compile, [unpacked(kernel.name)])
    return built("the programs", ("all", "helpers"), options)


@cache
def module(kernel: Kernel, options: Options) -> Step:
    profile = ["GCOV_PROFILE=y"] if options.coverage and kernel.name == "debug" else []
    return Step(f"build the module for {kernel.name}",
                partial(kernel.build_module, options.build, *profile), [unpacked(kernel.name)])


@cache
def released(release: Release, kernel: Kernel) -> Step:
    return Step(f"build release {release.version} for {kernel.name}",
                partial(release.build, kernel), [unpacked(kernel.name)])


@cache
def booted(machine: Machine) -> Step:
    name = machine.kernel.name
    return Step(f"boot {name} {machine.boot}".strip(), machine.prepare, [unpacked(name)])

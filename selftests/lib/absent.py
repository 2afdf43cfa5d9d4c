# SPDX-License-Identifier: GPL-2.0-or-later
"""A host without the module."""

import contextlib
import pathlib

from .process import run


@contextlib.contextmanager
def module_absent():
    """Unload the module, and keep the kernel from loading it on demand meanwhile."""
    loader = pathlib.Path("/proc/sys/kernel/modprobe")
    usual = loader.read_text()
    run("rmmod gsn")
    try:
        loader.write_text("/bin/false\n")
        yield
    finally:
        loader.write_text(usual)
        run("modprobe gsn")

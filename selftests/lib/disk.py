# SPDX-License-Identifier: GPL-2.0-or-later
"""A disk that a test can fill."""

import contextlib
import os

from . import check_eq, defer, scratch
from .netns import MNT_DETACH, libc


def small_disk():
    folder = scratch()
    libc("mount", b"none", folder.encode(), b"tmpfs", 0, b"size=64k")
    defer(libc, "umount2", folder.encode(), MNT_DETACH)
    return folder


def fill(path):
    with open(path, "wb", buffering=0) as file, contextlib.suppress(OSError):
        while file.write(bytes(4096)):
            pass
    check_eq(os.statvfs(path).f_bavail, 0, "free blocks")

# SPDX-License-Identifier: GPL-2.0-or-later
"""The host's files that nearly every test reads, to be saved with the machine.

Through 9p, opening a file takes several round trips, and Python opens hundreds.
"""

import glob
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

PROGRAMS = ("bash", "sh", "env", "python3", "perl", "make", "kmod", "ip", "ping", "timeout",
            "stdbuf", "tr", "basename", "dirname", "wc", "cat", "grep", "sed", "sleep", "mktemp")
FILES = ("/etc/ld.so.cache", "/usr/lib/locale/C.utf8/**",
         f"/usr/lib/python3.{sys.version_info.minor}/**", "/usr/lib/python3/dist-packages/scapy/**",
         "/usr/lib/x86_64-linux-gnu/perl-base/**/*IO*/**")
UNUSED = re.compile(r"/(test|tests|config-3[^/]*|lib2to3|distutils|tkinter|idlelib|pydoc_data|"
                    r"ensurepip|unittest|asyncio|xml|windows|bpf|automotive|scada|rtps)/|"
                    r"/contrib/(?!.*(gtp|__init__))|/_(test|codecs_)|\.opt-\d\.pyc$")


def version() -> float:
    """Changes whenever the files may have."""
    return os.stat("/var/lib/dpkg/status").st_mtime


def write_archive(path: Path) -> None:
    programs = [shutil.which(name, path="/usr/bin:/usr/sbin") or "" for name in PROGRAMS]
    libraries = subprocess.run(["ldd", *programs], capture_output=True, text=True).stdout
    names = [*programs, *re.findall(r"=> (/\S+)", libraries),
             *(name for pattern in FILES for name in glob.glob(pattern, recursive=True))]
    files = {Path(name).resolve() for name in names
             if os.path.isfile(name) and not UNUSED.search(name)}
    folders = {folder for file in files for folder in file.parents[:-1]}
    with tarfile.open(path, "w", format=tarfile.GNU_FORMAT) as archive:
        for entry in sorted(files | folders):
            archive.add(entry, recursive=False)

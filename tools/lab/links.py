# SPDX-License-Identifier: GPL-2.0-or-later
"""The links between the manual's pages, which docutils does not follow."""

import re
from pathlib import Path
from typing import Iterator

from .host import ROOT
from .tasks import Result

MANUAL = ROOT / "Documentation"
INDEX = MANUAL / "index.rst"
# A link or an image of reStructuredText, or a link of Markdown.
LINK = re.compile(r"<([^<>`]+)>`_|^\.\. image:: (\S+)|\]\(([^)\s]+)\)", re.MULTILINE)


def targets(page: Path) -> Iterator[Path]:
    for match in LINK.finditer(page.read_text()):
        name = "".join(match.groups("")).partition("#")[0]
        if name and ":" not in name:
            yield (page.parent / name).resolve()


def check(_: Path) -> Result:
    """Each link leads to a file, and the index lists each page."""
    faults = [f"{page.relative_to(ROOT)} links to {target}, which does not exist"
              for page in [ROOT / "README.md", *sorted(MANUAL.rglob("*.rst"))]
              for target in targets(page) if not target.exists()]
    faults += [f"{page.relative_to(ROOT)} is missing from {INDEX.relative_to(ROOT)}"
               for page in sorted(set(MANUAL.glob("*/*.rst")) - set(targets(INDEX)))]
    return Result(0 if faults else 1, faults)

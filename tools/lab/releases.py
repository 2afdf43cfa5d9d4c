# SPDX-License-Identifier: GPL-2.0-or-later
"""Earlier releases, built from our own history, for the test that upgrades from them."""

import hashlib
import shutil
import subprocess
from dataclasses import dataclass
from pathlib import Path

from .host import DEBIAN, ROOT, Kernel, LabError, cache_entry, make, output, unpack


@dataclass(frozen=True)
class Release:
    version: str
    commit: str
    debians: tuple[str, ...] = ("12", "13")  # the Debian releases that it supported
    libraries: str = ""  # tools/unpack's name for libraries that today's build does not need

    @property
    def folder(self) -> Path:
        """Its build folder: bin/gsn, bin/gsnd, and gsn.ko under each kernel's release."""
        return unpack("cache") / f"release-{self.version}" / self.digest[:12] / "tree/build"

    @property
    def digest(self) -> str:
        return hashlib.sha256(f"{self.commit} {DEBIAN}".encode()).hexdigest()

    def extract(self, tree: Path) -> None:
        if subprocess.run(["git", "cat-file", "-e", f"{self.commit}^{{commit}}"], cwd=ROOT,
                          stderr=subprocess.DEVNULL).returncode:
            raise LabError(f"release {self.version} is built from commit {self.commit:.12}, which "
                           "git does not find here. Use a full clone: in a shallow one, run "
                           "'git fetch --unshallow'.")
        new = tree.with_suffix(".new")
        archive = tree.with_suffix(".tar")
        shutil.rmtree(new, ignore_errors=True)
        new.mkdir()
        output("git", "archive", "-o", archive, self.commit)
        output("tar", "xf", archive, "-C", new)
        archive.unlink()
        new.rename(tree)

    def library_variables(self) -> list[str]:
        if not self.libraries:
            return []
        folder = unpack(self.libraries) / "usr/lib/x86_64-linux-gnu"
        # The older kind of run path also serves the libraries that these libraries need.
        return [f"PKG_CONFIG=env PKG_CONFIG_PATH={folder}/pkgconfig pkg-config",
                f"LDFLAGS=-Wl,--disable-new-dtags,-rpath={folder}"]

    def build(self, kernel: Kernel) -> None:
        """Build what the cache lacks. A newer compiler's warning must not stop an old release."""
        with cache_entry(unpack("cache") / f"release-{self.version}", self.digest) as entry:
            tree = entry / "tree"
            if not tree.exists():
                self.extract(tree)
            make("-C", str(tree), "all", "WERROR=", *self.library_variables())
            if not kernel.module(self.folder).exists():
                make("-C", str(tree), "module", "WERROR=", *kernel.make_variables)


# Add each release here. None is ever removed: its users must still be able to upgrade.
RELEASES = (
    Release("0.1.1", "82cc9a3809a9a88de572a137e6afbff50375549e", ("12",), "gsup-client"),
    Release("0.2.0", "69dcf5a950e3bdc0bbbd5e31a06aa5ba11ccb756"),
)


def usable() -> list[Release]:
    """The releases that run on this Debian."""
    return [release for release in RELEASES if DEBIAN in release.debians]

"""The names and places that building and trying a release agree on."""

from __future__ import annotations

import os
import platform
import re
import subprocess
from pathlib import Path

from bootstrap import ROOT

VERSION: str = re.findall(
    r'__version__ = "(.+)"', (ROOT / "sim" / "__init__.py").read_text(encoding="utf-8")
)[0]
PUBLISHER = "The Bumpless contributors"
FILES_FOLDER = "bumpless-files"  # beside the programs; an upgrade or an uninstaller removes it whole

PACKAGING = ROOT / "packaging"
ICONS = ROOT / "resources" / "icons"
BUILD = ROOT / "build"
DIST = ROOT / "dist"
CACHE = Path(os.environ.get("BUMPLESS_BUILD_CACHE") or BUILD / "cache").resolve()

DEBIAN_ARCHITECTURE = {"x86_64": "amd64", "aarch64": "arm64"}.get(platform.machine(), platform.machine())
DEB = DIST / f"bumpless_{VERSION}_{DEBIAN_ARCHITECTURE}.deb"
LINUX_ARCHIVE = DIST / f"bumpless-{VERSION}-linux-{platform.machine()}.tar.gz"
WINDOWS_INSTALLER = DIST / f"bumpless-{VERSION}-windows-setup.exe"
WINDOWS_ARCHIVE = DIST / f"bumpless-{VERSION}-windows.zip"


def run(*command: str | Path) -> None:
    if subprocess.call(command, stdin=subprocess.DEVNULL):
        raise SystemExit(f"Failed: {' '.join(map(str, command))}")


def size_in_bytes(folder: Path) -> int:
    return sum(path.lstat().st_size for path in folder.rglob("*") if not path.is_dir())

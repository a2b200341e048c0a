"""Build the installers into dist/. For Windows, run this on Windows, or on Linux with wine."""

from __future__ import annotations

import argparse
import hashlib
import os
import re
import shutil
import subprocess
import sys
import tarfile
from pathlib import Path

import bootstrap
import release
import wine
from release import BUILD, DIST, PACKAGING, run, size_in_bytes


def _pyinstaller_arguments(system: str) -> list[str]:
    """Relative to the checkout, so that they mean the same under wine."""
    folders = ["--workpath", f"build/{system}/work", "--distpath", f"build/{system}"]
    return [
        "-m",
        "PyInstaller",
        "--noconfirm",
        "--clean",
        "--log-level=WARN",
        *folders,
        "packaging/bumpless.spec",
    ]


def _owned_by_nobody(entry: tarfile.TarInfo) -> tarfile.TarInfo:
    entry.uid = entry.gid = 0
    entry.uname = entry.gname = ""
    return entry


def _loaded_layout(library: Path) -> list[str]:
    headers = subprocess.run(["objdump", "-p", library], capture_output=True, text=True).stdout
    return re.findall(r"LOAD off.*\n.*", headers)


def _shrink(folder: Path) -> None:
    """Drop symbol tables, and link the libraries that numpy and scipy both carry."""
    seen: dict[tuple[str, bytes], Path] = {}
    for library in sorted(folder.rglob("*.so*")):
        if library.is_symlink() or not library.is_file() or "PySide6" in library.parts:
            continue
        twin = seen.setdefault((library.name, hashlib.sha256(library.read_bytes()).digest()), library)
        if twin != library:
            library.unlink()
            library.symlink_to(os.path.relpath(twin, library.parent))
            continue
        # strip corrupts some libraries that a wheel has patched; it shows as a change in what gets loaded.
        stripped = library.with_name(f"{library.name}.stripped")
        subprocess.run(["strip", "--strip-unneeded", "-o", stripped, library], capture_output=True)
        if stripped.exists() and _loaded_layout(stripped) == _loaded_layout(library):
            stripped.replace(library)
        stripped.unlink(missing_ok=True)


def build_linux(bundle: Path) -> list[Path]:
    from debian import build_deb

    if sys.platform != "linux":
        raise SystemExit("The Linux build needs Linux.")
    if not shutil.which("objdump"):
        raise SystemExit("The Linux build needs binutils: sudo apt-get install binutils")
    run(sys.executable, *_pyinstaller_arguments("linux"))
    _shrink(bundle / release.FILES_FOLDER)
    with tarfile.open(release.LINUX_ARCHIVE, "w:gz", compresslevel=6) as archive:
        archive.add(bundle, "bumpless", filter=_owned_by_nobody)
    if not shutil.which("dpkg-deb"):
        print("dpkg-deb is not installed, so no .deb is built.")
        return [release.LINUX_ARCHIVE]
    build_deb(bundle)
    return [release.LINUX_ARCHIVE, release.DEB]


def build_windows(bundle: Path) -> list[Path]:
    makensis = shutil.which("makensis") or shutil.which("makensis", path=r"C:\Program Files (x86)\NSIS")
    if not makensis:
        raise SystemExit("The Windows installer needs NSIS 3, and makensis was not found.")
    python = sys.executable if sys.platform == "win32" else wine.windows_python()
    if wine.call(python, *_pyinstaller_arguments("windows"))[0]:
        raise SystemExit("PyInstaller failed.")
    shutil.make_archive(str(release.WINDOWS_ARCHIVE.with_suffix("")), "zip", bundle.parent, bundle.name)
    defines = {
        "VERSION": release.VERSION,
        "PUBLISHER": release.PUBLISHER,
        "BUNDLE": bundle / "*",
        "FILES_FOLDER": release.FILES_FOLDER,
        "SIZE_KIB": size_in_bytes(bundle) // 1024,
        "ICON": release.ICONS / "bumpless.ico",
        "OUTPUT": release.WINDOWS_INSTALLER,
    }
    script = PACKAGING / "windows" / "installer.nsi"
    run(makensis, "-V2", *(f"-D{name}={value}" for name, value in defines.items()), script)
    return [release.WINDOWS_ARCHIVE, release.WINDOWS_INSTALLER]


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=("linux", "windows"))
    system = parser.parse_args().system
    if Path(sys.prefix).resolve() != bootstrap.VENV.resolve():
        run(sys.executable, PACKAGING / "bootstrap.py", "dev")
        return subprocess.call([bootstrap.PYTHON, __file__, system])
    os.chdir(bootstrap.ROOT)
    DIST.mkdir(exist_ok=True)
    bundle = BUILD / system / "bumpless"
    for product in (build_linux if system == "linux" else build_windows)(bundle):
        print(f"{product.relative_to(bootstrap.ROOT)}: {product.stat().st_size / 2**20:.0f} MiB")
    print(f"Installed: {size_in_bytes(bundle) / 2**20:.0f} MiB")
    return 0


if __name__ == "__main__":
    sys.exit(main())

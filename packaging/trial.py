"""Try what build.py made, as a user would: away from the checkout, in a path with spaces and accents.

On Windows this installs and removes Bumpless for the current user, so use a machine that has no copy of it.
"""

from __future__ import annotations

import argparse
import os
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import release
import wine
from release import run

FOLDER_NAME = "Régulation für Anfänger"
_OPEN_COMMAND = r"HKCU\Software\Classes\Bumpless.Record\shell\open\command"


def expect(holds: object, claim: str) -> None:
    if not holds:
        raise SystemExit(f"FAILED: {claim}")
    print(f"ok: {claim}", flush=True)


def try_linux(folder: Path) -> None:
    run("tar", "-xzf", release.LINUX_ARCHIVE, "-C", folder)
    programs = {"portable archive": folder / "bumpless" / "bumpless"}
    if shutil.which("dpkg-deb"):
        run("dpkg-deb", "--extract", release.DEB, folder / "root")
        programs[".deb"] = folder / "root" / "usr" / "bin" / "bumpless"
    environment = os.environ | {"BUMPLESS_HOME": str(folder / "home")}
    for name, program in programs.items():
        status = subprocess.call([program, "self-test"], cwd=folder, env=environment)
        expect(status == 0, f"the self-test passes from the {name}")


def _user_folder(variable: str) -> Path:
    if sys.platform == "win32":
        return Path(os.environ[variable])
    path = wine.call("cmd", "/c", f"echo %{variable}%", echo=False)[1].splitlines()[-1]
    return wine.PREFIX / "drive_c" / path[3:].replace("\\", "/")


def _registry(key: str) -> str:
    status, output = wine.call("reg", "query", key, "/ve", echo=False)
    return "" if status else output


def try_windows(folder: Path) -> None:
    home = folder / "Bumpless"
    shortcut = _user_folder("APPDATA") / "Microsoft/Windows/Start Menu/Programs/Bumpless.lnk"
    # NSIS takes all that follows /D= as the folder, unquoted, so it goes word by word.
    wine.call(release.WINDOWS_INSTALLER, "/S", *f"/D={wine.windows_path(home)}".split(" "))
    expect((home / "bumpless.exe").exists(), "a silent install puts the program in the chosen folder")
    expect(shortcut.exists(), "the Start menu has an entry")
    associated = "Bumpless.Record" in _registry(r"HKCU\Software\Classes\.bumpless")
    expect(associated and 'bumplessw.exe" "%1"' in _registry(_OPEN_COMMAND), "*.bumpless opens with it")

    record = _user_folder("LOCALAPPDATA") / "Bumpless" / "installer trial.bumpless"
    leftover, own_file = home / release.FILES_FOLDER / "from an older version.dll", home / "my notes.txt"
    record.parent.mkdir(exist_ok=True)
    for path in (record, leftover, own_file):
        path.touch()
    wine.call(release.WINDOWS_INSTALLER, "/S")
    expect(not leftover.exists(), "an upgrade finds the folder and replaces the old version")
    for program in ("bumpless.exe", "bumplessw.exe"):
        expect(
            wine.call(home / program, "self-test", cwd=folder)[0] == 0, f"the self-test passes in {program}"
        )

    wine.call(home / "uninstall.exe", "/S")
    for _ in range(120):  # the uninstaller hands over to a copy of itself and returns at once
        if not _registry(_OPEN_COMMAND):
            break
        time.sleep(0.5)
    expect(not _registry(_OPEN_COMMAND) and not shortcut.exists(), "the file type and menu entry are removed")
    expect(list(home.iterdir()) == [own_file], "the program is removed, and the person's own file is not")
    expect(record.exists(), "the trainee's records are kept")
    record.unlink()


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("system", choices=("linux", "windows"))
    system = parser.parse_args().system
    if not (release.LINUX_ARCHIVE if system == "linux" else release.WINDOWS_INSTALLER).exists():
        raise SystemExit(f"Build it first: python packaging/build.py {system}")
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        if not shutil.which("xvfb-run"):
            raise SystemExit(
                "The trial opens the window, so it needs a display: sudo apt-get install xvfb xauth"
            )
        return subprocess.call(["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", sys.executable, *sys.argv])
    with tempfile.TemporaryDirectory(prefix=f"{FOLDER_NAME} ", ignore_cleanup_errors=True) as folder:
        (try_linux if system == "linux" else try_windows)(Path(folder))
    return 0


if __name__ == "__main__":
    sys.exit(main())

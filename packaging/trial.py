"""Try what build.py made, as a user would: away from the checkout, in a path with spaces and accents.

On Windows this installs and removes Bumpless for the current user, so use a machine that has no copy of it.
"""

from __future__ import annotations

import argparse
import os
import re
import shutil
import subprocess
import sys
import tempfile
import time
import zipfile
from pathlib import Path

import release
import wine
from bootstrap import CONSTRAINTS, ROOT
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
    program = programs["portable archive"]
    environment |= {"QT_QPA_PLATFORM": "wayland", "XDG_RUNTIME_DIR": str(folder), "WAYLAND_DISPLAY": "trial"}
    expect(
        _platform_used(program, environment) == "xcb", "told to use Wayland where there is none, it uses X"
    )
    _try_wayland(program, environment, folder)
    _try_without_qt(program, environment, folder)


def _platform_used(program: Path, environment: dict[str, str]) -> str | None:
    done = subprocess.run([program, "self-test"], env=environment, stdout=subprocess.PIPE, encoding="utf-8")
    found = re.search(r"window: .*\((\w+)\)", done.stdout)
    return found[1] if found and done.returncode == 0 else None


def _try_wayland(program: Path, environment: dict[str, str], folder: Path) -> None:
    if not shutil.which("weston"):
        print("NOT TRIED: Wayland itself, which needs weston.")
        return
    command = ["weston", "--backend=headless-backend.so", "--socket=trial", f"--log={folder / 'weston.log'}"]
    with subprocess.Popen(command, env=environment, stderr=subprocess.DEVNULL) as compositor:
        try:
            for _ in range(100):
                if (folder / "trial").exists():
                    break
                time.sleep(0.1)
            expect(_platform_used(program, environment) == "wayland", "the self-test passes on Wayland")
        finally:
            compositor.terminate()


def _try_without_qt(program: Path, environment: dict[str, str], folder: Path) -> None:
    """As from a menu, with a stand-in for zenity that writes down its words and its environment."""
    next(program.parent.rglob("QtWidgets*.so")).write_bytes(b"")
    zenity, heard = folder / "zenity", folder / "zenity.txt"
    zenity.write_text('#!/bin/sh\n{ echo "$@"; env; } > "$0.txt"\n')
    zenity.chmod(0o755)
    environment = environment | {"PATH": f"{folder}:{environment['PATH']}"}
    status = subprocess.call([program], env=environment, stderr=subprocess.DEVNULL)
    logged = (folder / "home" / "errors.log").read_text(encoding="utf-8")
    words = heard.read_text(encoding="utf-8")
    expect(status == 1 and "QtWidgets" in logged and "errors.log" in words, "a broken Qt is logged and shown")
    leaked = re.findall(rf"(?m)^(?!_PYI_)(\w+)=.*{release.FILES_FOLDER}", words)
    expect(not leaked, "another program inherits none of the bundle's paths")


def try_wheel(folder: Path) -> None:
    run(sys.executable, "-m", "venv", folder / "venv")
    scripts = folder / "venv" / ("Scripts" if sys.platform == "win32" else "bin")
    pip = (scripts / "python", "-m", "pip", "--quiet", "--disable-pip-version-check")
    run(*pip, "wheel", "--no-deps", "--wheel-dir", folder, ROOT)
    wheel = next(folder.glob("*.whl"))
    with zipfile.ZipFile(wheel) as archive:
        tops = {name.split("/")[0] for name in archive.namelist() if ".dist-info/" not in name}
    expect(tops == {"main.py", "sim", "ui"}, "the wheel keeps its data inside its package")
    run(*pip, "install", "--no-compile", "--constraint", CONSTRAINTS, wheel)
    status = subprocess.call([scripts / "bumpless", "self-test"], cwd=folder)
    expect(status == 0, "the self-test passes from the installed wheel")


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
    install = [str(release.WINDOWS_INSTALLER), "/S", *f"/D={wine.windows_path(home)}".split(" ")]
    home.mkdir()
    (in_the_way := home / "bumpless-licences").touch()
    expect(wine.call(*install)[0] == 2, "a silent install that cannot write a file fails")
    in_the_way.unlink()
    wine.call(*install)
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
    parser.add_argument("system", choices=("linux", "windows", "wheel"))
    system = parser.parse_args().system
    built = {"linux": release.LINUX_ARCHIVE, "windows": release.WINDOWS_INSTALLER}.get(system)
    if built and not built.exists():
        raise SystemExit(f"Build it first: python packaging/build.py {system}")
    if sys.platform == "linux" and not os.environ.get("DISPLAY"):
        if not shutil.which("xvfb-run"):
            raise SystemExit(
                "The trial opens the window, so it needs a display: sudo apt-get install xvfb xauth"
            )
        return subprocess.call(["xvfb-run", "-a", "-s", "-screen 0 1366x768x24", sys.executable, *sys.argv])
    with tempfile.TemporaryDirectory(prefix=f"{FOLDER_NAME} ", ignore_cleanup_errors=True) as folder:
        {"linux": try_linux, "windows": try_windows, "wheel": try_wheel}[system](Path(folder))
    return 0


if __name__ == "__main__":
    sys.exit(main())

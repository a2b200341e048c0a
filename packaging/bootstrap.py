"""Set up a checkout: the virtual environment, the pinned packages and the system libraries that Qt needs.

    python packaging/bootstrap.py run|dev

The launchers call this when their stamp, a copy of pyproject.toml and constraints.txt in .venv/setup, is
missing or out of date. The stamp is written last, so an interrupted set-up is taken up again.
It uses the standard library only, and talks on standard error only.
"""

from __future__ import annotations

import importlib.util
import os
import shutil
import subprocess
import sys
import tomllib
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
VENV = ROOT / ".venv"
STATE = VENV / "setup"
PYTHON = VENV / ("Scripts/python.exe" if sys.platform == "win32" else "bin/python")
CONSTRAINTS = ROOT / "constraints.txt"
PYPROJECT = ROOT / "pyproject.toml"

QT_LIBRARIES = (
    *("libegl1", "libgl1", "libglib2.0-0", "libfontconfig1", "libdbus-1-3", "libxkbcommon0"),
    *("libxcb-cursor0", "libxcb-icccm4", "libxcb-keysyms1", "libxcb-shape0", "libxkbcommon-x11-0"),
)


class SetupError(Exception):
    """One message for the person at the terminal."""


def say(message: str) -> None:
    print(message, file=sys.stderr, flush=True)


def succeeds(*command: str | Path, quiet: bool = False) -> bool:
    """Standard input and output belong to the program that runs after the set-up, so neither is passed on."""
    output = subprocess.DEVNULL if quiet else sys.stderr
    try:
        return subprocess.call(command, stdin=subprocess.DEVNULL, stdout=output, stderr=output) == 0
    except OSError:
        return False


def requirements(level: str) -> list[str]:
    project = tomllib.loads(PYPROJECT.read_text(encoding="utf-8"))["project"]
    return project["dependencies"] + (project["optional-dependencies"]["dev"] if level == "dev" else [])


def _missing_system_packages(wanted: Sequence[str]) -> list[str]:
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return []
    query = ["dpkg-query", "--show", "--showformat=${db:Status-Status} ${Package}\n"]
    listed = subprocess.run(query, capture_output=True, text=True).stdout.splitlines()
    # Newer releases add t64 to some names, and still install them by the old one.
    installed = {line.split()[1].removesuffix("t64") for line in listed if line.startswith("installed ")}
    return [name for name in wanted if name not in installed]


def install_system_packages(wanted: Sequence[str]) -> bool:
    """On Debian and Ubuntu. True when the matter is settled: they are there, or the person said no."""
    missing = _missing_system_packages(wanted)
    if not missing:
        return True
    by_hand = f"sudo apt-get install {' '.join(missing)}"
    prefix = ["env", "DEBIAN_FRONTEND=noninteractive"]
    if sys.platform != "win32" and os.geteuid() != 0:
        say(f"Some system packages are missing, and the window may not open without them:\n  {by_hand}")
        if not (shutil.which("sudo") and sys.stdin and sys.stdin.isatty()):
            return False
        print("Install them now? [Y/n] ", end="", file=sys.stderr, flush=True)
        if sys.stdin.readline().lower() not in ("\n", "y\n", "yes\n"):
            return True
        prefix.insert(0, "sudo")
    say(f"Installing system packages: {' '.join(missing)}")
    succeeds(*prefix, "dpkg", "--configure", "--pending", quiet=True)  # after an interrupted run
    succeeds(*prefix, "apt-get", "update", "-qq")
    if succeeds(*prefix, "apt-get", "install", "-qqy", "--no-install-recommends", *missing):
        return True
    say(f"They could not be installed. Try: {by_hand}")
    return False


@contextmanager
def _only_one_at_a_time() -> Iterator[None]:
    """The system drops this lock when its holder dies, so it is never left stale."""
    STATE.mkdir(parents=True, exist_ok=True)
    with (STATE / "lock").open("a") as lock:
        if sys.platform == "win32":
            import msvcrt

            try:
                msvcrt.locking(lock.fileno(), msvcrt.LK_NBLCK, 1)
            except OSError:
                raise SetupError("Another set-up is running. Try again when it has finished.") from None
        else:
            import fcntl

            fcntl.flock(lock, fcntl.LOCK_EX)
        yield


def _stamp(name: str) -> None:
    (STATE / name).mkdir(exist_ok=True)
    for source in (CONSTRAINTS, PYPROJECT):
        shutil.copyfile(source, STATE / name / source.name)


def _is_stamped(name: str) -> bool:
    copies = {source: STATE / name / source.name for source in (CONSTRAINTS, PYPROJECT)}
    return all(copy.exists() and copy.read_bytes() == source.read_bytes() for source, copy in copies.items())


def _ensure_environment() -> None:
    """An environment that works is kept, whoever made it."""
    unfinished = STATE / "creating"
    probe = "import sys; sys.exit(sys.version_info < (3, 11) or sys.prefix == sys.base_prefix)"
    works = not unfinished.exists() and succeeds(PYTHON, "-c", probe, quiet=True)
    if works and (succeeds(PYTHON, "-c", "import pip", quiet=True) or succeeds(PYTHON, "-m", "ensurepip")):
        return
    if importlib.util.find_spec("ensurepip") is None:
        install_system_packages([f"python3.{sys.version_info.minor}-venv"])
    say(f"Creating {VENV}")
    base_python = os.path.realpath(sys.executable)  # before the link to it is removed
    unfinished.touch()
    for stamp in ("run", "dev", "run-packages", "dev-packages"):
        shutil.rmtree(STATE / stamp, ignore_errors=True)
    for folder in ("bin", "Scripts", "lib", "Lib"):
        shutil.rmtree(VENV / folder, ignore_errors=True)
    if not succeeds(base_python, "-m", "venv", VENV):
        raise SetupError("The virtual environment could not be created. Is Python's venv module installed?")
    unfinished.unlink()


def _install_packages(level: str) -> None:
    say("Installing the Python packages. The first time, this takes a minute or two.")
    # pip takes a package that it was stopped in the middle of for a whole one.
    unfinished = STATE / f"installing-{level}"
    again = ["--force-reinstall"] if any(STATE.glob("installing-*")) else []
    unfinished.touch()
    pip = ("-m", "pip", "install", "--quiet", "--disable-pip-version-check", "--no-input", "--prefer-binary")
    if not succeeds(PYTHON, *pip, *again, "--constraint", CONSTRAINTS, *requirements(level)):
        raise SetupError("The packages could not be installed. Check the network, then run this again.")
    for marker in {unfinished, STATE / "installing-run"}:
        marker.unlink(missing_ok=True)


def set_up(level: str) -> None:
    """`run` installs what the program needs; `dev` adds the tools for checking and building it."""
    levels = ("run", "dev") if level == "dev" else ("run",)
    with _only_one_at_a_time():
        _ensure_environment()
        if _is_stamped(level):
            return
        if not _is_stamped(f"{level}-packages"):
            _install_packages(level)
            for each in levels:
                _stamp(f"{each}-packages")
        if install_system_packages(QT_LIBRARIES):
            for each in levels:
                _stamp(each)


def main() -> int:
    if sys.argv[1:] not in (["run"], ["dev"]):
        say("usage: bootstrap.py run|dev")
        return 2
    try:
        set_up(sys.argv[1])
    except (SetupError, OSError) as error:
        say(f"Bumpless could not be set up. {error}")
        return 1
    except KeyboardInterrupt:
        say("The set-up was interrupted. Run this again to finish it.")
        return 130
    return 0


if __name__ == "__main__":
    sys.exit(main())

"""The program as a desktop's menu starts it, with shell scripts for the system's dialogs."""

import ctypes
import os
import subprocess
import sys
import tempfile
from pathlib import Path
from unittest.mock import Mock

import pytest

from ui.window import failure

MAIN = Path(__file__).parents[3] / "main.py"
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="stands in for Linux's dialogs")


@pytest.fixture
def start(tmp_path):
    """Gives the exit status, and the words of the dialog. zenity is there, and fails."""
    shown = tmp_path / "shown"
    for name, script in (("zenity", "exit 1"), ("xmessage", f'echo "$@" > "{shown}"')):
        (tmp_path / name).write_text(f"#!/bin/sh\n{script}\n")
        (tmp_path / name).chmod(0o755)

    def run(*arguments, broken=None, stderr=subprocess.DEVNULL, **variables):
        if broken:
            (tmp_path / f"{broken}.py").write_text("raise ImportError('libGL.so.1 <b>is missing')")
        environment = os.environ | {"PATH": str(tmp_path), "PYTHONPATH": str(tmp_path)}
        environment |= {"WAYLAND_DISPLAY": str(tmp_path / "no compositor")} | variables
        done = subprocess.run([sys.executable, MAIN, *arguments], env=environment, stderr=stderr, timeout=120)
        return done.returncode, shown.read_text() if shown.exists() else None

    return run


@linux_only
@pytest.mark.parametrize("package", ["PySide6", "tomllib"], ids=["Qt", "the command line itself"])
def test_a_package_that_does_not_import_is_logged_and_shown(start, package):
    status, words = start(broken=package)
    assert status == 1 and "libGL.so.1 <b>is missing" in words and str(failure.log_path()) in words
    assert "Traceback" in failure.log_path().read_text()


@linux_only
def test_qt_without_a_platform_is_logged_and_shown_and_does_not_abort(start):
    status, words = start(QT_QPA_PLATFORM="nonesuch")
    assert status == 1 and "nonesuch" in words and "nonesuch" in failure.log_path().read_text()


@linux_only
def test_a_record_that_is_gone_is_named(start):
    status, words = start("gone.bumpless")
    assert status == 2 and "gone.bumpless" in words


@linux_only
def test_no_dialog_opens_for_a_subcommand_or_when_the_message_is_read(start):
    assert start("validate", "gone.toml") == (2, None)
    assert start(broken="PySide6", stderr=subprocess.PIPE) == (1, None)
    assert "libGL" in failure.log_path().read_text()


def test_the_windowed_program_on_windows_gets_a_message_box(monkeypatch):
    monkeypatch.setattr(failure, "sys", Mock(platform="win32", __stderr__=None))
    monkeypatch.setattr(ctypes, "windll", windll := Mock(), raising=False)
    failure.tell_exception(ImportError("DLL load failed"))
    assert "DLL load failed" in windll.user32.MessageBoxW.call_args.args[1]


def test_the_log_goes_elsewhere_when_the_users_folder_cannot_be_written(monkeypatch, tmp_path):
    (tmp_path / "a file").touch()
    monkeypatch.setenv("BUMPLESS_HOME", str(tmp_path / "a file" / "home"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    where = failure.write_log("the cause")
    log = next(tmp_path.glob("*/errors.log"))
    assert str(log) in where and "the cause" in log.read_text()

import subprocess
import sys

from sim.training.files.library import ROOT
from ui.cli import dispatch, self_test


def test_the_self_test_passes_and_leaves_the_users_folder_alone(private_home, tmp_path):
    done = subprocess.run(
        [sys.executable, ROOT / "main.py", "self-test"],
        cwd=tmp_path,
        capture_output=True,
        encoding="utf-8",
        errors="replace",
    )
    assert done.returncode == 0, done.stdout + done.stderr
    assert done.stdout.count("ok  ") == len(self_test.CHECKS)
    assert list(private_home.iterdir()) == []


def test_a_wrong_result_fails_the_self_test(monkeypatch, capsys):
    monkeypatch.setattr(self_test, "CHECKS", {"units": self_test.CHECKS["units"]})
    monkeypatch.setattr("sim.plants.linear.LinearPlant.step", lambda plant: None)
    assert dispatch(["self-test"]) == 1
    assert "FAILED  units: the integrated error is 0" in capsys.readouterr().out


def test_a_python_without_the_pins_digest_fails_the_self_test(monkeypatch, capsys):
    monkeypatch.setattr(self_test, "CHECKS", {"PIN": self_test.CHECKS["PIN"]})
    monkeypatch.delattr("hashlib.pbkdf2_hmac")
    assert dispatch(["self-test"]) == 1
    assert "FAILED  PIN" in capsys.readouterr().out

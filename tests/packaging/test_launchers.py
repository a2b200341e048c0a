"""The launchers, on a scratch checkout with a stand-in for pip, so that nothing is downloaded."""

import re
import shutil
import subprocess
import sys
import tomllib
import venv
from pathlib import Path

import pytest
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name

ROOT = Path(__file__).parents[2]
posix_only = pytest.mark.skipif(sys.platform == "win32", reason="runs the shell launcher")


def test_every_dependency_is_pinned_within_its_range():
    lines = (ROOT / "constraints.txt").read_text().splitlines()
    pins = [Requirement(line) for line in lines if not line.startswith("#")]
    assert all(re.fullmatch(r"==[\w.]+", str(pin.specifier)) and not pin.url for pin in pins)
    project = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
    for wanted in map(Requirement, project["dependencies"] + project["optional-dependencies"]["dev"]):
        matching = [pin for pin in pins if canonicalize_name(pin.name) == canonicalize_name(wanted.name)]
        assert matching, f"{wanted.name} is not in constraints.txt"
        assert all(str(pin.specifier)[2:] in wanted.specifier for pin in matching), wanted


@pytest.fixture
def checkout(tmp_path):
    """With an environment made by someone else, whose pip only writes down what it is asked."""
    root = tmp_path / "my checkout"
    (root / "packaging").mkdir(parents=True)
    for name in ("bumpless", "constraints.txt", "pyproject.toml", "packaging/launch.sh"):
        shutil.copy(ROOT / name, root / name)
    source = (ROOT / "packaging/bootstrap.py").read_text()
    (root / "packaging/bootstrap.py").write_text(source.replace("packages(QT_LIBRARIES)", "packages(())"))
    (root / "main.py").write_text("import sys; print(sys.argv[1:], sys.stdin.read()); sys.exit(7)")
    venv.create(root / ".venv", symlinks=True)
    pip = next(root.glob(".venv/lib/*/site-packages")) / "pip.py"
    pip.write_text(
        "import os, sys\n"
        "if __name__ == '__main__':\n"
        "    print('pip', *sys.argv[1:], sys.stdin.read())\n"
        "    sys.exit(os.path.exists(sys.prefix + '/offline'))\n"
    )
    return root


def launch(checkout):
    command = [checkout / "bumpless", "a b"]
    return subprocess.run(command, input="typed", capture_output=True, text=True, cwd=checkout.parent)


@posix_only
def test_set_up_talks_on_standard_error_and_happens_once(checkout):
    first, second = launch(checkout), launch(checkout)
    assert (first.returncode, first.stdout) == (second.returncode, second.stdout) == (7, "['a b'] typed\n")
    assert "numpy" in first.stderr
    assert "pytest" not in first.stderr.partition("constraints.txt")[2]
    assert second.stderr == ""


@posix_only
def test_new_pins_are_installed(checkout):
    launch(checkout)
    (checkout / "constraints.txt").write_text("numpy==2.0.0\n")
    assert "pip install" in launch(checkout).stderr


@posix_only
def test_an_unfinished_set_up_is_done_again_in_full(checkout):
    (checkout / ".venv/offline").touch()
    failed = launch(checkout)
    assert (failed.returncode, failed.stdout) == (1, "")
    assert "Traceback" not in failed.stderr
    (checkout / ".venv/offline").unlink()
    resumed = launch(checkout)
    assert resumed.returncode == 7
    assert "--force-reinstall" in resumed.stderr

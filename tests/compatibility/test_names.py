import functools
import importlib
import re
import subprocess
import sys

import pytest

from sim import moved
from sim.training.files.library import ROOT
from tests.compatibility.make_fixtures import arguments_of
from tests.compatibility.released import NAMES


def takes(now, released):
    """Whether every call that fitted the released arguments still fits."""
    now, released = now.split(), released.split()
    placed = [[each for each in names if each[0] not in ":*"] for names in (now, released)]
    in_place = all(new in (old, f"{old}=") for new, old in zip(*placed, strict=False))
    kept = all({old, f"{old}=", old.lstrip(":"), f"{old.lstrip(':')}="} & set(now) for old in released)
    added = [new for new in now if new not in released and new.lstrip(":") not in released]
    return in_place and kept and all(new.endswith("=") or new.startswith("*") for new in added)


@pytest.mark.parametrize(
    ("now", "fits"),
    [
        ("a b=", True),
        ("a= b= c= :d=", True),
        ("a b", False),
        ("b= a=", False),
        ("a", False),
        ("a b= :c", False),
    ],
)
def test_a_change_of_arguments_is_told_from_a_break(now, fits):
    assert takes(now, "a b=") is fits


@pytest.mark.parametrize("name", NAMES)
def test_every_released_name_imports_from_its_old_module_and_takes_its_old_arguments(name):
    module = importlib.import_module(name)
    for dotted, released in NAMES[name].items():
        found = functools.reduce(getattr, dotted.split("."), module)
        if released is not None:
            assert takes(arguments_of(found), released), f"{name}.{dotted} took ({released})"


def test_an_old_name_works_as_the_first_import_and_is_the_same_module():
    program = (
        "import ui.operate.speeds, ui.console.speeds, sim.training.session, sim.training.play.session\n"
        "from sim.analysis import rules\n"
        "from sim.training.results import Marker, Scorer\n"
        "assert ui.operate.speeds is ui.console.speeds and Marker is Scorer\n"
        "assert sim.training.session is sim.training.play.session\n"
        "print(rules.__name__, rules.__spec__.name)"
    )
    ran = subprocess.run([sys.executable, "-c", program], cwd=ROOT, capture_output=True, text=True)
    assert ran.stdout.split() == ["sim.analysis.tuning.rules"] * 2, ran.stderr


def test_the_project_itself_uses_no_old_module():
    old = re.compile(rf"(from|import) ({'|'.join(map(re.escape, moved.MODULES))})\b(?!\.)")
    sources = [path for folder in ("sim", "ui") for path in (ROOT / folder).rglob("*.py")]
    assert [path.name for path in sources if old.search(path.read_text(encoding="utf-8"))] == []

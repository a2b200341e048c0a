import ast
import re
from collections import Counter

from sim.training.files.library import ROOT

PAGE = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
NAMED = set(
    re.findall(r"`((?:sim|ui|tests|scenarios)/[\w/.-]*)`", PAGE.partition("## How to add a plant")[0])
)


def test_every_file_that_the_architecture_page_leads_to_exists():
    assert len(NAMED) > 30 and [name for name in NAMED if not (ROOT / name).exists()] == []


def test_the_page_names_every_package_by_subject():
    packages = {
        f"{path.parent.relative_to(ROOT).as_posix()}/"
        for pattern in ("ui/*", "sim/analysis/*", "sim/training/*")
        for path in ROOT.glob(f"{pattern}/__init__.py")
    }
    assert packages - NAMED == set()


def test_no_two_classes_share_a_name():
    names = Counter(
        node.name
        for folder in ("sim", "ui")
        for path in (ROOT / folder).rglob("*.py")
        for node in ast.parse(path.read_text(encoding="utf-8")).body
        if isinstance(node, ast.ClassDef) and not node.name.startswith("_")
    )
    assert [name for name, count in names.items() if count > 1] == []

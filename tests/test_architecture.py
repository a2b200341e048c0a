import re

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

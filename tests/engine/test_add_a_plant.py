"""The worked example in docs/architecture.md, run as it is printed."""

import re
import subprocess
import sys

from sim.training.files.library import ROOT

# In a process of its own, so that the new plant and unit are not left behind for other tests.
SETUP = """
import pathlib, sim.plants, sim.training.files.library as library
sim.plants.__path__.append(".")
library.built_in_paths()["gravity-tank"] = pathlib.Path("gravity-tank.toml")
"""


def test_the_worked_example_runs(tmp_path):
    page = (ROOT / "docs" / "architecture.md").read_text(encoding="utf-8")
    plant, unit, script = re.findall(r"```(?:python|toml)\n(.*?)```", page, re.DOTALL)
    (tmp_path / "gravity_tank.py").write_text(plant, encoding="utf-8")
    (tmp_path / "gravity-tank.toml").write_text(unit, encoding="utf-8")
    code = f"import sys; sys.path.insert(0, {str(ROOT)!r})\n{SETUP}{script}"
    done = subprocess.run([sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    assert int(done.stdout) == 100 * 24 * 2.25**0.5 / 60

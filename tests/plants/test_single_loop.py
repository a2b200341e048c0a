import re
from pathlib import Path

import pytest

from sim.control.trip import Trip
from tests.rig import change, error, iae, ie, peak, start

# McMillan, PID Tuning Rules, appendix A: dead time, and lag or integrating gain, in seconds.
TYPICAL = {
    "liquid flow": (0.2, 0.5),
    "liquid pressure": (0.1, 0.1),
    "gas pressure": (0.5, 10),
    "vessel pressure": (1, 50),
    "column pressure": (5, 20),
    "vessel level": (50, 0.0001),
    "column level": (10, 0.001),
    "vessel temperature": (120, 6000),
    "column temperature": (2400, 12_000),
    "vessel composition": (60, 3000),
    "column composition": (2400, 12_000),
}


def test_sandbox_opens_at_rest_with_ideal_instruments_and_no_trip():
    run = start("single-loop", noise=True)
    run.run(30)
    assert (run["XIC-901.pv"], run["XIC-901.out"], peak(run, "XIC-901")) == (50, 50, 0)
    assert run["typical.position"] == "teaching loop"
    assert not run.blocks_of(Trip)


@pytest.mark.parametrize("name", TYPICAL)
def test_typical_loop_has_the_tabled_dynamics_and_settles_without_cycling(name):
    dead_time_s, second = TYPICAL[name]
    run = start("single-loop", f"typical.position={name}")
    assert run["typical.position"] == name
    assert run["plant.dead_time"] == dead_time_s >= 20 * run.scan_s - 1e-9
    assert (run["plant.gain"] if "level" in name else run["plant.lags"][0]) == second
    change(run, "plant.load=10")
    run.run(8 * max(run["XIC-901.reset"], 2 * dead_time_s))
    assert abs(error(run, "XIC-901")[-1]) < 0.01 * peak(run, "XIC-901")
    assert iae(run, "XIC-901") < 1.1 * ie(run, "XIC-901")


def test_the_manual_s_example_is_marlin_s_case_c(tmp_path):
    page = (Path(__file__).parents[2] / "docs" / "units" / "single-loop.md").read_text(encoding="utf-8")
    file = tmp_path / "case-c.toml"
    file.write_text(re.search(r"```toml\n(.*?)```", page, re.DOTALL)[1], encoding="utf-8")
    run = start(file)
    run.run(1200)
    assert peak(run, "XIC-901") == pytest.approx(2.566, rel=0.02)

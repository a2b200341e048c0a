import numpy as np
import pytest

from sim.engine.commands import Command
from sim.engine.text.errors import InputError
from tests.rig import change, peak, start, trace


def test_volume_balance_closes_through_overflowing_and_running_dry():
    run = start("surge-tank")
    for inflow, seconds in ((80, 1200), (0, 600), (20, 300)):
        change(run, "LIC-501.mode=manual", "LIC-501.out=60", f"plant.inflow={inflow}")
        run.run(seconds)
    level = trace(run, "plant.level")
    net = trace(run, "plant.inflow") - trace(run, "plant.outflow") - trace(run, "plant.overflow")
    assert (level.min(), level.max()) == (0, 100)
    assert np.cumsum(net) * run.scan_s / 3600 == pytest.approx(3.6 * (level - 50) / 100, abs=1e-6)


def test_averaging_trades_level_for_a_smooth_outflow():
    swings = {}
    for tuning in ("tight", "averaging"):
        run = start("surge-tank", f"tuning.position={tuning}")
        run.apply(Command("plant.inflow", 8, "add", "sine", 240))
        run.run(2400)
        swings[tuning] = np.ptp(trace(run, "plant.outflow", 1200)), peak(run, "LIC-501", 1200)
    assert swings["averaging"][0] < swings["tight"][0] / 3
    assert swings["averaging"][1] > swings["tight"][1]


def test_switching_to_proportional_only_is_bumpless_and_then_leaves_an_offset():
    run = start("surge-tank")
    change(run, "tuning.position=proportional only")
    run.run(30)
    assert run["LIC-501.out"] == pytest.approx(50)
    change(run, "plant.inflow+=13.6")
    run.run(1800)
    assert run["plant.level"] == pytest.approx(70, abs=0.01)


def test_a_stopped_pump_brings_the_high_alarm_before_the_overflow():
    run = start("surge-tank")
    change(run, "plant.pump_wear=100")
    run.run(160)
    assert run["LAH-501.active"]
    assert run["plant.overflow"] == 0
    run.run(60)
    assert run["plant.overflow"] == pytest.approx(34)


def test_an_inflow_beyond_the_pump_cannot_be_lined_out():
    with pytest.raises(InputError, match="LV-501 is wide open"):
        start("surge-tank", "plant.inflow=75")

"""TIC-1 → feedforward FF-1 → low selector (with override PIC-4) → FIC-2 → valve FV-2."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from pytest import approx

from sim.control.pid_settings import STRUCTURES
from sim.engine.text.errors import InputError
from tests.loops import cascade, loop, rig
from tests.rig import change, trace

TUNING = [
    "gain=3",
    "gain=0.4",
    "reset=6",
    "reset=0",
    "rate=1",
    "rate=0",
    "rate_filter=0.3",
    "form=series",
    "form=parallel",
    "beta=0.5",
    "filter=2",
    "period=0.02",
    "anti_windup=false",
    "external_reset=true",
    "own_reset_limits=true",
    "integral_deadband=1",
    "integral_delay=3",
    "enhanced=true",
    "sp_lag=10",
    "sp_ramp=5",
    *(f"structure={name}" for name in STRUCTURES),
]
CHANGES = [
    *(f"{tag}.{text}" for tag in ("TIC-1", "FIC-2") for text in TUNING),
    *(f"TIC-1.{text}" for text in ("schedule_gain=flow", "schedule_times=true", "action=direct")),
]
TRANSFERS = [
    *(f"TIC-1.mode={mode}" for mode in ("manual", "auto")),
    *(f"FIC-2.mode={mode}" for mode in ("manual", "auto", "cascade")),
    *(f"FIC-2.bypass={word}" for word in ("true", "false")),
    *(f"FF-1.scheme={scheme}" for scheme in ("off", "impulse", "bias", "ratio")),
    *(f"FF-1.{text}" for text in ("gain=0.5", "dynamic=false", "dynamic=true", "lead=10", "dead_time=3")),
    "FV-2.characteristic=installed",
]


@pytest.fixture(scope="module")
def mid_upset():
    """With a scan this short, honest control moves the valve far less in a scan than a bump would."""
    simulation = cascade(
        "simulation.scan=0.002", "FF-1.scheme=bias", "FF-1.gain=0.3", "TIC-1.rate=2", "FV-2.lag=0"
    )
    change(simulation, "feed.load=10", "plant.load=-10", "TIC-1.sp+=4")
    simulation.run(20)
    assert simulation["TIC-1.p_term"] > 5 and abs(simulation["FF-1.contribution"]) > 3
    return simulation


def largest_jump(simulation, *batches):
    flows = [simulation["FV-2.opening"]]
    for batch in batches:
        change(simulation, *batch)
        for _ in range(3):
            simulation.advance()
            flows.append(simulation["FV-2.opening"])
    return 100 * np.abs(np.diff(flows)).max()


@pytest.mark.parametrize("text", CHANGES + TRANSFERS)
def test_every_change_is_bumpless_in_mid_upset(mid_upset, text):
    assert largest_jump(mid_upset.copy(), [text]) < 0.05


def test_a_setpoint_step_does_count_as_a_bump(mid_upset):
    assert largest_jump(mid_upset.copy(), ["TIC-1.sp+=0.1"]) > 0.05


@settings(max_examples=150)
@given(
    st.lists(st.lists(st.sampled_from(CHANGES + 4 * TRANSFERS), min_size=1, max_size=5), max_size=4).filter(
        bool
    )
)
def test_several_changes_at_one_boundary_are_bumpless(mid_upset, batches):
    assert largest_jump(mid_upset.copy(), *batches) < 0.2


@pytest.mark.parametrize("scheme", ["off", "bias", "ratio"])
def test_a_master_tracks_a_secondary_that_is_out_of_cascade(scheme):
    simulation = cascade(f"FF-1.scheme={scheme}")
    change(simulation, "FIC-2.mode=auto", "FIC-2.sp=66", "feed.load=10")
    simulation.run(400)
    assert simulation["TIC-1.actual_mode"] == "tracking"
    assert simulation["TIC-1.out"] == approx({"off": 66, "bias": 56, "ratio": 55}[scheme], abs=0.01)
    change(simulation, "TIC-1.mode=manual")
    with pytest.raises(InputError, match="tracking"):
        simulation.set("TIC-1.out", 30)
    change(simulation, "TIC-1.mode=auto", "FIC-2.mode=cascade")
    assert simulation["TIC-1.actual_mode"] == "auto"
    simulation.advance()
    assert simulation["FIC-2.sp"] == approx(66, abs=0.1)


def test_in_cascade_the_setpoint_belongs_to_the_master():
    with pytest.raises(InputError, match="master sets the setpoint"):
        cascade().set("FIC-2.sp", 40)


@pytest.mark.parametrize("limit", ["FIC-2.out_high=60", "FIC-2.sp_high=60", "PIC-4.sp=60"])
def test_a_master_does_not_wind_up_behind_a_limit(limit):
    simulation = cascade()
    change(simulation, limit, "TIC-1.sp=70")
    simulation.run(900)
    assert simulation["FT-2.pv"] == approx(60, abs=0.01)
    assert simulation["TIC-1.bias"] == approx(60, abs=0.01)
    assert simulation["TIC-1.out"] == approx(60 + 1.5 * 10, abs=0.02)
    change(simulation, "TIC-1.sp=58")
    simulation.run(5)
    assert simulation["FV-2.position"] < 59.5


def test_without_anti_windup_the_master_winds_up_behind_a_limit():
    simulation = cascade("TIC-1.anti_windup=false")
    change(simulation, "FIC-2.out_high=60", "TIC-1.sp=70")
    simulation.run(900)
    assert simulation["TIC-1.bias"] > 50 + 1.5 * 10 * 900 / 45


def test_a_master_does_not_wind_up_behind_a_limit_two_loops_down():
    simulation = rig("three-loops")
    change(simulation, "inner.sp_high=55", "outer.sp=60")
    simulation.run(1500)
    assert simulation["outer.bias"] == approx(55, abs=0.01)


def test_a_limited_master_leaves_the_rest_of_a_scheme_change_to_fade():
    simulation = cascade("FF-1.scheme=bias", "feed.load=20", "TIC-1.out_high=60")
    change(simulation, "FF-1.scheme=off")
    simulation.advance()
    assert simulation["TIC-1.out"] == 60
    assert simulation["FIC-2.sp"] == approx(70, abs=0.1)


def test_bypass_sends_the_masters_demand_to_the_valve():
    simulation = cascade("FIC-2.bypass=true")
    change(simulation, "TIC-1.sp+=4")
    simulation.advance()
    assert simulation["FIC-2.out"] == approx(56)


def test_a_change_of_trim_under_bypass_keeps_the_flow():
    simulation = cascade("FIC-2.bypass=true")
    change(simulation, "FV-2.characteristic=equal-percentage")
    simulation.run(30)
    assert trace(simulation, "FT-2.pv") == approx(50)
    assert simulation["TIC-1.out"] == approx(100 * np.log(25.5) / np.log(50))


def test_an_override_waits_one_proportional_step_beyond_the_chosen_output():
    simulation = cascade()
    simulation.run(100)
    assert (simulation["FY-2.chosen"], simulation["PIC-4.overridden"]) == ("FF-1", True)
    assert trace(simulation, "PIC-4.out") == approx(50 + 0.5 * 40)


@pytest.mark.parametrize(("select", "limit", "setpoint"), [("low", 55, 70), ("high", 45, 30)])
def test_an_override_holds_its_limit_and_hands_back(select, limit, setpoint):
    simulation = cascade(f"FY-2.select={select}", f"PIC-4.sp={limit}")
    change(simulation, f"TIC-1.sp={setpoint}")
    simulation.run(600)
    assert (simulation["FY-2.chosen"], simulation["FT-2.pv"]) == ("PIC-4", approx(limit, abs=0.01))
    change(simulation, "TIC-1.sp=50")
    simulation.run(600)
    assert (simulation["FY-2.chosen"], simulation["TIC-1.pv"]) == ("FF-1", approx(50, abs=0.01))


def test_retuning_at_a_limit_leaves_the_output_there_without_windup():
    simulation = loop("C.out_high=55")
    change(simulation, "C.sp=70")
    simulation.run(200)
    for text in ("C.gain=0.2", "C.gain=5", "C.mode=manual", "C.mode=auto"):
        change(simulation, text)
        simulation.run(1)
        assert simulation["C.out"] == approx(55, abs=0.01)
        assert simulation["C.bias"] <= 55 + 1e-9

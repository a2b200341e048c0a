"""Format 2 takes a wire and a stated value as they were meant. Format 1 keeps its numbers, and is warned of."""

from pathlib import Path

import numpy as np
import pytest

from sim.engine.building.misreadings import Misread, misreadings
from sim.engine.text.errors import InputError
from sim.training.files.library import built_in, built_in_paths
from sim.training.scenario import load_scenario, scenario_from_text
from tests.rig import change

DATA = Path(__file__).parents[2] / "data"
TANK = """format = {edition}
block.plant = {{ type = "surge-tank", outlet_valve = {wire} }}
block.LT = {{ type = "transmitter", input = "plant.level" }}
block.LV = {{ type = "valve" }}
block.LIC = {{ type = "pid", measurement = "LT", drives = "LV", action = "direct" }}
"""
LOOP = """format = {edition}
block.plant = {{ type = "linear", input = "XV.opening" }}
block.XT = {{ type = "transmitter", input = "plant.value" }}
block.XV = {{ type = "valve" }}
block.XIC = {{ type = "pid", measurement = "XT", drives = "XV", {stated} }}
{more}
"""


def faulty(name, edition, more=""):
    text = (DATA / f"{name}.toml").read_text(encoding="utf-8").replace("format = 1", f"format = {edition}")
    return scenario_from_text(text.replace("disturbance_gain", f"{more}\ndisturbance_gain"))


def loop(edition, stated, more=""):
    return scenario_from_text(LOOP.format(edition=edition, stated=stated, more=more))


def warned(scenario):
    return {(each.code, each.path, bool(each.upgrade)) for each in misreadings(scenario.blueprint)}


@pytest.mark.parametrize(("edition", "scale"), [(1, 0.01), (2, 1)])
def test_a_valve_wired_as_a_disturbance_counts_in_percent_from_format_2(edition, scale):
    run = faulty("cross-gain", edition).start(noise=False)
    change(run, "AIC-1.mode=manual", "AIC-2.mode=manual", "AIC-2.out+=1")
    run.run(10_000)
    assert run["top.value"] - 50 == pytest.approx(-18.9 * scale, rel=1e-3)


@pytest.mark.parametrize(("more", "rest"), [("", 50), ("disturbance_rest = 49", 49)])
def test_both_valves_count_from_their_rest(more, rest):
    run = faulty("cross-gain", 2, more).start(noise=False)
    moves = np.linalg.solve([[12.8, -18.9], [6.6, -19.4]], np.array([-18.9, 6.6]) * (rest - 50))
    assert [run["FV-1.position"], run["FV-2.position"]] == pytest.approx(50 + moves)


@pytest.mark.parametrize("wire", ['"LV.opening"', '"LV.position"', '"LIC.out"'])
def test_a_percentage_wired_as_an_opening_is_converted(wire):
    run = scenario_from_text(TANK.format(edition=2, wire=wire)).start()
    assert run["LV.position"] == pytest.approx(100 * 34 / 68)


def test_a_value_in_another_unit_is_refused_at_its_place():
    with pytest.raises(InputError, match=r"plant\.steam_valve: .*FIC-202\.sp is in kg/h") as refusal:
        scenario_from_text(
            'format = 2\nextends = "heat-exchanger"\nblock.plant.steam_valve = "FIC-202.sp"'
        ).start()
    assert refusal.value.place


def test_an_opening_of_fifty_is_refused():
    with pytest.raises(InputError, match="from 0 to 1"):
        scenario_from_text(TANK.format(edition=2, wire=50)).start()


def test_a_bias_in_a_blocks_table_holds_from_format_2():
    run = faulty("split-range-by-hand", 2).start(noise=False)
    assert (run["TY-1.bias"], run["TY-2.bias"]) == (0, 0)
    assert [run[path] for path in ("TIC-1.out", "FV-1.position", "FV-2.position")] == pytest.approx(
        [60, 20, 0], abs=1e-4
    )


@pytest.mark.parametrize(
    ("stated", "more", "out"),
    [
        ('mode = "manual", out = 30', "", 30),
        ('mode = "manual", out = 50, sp = 70', "", 50),  # the default, stated
        ("reset = 0, bias = 30", "", 40),
        ("out = 30", "", 50),  # in automatic it is a first guess
        ("out = 30", 'set.XIC.mode = "manual"', 50),
        ('mode = "manual", out = 30', 'set.XIC.mode = "auto"', 50),
        ("reset = 0, bias = 30", "set.XIC.reset = 20", 50),
    ],
)
def test_lining_out_keeps_what_could_be_set_during_the_run(stated, more, out):
    assert loop(2, stated, more).start()["XIC.out"] == pytest.approx(out)
    assert loop(1, stated, more).start()["XIC.out"] == pytest.approx(70 if "sp" in stated else 50)


def test_the_stated_setpoint_of_a_secondary_in_auto_is_kept():
    text = 'format = 2\nextends = "heat-exchanger"\nblock.FIC-202 = { mode = "auto", sp = 2000 }'
    assert scenario_from_text(text).start(noise=False)["plant.steam_flow"] == pytest.approx(2000)


@pytest.mark.parametrize(("edition", "gain"), [(1, 1), (2, 3)])
def test_a_selector_switch_starts_in_its_stated_position_from_format_2(edition, gain):
    switch = 'block.tuning = { type = "presets", position = "tight", options.tight.XIC.gain = 3 }'
    scenario = loop(edition, "reset = 30", switch)
    assert scenario.start()["XIC.gain"] == gain
    assert warned(scenario) == ({(Misread.OVERWRITTEN, "tuning.position", True)} if edition == 1 else set())


def test_format_1_is_warned_of_each_with_what_an_upgrade_would_change():
    assert warned(faulty("cross-gain", 1)) == {
        (Misread.WRONG_SCALE, f"{tag}.disturbance_input", True) for tag in ("top", "bottom")
    }
    assert warned(faulty("split-range-by-hand", 1)) == {
        (Misread.OVERWRITTEN, f"{tag}.bias", True) for tag in ("TY-1", "TY-2")
    }
    assert warned(loop(1, 'mode = "manual", out = 30')) == {(Misread.OVERWRITTEN, "XIC.out", True)}
    assert warned(faulty("cross-gain", 2)) == warned(faulty("split-range-by-hand", 2)) == set()


@pytest.mark.parametrize("edition", [1, 2])
def test_a_bias_beside_reset_is_warned_of_in_any_format(edition):
    assert warned(loop(edition, "bias = 30")) == {(Misread.OVERWRITTEN, "XIC.bias", False)}


@pytest.mark.parametrize("edition", [1, 2])
def test_no_built_in_unit_is_warned_of(edition):
    for entry in built_in():
        if entry.kind == "unit" and entry.name in built_in_paths(edition):
            assert warned(load_scenario(entry.name, edition)) == set(), entry.name

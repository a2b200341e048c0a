import pytest

from sim.engine.parameters import Access
from tests.rig import change, peak, start, trace

WATER_KW_PER_L_MIN_K = 4.184 / 60


@pytest.mark.parametrize("design", ["original", "modified"])
def test_energy_balance_closes(design):
    run = start("stirred-tank-cooler", f"design.position={design}")
    change(run, "plant.feed_temperature=170", "plant.feed_flow=100", "plant.fouling=20", "TIC-601.sp=95")
    run.run(900)
    tank, coolant_flow, outlet, inlet = (
        trace(run, f"plant.{name}")
        for name in ("temperature", "coolant_flow", "coolant_outlet", "coolant_temperature")
    )
    net_kw = (100 * (170 - tank) - coolant_flow * (outlet - inlet)) * WATER_KW_PER_L_MIN_K
    assert net_kw[1:].sum() * run.scan_s == pytest.approx(2.1 * 4184 * (tank[-1] - tank[0]), rel=0.005)


def test_both_designs_do_the_same_duty_with_the_valve_half_open():
    for design in ("original", "modified"):
        run = start("stirred-tank-cooler", f"design.position={design}")
        assert run["design.position"] == design
        assert run["plant.duty"] == pytest.approx(85 * (150 - 85.4) * WATER_KW_PER_L_MIN_K)
        assert run["TV-601.position"] == pytest.approx(50, abs=0.5)


def test_the_design_is_chosen_before_the_run():
    run = start("stirred-tank-cooler")
    assert run["design.position"] == "original"
    assert run.parameters["design.position"].access is Access.SETUP


def test_modified_design_minds_the_feed_less_and_the_coolant_more():
    def upset(design, load):
        run = start("stirred-tank-cooler", f"design.position={design}")
        change(run, f"plant.{load}+=3")
        run.run(900)
        return peak(run, "TIC-601")

    assert upset("modified", "feed_temperature") < 0.6 * upset("original", "feed_temperature")
    assert upset("modified", "coolant_temperature") > 1.3 * upset("original", "coolant_temperature")


def test_a_trickle_of_coolant_leaves_no_hotter_than_the_tank():
    run = start("stirred-tank-cooler", "design.position=modified", "TIC-601.mode=manual", "TIC-601.out=1")
    assert run["plant.coolant_outlet"] == pytest.approx(run["plant.temperature"])

import pytest

from tests.rig import change, error, iae, peak, start, trace


def test_reactant_balance_closes():
    run = start("reactor")
    change(run, "plant.solvent_concentration=0.4", "plant.feed_temperature=130", "AIC-701.sp=0.7")
    run.run(1200)
    concentration = trace(run, "plant.concentration")
    net = trace(run, "plant.reactant_flow") + 5.1 * (0.4 - concentration) - trace(run, "plant.reacted")
    gained = 2.1 * (concentration[-1] - concentration[0])
    assert net[1:].sum() * run.scan_s / 3600 == pytest.approx(gained, rel=0.005)


def test_either_valve_corrects_the_upset_and_the_reactant_valve_does_it_better():
    runs = {}
    for name, moved, still in (("reactant", "AV-701", "AV-702"), ("coolant", "AV-702", "AV-701")):
        runs[name] = run = start("reactor")
        change(run, f"manipulated.position={name} valve", "plant.solvent_concentration=0.463")
        run.run(5 * 3600)
        assert abs(error(run, "AIC-701")[-1]) < 0.001
        assert run[f"{moved}.position"] == pytest.approx(25, abs=2)  # as Marlin prints for both
        assert run[f"{still}.position"] == pytest.approx(50, abs=0.01)
    assert peak(runs["reactant"], "AIC-701") < peak(runs["coolant"], "AIC-701") / 2
    assert iae(runs["reactant"], "AIC-701") < iae(runs["coolant"], "AIC-701") / 4


def test_a_scenario_can_fix_the_idle_valve_and_line_out_with_the_other():
    settings = ("manipulated.position=coolant valve", "AIC-701.out=50", "plant.solvent_concentration=0.2")
    run = start("reactor", *settings)
    assert run["AV-701.position"] == 50
    assert run["plant.concentration"] == pytest.approx(0.482)

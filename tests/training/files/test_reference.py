"""The whole files that the scenario reference shows."""

import re

import pytest

from sim.training.files.library import ROOT
from sim.training.play.session import Session, validate
from sim.training.scenario import scenario_from_text
from tests.rig import change, iae, ie

PAGE = (ROOT / "docs" / "scenarios.md").read_text(encoding="utf-8")
EXAMPLES = {
    re.search(r'title = "(.*)"', text)[1]: text
    for text in re.findall(r"```toml\n(format = 2.*?)```", PAGE, re.DOTALL)
}


@pytest.mark.parametrize("title", ["Load step with a slow controller", "Something is wrong"])
def test_each_example_exercise_is_passed_by_its_solution_and_not_by_idling(title):
    scenario = scenario_from_text(EXAMPLES[title])
    validate(scenario)
    for seed in [scenario.seed_for(case) for case in scenario.cases] or [0]:
        assert Session(scenario, seed).play().passed
        assert not Session(scenario, seed).play("").passed


def test_the_unit_written_in_toml_alone_obeys_the_integrated_error_law_and_gains_from_feedforward():
    runs = {}
    for scheme in ("off", "bias"):
        runs[scheme] = simulation = scenario_from_text(EXAMPLES["Water heater"]).start()
        change(simulation, f"FF-1.scheme={scheme}", "water.load=10")
        simulation.run(1200)
    assert ie(runs["off"], "TIC-1") == pytest.approx(-10 * 45 / 1.2, rel=1e-3)  # Δm·Ti/Kc
    assert iae(runs["bias"], "TIC-1") < 0.25 * iae(runs["off"], "TIC-1")

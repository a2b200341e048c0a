"""How a prediction is marked once its verdict is out."""

import pytest
from PySide6.QtWidgets import QLabel

from sim.engine.commands import Command
from sim.training.play.session import Session
from sim.training.scenario import load_scenario


@pytest.mark.parametrize(
    ("guess", "crosses"), [("Jump at once to a new value", 1), ("Pause, climb, and level off", 0)]
)
def test_only_a_wrong_prediction_is_crossed_in_the_debrief(drive, guess, crosses):
    session = Session(load_scenario("manual-control"), 0)
    for command in (Command("TIC-101.mode", "manual"), Command("question:guess.answer", guess)):
        session.simulation.apply(command, source="trainee")
    session.play()
    drive.window.start(session)
    drive.settle()
    guide = drive.screen.guide
    assert guide.results.passed
    assert [each.text() for each in guide.findChildren(QLabel) if each.isVisible()].count("✗") == crosses

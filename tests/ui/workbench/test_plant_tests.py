"""Plant tests in the workbench, by clicks and keys."""

import pytest

from tests.ui.workbench.test_workbench import workbench


def test_a_runaway_is_modelled_from_a_setpoint_change_in_auto(drive):
    hands = workbench(drive, "exothermic-reactor", "TIC-801")
    hands.choose("Test", "Setpoint change, in auto")
    hands.click("Start test")
    hands.wait(600)
    assert drive["TIC-801.mode"] == "auto" and 80 < drive["TIC-801.sp"] < 83
    hands.wait(3000)
    assert (hands.page, drive["TIC-801.sp"]) == ("Identify", 80)
    assert hands.bench.bench.process.kind == "runaway"


def test_a_doubt_stays_with_the_model_on_the_later_pages(drive):
    hands = workbench(drive, "drum-level", "PIC-403")
    hands.click("Start test")
    hands.wait(600)
    assert "near limit" in [caution.kind for caution in hands.bench.identify.outcome.doubts]
    assert "PAH-403" in hands.find("Warnings").text()
    hands.choose("Model", "Integrating")
    hands.turn_to("See")
    assert all(doubt.text in hands.find("Remarks").text() for doubt in hands.bench.bench.data.test.doubts)


def test_a_test_may_be_told_not_to_keep_clear(drive):
    hands = workbench(drive, "drum-level", "PIC-403")
    hands.click("Keep clear of alarms and trips")
    hands.click("Start test")
    hands.wait(600)
    assert drive["PAH-403.count"] == 1
    hands.click("Finish now")
    assert "alarm" in [caution.kind for caution in hands.bench.identify.outcome.doubts]


@pytest.mark.parametrize(
    ("unit", "tag", "gain"), [("single-loop", "XIC-901", "5.9"), ("stirred-tank-cooler", "TIC-601", "")]
)
def test_the_relays_figure_is_given_on_identify_if_it_can_be_trusted(drive, unit, tag, gain):
    hands = workbench(drive, unit, tag)
    hands.choose("Test", "Relay")
    hands.click("Start test")
    hands.wait(900)
    assert hands.page == "Identify"
    assert (f"Ultimate gain {gain}" in hands.find("Warnings").text()) == bool(gain)


def test_three_equal_tanks_get_a_model_with_three_lags(drive):
    hands = workbench(drive, "three-tank-mixer", "AIC-551")
    hands.click("Start test")
    hands.wait(7200)
    assert hands.bench.bench.process.lags == pytest.approx((298,) * 3, rel=0.3)

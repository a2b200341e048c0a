import pytest

from sim.training.files.library import built_in
from ui.graphic.layout import layout_faults
from ui.graphic.painter import block_kinds

UNITS = [entry.name for entry in built_in() if entry.kind == "unit"]


@pytest.mark.parametrize("name", UNITS)
def test_each_unit_fits_a_small_screen_with_a_clean_drawing_of_all_its_loops(drive, name):
    screen = drive.open(name)
    kinds = block_kinds({tag: type(block) for tag, block in drive.console.blocks.items()})
    assert layout_faults(screen.graphic.graphic, kinds) == []
    drawn = {item.tag for item in screen.graphic.graphic.tags}
    assert {tag for tag, kind in kinds.items() if kind in ("pid", "valve", "feedforward")} <= drawn
    drive.click("View: Instructor")
    assert (drive.window.width(), drive.window.height()) == (1366, 705)


def test_a_feedforward_path_is_dimmed_while_it_is_off(drive):
    graphic = drive.open("fired-heater").graphic
    drive.click("run")
    dimmed = graphic.grab().toImage().copy(0, 0, graphic.width(), 22)  # only its line runs up here
    drive.click("FF-101.scheme: Bias")
    assert graphic.grab().toImage().copy(0, 0, graphic.width(), 22) != dimmed


def test_an_exploded_heater_has_no_flame_and_its_burners_are_not_said_to_fire(drive):
    graphic = drive.open("fired-heater").graphic
    drive.console.run()
    assert "firing" in str(graphic._painter.drawing_state(drive.console.frame.values))
    for path, value in (("FIC-102.mode", "manual"), ("FIC-103.mode", "manual"), ("FIC-103.out", 35)):
        drive.console.set(path, value)
    drive.wait(60)
    drive.console.set("FIC-103.out", 80)
    drive.wait(30)
    drawn = str(graphic._painter.drawing_state(drive.console.frame.values))
    assert "Exploded" in drawn and "firing" not in drawn


def test_a_saturated_reading_is_shown_as_beyond_its_range(drive):
    painter = drive.open("fired-heater").graphic._painter
    drive.console.run()
    assert painter.reading_text("AIC-104.pv", drive.console.frame.values) == "3.00 %"
    drive.console.set("plant.fuel_pressure", 0)
    drive.wait(120)
    assert painter.reading_text("AIC-104.pv", drive.console.frame.values) == ">\u00a010.00 %"

"""The workbench, by clicks and keys."""

import math
import threading

import pytest
from PySide6.QtCore import QPointF, Qt
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QFileDialog, QLayout, QTabWidget

from sim.engine.text.display import SI, Units
from ui.importing import series as series_import
from ui.look.theme import look
from ui.plots.chart import Chart
from ui.widgets.job import wait_for_jobs
from ui.workbench.dialog import Workbench

X = "XIC-901"
SHORT_CUT = "Take the model from the simulator"


class Hands:
    def __init__(self, drive, bench):
        self.drive, self.bench = drive, bench
        self.idle()

    def idle(self):
        self.drive.finish_jobs()

    def find(self, name):
        return self.drive.find(name, self.bench)

    def click(self, name):
        self.drive.click(name, self.bench)
        self.idle()

    def type(self, name, text):
        self.drive.type(self.find(name), text)
        self.idle()

    def choose(self, name, text):
        self.drive.choose(self.find(name), text)
        self.idle()

    def turn_to(self, title):
        for tabs in self.bench.findChildren(QTabWidget):
            for index in range(tabs.count()):
                if tabs.tabText(index).endswith(title):
                    QTest.mouseClick(
                        tabs.tabBar(), Qt.MouseButton.LeftButton, pos=tabs.tabBar().tabRect(index).center()
                    )
        self.idle()

    def wait(self, seconds):
        self.drive.wait(seconds)
        self.idle()

    def pick_rule(self, rule, modes):
        table = self.find("Tuning rules")
        index = table.model().index([row[:2] for row in table.rows].index([rule, modes]), 0)
        table.scrollTo(index)
        QTest.mouseClick(table.viewport(), Qt.MouseButton.LeftButton, pos=table.visualRect(index).center())

    @property
    def page(self):
        return self.bench.pages.tabText(self.bench.pages.currentIndex()).split()[-1]

    @property
    def tuning(self):
        return self.bench.bench.candidate.controller.tuning


def workbench(drive, scenario="single-loop", tag=X):
    screen = drive.open(scenario)
    drive.click("workbench", screen.open_tuning(tag))
    return Hands(drive, screen.workbenches[tag])


@pytest.fixture
def modelled(drive):
    hands = workbench(drive)
    hands.click(SHORT_CUT)
    hands.turn_to("See")
    return hands


@pytest.fixture
def logged(tmp_path, monkeypatch):
    """A step of 10 at 20 s into a gain of 2, a lag of 30 s and a dead time of 5 s, with no time column."""
    rows = [f"{50 + 10 * (k >= 20)};{40 - 20 * math.expm1(-max(k - 25, 0) / 30)};{k % 7}" for k in range(240)]
    rows[100] = "60;Bad;1"
    path = tmp_path / "log.csv"
    path.write_text("\n".join(["CV;PV;<b>Other</b>", *rows]))
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_: (str(path), ""))


def test_a_newcomer_goes_from_a_step_test_to_applied_settings(drive):
    hands = workbench(drive)
    assert not hands.bench.pages.isTabEnabled(2)
    hands.click("Start test")
    hands.wait(30)
    assert (drive[f"{X}.mode"], drive[f"{X}.out"]) == ("manual", 55)
    hands.wait(200)
    assert (hands.page, drive[f"{X}.mode"]) == ("Identify", "auto")
    assert [row[1] for row in hands.find("The model").rows[:4]] == ["1 %/%", "20 s", "5 s", "5 s"]
    hands.choose("Model", "Two-point method")
    assert "28.3 % and 63.2 %" in [curve.name for curve in hands.bench.identify.curves.curves]
    hands.choose("Model", "Second order")
    hands.click("Next: tune")
    hands.pick_rule("SIMC", "PI")
    hands.click("Next: see the result")
    assert drive[f"{X}.gain"] == 1.5
    hands.click("Apply")
    assert (drive[f"{X}.gain"], drive[f"{X}.reset"]) == pytest.approx((22.5 / 15.1, 22.5), rel=0.003)
    assert not hands.find("Apply").isEnabled()
    assert hands.bench.width() <= 1340 and hands.bench.height() <= 680
    fresh = Workbench(None, "", drive.window)
    assert QLayout.closestAcceptableSize(fresh, fresh.size()) == fresh.size()  # which Windows enforces


@pytest.mark.parametrize("ending", ["Abort", "Close", "Reset"])
def test_an_interrupted_test_restores_mode_and_tuning(drive, ending):
    hands = workbench(drive)
    watching = len(drive.console.runner.supervisors)
    hands.choose("Test", "Ziegler–Nichols ultimate gain")
    hands.click("Start test")
    hands.wait(40)
    assert drive[f"{X}.reset"] == 0
    hands.click(ending)
    assert [drive[f"{X}.{name}"] for name in ("mode", "gain", "reset")] == ["auto", 1.5, 22]
    assert len(drive.console.runner.supervisors) == watching


def test_a_stretch_of_the_trend_is_chosen_with_the_cursors(drive):
    hands = workbench(drive)
    drive.console.set(f"{X}.mode", "manual")
    drive.console.run()
    hands.wait(20)
    drive.console.set(f"{X}.out", 60)
    hands.wait(150)
    hands.click("Select a stretch")
    hands.click("Use it")
    assert "does not move" in drive.refusal()
    for _ in range(20):
        drive.key(hands.find("Trend"), Qt.Key.Key_Left, Qt.KeyboardModifier.ShiftModifier)
    hands.click("Use it")
    assert hands.bench.bench.process.total_time == pytest.approx(30, rel=0.02)


def test_a_slider_redraws_the_prediction_at_once(modelled):
    def peak():
        return max(modelled.bench.see.responses.charts["load", "pv"].curves[-1].y)

    before = peak()
    QTest.keyClick(modelled.find("Gain slider"), Qt.Key.Key_PageUp)
    assert modelled.tuning.gain > 1.5 and peak() < before
    modelled.type("Gain", "30")
    assert "Unstable" in modelled.find("Remarks").text()
    for view in ("Frequency", "Figures", "Economics"):
        modelled.turn_to(view)
    modelled.click("Back to present")
    assert modelled.tuning.gain == 1.5


def test_a_click_on_the_map_takes_up_the_settings_there(modelled):
    modelled.turn_to("Map")
    chart = modelled.bench.see.map.chart
    assert {"Stability boundary", "Ms 2", "Present"} <= {curve.name for curve in chart.curves}
    point = chart.plot.mapFromScene(
        chart.plot.plotItem.vb.mapViewToScene(QPointF(math.log10(40), math.log10(2)))
    )
    QTest.mouseClick(chart.plot.viewport(), Qt.MouseButton.LeftButton, pos=point)
    assert (modelled.tuning.gain, modelled.tuning.reset) == pytest.approx((2, 40), rel=0.02)


def test_the_views_give_the_candidates_figures(drive, modelled):
    modelled.type("Gain", "0.5")
    modelled.type("Reset", "40")
    modelled.turn_to("Figures")
    assert ("IAE", "400 %·s") in [(row[0], row[2]) for row in modelled.find("After a 5 % step").rows]
    modelled.turn_to("Economics")
    modelled.type("Production", "360")
    assert modelled.find("Economics").rows[-1][2] == "$4.00"  # 400 %·s × 0.1 units/s × $0.1
    modelled.turn_to("Try it on a copy")
    modelled.click("Try it")
    assert modelled.bench.see.views.currentWidget().attempts["Candidate"].iae == pytest.approx(400, rel=0.01)
    assert drive.console.frame.scan == drive.console.frame.journal_length == 0
    modelled.turn_to("Checklist")
    drive.console.set(f"{X}.action", "direct")
    assert modelled.find("Checklist").rows[0][:2] == ("Is the controller's action right?", "Look")


def test_the_start_is_marked_with_its_reason_and_one_click_takes_it(modelled):
    modelled.turn_to("Tune")
    (marked,) = [row for row in modelled.find("Tuning rules").rows if "Start here" in row[-1]]
    assert marked[:2] == ["SIMC", "PI"] and f"Ms {marked[5]}" in modelled.find("Where to start").text()
    modelled.click("Take it")
    assert (modelled.tuning.gain, modelled.tuning.reset) == pytest.approx((22.5 / 15.1, 22.5), rel=0.003)
    assert "Half rule: lag 22.5 s" in modelled.find("Remarks").text()


def test_noise_and_a_reset_under_a_scan_are_warned_of(drive):
    hands = workbench(drive, "heat-exchanger", "FIC-202")
    hands.click(SHORT_CUT)
    hands.turn_to("See")
    hands.type("Rate", "0.8")
    hands.type("Gain", "3")
    assert "swings the output" in hands.find("Remarks").text()
    hands.type("Reset", "0.2")
    assert "between executions" in hands.find("Remarks").text()


def test_a_slow_load_counts_for_less(modelled):
    modelled.turn_to("Figures")
    modelled.type("Load's lag", "30")
    rows = {row[0]: row[2] for row in modelled.find("Margins, robustness and limits").rows}
    assert rows["Load that counts"] == f"{-100 * math.expm1(-7.55 / 30):.0f} %"


def test_the_optimiser_adds_a_row_within_its_limit(modelled):
    modelled.turn_to("Tune")
    modelled.type("Ms at most", "1.5")
    modelled.click("Optimise")
    first = modelled.find("Tuning rules").rows[0]
    assert (first[0], first[5]) == ("Minimum IAE, load", "1.50")


@pytest.mark.parametrize("ending", ["cancel", "close the run"])
def test_a_long_job_ends_cleanly(drive, qtbot, modelled, ending):
    told, jobs = [], modelled.bench.jobs

    def endless(progress):
        while True:
            progress(0.5)

    jobs.start("Working", endless, told.append, told.append)
    if ending == "cancel":
        qtbot.waitUntil(jobs.isVisible, timeout=60_000)
        drive.click("Cancel", jobs)
        modelled.click("Close")
    else:
        drive.open("surge-tank")
    assert told == ["Cancelled."]
    wait_for_jobs(60)
    assert "job" not in [thread.name for thread in threading.enumerate()]


def test_two_tests_give_feedforward_that_cuts_the_upset(drive):
    hands = workbench(drive, "heat-exchanger", "TIC-201")
    hands.click(SHORT_CUT)
    hands.turn_to("Test")
    hands.choose("Test", "Load step for feedforward")
    hands.click("Start test")
    hands.wait(500)
    hands.click("Next: feedforward")
    hands.choose("Scheme", "Bias")

    def peak():
        copy = drive.console.session.preview()
        copy.set("plant.liquid_flow", 0.95 * copy["plant.liquid_flow"])
        copy.run(200)
        return abs(copy.history.series("TIC-201.pv")[1] - copy["TIC-201.sp"]).max()

    before = peak()
    hands.click("Apply feedforward")
    assert drive["FF-201.scheme"] == "bias" and drive["FF-201.gain"] == pytest.approx(1, rel=0.15)
    assert peak() < 0.6 * before


def test_us_units_convert_the_predictions(drive):
    hands = workbench(drive, "heat-exchanger", "TIC-201")
    hands.click(SHORT_CUT)
    hands.turn_to("See")
    kelvin = hands.find("Summary").rows[0][1]
    try:
        look.apply(units=Units(True))
        value, unit = hands.find("Summary").rows[0][1].split()
    finally:
        look.apply(units=SI)
    assert (float(value), unit) == (pytest.approx(1.8 * float(kelvin.split()[0]), rel=0.01), "Δ°F")


def test_a_lesson_keeps_its_secrets_and_its_locks(drive, tmp_path):
    (tmp_path / "secret.toml").write_text(
        'format = 1\ntitle = "Secret"\nextends = "single-loop"\n'
        f'[locks]\nhide = ["plant.gain", "{X}.reset"]\nlock = ["{X}.gain"]\n'
    )
    hands = workbench(drive, tmp_path / "secret.toml")
    with pytest.raises(LookupError):
        hands.find(SHORT_CUT)
    hands.choose("Test", "Ziegler–Nichols ultimate gain")
    hands.click("Start test")
    assert "locked" in drive.refusal() and not drive.console.frame.journal_length
    hands.choose("Test", "Step")
    hands.click("Start test")
    hands.wait(200)
    hands.turn_to("See")
    assert {row[1] for row in hands.find("Summary").rows} == {"–"}
    hands.click("Apply")
    assert "locked" in drive.refusal() and drive[f"{X}.gain"] == 1.5


def test_a_logged_file_is_tuned_with_no_run_open(drive, logged):
    bench = Workbench(None, "", drive.window)
    bench.show()
    hands = Hands(drive, bench)
    hands.click("Open a file")
    assert "no time column" in hands.find("Question").text() and not hands.find("Next: identify").isEnabled()
    hands.type("Row interval", "1 s")
    assert "1 skipped" in bench.source.preview.notes.text()
    hands.choose("PV", "3  <b>Other</b>")
    assert bench.source.preview.trend.output.max() == 6
    hands.choose("PV", "2  PV")
    hands.type("PV span", "200")
    hands.click("Next: identify")
    hands.click("Next: tune")
    assert (hands.tuning.gain, hands.tuning.reset) == pytest.approx((3, 30), rel=0.01)  # SIMC, at 1 %/%


def test_a_column_is_chosen_as_a_series_and_thinned_to_the_limit(drive, logged, monkeypatch):
    monkeypatch.setattr(series_import, "MOST_POINTS", 50)

    drive.open("single-loop")
    for name in ("More…", "Shape: Series", "Choose a file…"):
        drive.click(name)
    hands = Hands(drive, drive.window.findChild(series_import.SeriesDialog))
    hands.type("Row interval", "2 s")
    drive.click(hands.bench.use)
    drive.click("Inject")
    points = drive.console.frame.journal()[-1].command.value
    assert len(points) == 50 and points[0] == (0, 0)  # as changes from its first value
    assert points[-1] == pytest.approx((478, 20), abs=0.1)
    drive.wait(480)
    assert drive["plant.load"] == pytest.approx(20, abs=0.1)


@pytest.mark.parametrize("load", [0, 2])
def test_a_test_that_a_load_disturbed_says_so(drive, load):
    screen = drive.open("single-loop")
    drive.wait(30)
    screen.open_workbench(X)
    hands = Hands(drive, screen.workbenches[X])
    hands.click("Start test")
    hands.wait(60)
    drive.console.set("plant.load", load)
    hands.wait(1500)
    assert ("load moved" in [doubt.kind for doubt in hands.bench.bench.data.test.doubts]) == bool(load)


def test_a_log_with_no_input_is_drawn_so_that_the_steps_time_can_be_read_off(drive, tmp_path, monkeypatch):
    path = tmp_path / "log.csv"
    path.write_text(
        "Time,Outlet\n" + "".join(f"{t},{20 - 5 * math.expm1(-max(t - 30, 0) / 20)}\n" for t in range(200))
    )
    monkeypatch.setattr(QFileDialog, "getOpenFileName", lambda *_, **__: (str(path), ""))
    drive.menu("Scenario", "Tune from logged data…")
    hands = Hands(drive, drive.window.findChild(Workbench))
    drawn = []
    monkeypatch.setattr(Chart, "show_curves", lambda _, curves, *more: drawn.append((len(curves), *more[:1])))
    hands.click("Open a file…")
    assert drawn[-1] == (1, "Outlet") and not hands.find("Next: identify").isEnabled()

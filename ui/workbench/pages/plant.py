"""The workbench's first page on a live loop: run a plant test, or pick a stretch of the trend."""

from __future__ import annotations

import math
from collections.abc import Callable

from PySide6.QtWidgets import QWidget

from sim.analysis.identification.data import PlantTest
from sim.analysis.linear.linearise import LinearModel, linearise
from sim.analysis.plant_tests.conductor import LiveTest, Plan
from sim.analysis.plant_tests.methods import PROCEDURES
from sim.analysis.plant_tests.stretch import made_by_hand, recorded_test
from sim.analysis.upsets import feedforwards
from sim.control.feedforward import Feedforward
from sim.engine.parameters import difference_unit
from sim.engine.text.errors import ErrorCode, InputError
from sim.engine.text.names import pen_name
from sim.engine.text.quantities import format_significant
from ui.console.console import Console
from ui.console.transport import Transport
from ui.look.theme import look
from ui.trend.view import TrendView
from ui.widgets.callout import explain
from ui.widgets.controls import Choice, button, check_box, column, holder, label, row
from ui.widgets.fields import Field, FieldGrid, NoteLabel, side
from ui.workbench.bench import Bench, Data

_LOAD_TEST = "measured load"


class PlantPage(QWidget):
    def __init__(self, bench: Bench, console: Console) -> None:
        super().__init__()
        assert bench.block
        self.bench, self.console, self.block, self.tag = bench, console, bench.block, bench.tag
        self.test: LiveTest | None = None
        self._pv = (
            f"{self.block.measurement.tag}.pv"  # ahead of the controller's filter, which the model leaves out
        )
        self._pv = self._pv if console.visible(self._pv) else f"{self.tag}.pv"
        self._loads = {
            b.tag: b for b in feedforwards(self.block) if console.visible(f"{b.measurement.tag}.pv")
        }
        self._steppable = {
            tag: path for tag, block in self._loads.items() if (path := self._load_behind(block))
        }

        offered = {
            key: each.title for key, each in PROCEDURES.items() if key != _LOAD_TEST or self._steppable
        }
        self.kind = Choice(offered, "Test")
        self.kind.chosen.connect(self._choose)
        self._about = label(role="muted", wrap=True)
        self._about.setMinimumHeight(48)
        self._load = Choice({tag: pen_name(path) for tag, path in self._steppable.items()}, "Load")
        self._load.chosen.connect(self._choose)
        self._size = Field(
            "Step", 5, "Well above the noise and the valve's play. Negative steps down.", low=-1e9
        )
        self._hold = Field(
            "Hold for",
            None,
            "Leave it empty to wait until the PV lines out.",
            kind="time",
            blank="until steady",
        )
        self._limit = Field(
            "PV may move", 10, "The step ends, or the test stops, beyond this.", low=0.1, high=100
        )
        self._clear = check_box(
            "Keep clear of alarms and trips",
            lambda on: None,
            "Cuts the step if a limit is near, and ends the test before any reading gets to one.",
            checked=True,
        )
        self._form = FieldGrid()
        for control, unit in (
            (self._load, ""),
            (self._size, ""),
            (self._hold, ""),
            (self._limit, "% of span"),
        ):
            self._form.add(control, unit)
        self.start = button(
            "Start test", self._start, "Start the test, and the run if it is paused.", "primary"
        )
        self.finish = button("Finish now", self._finish, "End the test here, and use what has been seen.")
        self.abort = button("Abort", self.abort_test, "Stop, and put back the mode, output and tuning.")
        self.status = NoteLabel("State of the test")

        inputs = {"": pen_name(f"{self.tag}.out")} | {
            tag: b.measurement.description for tag, b in self._loads.items()
        }
        self._moved = Choice(inputs, "What was moved")
        self._moved.chosen.connect(self._show_lanes)
        self._select = button("Select a stretch", self._toggle_cursors, "Put two cursors on the trend.")
        self._select.setCheckable(True)
        self._use = button("Use it", self._use_stretch, "Fit a model to what lies between the cursors.")
        self._hint = label(
            "Drag the cursors to just before the move and to where the PV has lined out.", "muted", True
        )
        self._short_cut = button(
            "Take the model from the simulator", self._ask_simulator, "No real plant offers this."
        )
        self._cheat = holder(column(8, label("Or skip the test", "heading"), self._short_cut))
        self._stretch = holder(
            column(
                label("Or use a move that is already on the trend", "heading"),
                row(self._select, self._use),
                self._moved,
                self._hint,
            )
        )

        self.trend = TrendView(console.history, console.parameters, [], console.view.span)
        left = column(
            label("Test the plant", "heading"), self.kind, self._about, self._form, self._clear, 2,
            row(self.start, self.finish, self.abort), self.status, None, self._stretch, self._cheat,
        )  # fmt: skip
        right = column(row(Transport(console), None), self.trend)
        right.setStretch(1, 1)
        row(side(left), right, parent=self, spacing=16, margin=(0, 10, 0, 0)).setStretch(1, 1)
        console.ticked.connect(self.trend.redraw)
        console.updated.connect(self.refresh)
        console.role_changed.connect(self._show_lanes)
        look.changed.connect(self._choose)
        self._choose()

    def _load_behind(self, block: Feedforward) -> str:
        """The load that a feedforward measures: the first on offer in the same unit as its transmitter."""
        console, unit = self.console, block.measurement.parameters["pv"].unit
        alike = [path for path in console.view.loads if console.parameters[path].unit == unit]
        return alike[0] if alike and console.may_change(alike[0]) and console.may_use("loads") else ""

    @property
    def _load_path(self) -> str:
        return self._steppable[self._load.value()] if self.kind.value() == _LOAD_TEST else ""

    def _choose(self) -> None:
        procedure, path = PROCEDURES[self.kind.value()], self._load_path
        self._about.setText(procedure.about)
        self._form.offer(self._load, bool(path))
        self._form.offer(self._hold, procedure.holds)
        unit = self.console.parameters[path].unit if path else ""
        self._form.set_unit(self._size, look.units.label(difference_unit(unit)) if path else procedure.unit)
        size = look.units.shown_difference(-0.05 * self.console.frame.values[path], unit) if path else 5
        self._size.show_value(float(format_significant(size, 1)) or 1.0)
        self._moved.show_value(self._load.value() if path else "")
        self._show_lanes()
        self.refresh()

    def _show_lanes(self) -> None:
        load = self._loads.get(self._moved.value())
        lanes = [
            [f"{self.tag}.pv", f"{self.tag}.sp"],
            [f"{self.tag}.out"],
            [f"{load.measurement.tag}.pv"] if load else [],
        ]
        self.trend.set_lanes([list(filter(self.console.visible, lane)) for lane in lanes])

    def refresh(self) -> None:
        console, test = self.console, self.test
        if test and test.state == "running" and console.frame.state == "finished":
            console.seat.end_test(test, why="The run ended before the test did.")
        if test and test.state != "running":
            self._conclude(test)
        elif test:
            self.status.say(test.message, "" if console.running else "The run is paused: press Run.")
            if console.frame.time - test.start > 0.9 * self.trend.span:
                self.trend.set_span(2 * self.trend.span)
        testing = self.test is not None
        for control in (
            self.kind,
            self._load,
            self._size,
            self._hold,
            self._limit,
            self._clear,
            self.start,
            self._stretch,
        ):
            control.setEnabled(not testing)
        self.finish.setEnabled(testing and PROCEDURES[self.kind.value()].holds)
        self.abort.setEnabled(testing)
        self.trend.setVisible(console.may_use("trend"))
        self._stretch.setVisible(console.may_use("trend") and console.may_use("cursors"))
        selecting = bool(self.trend.cursors)
        self._select.setChecked(selecting)
        self._use.setEnabled(selecting)
        self._hint.setVisible(selecting)
        self._moved.setVisible(selecting and bool(self._loads))
        self._cheat.setVisible(console.may_use("true-model"))
        self._short_cut.setEnabled(not testing)

    # A test

    def _start(self) -> None:
        console, procedure, path = self.console, PROCEDURES[self.kind.value()], self._load_path
        if not all(field.commit() for field in (self._size, self._hold, self._limit)):
            return
        if lacking := console.seat.lacking_for_test(self.tag, procedure.changes):
            explain(self.start, f"this test needs {pen_name(lacking)}, which is locked in this exercise.")
            return
        size = look.units.stored_difference(self._size.value(), console.parameters[path].unit if path else "")
        hold = (self._hold.value() or 0.0) if procedure.holds else 0.0
        span = console.view.span
        plan = Plan(size, hold, self._limit.value(), span / 30, 6 * span, path, self._clear.isChecked())
        try:
            self.test = console.seat.start_test(self.tag, procedure.run, plan)
        except InputError as error:
            explain(self.start, error.cause)
            return
        self.trend.show_cursors(False)
        self.trend.set_span(console.view.span)
        console.run()

    def _end_test(self, keep: bool) -> None:
        if self.test:
            self.console.seat.end_test(self.test, keep)
            self.console.poll()

    def _finish(self) -> None:
        self._end_test(keep=True)

    def abort_test(self) -> None:
        self._end_test(keep=False)

    def _conclude(self, test: LiveTest) -> None:
        self.test = None
        self.console.seat.end_test(test)
        self.status.say(test.message)
        if test.state == "done":
            method = "short cut" if self.kind.value() == "short cut" else "best"
            refusal = self._take(lambda moved: test.data(self._pv, moved), method, test)
            self.status.say(test.message, refusal, *(doubt.text for doubt in test.doubts if refusal))

    def _take(
        self, read: Callable[[str], PlantTest], method: str = "best", test: LiveTest | None = None
    ) -> str:
        """Hand on to be identified what `read` gives for the path that was moved. Returns why not, or ""."""
        load, parameters = self._loads.get(self._moved.value()), self.console.parameters
        moved = f"{load.measurement.tag}.pv" if load else f"{self.tag}.out"
        if not (self.console.visible(moved) and self.console.visible(self._pv)):
            return "The output or the PV is hidden in this exercise."
        try:
            data = read(moved)
        except InputError as error:
            moves = error.code is not ErrorCode.NO_MOVE
            return error.cause.capitalize() if moves else f"{pen_name(moved)} does not move in that stretch."
        if not load:  # an earlier test's ultimate gain would outlive the doubts that went with it
            self.bench.ultimate = test.cycled_at if test else None
        names = pen_name(moved), pen_name(self._pv)
        units = parameters[moved].unit, parameters[self._pv].unit
        role = bool(load), load.tag if load else ""
        outcome = test.message if test else ""
        self.bench.take(Data(data, *names, *units, 100.0, self.block.span, *role, method, outcome))
        return ""

    # Other ways to a model

    def _toggle_cursors(self) -> None:
        selecting = not self.trend.cursors
        self.trend.set_span(
            math.inf if selecting and self.console.frame.time < self.trend.span else self.console.view.span
        )
        self.trend.show_cursors(selecting)
        self.refresh()

    def _use_stretch(self) -> None:
        console, between = self.console, (min(self.trend.cursors), max(self.trend.cursors))

        def read(moved: str) -> PlantTest:
            if self._moved.value():
                return recorded_test(console.history, moved, self._pv, *between)
            seen = console.history, console.parameters, console.visible
            return made_by_hand(*seen, self.block, self._pv, between, console.view.span / 10)

        explain(self._use, self._take(read))

    def _ask_simulator(self) -> None:
        copy, tag = self.console.seat.preview(), self.tag
        self.bench.jobs.start(
            "Modelling", lambda progress: linearise(copy, tag, progress), self._modelled, self.status.say
        )

    def _modelled(self, model: LinearModel) -> None:
        self.bench.set_process(model.process, "from the simulator", model.notes)
        self.bench.page_wanted.emit(2)

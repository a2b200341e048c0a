"""Upsetting the plant: quick steps, and ramps, pulses, sines, random loads and recorded series."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from PySide6.QtWidgets import QDialog, QGridLayout, QWidget

from sim.engine.commands import Command, Shape
from sim.engine.parameters import Parameter, Points, difference_unit
from sim.engine.text.display import nice_step
from sim.engine.text.names import pen_name
from sim.engine.text.quantities import format_duration, format_significant
from ui.console.console import Console
from ui.look.theme import look
from ui.widgets.callout import explain
from ui.widgets.controls import Choice, Segments, button, column, label, row, tip
from ui.widgets.editors import EntryBox, accept_anything

_FLOW_UNITS = ("kg/s", "kg/h", "t/h", "m³/h", "m³/min", "L/min")
_TIME_NAMES: dict[Shape, str] = {
    "ramp": "Over",
    "pulse": "For",
    "sine": "Period",
    "random": "Correlation time",
}
_SHAPE_HELP: dict[Shape, str] = {
    "step": "It changes at once, and stays.",
    "ramp": "It changes steadily, and stays.",
    "pulse": "It changes at once, and comes back.",
    "sine": "It swings by this much each way, until you stop it.",
    "random": "It wanders with this standard deviation, until you stop it.",
    "series": "It follows the changes of a column in a logged file.",
}


def quick_steps(parameter: Parameter, design: float) -> list[tuple[float, str]]:
    """Four sizes with their captions: shares of design for a flow, round amounts for anything else."""
    if parameter.unit in _FLOW_UNITS and design > 0:
        return [(design * share / 100, f"{share:+} %".replace("-", "−")) for share in (-15, -10, 10, 15)]
    units = look.units
    small = nice_step(units.shown_difference((parameter.high - parameter.low) / 40, parameter.unit))
    sizes = [-2 * small, -small, small, 2 * small]
    return [(units.stored_difference(size, parameter.unit), f"{size:+g}".replace("-", "−")) for size in sizes]


class LoadPanel(QWidget):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.setProperty("help", "operating#loads-and-feedforward")
        loads = list(filter(console.may_change, console.view.loads))
        self.which = Choice({path: pen_name(path) for path in loads}, "Load")
        self.which.chosen.connect(self.show_load)
        self.path = loads[0]
        self.entry = EntryBox(console.parameters[self.path], self._set, "Load value")
        self.entry.setFixedWidth(70)
        self._unit = label(role="muted")
        self.steps = [button("", partial(self._step, index), role="segment") for index in range(4)]
        self.restore = button(
            "Restore", self._restore, "Stop any moving load, and go back to the starting value.", "segment"
        )
        self.more = button(
            "More…", self._open_dialog, "A ramp, pulse, sine, random load or recorded series.", "segment"
        )
        self.dialog: LoadDialog | None = None
        self._steps_row = QWidget()
        row(*self.steps, self.restore, self.more, parent=self._steps_row, spacing=2)
        top = row(self.which, self.entry, self._unit)
        top.setStretch(0, 1)
        column(top, self._steps_row, parent=self, spacing=4)
        console.updated.connect(self.refresh)
        look.changed.connect(self._relabel)
        self.show_load(self.path)

    def show_load(self, path: str) -> None:
        self.path = path
        self.which.show_value(path)
        self.entry.parameter = self.console.parameters[path]
        self._steps_row.setObjectName(path)
        tip(self.entry, self.entry.parameter.help)
        self._relabel()

    def _relabel(self) -> None:
        parameter = self.console.parameters[self.path]
        self._sizes = quick_steps(parameter, self.console.initial[self.path])
        self._unit.setText(look.units.label(parameter.unit))
        gap = replace(parameter, unit=difference_unit(parameter.unit), decimals=None)
        for made, (size, caption) in zip(self.steps, self._sizes, strict=True):
            made.setText(caption)
            tip(
                made,
                f"Step {pen_name(self.path).lower()} by {look.units.text(gap, size)}.",
                f"Step load {caption}",
            )
        for made in (*self.steps, self.restore, self.more):  # as narrow as the caption allows
            made.ensurePolished()
            made.setMinimumWidth(made.fontMetrics().horizontalAdvance(made.text()) + 10)
        self.entry.cancel()
        self.refresh()

    def refresh(self) -> None:
        console = self.console
        self.entry.show_value(console.frame.values[self.path] if console.visible(self.path) else None)
        allowed = console.may_change(self.path)
        for control in (self.entry, self.more, *self.steps):
            control.setEnabled(allowed)
        away = (
            self.path in console.frame.moving or console.frame.values[self.path] != console.initial[self.path]
        )
        self.restore.setEnabled(allowed and (away or not console.visible(self.path)))

    def _set(self, value: float) -> str:
        return self.console.set(self.path, value)

    def _step(self, index: int) -> None:
        explain(self.steps[index], self.console.send(Command(self.path, self._sizes[index][0], "add")))

    def _restore(self) -> None:
        explain(self.restore, self._set(self.console.initial[self.path]))

    def _open_dialog(self) -> None:
        self.dialog = self.dialog or LoadDialog(self.console, self)
        self.dialog.show_load(self.path)
        self.dialog.show()
        self.dialog.raise_()


class LoadDialog(QDialog):
    def __init__(self, console: Console, parent: QWidget) -> None:
        super().__init__(parent)
        self.console = console
        self.setWindowTitle("Inject a load")
        self.which = Choice({path: pen_name(path) for path in console.view.loads}, "Load to inject")
        self.which.chosen.connect(self.show_load)
        self.shape = Segments({shape: shape.capitalize() for shape in _SHAPE_HELP}, "Shape")
        self.shape.chosen.connect(self._show_shape)
        self.size_entry = EntryBox(
            Parameter("number", 0.0, "How large."), accept_anything, "Size", commit_on_leave=True
        )
        self.time = EntryBox(
            Parameter("time", 0.0, "A time, such as 90 s or 2 min.", "s", 0, 1e6),
            accept_anything,
            "Time",
            True,
        )
        self.time.show_value(
            nice_step(console.view.span / 10 / 60) * 60 if console.view.span >= 600 else 30.0
        )
        self._series: Points = ()
        self._file = button("Choose a file…", self._choose_series)
        self._labels = {name: label(name) for name in ("Size", "Time")}
        self._unit, self._help = label(role="muted"), label(role="muted", wrap=True)
        self.inject = button("Inject", self._inject, role="primary")
        self.stop = button("Stop", self._stop, "End whatever is moving this load.")
        grid = QGridLayout()
        grid.addWidget(label("Load"), 0, 0)
        grid.addWidget(self.which, 0, 1, 1, 2)
        grid.addWidget(label("Shape"), 1, 0)
        grid.addWidget(self.shape, 1, 1, 1, 2)
        grid.addWidget(self._help, 2, 1, 1, 2)
        for line, (name, entry) in enumerate(zip(self._labels, (self.size_entry, self.time), strict=True), 3):
            entry.setFixedWidth(110)
            grid.addWidget(self._labels[name], line, 0)
            grid.addWidget(entry, line, 1)
        grid.addWidget(self._unit, 3, 2)
        grid.addWidget(self._file, 5, 1)
        grid.setColumnMinimumWidth(0, 100)
        grid.setColumnStretch(2, 1)
        column(
            grid, None, row(None, self.stop, button("Close", self.close), self.inject), parent=self, margin=14
        )
        console.updated.connect(self.refresh)
        self._show_shape("ramp")

    def show_load(self, path: str) -> None:
        parameter = self.console.parameters[path]
        span = parameter.high - parameter.low
        self.which.show_value(path)
        self.size_entry.parameter = replace(
            parameter, unit=difference_unit(parameter.unit), low=-span, high=span, decimals=None
        )
        self.size_entry.show_value(quick_steps(parameter, self.console.initial[path])[1][0])
        self.refresh()

    def refresh(self) -> None:
        self._unit.setText(look.units.label(self.size_entry.parameter.unit))
        self.stop.setEnabled(self.which.value() in self.console.frame.moving)

    def _show_shape(self, shape: Shape) -> None:
        self._shape = shape
        self.shape.show_value(shape)
        self._help.setText(_SHAPE_HELP[shape])
        self._labels["Time"].setText(_TIME_NAMES.get(shape, ""))
        self.time.setVisible(shape in _TIME_NAMES)
        for part in (self._labels["Size"], self.size_entry, self._unit):
            part.setVisible(shape != "series")
        self._file.setVisible(shape == "series")

    def _choose_series(self) -> None:
        from ui.importing.series import choose_series

        choose_series(self, self._take_series)

    def _take_series(self, series: Points) -> None:
        self._series = series
        spread = format_significant(max(value for _, value in series) - min(value for _, value in series))
        self._help.setText(f"{len(series):,} points over {format_duration(series[-1][0])}, ranging {spread}.")

    def _inject(self) -> None:
        if not (self.size_entry.commit() and self.time.commit()):
            return
        path = self.which.value()
        if self._shape != "series":
            refusal = self.console.send(
                Command(path, self.size_entry.value(), "add", self._shape, self.time.value())
            )
        elif self._series:
            unit, first = self.console.parameters[path].unit, self._series[0][1]
            changes = tuple(
                (time, look.units.stored_difference(value - first, unit)) for time, value in self._series
            )
            refusal = self.console.send(Command(path, changes, "add", "series"))
        else:
            refusal = "choose a file first."
        explain(self.inject, refusal)

    def _stop(self) -> None:
        explain(self.stop, self.console.send(Command(self.which.value(), shape="stop")))

"""The workbench's first page when there is no run: a real plant's logged test."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from sim.analysis.identification.data import PlantTest
from sim.engine.text.errors import InputError
from ui.importing.preview import ImportPreview
from ui.widgets.callout import explain
from ui.widgets.controls import Choice, button, column, label, tip
from ui.widgets.fields import Field, FieldGrid
from ui.workbench.bench import Bench, Data


class FilePage(QWidget):
    def __init__(self, bench: Bench) -> None:
        super().__init__()
        self.bench = bench
        self._role = Choice({"output": "The controller's output", "load": "A measured load"}, "The input is")
        tip(self._role, "Fit one file of each kind to get feedforward settings.")
        self._role.chosen.connect(self._refresh)
        self._input_span = Field("Input span", 100, "100 if the input is a valve's percent.", low=1e-9)
        self._output_span = Field("PV span", 100, "The transmitter's top of range less its bottom.", low=1e-9)
        self._form = FieldGrid()
        self._form.add(self._role)
        self._form.add(self._input_span, "file's units")
        self._form.add(self._output_span, "file's units")
        self._next = button("Next: identify", self._use, "Fit a model to this data.", "primary")
        why = label("A controller works in percent of span, so its gain depends on these.", "muted", True)
        self.preview = ImportPreview(bench.jobs, column(self._form, why, self._next, spacing=8))
        self.preview.changed.connect(self._refresh)
        column(self.preview, parent=self, margin=(0, 10, 0, 0))
        self._refresh()

    def _refresh(self) -> None:
        self._next.setEnabled(self.preview.trend is not None)
        self._form.offer(self._input_span, self._role.value() == "output")

    def _use(self) -> None:
        trend = self.preview.trend
        if trend is None or not (self._input_span.commit() and self._output_span.commit()):
            return
        try:
            test = PlantTest.of(trend.time_s, trend.input, trend.output)
        except InputError as error:
            explain(self._next, error.cause)
            return
        spans = self._input_span.value(), self._output_span.value()
        self.bench.take(
            Data(test, trend.input_name, trend.output_name, "", "", *spans, self._role.value() == "load")
        )

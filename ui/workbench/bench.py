"""What the workbench's pages share: the loop, the data, the model and the candidate settings."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any

import numpy as np
from PySide6.QtCore import QObject, Signal

from sim.analysis.identification.data import PlantTest, noise_level
from sim.analysis.linear.frequency import Ultimate, ultimate
from sim.analysis.linear.linearise import controller_of
from sim.analysis.linear.loop import Controller, Loop, Process
from sim.analysis.tuning.advice import advise, service_of
from sim.analysis.tuning.equipment import LoopNoise, noise_of
from sim.analysis.tuning.rules import Facts, Service
from sim.analysis.wording import Scale
from sim.control.forms import Tuning
from sim.control.pid import Pid
from sim.engine.parameters import difference_unit
from ui.console.console import Console
from ui.look.theme import look
from ui.widgets.job_bar import Jobs

STEP = 5.0  # percent: the size of every predicted upset

_NOISE_SCANS = 400  # of the latest readings, from which a hidden noise is measured

_ultimate = lru_cache(maxsize=4)(ultimate)


@dataclass(frozen=True, eq=False)
class Data:
    """A plant test to identify from, in stored units."""

    test: PlantTest
    input_name: str
    output_name: str
    input_unit: str = ""
    output_unit: str = ""
    input_span: float = 100.0
    output_span: float = 100.0
    is_load: bool = False
    feedforward: str = ""  # the block that measures this load
    method: str = "best"
    outcome: str = ""  # how the test that gave it ended


@dataclass(frozen=True)
class LoadPath:
    """Its gain is percent of span for one unit of the load."""

    process: Process
    name: str
    feedforward: str
    notes: tuple[str, ...] = ()


class Bench(QObject):
    data_changed = Signal()
    model_changed = Signal()  # the process, the load path, or the controller that they are seen through
    candidate_changed = Signal()
    page_wanted = Signal(int)

    def __init__(self, console: Console | None, tag: str, jobs: Jobs, parent: QObject) -> None:
        super().__init__(parent)
        self.console, self.tag, self.jobs = console, tag, jobs
        block = console.blocks[tag] if console else None
        self.block = block if isinstance(block, Pid) else None
        self.data: Data | None = None
        self.process: Process | None = None
        self.source = ""
        self.notes: tuple[str, ...] = ()
        self.load: LoadPath | None = None
        self.ultimate: Ultimate | None = None
        self.present: Controller | None = None  # None without a run, or when the settings are hidden
        self._base = Controller(Tuning(1.0))
        self._chosen: tuple[Tuning, float] | None = None
        self._file_span = 100.0
        if console:
            console.updated.connect(self._follow)
            self._follow()

    def values(self) -> dict[str, Any]:
        """The run's values that this user may see."""
        console = self.console
        return console.seat.values(console.frame) if console else {}

    def _follow(self) -> None:
        assert self.console
        console, present = self.console, None
        own = {
            p: v
            for p, v in console.frame.values.items()
            if p.startswith(f"{self.tag}.") and console.visible(p)
        }
        with suppress(KeyError):
            present = controller_of(own, self.tag, console.history.scan_s)
        if present != self.present:
            self.present = present
            plain = Controller(
                Tuning(1.0, form=own.get(f"{self.tag}.form", "standard")), period=console.history.scan_s
            )
            self._base = present or plain
            self.model_changed.emit()
            self.candidate_changed.emit()

    @property
    def scale(self) -> Scale:
        if self.block is None:
            return Scale(self._file_span / 100, "%" if self._file_span == 100 else "units")
        unit = self.block.parameters["pv"].unit
        return Scale(
            look.units.shown_difference(self.block.span / 100, unit), look.units.label(difference_unit(unit))
        )

    @property
    def form(self) -> str:
        return self._base.tuning.form

    def set_form(self, form: str) -> None:
        """Without a run, the user says what form their controller has."""
        self._base = replace(self._base, tuning=Tuning(1.0, form=form))
        self._chosen = None
        self.model_changed.emit()
        self.candidate_changed.emit()

    @property
    def service(self) -> Service:
        return service_of(self.tag) if self.block else "unknown"

    @property
    def noise(self) -> LoopNoise | None:
        """Of the loop's instrument, or else of the logged test."""
        if self.console and self.block:
            history = self.console.history
            since = max(history.end_time - _NOISE_SCANS * history.scan_s, 0.0)
            readings = history.series(f"{self.block.measurement.tag}.pv", since)[1]
            return noise_of(self.block, self.values(), history.scan_s, readings)
        if self.data is None:
            return None
        test = self.data.test
        sigma = noise_level(test.output) * 100 / self.data.output_span
        return LoopNoise(sigma, float(np.median(np.diff(test.time))))

    @property
    def base(self) -> Loop | None:
        """The model under the controller's options, whatever its tuning."""
        return (
            Loop(self.process, self._base).retuned(Tuning(1.0, form=self.form), 0.0) if self.process else None
        )

    @property
    def typical(self) -> tuple[float, float]:
        """A gain and a reset time in the middle of what makes sense for the model."""
        assert self.base
        process = self.base.seen_process
        limit = _ultimate(process)
        return (
            (limit.gain / 4, limit.period) if limit else (1 / abs(process.gain), process.total_time or 60.0)
        )

    @property
    def present_loop(self) -> Loop | None:
        return Loop(self.process, self.present) if self.process and self.present else None

    @property
    def candidate(self) -> Loop | None:
        base = self.base
        if base is None or (self._chosen is None and self.present):
            return self.present_loop
        if self._chosen is None:
            start = advise(base, self.form, Facts(self.service), self.noise).start
            self._chosen = ((start.loop if start and start.loop else base).controller.tuning, 0.0)
        return base.retuned(*self._chosen)

    def take(self, data: Data) -> None:
        self.data = data
        self.data_changed.emit()
        self.page_wanted.emit(1)

    def set_process(self, process: Process | None, source: str = "", notes: tuple[str, ...] = ()) -> None:
        self.process, self.source, self.notes = process, source, notes
        if self.console is None and self.data:
            self._file_span, self._chosen = self.data.output_span, None
        self.model_changed.emit()
        self.candidate_changed.emit()

    def forget(self) -> None:
        self.data = self.load = self.ultimate = self._chosen = None
        self.set_process(None)

    def set_load(self, load: LoadPath | None) -> None:
        self.load = load
        self.model_changed.emit()

    def choose(self, tuning: Tuning, integral_delay: float = 0.0) -> None:
        self._chosen = (tuning, integral_delay)
        self.candidate_changed.emit()

    def keep_as_present(self) -> None:
        """Without a run, the candidate can be kept to compare others with."""
        if loop := self.candidate:
            self.present = loop.controller
            self.candidate_changed.emit()

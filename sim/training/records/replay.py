"""Running a record again from its journal, and checking it against what it has stored."""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np

from sim.engine.history import Array
from sim.engine.text.display import SI
from sim.engine.text.errors import InputError, ModelError
from sim.engine.text.quantities import format_clock
from sim.training.play.session import Session
from sim.training.records.record import Record
from sim.training.records.remarks import Concern, Remark
from sim.training.scenario import MOST_SCANS, Scenario

Progress = Callable[[int, int], None]  # done and total; it may raise, to cancel

TOLERANCE = 1e-3  # of a trend's range, or of a measure: far above the rounding that differs between systems
_STORED_PRECISION = 1e-6
_SLICE_SCANS = 4096


class Replay:
    """`session` stands at the beginning until `seek` moves it."""

    def __init__(self, record: Record, scenario: Scenario | None = None) -> None:
        """With `scenario`, the journal is played on that and not on the record's own."""
        self.record, summary = record, record.summary
        scenario = scenario or record.scenario()
        with record.blaming():
            settings = [command.restored() for command in summary.settings]
            self.session = session = Session(scenario, summary.seed, settings, summary.trainee)
            self._actions = [action for action in record.journal if action.source != "scenario"]
            scans = [session.begin_scan, *(action.scan for action in self._actions), summary.last_scan]
            if scans != sorted(scans):
                raise InputError("the times in its journal are out of order.")
            # A run in the window ends with its exercise; one from the command line may go on if nothing is scored.
            self.last_scan = (
                min(summary.last_scan, session.end_scan or 0) if scenario.scored else summary.last_scan
            )
            if self.last_scan > MOST_SCANS + session.begin_scan:
                raise InputError(f"it is too long to replay: the limit is {MOST_SCANS:,} scans.")
        self._next = 0

    def seek(self, scan: int, progress: Progress | None = None) -> None:
        """Go to a scan, backwards or forwards, with the commands given at it carried out. An incident stops it."""
        simulation = self.session.simulation
        scan = min(max(scan, self.session.begin_scan), self.last_scan)
        if scan < simulation.scan:
            simulation.backtrack(scan)
            self._next = sum(action.scan < scan for action in self._actions)
        while True:
            stop = min(scan, simulation.scan + _SLICE_SCANS)
            while self._next < len(self._actions):
                action = self._actions[self._next]
                if action.scan > simulation.scan:
                    stop = min(stop, action.scan)
                    break
                try:
                    simulation.apply(action.command.restored(), source=action.source, hidden=action.hidden)
                except InputError as error:
                    cause = f"its journal cannot be replayed at {format_clock(simulation.time)}: {error}"
                    raise InputError(cause, file=self.record.path) from None
                self._next += 1
            if simulation.scan >= scan or simulation.incident:
                return
            try:
                simulation.advance(stop - simulation.scan)
            except ModelError as error:
                raise InputError(f"it cannot be replayed. {error}", file=self.record.path) from None
            if progress is not None:
                progress(simulation.scan, scan)

    def verify(self, progress: Progress | None = None) -> list[Remark]:
        """Play from the beginning to the end. Returns a sentence for each way that the record differs."""
        simulation, summary, samples = self.session.simulation, self.record.summary, self.record.samples
        stored = {path: index for index, path in enumerate(summary.units)}
        shared = [
            (index, stored[path]) for index, path in enumerate(simulation.history.paths) if path in stored
        ]
        ours, theirs = [pair[0] for pair in shared], [pair[1] for pair in shared]
        allowed = TOLERANCE * np.ptp(samples, axis=0) + _STORED_PRECISION * (1 + np.abs(samples).max(axis=0))
        differences = [] if shared else [Remark("Its trends are not those of this unit.", Concern.OTHER_UNIT)]

        def compare(first_scan: int, rows: Array) -> None:
            skipped = -first_scan % summary.stride
            rows, start = rows[skipped :: summary.stride, ours], (first_scan + skipped) // summary.stride
            wrong = np.argwhere(np.abs(rows - samples[start : start + len(rows), theirs]) > allowed[theirs])
            if len(wrong) and not differences:
                path = simulation.history.paths[ours[wrong[0][1]]]
                time = format_clock((start + wrong[0][0]) * summary.stride * summary.scan_s)
                text = f"Its trends do not match its journal: {path} differs from {time}."
                differences.append(Remark(text, Concern.TRENDS_DIFFER))

        simulation.listeners.append(compare)
        try:
            self.seek(self.last_scan, progress)
        finally:
            simulation.listeners.remove(compare)
        if len(self.record.journal) != summary.journal_length or self.last_scan != summary.last_scan:
            differences.append(
                Remark("Its journal is not of the length that it states.", Concern.JOURNAL_LENGTH)
            )
        return differences + self._incident_differences() + self._score_differences()

    def _incident_differences(self) -> list[Remark]:
        simulation, summary = self.session.simulation, self.record.summary
        if simulation.incident and (not summary.incident or simulation.scan != summary.last_scan):
            text = (
                f"Its journal leads to an incident at {format_clock(simulation.time)} that it does not state."
            )
        elif summary.incident and not simulation.incident:
            text = "It states an incident that its journal does not lead to."
        else:
            return []
        return [Remark(text, Concern.INCIDENT_DIFFERS)]

    def _score_differences(self) -> list[Remark]:
        summary, results = self.record.summary, self.session.results(instructor=True)
        if (summary.score, summary.passed) != (results.score, results.passed):
            stored, found = (
                "no score" if score is None else f"{score:g} and {'a pass' if passed else 'no pass'}"
                for score, passed in ((summary.score, summary.passed), (results.score, results.passed))
            )
            return [Remark(f"It states {stored}, but its journal gives {found}.", Concern.SCORE_DIFFERS)]
        values = {item.name: item.value for item in (*results.objectives, *results.measures)}
        return [
            Remark(
                f"Its measure for “{SI.glossed(item.text)}” does not match its journal.",
                Concern.MEASURE_DIFFERS,
            )
            for item in (*summary.objectives, *summary.measures)
            if item.value is not None
            and not math.isclose(item.value, values.get(item.name) or 0.0, rel_tol=TOLERANCE, abs_tol=1e-6)
        ][:1]

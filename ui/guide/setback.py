"""Says that something has gone wrong, and offers the ways on."""

from __future__ import annotations

from functools import partial

from PySide6.QtWidgets import QFrame, QPushButton

from sim.training.guidance.coach import Setback, WayBack
from ui.console.console import Console
from ui.widgets.callout import explain
from ui.widgets.controls import button, column, label, row, styled
from ui.widgets.markdown import Prose

_HEADINGS = {
    "incident": "An incident has ended the run",
    "time": "Out of time",
    "trip": "Tripped",
    "premise": "This step does not fit the plant",
    "required": "Out of reach",
    "score": "Out of reach",
    "overdue": "Still waiting",
}
_MINUTES_BACK = (2, 10)


class _Card(QFrame):
    def __init__(self, heading: str) -> None:
        super().__init__()
        styled(self, "notice")
        self.setAccessibleName("Setback")
        self.setAccessibleDescription(heading)
        self.inside = column(label(heading, "strong", wrap=True), parent=self, margin=9)


class SetbackCard(_Card):
    def __init__(self, console: Console, setback: Setback, ended: bool) -> None:
        """Once the lesson has ended, its verdict tells what happened."""
        super().__init__("You can go back" if ended else _HEADINGS[setback.codes[0]])
        self._console = console
        back, costs = setback.back, console.seat.costs_credit(setback.back)
        if not ended:
            self.inside.addWidget(Prose(setback.text))
        if costs and not console.seat.no_credit:
            warning = "You have seen an answer, so a pass after going back earns no credit in the course."
            self.inside.addWidget(label(f"{warning} Starting again does.", wrap=True))
        elif back and not (costs or setback.heeded):
            self.inside.addWidget(label("Going back keeps your answers.", "muted", wrap=True))
        ways = row()
        if back:
            caption = "Back to this step" if back.here else f"Back to step {back.step + 1}"
            ways.addWidget(self._way(caption, back, "" if costs or setback.heeded else "primary"))
        lead = "primary" if (costs or not back) and not setback.heeded else ""
        ways.addWidget(button("Start again", console.reset, "Begin a new attempt.", lead))
        ways.addStretch(1)
        self.inside.addLayout(ways)
        more = row(spacing=14)
        if further := setback.further:
            more.addWidget(self._way(f"Further back, to step {further.step + 1}", further, "link"))
        if not (ended or setback.heeded):
            caption = "Keep going" if setback.codes == ("overdue",) else "Go on anyway"
            more.addWidget(button(caption, console.go_on, role="link"))
        more.addStretch(1)
        self.inside.addLayout(more)

    def _way(self, caption: str, way: WayBack, role: str) -> QPushButton:
        about = f"Put the plant back as it was when step {way.step + 1} came up."
        return button(caption, lambda: explain(self, self._console.go_back(way)), about, role)


class IncidentCard(_Card):
    """Where nothing is scored, and so there is no step to go back to."""

    def __init__(self, console: Console) -> None:
        super().__init__(_HEADINGS["incident"])
        self.inside.addWidget(label("The trends are kept. Study them, then go back.", wrap=True))
        ways = row(button("Reset", console.reset, "Go back to the start.", "primary"))
        for minutes in _MINUTES_BACK if console.may_backtrack else ():
            if (
                time := console.frame.time - 60 * minutes
            ) > console.session.begin_scan * console.history.scan_s:
                ways.addWidget(button(f"Back {minutes} min", partial(console.backtrack, time)))
        ways.addStretch(1)
        self.inside.addLayout(ways)

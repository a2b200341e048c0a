"""A trip's way back: the step that is up with its button, and the whole procedure with its ticks."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from PySide6.QtWidgets import QWidget

from sim.control.trip import Trip
from sim.engine.text.quantities import format_clock
from ui.console.console import Console
from ui.console.settings import causes_of
from ui.look.theme import look
from ui.widgets.callout import explain
from ui.widgets.controls import button, label, row, tip

Values = Mapping[str, Any]


def _next_command(trip: Trip, values: Values) -> tuple[str, str] | None:
    """The name and caption of the trip's own button that comes next."""
    if values[f"{trip.tag}.tripped"]:
        return "reset", "Reset trip"
    state = values.get(f"{trip.tag}.state", "")
    return {"off": ("purge", "Purge"), "purging": ("light", "Light"), "purged": ("light", "Light")}.get(state)


def _progress(trip: Trip, values: Values, causes: Mapping[str, str]) -> str:
    """What a purge or a light-off is waiting for, or else the step that is up."""
    state, done = values.get(f"{trip.tag}.state"), int(values[f"{trip.tag}.steps_done"])
    if state == "purging":
        missing, left = values[f"{trip.tag}.missing"], format_clock(values[f"{trip.tag}.purge_left"])
        return (
            f"The purge is held up: {missing}." if missing else f"Purging, {left.removeprefix('00:')} to go."
        )
    if state == "lighting":
        return "Lighting."
    steps = trip.recovery_steps
    step = (
        f"Step {done + 1} of {len(steps)}: {look.units.glossed(steps[done].text)}"
        if done < len(steps)
        else ""
    )
    if standing := values[f"{trip.tag}.standing"]:
        named = ", ".join(causes.get(name, name) for name in standing.split(", "))
        return f"{step or 'Put the cause right.'} In the way of a reset: {named}."
    if step:
        return step
    if values[f"{trip.tag}.tripped"]:
        return "Its instruments read normal, so the trip can be reset."
    manual = [tag for tag in trip.holds if values.get(f"{tag}.mode") == "manual"]
    return f"The trip is reset. Still in manual: {', '.join(manual)}."


def procedure(trip: Trip, values: Values) -> str:
    if not values[f"{trip.tag}.recovering"]:
        return trip.recovery
    done = int(values[f"{trip.tag}.steps_done"])
    lines = [
        f"{'✓' if place < done else f'{place + 1}.'} {step.text}"
        for place, step in enumerate(trip.recovery_steps)
    ]
    return "\n".join(filter(None, [trip.recovery_preface, *lines]))


class RecoveryLine(QWidget):
    """It stays from a trip until the last step of its recovery, whatever alarms come meanwhile."""

    def __init__(self, console: Console, trip: Trip) -> None:
        super().__init__()
        self.console, self.trip = console, trip
        self.text = label(wrap=True)
        self.text.setAccessibleName("Next step of the recovery")
        self.command = button("Reset trip", self._give, role="primary")
        self.command.setMinimumWidth(90)
        several = len(console.structure.blocks_of(Trip)) > 1
        heading = label((trip.description or trip.tag)[:30] if several else "Recovery", "heading")
        row(heading, self.text, self.command, parent=self, spacing=8, margin=(32, 0, 6, 4)).setStretch(1, 1)
        self.hide()

    def refresh(self) -> None:
        console, trip, values = self.console, self.trip, self.console.frame.values
        self.setVisible(values[f"{trip.tag}.recovering"] and not console.frame.incident)
        if self.isHidden():
            return
        command = _next_command(trip, values)
        path = f"{trip.tag}.{command[0]}" if command else ""
        if command and path != self.command.objectName():
            tip(self.command, console.parameters[path].help, command[1]).setText(command[1])
        self.command.setObjectName(path)
        self.command.setVisible(bool(path))
        self.text.setText(_progress(trip, values, causes_of(console, trip)))

    def _give(self) -> None:
        explain(self.command, self.console.set(self.command.objectName(), True))

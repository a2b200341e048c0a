"""Run, pause, step, reset, the speed and the clock."""

from __future__ import annotations

import math

from PySide6.QtWidgets import QPushButton, QWidget

from sim.engine.text.quantities import format_clock, format_significant
from ui.console.console import Console
from ui.console.speeds import SPEEDS, speed_caption
from ui.look.theme import font
from ui.widgets.callout import explain
from ui.widgets.controls import Segments, ShortLabel, button, label, row, set_style_flag, tip
from ui.widgets.dialogs import ask
from ui.widgets.icons import icon_button

_STATES = {"paused": "Paused", "finished": "Finished", "failed": "Stopped"}


class Transport(QWidget):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.setProperty("help", "operating#running")
        self.run = button("Run", self.toggle, "Run or pause (F5).", "primary")
        self.run.setObjectName("run")
        self.run.setAccessibleName("Run or pause")
        self.run.setFixedWidth(62)
        self.step = icon_button("step", "Advance one scan (F6).", "Step")
        self.step.clicked.connect(console.step)
        self.reset = icon_button("reset", "Go back to the start (Ctrl+R).", "Reset")
        self.reset.clicked.connect(self._reset)
        speeds = sorted({*SPEEDS, *console.session.speeds})
        self.speeds = Segments({speed: speed_caption(speed) for speed in speeds}, "Speed")
        self.speeds.setObjectName("speed")
        self.speeds.chosen.connect(self.choose_speed)
        self.clock = tip(label(role="live"), "Simulated time.", "Clock")
        self.clock.setFont(font(15, True))
        self.status = ShortLabel(muted=True)
        self.status.setAccessibleName("State of the run")
        self.status.setFixedWidth(130)
        row(
            self.run,
            self.step,
            self.reset,
            6,
            self.speeds,
            8,
            self.clock,
            2,
            self.status,
            parent=self,
            spacing=3,
        )
        console.updated.connect(self.refresh)
        self.refresh()

    def toggle(self) -> None:
        self.console.pause() if self.console.running else self.console.run()

    def _reset(self) -> None:
        if not self.console.seat.has_work:
            self.console.reset()
            return
        text = "This begins a new attempt from the very start. What you have done in this one will not count."
        box = ask(self, "Start again?", text, [("Start again", self.console.reset), ("Keep going", None)])
        box.setDefaultButton(
            next(each for each in box.findChildren(QPushButton) if each is not box.defaultButton())
        )

    def choose_speed(self, speed: float) -> None:
        """Or the fastest that is allowed, with the reason."""
        if self.console.may_use("speed"):
            self.console.set_speed(min(speed, self._fastest()))
            explain(self.speeds, self._why_no_faster() if speed > self._fastest() else "")

    def _fastest(self) -> float:
        most = self.console.seat.speed_limit.most
        return max(
            (speed for speed in self.speeds.buttons if isinstance(speed, float) and speed <= most),
            default=most,
        )

    def _why_no_faster(self) -> str:
        return f"No faster than {speed_caption(self._fastest())} just now, {self.console.seat.speed_limit.reason}."

    def refresh(self) -> None:
        console, frame = self.console, self.console.frame
        can_go = frame.state in ("paused", "running")
        if not can_go and (self.run.hasFocus() or self.step.hasFocus()):
            self.setFocus()  # or the keyboard would fall to Reset, and one more Space would clear the result
        self.run.setText("Pause" if console.running else "Run")
        set_style_flag(self.run, "role", "" if console.running else "primary")
        self.run.setEnabled(can_go and (not console.running or console.may_use("run")))
        self.step.setEnabled(can_go and console.may_use("run"))
        self.speeds.show_value(frame.speed)
        self.speeds.setEnabled(console.may_use("speed"))
        fastest = self._fastest()
        for speed, made in self.speeds.buttons.items():
            allowed = isinstance(speed, float) and speed <= fastest
            made.setEnabled(allowed)
            tip(made, "" if allowed else self._why_no_faster())
        self.clock.setText(format_clock(frame.time))
        words = [_STATES.get(frame.state, "")]
        if console.running and 0 < frame.speed_reached < 0.85 * frame.speed:
            words = [f"Reaching {format_significant(frame.speed_reached, 2)}×"]
        elif console.running and fastest < math.inf:
            words = [f"Up to {speed_caption(fastest)} for now"]
        elif console.session.timed and console.session.end_scan is not None and can_go:
            words = [f"of {format_clock(console.session.end_scan * console.history.scan_s)}", *words]
        self.status.setText(" · ".join(filter(None, words)))

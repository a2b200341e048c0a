"""Run, pause, step, reset, the speed and the clock."""

from __future__ import annotations

from PySide6.QtWidgets import QWidget

from sim.engine.quantities import format_clock, format_significant
from ui.console.console import Console
from ui.console.speeds import SPEEDS, speed_caption
from ui.look.theme import font
from ui.widgets.controls import Segments, ShortLabel, button, label, row, set_style_flag, tip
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
        self.reset.clicked.connect(console.reset)
        speeds = sorted({*SPEEDS, console.speed})
        self.speeds = Segments({speed: speed_caption(speed) for speed in speeds}, "Speed")
        self.speeds.setObjectName("speed")
        self.speeds.chosen.connect(console.set_speed)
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

    def refresh(self) -> None:
        console, frame = self.console, self.console.frame
        can_go = frame.state in ("paused", "running")
        self.run.setText("Pause" if console.running else "Run")
        set_style_flag(self.run, "role", "" if console.running else "primary")
        self.run.setEnabled(can_go and (not console.running or console.may_use("run")))
        self.step.setEnabled(can_go and console.may_use("run"))
        self.speeds.show_value(frame.speed)
        self.speeds.setEnabled(console.may_use("speed"))
        self.clock.setText(format_clock(frame.time))
        words = [_STATES.get(frame.state, "")]
        if console.running and 0 < frame.speed_reached < 0.85 * frame.speed:
            words = [f"Reaching {format_significant(frame.speed_reached, 2)}×"]
        elif console.session.timed and console.session.end_scan is not None and can_go:
            words = [f"of {format_clock(console.session.end_scan * console.history.scan_s)}", *words]
        self.status.setText(" · ".join(filter(None, words)))

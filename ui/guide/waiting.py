"""What the step that is up waits for, with a countdown where the time is known."""

from __future__ import annotations

import math

from PySide6.QtWidgets import QWidget

from sim.engine.text.quantities import format_clock
from ui.console.console import Console
from ui.console.speeds import speed_caption
from ui.look.theme import font, look
from ui.widgets.controls import column, label, row, tip


def _minutes(seconds: float) -> str:
    clock = format_clock(math.ceil(seconds - 1e-6))
    return clock.removeprefix("00:").removeprefix("0")


class WaitLine(QWidget):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.words, self.remark = label(role="muted", wrap=True), label(role="muted", wrap=True)
        self.words.setAccessibleName("Waiting")
        self.countdown = tip(label(role="live"), "Plant time.", "Countdown")
        self.remark.setFont(font(11))
        line = row(self.words, self.countdown)
        line.setStretch(0, 1)
        column(line, self.remark, parent=self, spacing=1)

    def refresh(self) -> None:
        console, frame = self.console, self.console.frame
        guidance, limit = console.seat.guidance, console.seat.speed_limit
        wait = guidance.wait
        if wait is None or not wait.text:
            self.hide()
            return
        left = None if wait.ends_s is None else max(wait.ends_s - frame.time, 0.0)
        remarks = []
        if not console.running:
            remarks += [] if guidance.held else ["The plant stands still until you press Run."]
        else:
            if left is not None and 1 < frame.speed < math.inf:
                remarks.append(f"That is {_minutes(left / frame.speed)} at {speed_caption(frame.speed)}.")
            if limit.most == limit.usual < math.inf:
                remarks.append(f"No faster than {speed_caption(limit.most)}, {limit.reason}.")
        self.words.setText(look.units.glossed(wait.text))
        self.countdown.setText("" if left is None else _minutes(left))
        self.remark.setText(" ".join(remarks))
        self.remark.setVisible(bool(remarks))
        self.show()

"""The upsets in numbers: a table of them all, and a card that sets the latest against the last."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtGui import QShowEvent
from PySide6.QtWidgets import QGridLayout, QLabel, QSizePolicy, QWidget

from sim.analysis.upsets import Outcome, Upset
from sim.engine.parameters import difference_unit
from sim.engine.text.names import pen_name
from sim.engine.text.quantities import format_clock, format_duration, format_number, format_significant
from ui.console.console import Console
from ui.look.theme import font, look
from ui.widgets.controls import ShortLabel, column, label, styled, tip
from ui.widgets.tables import TextTable

_HELP = {
    "IE": "Integrated error: the area between PV and SP, with its sign.",
    "IAE": "Integrated absolute error: the area between PV and SP, whichever side it is on.",
    "Peak": "The furthest that the PV got from the setpoint.",
    "Settling": "Time until the error stayed within 5 % of its peak, or within the noise.",
    "Travel": "How far the valve moved, there and back counted.",
    "Cost": "Money lost while the upset was measured.",
    "Measured": "An upset is measured until the next one, and for two trend spans at most.",
}


class OutcomeTexts:
    """A loop's outcomes as text, in the units on display."""

    def __init__(self, console: Console, tag: str) -> None:
        self._unit = console.parameters[f"{tag}.pv"].unit
        self._cost_visible = bool(console.view.cost) and console.visible(console.view.cost)

    def heading(self, name: str) -> str:
        error = look.units.label(difference_unit(self._unit))
        area = f"{error}·s" if error else "s"
        unit = {"IE": area, "IAE": area, "Peak": error, "Travel": "%", "Cost": "$"}.get(name)
        return f"{name}, {unit}" if unit else name

    def amounts(self, outcome: Outcome) -> dict[str, float | None]:
        scale = look.units.shown_difference(1.0, self._unit)
        return {
            "IE": scale * outcome.ie,
            "IAE": scale * outcome.iae,
            "Peak": scale * outcome.peak,
            "Travel": outcome.travel,
            "Cost": outcome.cost if self._cost_visible else None,
        }

    def texts(self, outcome: Outcome) -> dict[str, str]:
        texts = {
            name: "–"
            if amount is None
            else format_number(amount, 2)
            if name == "Cost" or abs(amount) < 1e-3
            else format_significant(amount)
            for name, amount in self.amounts(outcome).items()
        }
        texts["Settling"] = "not yet" if outcome.settling_s is None else format_duration(outcome.settling_s)
        texts["Measured"] = format_duration(outcome.length_s)
        return texts


class UpsetTable(TextTable):
    def __init__(self, console: Console) -> None:
        headings = ["No.", "Time", "Upset", "Feedforward", *_HELP]
        super().__init__(
            "Upsets",
            headings,
            [0, *range(4, 11)],
            2,
            "Step a load or the setpoint, and its figures appear here.",
        )
        self.console = console
        self.help.update(enumerate(_HELP.values(), 4))
        self.setProperty("help", "operating#upsets")
        console.measured.connect(self.refresh)
        look.changed.connect(self.refresh)

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        console = self.console
        if not self.isVisible() or console.upsets is None:
            return
        figures = OutcomeTexts(console, console.view.loop)
        self.show_headings([*self.headings[:4], *map(figures.heading, _HELP)])
        rows = []
        for upset in reversed(console.upsets.rows):
            if upset.outcome is not None:
                texts = figures.texts(upset.outcome)
                time = "earlier run" if upset.abandoned else format_clock(upset.start)
                rows.append(
                    [
                        str(upset.number),
                        time,
                        console.describe(upset.entry),
                        upset.scheme,
                        *(texts[name] for name in _HELP),
                    ]
                )
        self.show_rows(rows)


class UpsetCard(QWidget):
    """Also the unit's live figures, such as what it is losing an hour."""

    _SHOWN = ("Peak", "IAE", "Cost")

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        styled(self, "panel")
        self.setProperty("help", "operating#upsets")
        self.setAccessibleName("This upset against the last")
        grid = QGridLayout()
        grid.setHorizontalSpacing(6)
        grid.setVerticalSpacing(2)
        names = (
            [name for name in self._SHOWN if name != "Cost" or console.view.cost] if console.upsets else []
        )
        self.cells: dict[tuple[str, int], QLabel] = {}
        for line, name in enumerate(["", *names] if names else []):
            for place, role in enumerate(("", "live", "", "strong") if name else ("muted",) * 4):
                self.cells[name, place] = cell = label(role=role)
                cell.setAlignment(Qt.AlignmentFlag.AlignRight if place else Qt.AlignmentFlag.AlignLeft)
                if not name:
                    cell.setFont(font(11))
                grid.addWidget(tip(cell, _HELP.get(name, "")), line, place)
                grid.setColumnStretch(place, 3 if place == 0 else 2)
        self.note = ShortLabel(muted=True, pixels=11)
        self._readouts = {path: label(role="live") for path in console.view.readouts}
        self._readout_names = {
            path: ShortLabel(pen_name(path), muted=True, pixels=11) for path in self._readouts
        }
        live = QGridLayout()
        live.setHorizontalSpacing(10)
        live.setVerticalSpacing(0)
        across = 2 if len(self._readouts) in (2, 4) else 3
        for index, (path, reading) in enumerate(self._readouts.items()):
            line, place = divmod(index, across)
            live.addWidget(self._readout_names[path], 2 * line, place)
            live.addWidget(tip(reading, console.parameters[path].help, pen_name(path)), 2 * line + 1, place)
            live.setColumnStretch(place, 1)
        column(grid, self.note, 3, live, parent=self, spacing=3, margin=(10, 0, 10, 6))
        self.setSizePolicy(QSizePolicy.Policy.Preferred, QSizePolicy.Policy.Fixed)
        console.measured.connect(self.refresh)
        look.changed.connect(self.refresh)
        self.refresh()

    def refresh(self) -> None:
        console, log = self.console, self.console.upsets
        for path, reading in self._readouts.items():
            reading.setText(console.text(path) if console.visible(path) else "–")
        if log is None:
            return
        figures, latest = OutcomeTexts(console, console.view.loop), log.latest
        last = log.forerunner(latest) if latest else None
        outcomes: tuple[Outcome | None, Outcome | None] = (latest.outcome if latest else None, None)
        if latest and last and latest.entry.command.path != last.entry.command.path:
            last = None  # a load and a setpoint, or two loads, say nothing of each other
        apart = latest is not None and last is not None and not log.comparable(latest, last)
        if latest and last and not apart:
            outcomes = log.compare(latest, last)
        for place, text in enumerate(
            (console.view.loop, _title("This", latest), _title("Last", last), "Change")
        ):
            self.cells["", place].setText(text)
        for name in self._SHOWN:
            if (name, 0) in self.cells:
                now, before = (figures.amounts(outcome)[name] if outcome else None for outcome in outcomes)
                change = (
                    f"{100 * (now / before - 1):+z.0f} %".replace("-", "−")
                    if now is not None and before and before > 1e-6
                    else "–"
                )
                texts = [figures.texts(outcome)[name] if outcome else "–" for outcome in outcomes]
                for place, text in enumerate(
                    (figures.heading(name), *texts, change if len(change) < 9 else "–")
                ):
                    self.cells[name, place].setText(text)
        if last and apart:
            self.note.setText(f"Upset {last.number} was too short to compare with.")
        elif latest and last and outcomes[0]:
            schemes = (
                f"Feedforward {latest.scheme} against {last.scheme}, "
                if latest.scheme != last.scheme
                else "Both "
            )
            self.note.setText(f"{schemes}over {format_duration(outcomes[0].length_s)}.")
        else:
            self.note.setText(
                "Make the same upset again to compare."
                if latest
                else "Step a load or the setpoint to measure an upset."
            )


def _title(word: str, upset: Upset | None) -> str:
    return f"{word} ({upset.number})" if upset else word

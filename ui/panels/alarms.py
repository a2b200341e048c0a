"""Alarms and trips on screen: the banner, and the list with its help (ISA-18.2)."""

from __future__ import annotations

from dataclasses import dataclass

from PySide6.QtCore import QModelIndex, QPersistentModelIndex, QRectF, Signal
from PySide6.QtGui import QPainter, QPaintEvent, QShowEvent
from PySide6.QtWidgets import (
    QBoxLayout,
    QDialog,
    QFrame,
    QLineEdit,
    QPushButton,
    QStyledItemDelegate,
    QStyleOptionViewItem,
    QWidget,
)

from sim.control.alarm import PRIORITIES, Alarm
from sim.control.trip import Trip
from sim.engine.commands import Command
from sim.engine.text.quantities import format_clock
from ui.console.console import Console
from ui.console.settings import causes_of
from ui.look.painting import draw_alarm_mark, pen
from ui.look.preferences import preference
from ui.look.theme import look
from ui.panels.horn import sound_horn
from ui.panels.recovery import RecoveryLine, procedure
from ui.widgets.callout import explain
from ui.widgets.controls import (
    Choice,
    ShortLabel,
    button,
    check_box,
    column,
    holder,
    label,
    row,
    scrolled,
    styled,
)
from ui.widgets.speech import announce
from ui.widgets.tables import TextTable

UNSEEN = ("unacknowledged", "returned")
_STATUS_TEXT = {"returned": "returned, unacknowledged"}
_SHELVING = {"900": "15 min", "1800": "30 min", "3600": "1 h", "14400": "4 h", "28800": "8 h"}
_BLINKS_A_BLAST = 6


@dataclass(frozen=True)
class Annunciation:
    tag: str
    text: str
    rank: int
    status: str  # an alarm's status, or for a trip "tripped", "recovering" or "armed"
    active: bool
    since: float

    @property
    def standing(self) -> bool:
        return self.status not in ("normal", "shelved", "armed")

    @property
    def headline(self) -> str:
        name = self.text if self.status == "tripped" else f"{self.tag}   {self.text}"
        return f"{format_clock(self.since)}   {name}" + "   (back to normal)" * (self.status == "returned")

    @property
    def urgency(self) -> tuple[bool, bool, bool, bool, int, float]:
        """Trips first; then unacknowledged, active, priority, newest."""
        return (
            not self.standing,
            self.status not in ("tripped", "recovering"),
            self.status not in UNSEEN,
            not self.active,
            self.rank,
            -self.since,
        )


def annunciations(console: Console) -> list[Annunciation]:
    """Every alarm and trip, the most urgent first."""
    values, found = console.frame.values, []
    for tag, block in console.blocks.items():
        if isinstance(block, Alarm):
            rank = PRIORITIES.index(values[f"{tag}.priority"]) + 1
            status, active = values[f"{tag}.status"], values[f"{tag}.active"]
            found.append(Annunciation(tag, block.description, rank, status, active, values[f"{tag}.since"]))
        elif isinstance(block, Trip):
            status, text = "armed", block.description
            if values[f"{tag}.tripped"]:
                status, text = "tripped", f"{text}. First out: {values[f'{tag}.first_out']}"
            elif values[f"{tag}.recovering"]:
                status = "recovering"
            found.append(Annunciation(tag, text, 1, status, status == "tripped", values[f"{tag}.since"]))
    return sorted(found, key=lambda each: each.urgency)


def acknowledge(console: Console, tags: list[str]) -> str:
    return console.send(*(Command(f"{tag}.acknowledge", True) for tag in tags))


class AlarmBanner(QFrame):
    list_wanted = Signal()

    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.standing: list[Annunciation] = []
        self.sounding = False
        self._silenced: set[tuple[str, float]] = set()
        self._blinks = 0
        styled(self, "panel")
        self.setAccessibleName("Alarm banner")
        self.setProperty("help", "operating#alarms-and-trips")
        self.text = ShortLabel(bold=True)
        self._quiet = label("No alarms", "muted")
        self.more = button("", self.list_wanted.emit, "Show the alarm list, with help for each.", "flat")
        self.silence = button("Silence", self._silence, "Stop the horn until the next alarm (F8).")
        self.acknowledge = button(
            "Acknowledge", self.acknowledge_top, "Acknowledge the alarm shown here (F9)."
        )
        self.recoveries = {
            trip.tag: RecoveryLine(console, trip) for trip in console.structure.blocks_of(Trip)
        }
        self.acknowledge.setObjectName("acknowledge")
        line = row(
            self._quiet,
            self.text,
            None,
            self.more,
            self.silence,
            self.acknowledge,
            margin=(32, 3, 6, 3),
        )
        line.setStretch(1, 100)
        self._line = holder(line)
        column(self._line, *self.recoveries.values(), parent=self, spacing=0)
        console.updated.connect(self.refresh)
        console.blinked.connect(self._blink)
        self.refresh()

    def refresh(self) -> None:
        listed = [each for each in annunciations(self.console) if each.standing]
        standing = [each for each in listed if each.status != "recovering"]
        unseen = [each for each in standing if each.status in UNSEEN]
        sounding = any(
            each.status == "unacknowledged" and (each.tag, each.since) not in self._silenced
            for each in unseen
        )
        if sounding and not self.sounding:
            self._blinks = 0
        self.sounding = sounding
        self.console.set_blinking(bool(unseen))
        self.silence.setEnabled(sounding)
        self.acknowledge.setEnabled(bool(unseen))
        top = standing[0] if standing else None
        self._quiet.setVisible(top is None)
        self.text.setText(top.headline if top else "")
        for line in self.recoveries.values():
            line.refresh()
        self.more.setVisible(bool(listed))
        self.more.setText(
            f"What to do, and {len(standing) - 1} more…" if len(standing) > 1 else "What to do…"
        )
        if standing != self.standing:
            self._announce(standing)
            self.standing = standing
            self.update()

    @property
    def reset(self) -> QPushButton | None:
        """The button of the first trip that is being recovered from."""
        lines = sorted(self.recoveries.values(), key=QWidget.isHidden)
        return lines[0].command if lines else None

    def acknowledge_top(self) -> None:
        if unseen := [each.tag for each in self.standing if each.status in UNSEEN]:
            explain(self.acknowledge, acknowledge(self.console, unseen[:1]))

    def _silence(self) -> None:
        self._silenced = {(each.tag, each.since) for each in self.standing}
        self.refresh()

    def _announce(self, standing: list[Annunciation]) -> None:
        known = {(each.tag, each.since) for each in self.standing}
        new = [each for each in standing if (each.tag, each.since) not in known]
        if new:
            words = (f"{PRIORITIES[each.rank - 1]} alarm, {each.tag}, {each.text}" for each in new[:3])
            announce(self, ". ".join(words) + f". And {len(new) - 3} more" * (len(new) > 3))

    def _blink(self) -> None:
        if (
            self.sounding
            and self._blinks % _BLINKS_A_BLAST == 0
            and self.console.running
            and preference("horn", True)
        ):
            sound_horn()
        self._blinks += 1
        self.update()

    def paintEvent(self, event: QPaintEvent) -> None:
        super().paintEvent(event)
        if not self.standing:
            return
        top = self.standing[0]
        with QPainter(self) as painter:
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            if top.status not in UNSEEN or self.console.blink_on:
                painter.setPen(pen(look.colours.alarms[top.rank - 1], 2))
                painter.drawRect(QRectF(self.rect()).adjusted(1, 1, -1, -1))
            draw_alarm_mark(painter, QRectF(10, self._line.height() / 2 - 8, 16, 16), top.rank, top.active)


class _MarkDelegate(QStyledItemDelegate):
    def __init__(self, alarm_list: AlarmList) -> None:
        super().__init__(alarm_list)
        self._list = alarm_list

    def paint(
        self, painter: QPainter, option: QStyleOptionViewItem, index: QModelIndex | QPersistentModelIndex
    ) -> None:
        super().paint(painter, option, index)
        each, cell = self._list.shown[index.row()], self._list.table.visualRect(index)
        if each.standing and each.status != "recovering":
            painter.save()
            painter.setRenderHint(QPainter.RenderHint.Antialiasing)
            draw_alarm_mark(
                painter, QRectF(cell.x() + 6, cell.center().y() - 6, 14, 14), each.rank, each.active
            )
            painter.restore()


class AlarmList(QWidget):
    def __init__(self, console: Console) -> None:
        super().__init__()
        self.console = console
        self.shown: list[Annunciation] = []
        self._trip_shown = ("", 0.0)
        self.setProperty("help", "operating#alarms-and-trips")
        self.table = TextTable(
            "Alarm list", ["   ", "Time", "Tag", "Description", "Priority", "State"], (), 3, "No alarms"
        )
        self.table.setItemDelegateForColumn(0, _MarkDelegate(self))
        self.table.selectionModel().selectionChanged.connect(self._show_help)
        self.show_all = check_box(
            "Show all", lambda _: self.refresh(), "List the alarms that are normal too."
        )
        self.acknowledge_all = button("Acknowledge all", self._acknowledge_all, role="flat")
        self.shelve = button(
            "Shelve…", self._shelve, "Keep this alarm quiet for a time, with a reason.", "flat"
        )
        self.tools = holder(row(self.show_all, self.shelve, self.acknowledge_all))
        self.help = label(wrap=True)
        self.help.setAccessibleName("Alarm help")
        self._side = scrolled(holder(column(self.help, None, margin=8)))
        self._layout = row(self.table, self._side, parent=self, spacing=0)
        self.setObjectName("alarms")
        self.stack(False)
        console.updated.connect(self.refresh)

    def stack(self, upright: bool) -> None:
        """Upright, the help goes under a narrower list, to stand beside the trends."""
        directions = QBoxLayout.Direction
        self._layout.setDirection(directions.TopToBottom if upright else directions.LeftToRight)
        self._layout.setStretch(0, 1 if upright else 3)
        self._layout.setStretch(1, 1 if upright else 2)
        self.table.setColumnHidden(4, upright)  # the mark has the priority too

    @property
    def current(self) -> Annunciation | None:
        chosen = self.table.selected()
        return self.shown[chosen] if chosen is not None and chosen < len(self.shown) else None

    def showEvent(self, event: QShowEvent) -> None:
        self.refresh()

    def refresh(self) -> None:
        if not self.isVisible():
            return
        current, values = self.current, self.console.frame.values
        shown = [
            each
            for each in annunciations(self.console)
            if each.standing or each.status == "shelved" or self.show_all.isChecked()
        ]
        rows = []
        for each in shown:
            status = _STATUS_TEXT.get(each.status, each.status)
            if status == "shelved":
                status += f" until {format_clock(values[f'{each.tag}.shelved_until'])}"
            time = format_clock(each.since) if each.standing else ""
            rows.append(["", time, each.tag, each.text, PRIORITIES[each.rank - 1], status])
        self.shown = shown
        self.table.show_rows(rows)
        tags = [each.tag for each in shown]
        place = tags.index(current.tag) if current and current.tag in tags else 0
        if shown and shown[0].status == "tripped" and (shown[0].tag, shown[0].since) != self._trip_shown:
            place, self._trip_shown = 0, (shown[0].tag, shown[0].since)
        if (
            shown and place != self.table.selected()
        ):  # the selection stays with its alarm as the order changes
            self.table.selectRow(place)
        self.acknowledge_all.setEnabled(any(each.status in UNSEEN for each in shown))
        self._show_help()

    def _show_help(self) -> None:
        console, current, values = self.console, self.current, self.console.frame.values
        block = console.blocks[current.tag] if current else None
        self.shelve.setEnabled(isinstance(block, Alarm))
        self.shelve.setText("Unshelve" if current and current.status == "shelved" else "Shelve…")
        parts: dict[str, str] = {}
        if isinstance(block, Alarm):
            limit = f"{block.kind}, {console.text(f'{block.tag}.limit')}" if block.kind != "on" else ""
            parts = {
                "Action": look.units.glossed(block.action.strip()),
                "Cause": look.units.glossed(block.cause.strip()),
                "Consequence": look.units.glossed(block.consequence.strip()),
                "Limit": limit,
            }
            parts["Shelved because"] = console.frame.values[f"{block.tag}.shelve_reason"]
        elif isinstance(block, Trip):
            steps = procedure(block, values)
            parts = {
                "In the way of a reset": values[f"{block.tag}.standing"],
                "Recovery": "\n" * bool(block.recovery_steps) + look.units.glossed(steps),
                "It trips on": "; ".join(causes_of(console, block).values()),
            }
        text = "\n\n".join(f"{name}: {words.rstrip()}" for name, words in parts.items() if words.strip())
        self.help.setText(text or "Pick an alarm to see its cause, its consequence and what to do.")

    def _acknowledge_all(self) -> None:
        explain(
            self.acknowledge_all,
            acknowledge(self.console, [each.tag for each in self.shown if each.status in UNSEEN]),
        )

    def _shelve(self) -> None:
        if (current := self.current) is None:
            return
        if current.status == "shelved":
            explain(self.shelve, self.console.set(f"{current.tag}.shelve", 0))
        else:
            ShelveDialog(self.console, current.tag, self).open()


class ShelveDialog(QDialog):
    def __init__(self, console: Console, tag: str, parent: QWidget) -> None:
        super().__init__(parent)
        self.console, self.tag = console, tag
        self.setWindowTitle(f"Shelve {tag}")
        self.finished.connect(self.deleteLater)
        self.time = Choice(_SHELVING, "Shelve for")
        self.reason = QLineEdit()
        self.reason.setAccessibleName("Reason")
        self.reason.setMinimumWidth(300)
        self.reason.returnPressed.connect(self._shelve)
        actions = row(None, button("Cancel", self.reject), button("Shelve", self._shelve, role="primary"))
        column(
            label("Reason"),
            self.reason,
            row(label("For"), self.time, None),
            8,
            actions,
            parent=self,
            margin=14,
        )

    def _shelve(self) -> None:
        if not self.reason.text().strip():
            explain(self.reason, "give a reason for shelving.")
            return
        commands = (
            Command(f"{self.tag}.shelve_reason", self.reason.text()),
            Command(f"{self.tag}.shelve", float(self.time.value())),
        )
        if explain(self.reason, self.console.send(*commands)):
            self.accept()

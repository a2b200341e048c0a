"""Commands and notices in words, in the units on display: the lines of the journal and the trend's markers."""

from __future__ import annotations

from dataclasses import dataclass, replace

from sim.engine.commands import JournalEntry, Notice
from sim.engine.parameters import LOAD, MALFUNCTION, Parameter
from sim.engine.text.names import pen_name
from ui.look.theme import look


def _change(entry: JournalEntry, parameter: Parameter) -> str:
    if parameter.kind == "number":
        before, after = (look.units.shown(value, parameter.unit) for value in (entry.before, entry.after))
        entry = replace(entry, before=before, after=after)
    return entry.describe(look.units.parameter(parameter))


def describe(entry: JournalEntry, parameter: Parameter) -> str:
    return f"{pen_name(entry.command.path)} {_change(entry, parameter)}"


@dataclass(frozen=True)
class LoggedEvent:
    time: float
    kind: str
    tag: str
    text: str
    summary: str  # stands alone, for a marker
    marker: str = ""  # load, command, alarm, or nothing
    rank: int = 0

    @classmethod
    def of_command(cls, entry: JournalEntry, parameter: Parameter, scan_s: float) -> LoggedEvent:
        tag, _, name = entry.command.path.partition(".")
        if parameter.group in (LOAD, MALFUNCTION):
            marker = "load"
        else:
            marker = "" if parameter.kind in ("button", "text") else "command"
        text = f"{name.replace('_', ' ')} {_change(entry, parameter)}"
        return cls(entry.scan * scan_s, entry.source, tag, text, describe(entry, parameter), marker)

    @classmethod
    def of_notice(cls, notice: Notice, scan_s: float) -> LoggedEvent:
        tag = "" if ":" in notice.tag else notice.tag
        summary = notice.text if notice.kind in ("trip", "incident") else f"{tag} {notice.text}".strip()
        marker = "alarm" if notice.kind in ("alarm", "trip", "incident") else ""
        return cls(notice.scan * scan_s, notice.kind, tag, notice.text, summary, marker, notice.priority)

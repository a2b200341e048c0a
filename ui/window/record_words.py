"""What the window says of a record that it offers."""

from __future__ import annotations

from typing import TYPE_CHECKING

from sim.engine.text.quantities import format_clock

if TYPE_CHECKING:
    from sim.training.records.credit import OlderSave
    from sim.training.records.record import Summary


def _reached(summary: Summary) -> str:
    return format_clock(summary.last_scan * summary.scan_s)


def run_caption(summary: Summary) -> str:
    if summary.score is None:
        state = f"ran to {_reached(summary)}"
    elif summary.ended:
        state = f"{'passed' if summary.passed else 'not passed'}, score {summary.score:g}"
        state += ", no credit" * bool(summary.no_credit)
    else:
        state = f"unfinished at {_reached(summary)}"
    return f"{summary.started:%Y-%m-%d %H:%M} · {summary.title[:60]} · {state}"


def cut_off(summary: Summary) -> str:
    when = f"at {_reached(summary)}" if summary.length_s else "after your first changes, before it had run"
    return f"“{summary.title}” ({summary.trainee}) was cut off {when}. Its record is kept either way."


def older_save(older: OlderSave) -> str:
    text = (
        f"This save was made at {_reached(older.summary)}, and the run went further after it. "
        "Going on from it earns no credit in the course.\n\n"
    )
    if older.latest is None:
        return text + "No record of the run's latest state was found on this computer."
    latest = older.latest[1]
    if not latest.can_go_on:
        return text + f"The run ended at {_reached(latest)}, and that record is on this computer."
    credit = (
        "Going on from there keeps the credit." if older.latest_has_credit else "It earns no credit either."
    )
    return text + f"Its latest state, at {_reached(latest)}, is on this computer. {credit}"

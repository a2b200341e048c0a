"""Telling that a scenario stands on an older edition, and bringing its file up to the present one."""

from __future__ import annotations

from pathlib import Path

from sim.engine.building.misreadings import misreadings
from sim.engine.text.errors import InputError, ModelError
from sim.training.files.schema import FORMAT
from sim.training.scenario import Scenario, scenario_from_text


def newer_edition(scenario: Scenario) -> str:
    """A sentence for its author if one of its files is of an older format, or else ""."""
    older = [file for file in scenario.files if file.head.format < FORMAT]
    if not older:
        return ""
    if scenario.bundle.sealed:
        way = "Its instructor can upgrade the file that this copy was made from."
    elif older[-1] is scenario.files[-1]:
        way = "Upgrade, in the editor, moves it there."
    else:
        way = f"Upgrade {older[-1].name}, which it extends, in the editor."
    return (
        f"this scenario is of format {older[-1].head.format}, and gives the results that it always did. "
        f"There is a newer edition, with corrected plants. {way}"
    )


def upgraded(text: str) -> str:
    """The same file, standing on the present edition. Comments and layout stay."""
    from sim.training.authoring import draft

    if draft.get(draft.parsed(text), ("format",)) is None:
        return f"format = {FORMAT}\n{text}"
    return draft.put(text, ("format",), FORMAT)


def changes_by_upgrade(text: str, path: Path | None) -> list[str]:
    """What the present edition would read differently in the file's own blocks."""
    try:
        return [
            str(found) for found in misreadings(scenario_from_text(text, path).blueprint) if found.upgrade
        ]
    except (InputError, ModelError):
        return []

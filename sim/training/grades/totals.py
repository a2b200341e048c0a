"""A class's grades taken together: totals that say what they count, and names that tell its files apart."""

from __future__ import annotations

import os
from collections import Counter
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from statistics import fmean

from sim.training.grades.grading import Grade


@dataclass(frozen=True)
class Totals:
    """Each record is either counted, or left out for one reason."""

    counted: tuple[Grade, ...]  # finished and without a flag, each attempt once
    flagged: int
    unscored: int
    unfinished: int
    copies: int

    def __str__(self) -> str:
        reasons = (
            (self.flagged, "flagged"),
            (self.unfinished, "unfinished"),
            (self.unscored, "with nothing scored"),
            (self.copies, "handed in twice"),
        )
        left_out = ", ".join(f"{count} {reason}" for count, reason in reasons if count)
        return self._of_the_counted() + f" Not counted: {left_out}." * bool(left_out)

    def _of_the_counted(self) -> str:
        count, exercises = len(self.counted), len({grade.exercise for grade in self.counted})
        if not count:
            return "No attempt is finished and without a flag."
        which = f"{count} finished attempt{'s' * (count > 1)} without a flag"
        which += f", across {exercises} exercises" * (exercises > 1)
        mean = fmean(grade.score or 0.0 for grade in self.counted)
        return f"{which}: {sum(grade.passed for grade in self.counted)} passed, mean score {mean:.0f}."


def totals(grades: Sequence[Grade]) -> Totals:
    counted: dict[str, Grade] = {}
    flagged = unscored = unfinished = copies = 0
    for grade in grades:
        if grade.flags or grade.summary is None:
            flagged += 1
        elif grade.score is None:
            unscored += 1
        elif not grade.ended:
            unfinished += 1
        elif counted.setdefault(grade.summary.id, grade) is not grade:
            copies += 1
    return Totals(tuple(counted.values()), flagged, unscored, unfinished, copies)


def file_names(grades: Sequence[Grade]) -> list[str]:
    """Each with as many of its folders as it takes to differ from the rest."""
    paths = [Path(os.path.abspath(grade.path)).parts for grade in grades]
    endings = Counter(parts[start:] for parts in paths for start in range(len(parts)))
    shortest = (
        next((parts[start:] for start in reversed(range(len(parts))) if endings[parts[start:]] == 1), parts)
        for parts in paths
    )
    return [str(Path(*parts)).encode(errors="replace").decode() for parts in shortest]

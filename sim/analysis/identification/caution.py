"""A reason to doubt a plant test, or the model that came of it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

OfTheFit = Literal["no movement", "not settled", "wrong shape", "closed loop", "glitches"]
OfTheUltimateGain = Literal["weak signal", "rough model", "too quick"]
OfTheTest = Literal["load moved", "not steady", "cut short", "near limit", "alarm", "saturated", "friction"]


@dataclass(frozen=True)
class Caution:
    """A reason to distrust a result, and what to do about it. Logic tests the kind, and never the text."""

    kind: Literal[OfTheFit, OfTheUltimateGain, OfTheTest]
    text: str

"""Paths and names as a person reads them, in the window and in a report alike."""

from __future__ import annotations

import re


def sentence(text: str) -> str:
    """A name or a cause, begun with a capital: ``dead_time`` becomes ``Dead time``, and ``flow_a`` ``Flow A``."""
    text = text if " " in text else re.sub(r"_[a-z]$", lambda end: end[0].upper(), text).replace("_", " ")
    return text[:1].upper() + text[1:]


def pen_name(path: str) -> str:
    """``TIC-101.pv`` reads as TIC-101 PV, and ``plant.feed_flow`` as Feed flow."""
    tag, _, name = path.partition(".")
    if tag == "plant":
        return sentence(name)
    return f"{tag} {name.upper() if name in ('pv', 'sp', 'out') else name.replace('_', ' ')}"

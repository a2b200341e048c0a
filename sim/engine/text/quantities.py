"""Numbers and times as people type them and as they like to read them."""

from __future__ import annotations

import math
import re

from sim.engine.text.errors import ErrorCode, InputError, shown

SECONDS_PER = {
    **dict.fromkeys(("ms", "msec", "millisecond", "milliseconds"), 0.001),
    **dict.fromkeys(("", "s", "sec", "secs", "second", "seconds"), 1.0),
    **dict.fromkeys(("m", "min", "mins", "minute", "minutes"), 60.0),
    **dict.fromkeys(("h", "hr", "hrs", "hour", "hours"), 3600.0),
    **dict.fromkeys(("d", "day", "days"), 86400.0),
}
_NUMBER = r"[+-]?(?:[0-9]+(?:[.,][0-9]*)?|[.,][0-9]+)(?:[eE][+-]?[0-9]+)?"
_THOUSANDS = re.compile(r"[+-]?[1-9][0-9]{0,2},[0-9]{3}")
_TIME = re.compile(rf"({_NUMBER})\s*([a-zA-Z]*)")


def _tidied(text: str) -> str:
    return text.strip().replace("−", "-")


def parse_number(value: object) -> float:
    """A finite number, from a number or from text with a decimal point or comma. 1,400 could be either."""
    if isinstance(value, str) and _THOUSANDS.fullmatch(number := _tidied(value)):
        whole, part = number.replace(",", ""), f"{float(number.replace(',', '.')):g}"
        raise InputError(
            f"{number} can be read in two ways. Write {whole} or {part}.", code=ErrorCode.AMBIGUOUS
        )
    if isinstance(value, str) and re.fullmatch(_NUMBER, _tidied(value)):
        value = float(_tidied(value).replace(",", "."))
    if isinstance(value, bool) or not isinstance(value, int | float):
        raise InputError(f"{shown(value)} is not a number.")
    if not abs(value) < 1e300:
        finite = isinstance(value, int) or math.isfinite(value)
        raise InputError(f"{shown(value)} is {'too large' if finite else 'not a finite number'}.")
    return float(value)


def with_decimal_point(text: str) -> str:
    """For what was stored in format 1, which read 1,400 as 1.4. Any other text stays as it is."""
    found = _TIME.fullmatch(_tidied(text).removesuffix("%").strip())
    return text.replace(",", ".") if found and _THOUSANDS.fullmatch(found[1]) else text


def parse_time(value: object) -> float:
    """Seconds, from a number of seconds or from text such as ``90s``, ``1.5 min`` or ``2h``."""
    if isinstance(value, int | float):
        return parse_number(value)
    value = str(value)
    match = _TIME.fullmatch(_tidied(value))
    if not match or match[2].lower() not in SECONDS_PER:
        raise InputError(f"{shown(value)} is not a time. Write seconds, or add a unit: 90 s, 1.5 min, 2 h.")
    return parse_number(match[1]) * SECONDS_PER[match[2].lower()]


def format_number(value: float, decimals: int) -> str:
    """Fixed decimals, never "-0.0"."""
    return f"{value:z.{decimals}f}"


def format_significant(value: float, digits: int = 3) -> str:
    """About `digits` significant figures, without an exponent for everyday sizes."""
    if value == 0 or not math.isfinite(value):
        return f"{value:zg}"
    if not 1e-4 <= abs(value) < 1e9:
        return f"{value:.{digits}g}"
    text = format_number(value, max(0, digits - 1 - math.floor(math.log10(abs(value)))))
    return text.rstrip("0").rstrip(".") if "." in text else text


def format_duration(seconds: float) -> str:
    """A length of time in the unit that suits it: ``45 s``, ``2.5 min``, ``8 h``."""
    if abs(seconds) < 120:
        return f"{format_significant(seconds)} s"
    if abs(seconds) < 7200:
        return f"{format_significant(seconds / 60)} min"
    return f"{format_significant(seconds / 3600)} h"


def format_clock(seconds: float) -> str:
    """Run time as ``HH:MM:SS``."""
    whole = int(seconds + 1e-6)
    return f"{whole // 3600:02d}:{whole // 60 % 60:02d}:{whole % 60:02d}"

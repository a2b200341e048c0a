"""A lane of a trend as plain SVG, which a browser and Qt's PDF writer draw alike."""

from __future__ import annotations

import base64
import html
import math
import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from sim.engine.history import Array
from sim.engine.text.display import clock_step, nice_step
from sim.engine.text.quantities import format_clock, format_number

WIDTH, HEIGHT = 690, 170
_LEFT, _RIGHT, _TOP, _BOTTOM = 56, 664, 26, 148
COLOURS = ("#0a55b5", "#3b424b", "#0a7a72", "#4d7a1a", "#6e5a48", "#2a7ba0")  # the light theme's pens
_NOT_XML = re.compile("[\x00-\x1f\ud800-\udfff\ufffe\uffff]")


@dataclass(frozen=True)
class ReportCurve:
    name: str
    times: Array
    values: Array
    pen: int
    reference: bool = False  # drawn pale, behind the rest


def _text(x: float, y: float, text: str, anchor: str = "start") -> str:
    return (
        f'<text x="{x:.0f}" y="{y:.0f}" text-anchor="{anchor}">{html.escape(_NOT_XML.sub(" ", text))}</text>'
    )


def _line(x1: float, y1: float, x2: float, y2: float, style: str) -> str:
    return f'<line x1="{x1:.1f}" y1="{y1:.1f}" x2="{x2:.1f}" y2="{y2:.1f}" {style}/>'


def _thinned(x: Array, y: Array) -> tuple[Array, Array]:
    """The lowest and highest point of each pixel, in their order, so that no peak is lost."""
    if len(x) <= 2 * WIDTH:
        return x, y
    pixels = np.array_split(np.arange(len(x)), WIDTH)
    kept = sorted(
        {0, len(x) - 1, *(int(pixel[pick(y[pixel])]) for pixel in pixels for pick in (np.argmin, np.argmax))}
    )
    return x[kept], y[kept]


def chart(curves: Sequence[ReportCurve], unit: str, end_s: float, marks: Sequence[float] = ()) -> str:
    """As a ``data:`` address. `marks` are times that get a tick along the top."""
    low, high = min(float(c.values.min()) for c in curves), max(float(c.values.max()) for c in curves)
    margin = max(0.05 * (high - low), 1e-3 * max(abs(low), abs(high)), float(high == low))
    margin = max(margin, 1e-3)
    low, high, end_s = low - margin, high + margin, max(end_s, 1.0)
    across, up = (_RIGHT - _LEFT) / end_s, (_BOTTOM - _TOP) / (high - low)
    parts = [f'<rect width="{WIDTH}" height="{HEIGHT}" fill="#FFFFFF"/>', _text(_LEFT - 6, 14, unit, "end")]
    step = nice_step((high - low) / 5)
    for index in range(math.ceil(low / step), math.floor(high / step) + 1):
        y = _BOTTOM - (index * step - low) * up
        label = format_number(index * step, max(0, -math.floor(math.log10(step))))
        parts += [_line(_LEFT, y, _RIGHT, y, 'stroke="#E3E6EA"'), _text(_LEFT - 6, y + 4, label, "end")]
    step = clock_step(max(end_s / 8, 1.0))
    for index in range(int(end_s / step + 1e-9) + 1):
        x = _LEFT + index * step * across
        parts += [_line(x, _TOP, x, _BOTTOM, 'stroke="#E3E6EA"')]
        parts += [_text(x, _BOTTOM + 15, format_clock(index * step), "middle")]
    for x in sorted({round(_LEFT + time * across) for time in marks if time <= end_s}):
        parts.append(_line(x, _TOP, x, _TOP + 6, 'stroke="#20262E"'))

    legend_x, drawn = float(_LEFT), []
    for curve in curves:
        style = f'stroke="{COLOURS[curve.pen % len(COLOURS)]}" fill="none" stroke-linejoin="round"'
        style += ' stroke-width="2.5" stroke-opacity="0.28"' if curve.reference else ' stroke-width="1.3"'
        style += ' stroke-dasharray="5 3"' if curve.name.endswith((".sp", " SP")) else ""
        xs, ys = _thinned(_LEFT + curve.times * across, _BOTTOM - (curve.values - low) * up)
        points = " ".join(f"{x:.1f},{y:.1f}" for x, y in zip(xs, ys, strict=True))
        drawn.append((not curve.reference, f'<polyline points="{points}" {style}/>'))
        parts += [_line(legend_x, 10, legend_x + 16, 10, style), _text(legend_x + 20, 14, curve.name)]
        legend_x += 34 + 6.5 * len(curve.name)
    parts += [line for _, line in sorted(drawn, key=lambda item: item[0])]
    parts.append(
        f'<rect x="{_LEFT}" y="{_TOP}" width="{_RIGHT - _LEFT}" height="{_BOTTOM - _TOP}" '
        'fill="none" stroke="#AEB4BC"/>'
    )
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{WIDTH}" height="{HEIGHT}" viewBox="0 0 {WIDTH} {HEIGHT}">'
        f'<g font-family="sans-serif" font-size="11" fill="#454C56">{"".join(parts)}</g></svg>'
    )
    return "data:image/svg+xml;base64," + base64.b64encode(svg.encode()).decode()

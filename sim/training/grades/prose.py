"""A debrief's Markdown as HTML: paragraphs, headings, lists, tables and emphasis. No tag, link or image."""

from __future__ import annotations

import re
from itertools import groupby

from markupsafe import Markup, escape

_ITEM = re.compile(r"\s*(?:[-*+]|(\d+)[.)])\s+")
_EMPHASIS = (
    (re.compile(r"`([^`]{1,500})`"), r"<code>\1</code>"),
    (re.compile(r"\*\*(?=\S)([^*]{1,500})\*\*"), r"<b>\1</b>"),
    (re.compile(r"(?<![\w*])\*(?=\S)([^*]{1,500})\*"), r"<i>\1</i>"),
)


def inline(text: str) -> Markup:
    html = "".join(
        f"&#{ord(piece)};" if index % 2 else str(escape(piece))
        for index, piece in enumerate(re.split(r"\\([\\`*_\[\]<>#|])", text))
    )
    for pattern, replacement in _EMPHASIS:
        html = pattern.sub(replacement, html)
    return Markup(html)


def prose(text: str) -> Markup:
    blocks = []
    lines = text.split("\n")
    for kind, group in groupby(lines, lambda line: line.strip()[:1] if line.strip()[:1] in "#|" else "text"):
        if kind == "#":
            blocks += [f"<h3>{inline(line.strip('# '))}</h3>" for line in group]
        elif kind == "|":
            blocks.append(_table([line for line in group if line.strip("|-: ")]))
        elif kind:
            blocks.append(_paragraph(list(group)))
    return Markup("\n".join(blocks))


def _table(lines: list[str]) -> str:
    rows = []
    for number, line in enumerate(lines):
        tag = "td" if number else "th"
        cells = (inline(cell.strip()) for cell in line.strip().strip("|").split("|"))
        rows.append("<tr>" + "".join(f'<{tag} align="left">{cell}</{tag}>' for cell in cells) + "</tr>")
    return f'<table class="list" cellspacing="0" cellpadding="4">{"".join(rows)}</table>'


def _paragraph(lines: list[str]) -> str:
    pieces: list[list[str]] = [[]]  # the text before the list, and then each item
    tag = "ul"
    for line in lines:
        if item := _ITEM.match(line):
            tag = "ol" if item[1] else "ul"
            pieces.append([])
        pieces[-1].append(line[item.end() :] if item else line)
    lead, *items = (inline(" ".join(piece)) for piece in pieces)
    listed = f"<{tag}>{''.join(f'<li>{item}</li>' for item in items)}</{tag}>" if items else ""
    return (f"<p>{lead}</p>" if lead else "") + listed

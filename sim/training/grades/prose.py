"""A scenario's Markdown as HTML for the report. A tag, a link or an image in it stays text."""

from __future__ import annotations

from functools import cache
from typing import TYPE_CHECKING

from markupsafe import Markup

if TYPE_CHECKING:
    from markdown_it import MarkdownIt

_TABLE = {
    "class": "list",
    "cellspacing": "0",
    "cellpadding": "4",
}  # Qt's PDF writer wants these as attributes


@cache
def _parser() -> MarkdownIt:
    from markdown_it import MarkdownIt

    parser = MarkdownIt("commonmark", {"html": False}).enable(["table", "strikethrough"])
    return parser.disable(["link", "image", "autolink", "reference"])


def inline(text: str) -> Markup:
    """Emphasis and code alone, for a text within a line."""
    return Markup(_parser().renderInline(text))


def prose(text: str) -> Markup:
    parser = _parser()
    tokens = parser.parse(text)
    for token in tokens:
        if token.type in ("heading_open", "heading_close"):
            token.tag = "h3"  # below the report's own
        elif token.type == "table_open":
            token.attrs.update(_TABLE)
        elif token.type in ("th_open", "td_open"):
            token.attrs = {"align": str(token.attrs.get("style", "left")).removeprefix("text-align:")}
    return Markup(parser.renderer.render(tokens, parser.options, {}).strip())

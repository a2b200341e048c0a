"""The offline manual: the pages under docs/, with a search."""

from __future__ import annotations

import re
from dataclasses import dataclass
from functools import cache
from pathlib import PurePosixPath
from posixpath import normpath

from PySide6.QtCore import Qt, QUrl
from PySide6.QtGui import QTextCursor
from PySide6.QtWidgets import QDialog, QLineEdit, QListWidget, QListWidgetItem, QWidget

from sim.training.files.library import ROOT
from ui.widgets.controls import column, holder, row
from ui.widgets.dialogs import size_to_fit
from ui.widgets.icons import icon_button
from ui.widgets.markdown import MarkdownView

_HEADING = re.compile(r"^#{1,3} +(.+)$", re.MULTILINE)
_FENCED = re.compile(r"^```.*?^```", re.MULTILINE | re.DOTALL)
_PICTURE = re.compile(r"^!\[.*\)$", re.MULTILINE)
_ADDRESS = Qt.ItemDataRole.UserRole


@dataclass(frozen=True)
class ManualSection:
    page: str  # its file under docs/, without .md
    page_title: str
    title: str
    text: str

    @property
    def address(self) -> str:
        return f"{self.page}#{anchor(self.title)}"


def anchor(heading: str) -> str:
    """As GitHub makes it, so that a link works in both places."""
    return re.sub(r"[^\w\- ]", "", heading.lower()).strip().replace(" ", "-")


@cache
def pages() -> dict[str, str]:
    """The index first, then the rest in the order in which it links to them."""
    folder = ROOT / "docs"
    found = {
        path.relative_to(folder).with_suffix("").as_posix(): _PICTURE.sub(
            "", path.read_text(encoding="utf-8")
        )
        for path in sorted(folder.rglob("*.md"))
    }
    linked = re.findall(r"\]\(([\w/-]+)\.md", found.get("index", ""))
    return {name: found[name] for name in ("index", *linked, *found) if name in found}


@cache
def sections() -> list[ManualSection]:
    found = []
    for page, text in pages().items():
        parts = _HEADING.split(_FENCED.sub(lambda block: block[0].replace("\n#", "\n #"), text))[1:]
        found += [
            ManualSection(page, parts[0], title, body)
            for title, body in zip(parts[::2], parts[1::2], strict=True)
        ]
    return found


def search(query: str) -> list[ManualSection]:
    """Sections that have every word: those with the phrase in their title first, then by how often."""
    phrase = query.lower().strip()
    hits = [
        each
        for each in sections()
        if all(word in f"{each.title} {each.text}".lower() for word in phrase.split())
    ]
    return sorted(
        hits,
        key=lambda each: (
            phrase not in each.title.lower(),
            each.page != "glossary",
            -each.text.lower().count(phrase),
        ),
    )


def topic_of(widget: QWidget | None) -> str:
    """The address in the ``help`` property of a widget, or of the nearest one around it that has one."""
    while widget is not None:
        if topic := widget.property("help"):
            return str(topic)
        widget = widget.parentWidget()
    return "index"


class Manual(QDialog):
    def __init__(self, parent: QWidget) -> None:
        super().__init__(parent)
        self.setWindowTitle("Bumpless manual")
        size_to_fit(self, 1040, 640)
        self.page = ""
        self._marking = False
        self._trail: list[str] = []
        self.search = QLineEdit(placeholderText="Search the manual", clearButtonEnabled=True)
        self.search.setAccessibleName("Search the manual")
        self.contents = QListWidget()
        self.contents.setAccessibleName("Contents")
        self.contents.setWordWrap(True)
        self.contents.setHorizontalScrollBarPolicy(Qt.ScrollBarPolicy.ScrollBarAlwaysOff)
        self.text = MarkdownView(pixels=13)
        self.text.setAccessibleName("Page")
        self.back = icon_button("back", "Go back to the page before.", "Back")
        side = holder(column(row(self.back, self.search), self.contents))
        side.setFixedWidth(260)
        row(
            side, holder(column(self.text, margin=(18, 12, 4, 8)), "card"), parent=self, margin=10, spacing=10
        )
        self.search.textChanged.connect(self._list)
        self.search.returnPressed.connect(self._open_first)
        self.contents.currentItemChanged.connect(self._picked)
        self.text.anchorClicked.connect(self._follow)
        self.back.clicked.connect(self._go_back)
        self._list()

    def show_topic(self, address: str) -> None:
        page, _, wanted = address.partition("#")
        self.page = page = page if page in pages() else "index"
        self._trail.append(address)
        self.back.setEnabled(len(self._trail) > 1)
        self.text.show_markdown(pages()[page])
        if not self.search.text().strip():
            self._mark(page)
        self.show()
        self.raise_()
        document = self.text.document()
        block = document.begin()
        while block.isValid() and not (block.blockFormat().headingLevel() and anchor(block.text()) == wanted):
            block = block.next()
        block = block if block.isValid() else document.begin()
        self.text.setTextCursor(QTextCursor(block))
        document.size()  # lays out the whole page, so that the scroll bar knows its range
        self.text.verticalScrollBar().setValue(
            round(document.documentLayout().blockBoundingRect(block).top())
        )
        if phrase := self.search.text().strip():
            self.text.find(phrase)

    def _mark(self, page: str) -> None:
        """Show in the contents which page is up, without opening it again at its top."""
        self._marking = True
        for place in range(self.contents.count()):
            if self.contents.item(place).data(_ADDRESS).partition("#")[0] == page:
                self.contents.setCurrentRow(place)
                break
        self._marking = False

    def _list(self) -> None:
        self.contents.clear()
        query = self.search.text().strip()
        for each in (
            search(query) if query else [each for each in sections() if each.title == each.page_title]
        ):
            title = each.title if each.title == each.page_title else f"{each.title}  ·  {each.page_title}"
            QListWidgetItem(title.replace("`", ""), self.contents).setData(_ADDRESS, each.address)
        if not self.contents.count():
            QListWidgetItem("Nothing found", self.contents).setFlags(Qt.ItemFlag.NoItemFlags)

    def _open_first(self) -> None:
        self.contents.setCurrentRow(0)

    def _picked(self, item: QListWidgetItem | None) -> None:
        if item is not None and item.data(_ADDRESS) and not self._marking:
            self.show_topic(item.data(_ADDRESS))

    def _follow(self, link: QUrl) -> None:
        page = (
            normpath(PurePosixPath(self.page).parent / link.path().removesuffix(".md"))
            if link.path()
            else self.page
        )
        if not link.scheme() and page in pages():
            self.show_topic(f"{page}#{link.fragment()}")

    def _go_back(self) -> None:
        self._trail.pop()
        self.show_topic(self._trail.pop())

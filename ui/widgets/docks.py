"""Docks with a quiet title, and one whose title bar is its tabs."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QStackedWidget, QTabBar, QWidget

from ui.widgets.controls import ShortLabel, column, holder, row, styled


class Dock(QDockWidget):
    """Drag the title to move it or float it. The View menu brings back one that was closed."""

    def __init__(self, name: str, content: QWidget, title: str | None = None) -> None:
        super().__init__(name)
        self.setObjectName(name)
        self.heading = ShortLabel(name if title is None else title, pixels=13, bold=True)
        self.heading.setAttribute(Qt.WidgetAttribute.WA_TransparentForMouseEvents)
        self.bar = row(self.heading, margin=(10, 6, 6, 4))
        self.setTitleBarWidget(holder(self.bar, "panel"))
        self.setWidget(content)


class PagedDock(Dock):
    """A page may have a widget called `tools`, which is shown in the title bar with it."""

    def __init__(self, name: str) -> None:
        self.pages = styled(QStackedWidget(), "panel")
        self._beside = column(spacing=0)
        self._pinned: tuple[QWidget, int] | None = None
        self._content = row(self.pages, self._beside, spacing=6)
        self._content.setStretch(0, 1)
        super().__init__(name, holder(self._content, "panel"))
        self.heading.hide()
        self.tabs = QTabBar()
        self.tabs.setAccessibleName(name)
        self.tabs.setExpanding(False)
        self.tabs.setUsesScrollButtons(False)
        self.bar.setContentsMargins(4, 0, 4, 0)
        self.bar.addWidget(self.tabs)
        self.bar.addStretch(1)
        self.tabs.currentChanged.connect(self._turn_to)

    def add_page(self, title: str, page: QWidget) -> None:
        self.pages.addWidget(page)
        if tools := getattr(page, "tools", None):
            self.bar.addWidget(tools)
        self.tabs.addTab(title)
        self._turn_to(self.tabs.currentIndex())

    def pin(self, page: QWidget, width: int) -> None:
        """Keep a page in sight, with its tools, beside whichever other one is up."""
        if self._pinned is None:
            index = self.pages.indexOf(page)
            self._pinned = page, index
            self.pages.insertWidget(index, QWidget())
            self.pages.removeWidget(page)
            self._beside.addWidget(page)
            if tools := getattr(page, "tools", None):
                self._beside.insertWidget(0, tools, 0, Qt.AlignmentFlag.AlignRight)
                tools.show()
            self.tabs.setTabVisible(index, False)
            self.tabs.updateGeometry()
            self._turn_to(self.tabs.currentIndex())
            page.show()
        page.setFixedWidth(width)

    def unpin(self) -> None:
        if self._pinned is not None:
            (page, index), self._pinned = self._pinned, None
            page.setMinimumWidth(0)
            page.setMaximumWidth(self.maximumWidth())
            if stand_in := self.pages.widget(index):
                self.pages.removeWidget(stand_in)
                stand_in.deleteLater()
            self.pages.insertWidget(index, page)
            if tools := getattr(page, "tools", None):
                self.bar.addWidget(tools)
            self.offer(page, True)
            self._turn_to(self.tabs.currentIndex())

    def offer(self, page: QWidget, offered: bool) -> None:
        self.tabs.setTabVisible(self.pages.indexOf(page), offered)
        self.tabs.updateGeometry()

    def show_page(self, page: QWidget) -> None:
        if self._pinned and page is self._pinned[0]:
            self.show()
        elif self.tabs.isTabVisible(self.pages.indexOf(page)):
            self.show()
            self.tabs.setCurrentIndex(self.pages.indexOf(page))

    def _turn_to(self, index: int) -> None:
        self.pages.setCurrentIndex(index)
        tools = [getattr(self.pages.widget(page), "tools", None) for page in range(self.pages.count())]
        for each in filter(None, tools):  # all go first, or for a moment two would widen the dock
            each.hide()
        if shown := tools[index]:
            shown.show()

"""Docks with a quiet title, and one whose title bar is its tabs."""

from __future__ import annotations

from PySide6.QtCore import Qt
from PySide6.QtWidgets import QDockWidget, QStackedWidget, QTabBar, QWidget

from ui.widgets.controls import ShortLabel, holder, row, styled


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
        super().__init__(name, self.pages)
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

    def offer(self, page: QWidget, offered: bool) -> None:
        self.tabs.setTabVisible(self.pages.indexOf(page), offered)
        self.tabs.updateGeometry()

    def show_page(self, page: QWidget) -> None:
        if self.tabs.isTabVisible(self.pages.indexOf(page)):
            self.show()
            self.tabs.setCurrentIndex(self.pages.indexOf(page))

    def _turn_to(self, index: int) -> None:
        self.pages.setCurrentIndex(index)
        tools = [getattr(self.pages.widget(page), "tools", None) for page in range(self.pages.count())]
        for each in filter(None, tools):  # all go first, or for a moment two would widen the dock
            each.hide()
        if shown := tools[index]:
            shown.show()

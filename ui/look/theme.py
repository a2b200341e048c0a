"""The look: one table of colours for both themes, the fonts, and the choice of units.

After ISA-101: flat greys, and one blue for live values. Red, orange, yellow and violet are for alarms alone.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache

from PySide6.QtCore import QObject, Signal
from PySide6.QtGui import QColor, QFont, QFontDatabase, QPalette
from PySide6.QtWidgets import QApplication

from sim.engine.text.display import SI, Units
from sim.training.files.library import ROOT

FAMILY = "Inter"
TEXT_PX = 12


@dataclass(frozen=True)
class Colours:
    window: str  # behind everything
    panel: str  # cards, docks and the process graphic
    field: str  # entries, tables and plots
    hover: str
    border: str
    grid: str
    text: str
    muted: str
    line: str  # pipes and outlines
    dim: str  # a path that is switched off
    fill: str  # equipment
    liquid: str
    live: str
    on_live: str
    tint: str  # the faintest blue, for selections
    ghost: str  # an earlier response on the trend
    pens: tuple[str, ...]
    alarms: tuple[str, ...] = ("#e5352b", "#f58a1f", "#f2d024", "#b58cf0")  # critical, high, medium, low
    on_alarm: str = "#000000"
    incident: str = "#b3261e"
    on_incident: str = "#ffffff"


LIGHT = Colours(
    window="#dde0e4", panel="#eff0f2", field="#fcfcfd", hover="#e2e5e9", border="#bfc4cb", grid="#e4e6ea",
    text="#1b1f24", muted="#555c66", line="#636b76", dim="#bcc1c8", fill="#d9dce1", liquid="#b4bfcc",
    live="#0a55b5", on_live="#ffffff", tint="#d9e5f6", ghost="#a9b1bc",
    pens=("#0a55b5", "#3b424b", "#0a7a72", "#4d7a1a", "#6e5a48", "#2a7ba0"),
)  # fmt: skip
DARK = Colours(
    window="#15181c", panel="#22262c", field="#191c21", hover="#30353d", border="#3f4650", grid="#292d34",
    text="#e6e9ed", muted="#a3abb6", line="#929ba7", dim="#474e58", fill="#323841", liquid="#4a5868",
    live="#72b3ff", on_live="#0b1622", tint="#243a55", ghost="#5d6672",
    pens=("#72b3ff", "#d0d5dc", "#4cc7bc", "#9bc96a", "#c2ab96", "#8fd6f0"),
)  # fmt: skip
THEMES = {"light": LIGHT, "dark": DARK}


class Look(QObject):
    """Widgets that paint themselves read this when they paint, and repaint on `changed`."""

    changed = Signal()

    def __init__(self) -> None:
        super().__init__()
        self.theme = "light"
        self.colours = LIGHT
        self.units = SI

    def apply(self, theme: str | None = None, units: Units | None = None) -> None:
        app = QApplication.instance()
        assert isinstance(app, QApplication)
        self.units = units or self.units
        self.theme = theme or self.theme
        self.colours = THEMES[self.theme]
        sheet = _style_sheet(self.colours)
        if not app.styleSheet():
            app.setStyle("Fusion")
            app.setFont(font())
        if app.styleSheet() != sheet:
            app.setPalette(_palette(self.colours))
            app.setStyleSheet(sheet)
        self.changed.emit()


look = Look()


@cache
def font(pixels: int = TEXT_PX, bold: bool = False) -> QFont:
    """Shared, so do not change it. Digits have a fixed width."""
    _load_fonts()
    made = QFont(FAMILY)
    made.setPixelSize(pixels)
    made.setWeight(QFont.Weight.DemiBold if bold else QFont.Weight.Normal)
    made.setHintingPreference(QFont.HintingPreference.PreferVerticalHinting)
    made.setFeature(QFont.Tag("tnum"), 1)
    return made


@cache
def _load_fonts() -> None:
    for path in sorted((ROOT / "resources" / "fonts").glob("*.otf")):
        QFontDatabase.addApplicationFontFromData(path.read_bytes())


def faded(colour: str, alpha: float) -> QColor:
    made = QColor(colour)
    made.setAlphaF(alpha)
    return made


def _palette(c: Colours) -> QPalette:
    role = QPalette.ColorRole
    palette = QPalette(QColor(c.panel), QColor(c.panel))
    for colour, roles in (
        (c.text, (role.WindowText, role.Text, role.ButtonText, role.ToolTipText)),
        (c.field, (role.Base, role.ToolTipBase)),
        (c.panel, (role.AlternateBase,)),
        (c.live, (role.Highlight, role.Link, role.LinkVisited, role.Accent)),
        (c.on_live, (role.HighlightedText,)),
        (c.muted, (role.PlaceholderText,)),
    ):
        for each in roles:
            palette.setColor(each, QColor(colour))
    for each in (role.WindowText, role.Text, role.ButtonText):
        palette.setColor(QPalette.ColorGroup.Disabled, each, QColor(c.line))
    return palette


def _style_sheet(c: Colours) -> str:
    resources = ROOT / "resources"
    sheet = (resources / "style.qss").read_text(encoding="utf-8")
    names = {name: value for name, value in vars(c).items() if isinstance(value, str)}
    names |= {"icons": (resources / "icons").as_posix(), "theme": "light" if c is LIGHT else "dark"}
    for name in sorted(names, key=len, reverse=True):
        sheet = sheet.replace(f"@{name}", names[name])
    return sheet

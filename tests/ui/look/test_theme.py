import pytest
from PySide6.QtGui import QColor

from sim.engine.text.display import Units
from ui.look.painting import text_width
from ui.look.theme import THEMES


def contrast(one, other):
    """WCAG 2 contrast ratio."""

    def luminance(name):
        linear = [
            c / 12.92 if c <= 0.04045 else ((c + 0.055) / 1.055) ** 2.4 for c in QColor(name).getRgbF()[:3]
        ]
        return 0.2126 * linear[0] + 0.7152 * linear[1] + 0.0722 * linear[2]

    low, high = sorted(map(luminance, (one, other)))
    return (high + 0.05) / (low + 0.05)


@pytest.mark.parametrize("colours", THEMES.values(), ids=THEMES)
def test_text_has_a_contrast_of_at_least_4_5(colours):
    grounds = (colours.window, colours.panel, colours.field, colours.hover, colours.tint)
    pairs = [(ink, ground) for ink in (colours.text, colours.muted, colours.live) for ground in grounds]
    pairs += [(colours.on_live, colours.live), *((colours.on_alarm, alarm) for alarm in colours.alarms)]
    assert [pair for pair in pairs if contrast(*pair) < 4.5] == []


def test_digits_have_a_fixed_width(qapp):
    assert text_width("1111", 15, True) == pytest.approx(text_width("8040", 15, True), abs=0.1)


@pytest.mark.parametrize(
    ("si", "unit", "us", "label"),
    [  # NIST Special Publication 811, appendix B
        (100, "°C", 212, "°F"),
        (10, "K", 18, "Δ°F"),
        (0.45359237, "kg/h", 1, "lb/h"),
        (0.1259979, "kg/s", 1, "klb/h"),
        (0.06894757, "bar", 1, "psi"),
        (0.2271247, "m³/h", 1, "gal/min"),
        (0.2930711, "MW", 1, "MMBtu/h"),
        (2.326, "MJ/kg", 1000, "Btu/lb"),
        (4.1868, "kJ/(kg·K)", 1, "Btu/(lb·°F)"),
        (25.4, "mm", 1, "in"),
    ],
)
def test_us_customary_conversions(si, unit, us, label):
    units = Units(us_customary=True)
    assert (units.shown(si, unit), units.label(unit)) == (pytest.approx(us, rel=1e-6), label)
    assert units.stored(us, unit) == pytest.approx(si, rel=1e-6)


def test_quantities_in_text_are_restated_or_glossed():
    units = Units(us_customary=True)
    assert units.restated("at most 10 K·s to 100 °C") == "at most 18 Δ°F·s to 212 °F"
    assert units.glossed("From 20 to 100 °C in 5 min, as TIC-101 K says.") == (
        "From 20 to 100 °C [212 °F] in 5 min, as TIC-101 K says."
    )
    assert units.restated("3.94 K, 85.4 °C, 40 kg/s") == "7.09 Δ°F, 185.7 °F, 317.5 klb/h"
    assert Units().glossed("100 °C") == "100 °C"

"""Compound units, and quantities in people's text."""

import pytest

from sim.engine.text.display import SI, Units, unbroken

US = Units(us_customary=True)


@pytest.mark.parametrize(
    ("written", "us"),
    [
        ("320 °C", "608 °F"),
        ("2 K", "3.6 Δ°F"),
        ("1.7 K per %", "3.06 Δ°F per %"),
        ("10 °C/min", "18 Δ°F/min"),
        ("9 % per K", "5 % per Δ°F"),
        ("1 kg/h per K", "1.225 lb/h per Δ°F"),
        ("200 to 320 °C", "392 to 608 °F"),
        ("1,000 kg/h", "2205 lb/h"),
        ("in kg/h", "in lb/h"),
        ("5 min", "5 min"),
        ("0.02 mol/m³", "0.02 mol/m³"),
    ],
)
def test_a_quantity_in_braces_is_shown_in_the_units_on_display_alone(written, us):
    assert (SI.glossed(f"At {{{written}}}."), US.glossed(f"At {{{written}}}.")) == (
        f"At {written}.",
        f"At {us}.",
    )


def test_a_compound_unit_without_braces_is_glossed_whole():
    assert US.glossed("1.7 K per %, 5 % per min") == "1.7 K per % [3.06 Δ°F per %], 5 % per min"


def test_a_number_stays_on_the_line_of_its_unit():
    assert unbroken("Hold 230 °F for 5 min in 2 steps.") == "Hold 230\u00a0°F for 5\u00a0min in 2 steps."

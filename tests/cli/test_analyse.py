"""``bumpless analyse``"""

import math

import pytest

from tests.cli import test_commands

bumpless = test_commands.bumpless

# Reset cancels the lag, so the loop is e^(−5.05 s)/(10 s): the dead time and half a scan.
LOOP = [
    "analyse",
    "single-loop",
    "--loop",
    "XIC-901",
    "--set",
    "plant.lags=[20]",
    "--set",
    "XIC-901.reset=20",
]


def test_margins_match_the_closed_form(bumpless):
    found = bumpless(*LOOP, "--set", "XIC-901.gain=2", "--json")
    assert found["gain_margin"] == pytest.approx(10 * math.pi / 2 / 5.05, rel=1e-3)
    assert found["phase_margin_deg"] == pytest.approx(90 - math.degrees(0.505), rel=1e-3)
    assert found["ms"] == pytest.approx(1.59, rel=0.01)  # Skogestad's figure for his rule


def test_an_unstable_loop_is_reported_not_refused(bumpless):
    found = bumpless(*LOOP, "--set", "XIC-901.gain=20", "--json")
    assert not found["stable"] and found["load"] is None
    assert found["gain_margin"] == pytest.approx(math.pi / 2 / 5.05, rel=1e-3)
    assert "no\n" in bumpless(*LOOP, "--set", "XIC-901.gain=20")


def test_a_nonlinear_unit_is_analysed_at_the_state_set(bumpless, tmp_path):
    heater = ["analyse", "fired-heater", "--loop", "TIC-101", "--json"]
    design, turned_down = (
        bumpless(*heater, "--plot", "bode.png"),
        bumpless(*heater, "--set", "plant.feed_flow*=0.6"),
    )
    assert turned_down["process"]["gain"] > design["process"]["gain"]
    assert turned_down["gain_margin"] < design["gain_margin"]
    assert (tmp_path / "bode.png").read_bytes().startswith(b"\x89PNG")


def test_a_wrong_tag_offers_the_nearest(bumpless):
    assert "Did you mean XIC-901?" in bumpless("analyse", "single-loop", "--loop", "XIC901", status=2)

"""Measures against closed forms, and the ways round an objective that must not work."""

import math

import pytest

from tests.training.kit import do, objective, session_of

# In manual, a load step of 10 through one lag of 20 s: the error is 10·(1 − e^(−t/20)).
OPEN_LOOP = """
set = { XIC-901.mode = "manual", plant.lags = [20], plant.dead_time = 0 }
[[event]]
name = "upset"
at = 10
add = { plant.load = 10 }
[[objective]]
name = "it"
from = "upset"
length = 100
"""
FINAL = 10 * (1 - math.exp(-5))
AREA = 10 * (100 - 20 * (1 - math.exp(-5)))
SQUARES = 100 * (100 - 40 * (1 - math.exp(-5)) + 10 * (1 - math.exp(-10)))
UPSET = "[[event]]\nat = 10\nadd = { plant.load = 20 }\n"


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ('kind = "iae"', AREA),
        ('kind = "ie"\ntarget = 60', AREA - 1000),
        ('kind = "peak"', FINAL),
        ('kind = "offset"', FINAL),
        ('kind = "final"', 50 + FINAL),
        ('kind = "highest"', 50 + FINAL),
        ('kind = "lowest"', 50),
        ('kind = "swing"', FINAL),
        ('kind = "mean"', 50 + AREA / 100),
        ('kind = "spread"', math.sqrt(SQUARES / 100 - (AREA / 100) ** 2)),
        ('kind = "band"\nwithin = 5', 20 * math.log(2)),
        ('kind = "band"\nlow = 55', 100 - 20 * math.log(2)),
        ('kind = "settling"\ntarget = 60\nwithin = 0.5', 20 * math.log(20)),
        ('kind = "overshoot"\ntarget = 58', 100 * (FINAL - 8) / 8),
        ('kind = "travel"\npath = "plant.value"', FINAL),
        ('kind = "cost"\npath = "plant.value"', FINAL),
        ('kind = "respond"\nwhen = "XIC-901.pv > 55"', 20 * math.log(2)),
        ('kind = "reach"\nwhen = "error(XIC-901) > 5 for 30 s"', 20 * math.log(2) + 30),
    ],
)
def test_each_measure_agrees_with_the_closed_form(keys, expected):
    session = session_of(OPEN_LOOP + keys)
    session.run()
    assert objective(session, "it").value == pytest.approx(expected, rel=0.008)  # a scan, in 14 s


@pytest.mark.parametrize(
    ("keys", "status"),
    [
        ('kind = "respond"\nwhen = "XIC-901.pv > 55"\nmax = "15 s"', "met"),
        ('kind = "respond"\nwhen = "XIC-901.pv > 55"\nmax = "12 s"', "missed"),
        ('kind = "reach"\nwhen = "XIC-901.pv > 70"', "missed"),
        ('kind = "reach"\nwhen = "XIC-901.pv < 55"\nat_end = true', "missed"),
        ('kind = "never"\nwhen = "XIC-901.pv > 61"', "met"),
        ('kind = "never"\nwhen = "XIC-901.pv > 59"', "missed"),
        ('kind = "settling"\nwithin = 1\nmax = 500', "missed"),
        ('kind = "ie"\ntarget = 60\nmax = 100', "missed"),
    ],
)
def test_limits_decide_whether_an_objective_is_met(keys, status):
    session = session_of(OPEN_LOOP + keys)
    session.run()
    assert objective(session, "it").status == status


@pytest.mark.parametrize("trick", ["XIC-901.track_pv=true", "XT-901.frozen=true"])
@pytest.mark.parametrize(
    "keys", ['kind = "peak"\nmax = 3', 'kind = "never"\nwhen = "XIC-901.pv > 53 and XIC-901.sp > 0"']
)
def test_hiding_the_error_from_the_faceplate_meets_nothing(trick, keys):
    session = session_of(f"{UPSET}[[objective]]\n{keys}")
    do(session, "XIC-901.mode=manual", trick, source="instructor")
    session.run()
    assert session.simulation["XIC-901.pv"] == pytest.approx(session.simulation["XIC-901.sp"])
    assert session.results().score == 0


def test_the_target_follows_the_scenarios_setpoint_and_not_the_trainees():
    text = (
        '[[event]]\nat = 0\nadd = { XIC-901.sp = 5 }\nover = 10\n[[objective]]\nname = "it"\nkind = "offset"'
    )
    obedient, wilful = session_of(text), session_of(text)
    wilful.run(200)
    do(wilful, "XIC-901.sp=50")
    for session, offset in ((obedient, 0), (wilful, -5)):
        session.run()
        assert objective(session, "it").value == pytest.approx(offset, abs=0.02)


def test_stopping_early_meets_nothing():
    session = session_of('[[objective]]\nkind = "iae"\nmax = 1\n[[objective]]\nkind = "band"\nwithin = 1')
    session.run(session.end_scan - 1)
    assert (session.results().score, session.results().passed) == (0, False)
    session.run()
    assert (session.results().score, session.results().passed) == (100, True)


def test_hurrying_through_the_steps_leaves_a_window_unclosed_and_missed():
    session = session_of('[[step]]\ntext = "Read."\n[[objective]]\nkind = "peak"\nmax = 1\nlength = 100')
    session.run(50)
    do(session, "step:step-1.press=true")
    assert session.results().ended
    assert session.results().objectives[0].status == "missed"


@pytest.mark.parametrize(("required", "passed"), [("false", True), ("true", False)])
def test_the_score_is_weighted_and_a_required_objective_decides_the_pass(required, passed):
    session = session_of(
        f'{UPSET}[[objective]]\nkind = "peak"\nmax = 50\nweight = 3\n'
        f'[[objective]]\nkind = "peak"\nmax = 1\nrequired = {required}'
    )
    session.run()
    assert (session.results().score, session.results().passed) == (75, passed)


@pytest.mark.parametrize(("take", "expected"), [("first", 3), ("best", 1), ("last", 2)])
def test_a_repeated_test_counts_its_first_best_or_last_window(take, expected):
    session = session_of(
        '[[event]]\nname = "test"\nbutton = "Test"\nrepeat = true\n'
        f'[[objective]]\nname = "it"\nkind = "final"\npath = "XIC-901.gain"\nfrom = "test"\nlength = 5\ntake = "{take}"'
    )
    for gain in (3, 1, 2):
        do(session, f"XIC-901.gain={gain}", "event:test.press=true")
        session.simulation.run(10)
    assert objective(session, "it").value == expected


def test_a_trip_that_is_reset_still_misses_no_trip():
    text = '[block.trip]\ntype = "trip"\ncauses.Hot = { input = "XT-901.pv", above = 53 }\n'
    text += '[[objective]]\nkind = "no-trip"\n'
    calm, upset = session_of(text), session_of(text + UPSET)
    upset.run(1900)
    do(upset, "trip.reset=true")
    assert [session.run() or session.results().passed for session in (calm, upset)] == [True, False]


def test_an_objective_on_deviation_is_not_met_by_a_setpoint_that_tracks_the_pv():
    session = session_of(UPSET + '[[objective]]\nkind = "never"\nwhen = "abs(deviation(XIC-901)) > 2"')
    do(session, "XIC-901.mode=manual")
    do(session, "XIC-901.track_pv=true")
    session.run()
    assert session.simulation["XIC-901.pv"] == session.simulation["XIC-901.sp"] > 60
    assert session.results().score == 0

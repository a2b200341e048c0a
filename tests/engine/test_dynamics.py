import pytest
from hypothesis import given
from hypothesis import strategies as st
from pytest import approx

from sim.engine.checkpoints import CHECKPOINT_SCANS, Checkpoints
from sim.engine.dynamics import DelayLine, LeadLag, Pipe


@pytest.mark.parametrize(("lead", "lag"), [(10, 4), (0, 4), (3, 0), (1, 0.01)])
def test_a_lead_lag_adds_the_area_lead_less_lag_at_any_step(lead, lag):
    element = LeadLag()
    assert sum(element.step(1.0, lead, lag, 2.0) - 1 for _ in range(100)) * 2 == approx(lead - lag)


def test_a_delay_line_holds_when_lengthened_and_skips_when_shortened():
    line = DelayLine()
    line.set_delay(2, 1)
    assert [line.step(value) for value in (1, 2, 3, 4)] == [0, 0, 1, 2]
    line.set_delay(4, 1)
    assert [line.step(value) for value in (5, 6, 7)] == [2, 2, 3]
    line.set_delay(1, 1)
    assert line.step(8) == 7


def test_a_pipe_delays_by_volume_over_flow():
    pipe = Pipe()
    pipe.fill(10, 0)
    assert [pipe.step(1, amount) for amount in (4, 4, 0, 4, 4)] == approx([0, 0, 0, 0.5, 1])


@given(st.lists(st.tuples(st.floats(0, 100), st.floats(0, 30) | st.floats(0, 0.01)), max_size=60))
def test_what_goes_into_a_pipe_comes_out(slugs):
    pipe = Pipe()
    pipe.fill(10, 5)
    gained = sum((value - pipe.step(value, amount)) * amount for value, amount in slugs)
    assert pipe.content() == approx(50 + gained, abs=1e-6)


def test_checkpoints_keep_to_their_budget_evenly_spread():
    store = Checkpoints({"scan": 0}, budget_bytes=100 * 8000)
    for index in range(1, 5001):
        store.add({"scan": index * CHECKPOINT_SCANS, "line": [0.0] * 1000})
        assert len(store) < 100 + 32
    gaps = [
        index - store.rewind(index * CHECKPOINT_SCANS)["scan"] / CHECKPOINT_SCANS
        for index in range(5000, -1, -1)
    ]
    assert gaps[:20] == [0] * 20
    assert max(gaps) < 5000 / 20

import threading

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from sim.engine.history import History

DATA = np.random.default_rng(1).normal(size=(150_000, 2)).cumsum(axis=0)


def filled(rows, budget_bytes=2**26, first_scan=0, batch=997):
    history = History(["a", "b"], 0.5, first_scan, budget_bytes)
    for begin in range(0, rows, batch):
        history.append(DATA[begin : min(begin + batch, rows)])
    return history


@pytest.mark.parametrize("first_scan", [0, 1234])
def test_every_scan_is_kept_exactly(first_scan):
    history = filled(5000, first_scan=first_scan)
    times, values = history.series("b")
    assert np.array_equal(values, DATA[:5000, 1])
    assert np.array_equal(times, (first_scan + np.arange(5000)) * 0.5)
    assert history.value_at("a", history.start_time + 10.1) == DATA[20, 0]
    assert len(history.series("a", 1e6, 2e6)[0]) == len(history.envelope("a", 1e6, 2e6, 100)[0]) == 0


@pytest.fixture(scope="module")
def histories():
    return filled(len(DATA)), filled(len(DATA), budget_bytes=1)


@given(st.integers(0, len(DATA) - 1), st.integers(1, len(DATA)), st.integers(50, 2000), st.booleans())
def test_an_envelope_is_short_and_shows_every_peak(histories, first, length, pixels, trimmed):
    times, values = histories[trimmed].envelope("a", first * 0.5, (first + length) * 0.5, pixels)
    shown = DATA[first : first + length + 1, 0]
    assert len(times) <= 2 * pixels + 8
    assert (np.diff(times) >= 0).all()
    assert values.min() <= shown.min() and values.max() >= shown.max()
    assert np.isin(values, DATA[:, 0]).all()


def test_past_the_budget_summaries_stand_in_for_old_scans(histories):
    times, values = histories[True].series("a")
    assert len(times) < 3 * 2048
    assert times[0] == 0 and (np.diff(times) > 0).all()
    assert np.array_equal(values[-1024:], DATA[-1024:, 0])
    assert values[0] == (DATA[:256, 0].min() + DATA[:256, 0].max()) / 2


@pytest.mark.parametrize("last_scan", [0, 15, 1023, 1024, 4100])
def test_a_cut_forgets_the_future_and_a_fork_keeps_it(last_scan):
    history = filled(9000)
    fork = history.fork()
    history.cut(last_scan)
    history.append(-DATA[:6000])
    fresh = filled(last_scan + 1)
    fresh.append(-DATA[:6000])
    for pixels in (1, 20, 10_000):
        assert np.array_equal(history.envelope("a", 0, 1e9, pixels), fresh.envelope("a", 0, 1e9, pixels))
    assert np.array_equal(fork.series("a")[1], DATA[:9000, 0])


@pytest.mark.parametrize("last_scan", [0, 700, 50_001, 147_000])
def test_a_cut_into_the_summarised_past_can_go_on(last_scan):
    history = filled(len(DATA), budget_bytes=1)
    history.cut(last_scan, DATA[last_scan : last_scan + 1])
    assert history.value_at("a", history.end_time) == DATA[last_scan, 0]
    for back in (1, 10, 100):
        assert len(history.series("a", history.end_time - back)[0])
        assert len(history.envelope("a", history.end_time - back, history.end_time, 100)[0])
    history.append(DATA[:600])
    assert np.array_equal(history.series("a", last_scan * 0.5 + 0.5)[1], DATA[:600, 0])


def test_settings_are_kept_as_a_staircase():
    history = filled(10)
    for scan, gain in ((0, 1), (4, 2), (7, 3)):
        history.note(scan, {"gain": gain})
    assert history.series("gain")[1].tolist() == [1] * 4 + [2] * 3 + [3] * 3
    times, values = history.envelope("gain", 0, 5, 100)
    assert (times.tolist(), values.tolist()) == ([0, 2, 2, 3.5, 3.5, 4.5], [1, 1, 2, 2, 3, 3])
    history.cut(5)
    history.append(DATA[:4])
    assert history.value_at("gain", 4.5) == 2


def test_values_read_together_have_one_length_while_another_thread_appends(monkeypatch):
    history = History(["a", "b"], 1.0)
    history.append(np.zeros((3, 2)))
    series = history.series

    def append_unless_kept_out():
        if history._lock.acquire(blocking=False):
            history.append(np.ones((1, 2)))
            history._lock.release()

    def interrupted(*arguments):
        (other := threading.Thread(target=append_unless_kept_out)).start()
        other.join()
        return series(*arguments)

    monkeypatch.setattr(history, "series", interrupted)
    times, (a, b) = history.together(["a", "b"], 0, 100)
    assert len(times) == len(a) == len(b) == 3

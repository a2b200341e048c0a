from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from tests.published import independent, runs, table
from tests.published.figures import FIGURES
from tests.rig import change, error, ie, start


@pytest.mark.parametrize("figure", FIGURES, ids=lambda figure: figure.name)
def test_run_meets_the_computed_figure(figure):
    assert figure.ours == pytest.approx(float(figure.computed), abs=figure.tolerance)


def test_the_page_is_in_step_with_the_runs():
    page = Path(__file__).parents[2] / "docs" / "published-figures.md"
    assert page.read_text(encoding="utf-8") == table.page(), "Run python -m tests.published.table again."


def test_replayed_series_follows_the_frequency_domain_solution_throughout():
    run = runs.replayed_series()
    expected = independent.series_under_control(run["minutes"])
    assert np.abs(run["errors"] - expected).max() < 0.02 * np.abs(expected).max()


@settings(max_examples=20)
@given(
    gain=st.floats(0.8, 2),
    reset=st.floats(20, 35),
    rate=st.sampled_from([0, 1.5, 3]),
    form=st.sampled_from(["standard", "series"]),
    pv_filter=st.floats(0, 3),
    delay=st.sampled_from([0, 2.5, 5]),
    load=st.sampled_from([-12, 3, 8]),
)
def test_integrated_error_is_output_change_times_reset_over_gain(
    gain, reset, rate, form, pv_filter, delay, load
):
    tuning = {
        "gain": gain,
        "reset": reset,
        "rate": rate,
        "form": form,
        "filter": pv_filter,
        "integral_delay": delay,
    }
    run = start(
        "single-loop", "simulation.scan=0.5", *(f"XIC-901.{name}={value}" for name, value in tuning.items())
    )
    change(run, f"plant.load={load}")
    run.run(1000)
    assert ie(run, "XIC-901") == pytest.approx(load * (reset + delay) / gain, rel=1e-3)


@pytest.mark.parametrize(
    ("gain", "stable"), [(1, False), (2, False), (4, True), (8, True), (30, True), (60, False)]
)
def test_exothermic_reactor_is_unstable_at_too_low_a_gain_as_well_as_too_high(gain, stable):
    run = start("exothermic-reactor", f"TIC-801.gain={gain}")
    change(run, "plant.feed_temperature+=0.5")
    run.run(2.5 * 3600)
    swing = np.ptp(error(run, "TIC-801", since=1.5 * 3600))
    assert swing < 0.02 if stable else swing > 1

"""``bumpless tune``"""

import pytest

from tests.cli import test_commands

bumpless = test_commands.bumpless

MODEL = ["tune", "--gain", "2", "--lag", "1 min", "--dead-time", "10"]


def settings(found, rule, controller):
    (row,) = [row for row in found["rules"] if (row["rule"], row["controller"]) == (rule, controller)]
    return row["form"], pytest.approx([row["gain"], row["reset_s"], row["rate_s"]], rel=0.005)


def test_a_model_gives_the_published_settings(bumpless):
    found = bumpless(*MODEL, "--no-optimiser", "--json")
    assert settings(found, "Ziegler–Nichols open loop", "PID") == ("standard", [3.6, 20, 5])
    assert settings(found, "SIMC", "PI") == ("series", [1.5, 60, 0])
    assert all(row["reason"] for row in found["not_applicable"])
    converted = bumpless(*MODEL, "--no-optimiser", "--form", "parallel", "--lambda", "20", "--json")
    assert settings(converted, "SIMC", "PI") == ("parallel", [1, 60, 0])


def test_the_optimiser_stands_beside_the_rules_within_its_limit(bumpless):
    rows = [row for row in bumpless(*MODEL, "--max-ms", "1.8", "--json")["rules"] if "IAE" in row["rule"]]
    assert [row["controller"] for row in rows] == ["P", "PI", "PID", "PIDτ"]
    assert all(row["ms"] <= 1.8 for row in rows)


def test_a_scenarios_loop_is_tuned_in_its_own_form(bumpless):
    loop = ["tune", "single-loop", "--loop", "XIC-901", "--set", "plant.lags=[20]", "--no-optimiser"]
    assert settings(bumpless(*loop, "--json"), "SIMC", "PI") == ("standard", [20 / 10.1, 20, 0])
    assert "Rules that do not apply" in bumpless(*loop)


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (MODEL[:5], "--dead-time"),
        ([*MODEL, "single-loop"], "not both"),
        (["tune", "single-loop"], "--loop"),
        ([*MODEL[:2], "0", *MODEL[3:]], "other than zero"),
        ([*MODEL[:4], "-5", *MODEL[5:]], "--lag"),
    ],
)
def test_a_bad_request_is_refused_with_its_cause(bumpless, arguments, cause):
    assert cause in bumpless(*arguments, status=2)

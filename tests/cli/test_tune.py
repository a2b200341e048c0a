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


def test_one_setting_is_marked_to_start_from_and_says_why(bumpless):
    found = bumpless(*MODEL, "--no-optimiser", "--json")
    (start,) = [row for row in found["rules"] if row["start"]]
    assert (start["rule"], start["controller"]) == (found["start"]["rule"], "PI") == ("SIMC", "PI")
    table = bumpless(*MODEL, "--no-optimiser")
    assert found["start"]["why"] in table and "*  SIMC" in table and start["model"] in table


def test_a_flow_loop_gets_only_settings_that_its_block_can_run(bumpless):
    rows = bumpless("tune", "fired-heater", "--loop", "FIC-102", "--json")["rules"]
    assert all(row[key] == 0 or row[key] >= 0.5 for row in rows for key in ("reset_s", "rate_s"))
    searched = {row["controller"]: row for row in rows if "IAE" in row["rule"]}
    assert all(row["ms"] <= 2 for row in searched.values())
    assert "noise" in searched["PID"]["cautions"] and "Noise swings" in searched["PID"]["note"]


def test_the_true_minimum_is_there_for_the_asking(bumpless):
    rows = bumpless(*MODEL, "--max-ms", "none", "--json")["rules"]
    assert max(row["ms"] for row in rows if "IAE" in row["rule"]) > 3


def test_with_no_dead_time_it_chooses_a_pace_and_names_the_option(bumpless):
    found = bumpless(*MODEL[:-1], "0s", "--json")
    assert settings(found, "SIMC", "PI") == ("series", [0.5, 60, 0])
    assert "--lambda" in found["notes"][0]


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

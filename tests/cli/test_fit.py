"""``bumpless fit``"""

import math

import pytest

from tests.cli import test_commands

bumpless = test_commands.bumpless


def answer(second):
    """Gain 2, lag 30 s and dead time 5 s, to a step of 10 at 20 s."""
    return 40 - 20 * math.expm1(-max(second - 25, 0) / 30)


def write(path, header, line):
    path.write_text("\n".join([header, *(line(k, 50 + 10 * (k >= 20), answer(k)) for k in range(240))]))
    return path.name


def assert_recovered(found):
    assert [found[key] for key in ("gain", "lag_s", "dead_time_s", "rmse")] == pytest.approx(
        [2, 30, 5, 0], abs=0.01
    )


def test_a_logged_step_gives_its_model_as_text_json_and_picture(bumpless, tmp_path):
    name = write(tmp_path / "step.csv", "Time (s),Valve,PV", "{},{},{}".format)
    assert_recovered(bumpless("fit", name, "--json"))
    assert "Dead time  5 s" in bumpless("fit", name, "--plot", "fit.png")
    assert (tmp_path / "fit.png").read_bytes().startswith(b"\x89PNG")
    assert bumpless("fit", name, "--model", "integrating", "--json")["warnings"]


@pytest.mark.parametrize(
    ("header", "line", "flags"),
    [
        ("CV;PV", lambda k, u, y: f"{u};{y}", ["--interval", "1s"]),
        ("Time,PV", lambda k, u, y: f"{k},{y}", ["--step-time", "20", "--step-size", "10"]),
        (
            "Date,CV,PV",
            lambda k, u, y: (
                f"0{3 + (k >= 60)}/04/2024 {'23:59' if k < 60 else f'00:0{k // 60 - 1}'}:{k % 60:02},{u},{y}"
            ),
            ["--day-first"],
        ),
    ],
)
def test_what_is_ambiguous_is_refused_by_the_name_of_its_flag(bumpless, tmp_path, header, line, flags):
    name = write(tmp_path / "step.csv", header, line)
    message = bumpless("fit", name, status=2)
    assert name in message and flags[0] in message
    assert_recovered(bumpless("fit", name, *flags, "--json"))


def test_a_wrong_column_offers_the_nearest(bumpless, tmp_path):
    name = write(tmp_path / "step.csv", "Time,Valve,Temperature", "{},{},{}".format)
    assert "Temperature" in bumpless("fit", name, "--output", "Tmperatur", status=2)
    assert "--interval" in bumpless("fit", name, "--interval", "soon", status=2)
    assert "not allowed with" in bumpless("fit", name, "--time", "1", "--interval", "1s", status=2)
    assert "not allowed with" in bumpless("fit", name, "--input", "2", "--step-size", "5", status=2)
    assert "absent.csv" in bumpless("fit", "absent.csv", status=2)


def test_glitches_in_the_log_are_pointed_out(bumpless, tmp_path):
    name = write(
        tmp_path / "step.csv", "Time,Valve,PV", lambda k, u, y: f"{k},{u},{0 if k in (90, 170) else y}"
    )
    assert any("glitches, pull the fit: 2." in text for text in bumpless("fit", name, "--json")["warnings"])

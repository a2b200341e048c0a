"""Every file here spells the same small test: a step from 40 to 45.5 at 30 s, sampled every 10 s."""

from dataclasses import replace
from datetime import datetime, timedelta

import numpy as np
import pytest
import xlsxwriter
from hypothesis import given
from hypothesis import strategies as st

from sim.analysis.trendfile import (
    MAX_ROWS,
    Choices,
    ColumnQuestion,
    DateOrderQuestion,
    DecimalMarkQuestion,
    IntervalQuestion,
    RunQuestion,
    StepQuestion,
    TimeUnitQuestion,
    extract,
    read_table,
)
from sim.engine.text.errors import InputError

TIME = [10 * n for n in range(12)]
VALVE = [40.0] * 3 + [45.5] * 9
PV = [1200.25, 1200.5, 1200.25, 1200.5, 1203.75, 1206.5, 1208.25, 1209.5, 1210.25, 1210.75, 1211.25, 1211.5]
ROWS = list(zip(TIME, VALVE, PV, strict=True))
HEADER = "Time (s),Valve,PV\n"
BEFORE_MIDNIGHT = datetime(2024, 3, 4, 23, 59, 30)


def body(form="{},{},{}", time=lambda t: t):
    return "".join(form.format(time(t), u, y) + "\n" for t, u, y in ROWS)


def stamped(form, start=BEFORE_MIDNIGHT):
    return body("{};{};{}", lambda t: (start + timedelta(seconds=t)).strftime(form))


@pytest.fixture
def table(tmp_path):
    def read(text, encoding="utf-8"):
        path = tmp_path / "trend.csv"
        path.write_bytes(text if isinstance(text, bytes) else text.encode(encoding))
        return read_table(path)

    return read


def assert_is_the_test(trend, rows=slice(None)):
    np.testing.assert_allclose(trend.time_s, np.array(TIME)[rows], atol=1e-3)
    assert trend.input.tolist() == np.array(VALVE)[rows].tolist()
    assert trend.output.tolist() == np.array(PV)[rows].tolist()


LAYOUTS = {
    "plain": HEADER + body(),
    "no header": body(),
    "spaces after commas": "Time (s), Valve, PV\n" + body("{}, {}, {}"),
    "tabs": "Time\tValve\tPV\n" + body("{}\t{}\t{}"),
    "double tabs": "Time\tValve\tPV\n" + body("{}\t\t{}\t\t{}"),
    "runs of spaces": "Time (s)   Valve (%)   PV\n" + body("  {:4}   {}   {}"),
    "spaces and stamps": "Date Time Valve PV\n" + stamped("%Y-%m-%d %H:%M:%S").replace(";", " "),
    "trailing separator": "Time;Valve;PV;\n" + body("{};{};{};"),
    "decimal commas with exponents": "Time;Valve;PV\n" + body("{};{:.4E};{:.6E}").replace(".", ","),
    "decimal commas and spaces": body("{} {} {}").replace(".", ","),
    "quoted decimal commas": HEADER + body('"{}","{}","{}"').replace(".", ","),
    "thousands": HEADER + body('{},{},"{:,}"'),
    "units in cells": "Time,Valve,PV\n" + body("{} ms,{} %,{}°C", lambda t: t * 1000),
    "header with another separator": HEADER + body("{};{};{}"),
    "header in one quoted cell": '"Time (s),Valve,PV"\n' + body(),
    "every row in one quoted cell": '"Time;Valve;PV"\n' + body('"{};{};{}"'),
    "names over units": "Time,Valve,PV\nmin,%,degC\n" + body(time=lambda t: t / 60),
    "tags over names": "Log,FV-1,TT-1\nTime,Valve,PV\n" + body(),
    "line break in a name": '"Time\n(s)",Valve,PV\n' + body(),
    "commented header with spare names": "# Time,Valve,PV,P,I,D\n" + body(),
    "thirty title rows": "".join(f"Setting {n},{n}\n" for n in range(30)) + "\n" + HEADER + body(),
    "stray quote in the title": '"Trend of the 6 inch valve\n' + HEADER + body(),
    "names full of units": "Operator,Ann\nDate/Time,Valve (%),PV (°C)\n"
    + stamped("%H:%M:%S").replace(";", ","),
    "padded with NULs": HEADER + body("{},{},{}\0"),
    "date in the title": "2024-03-04,08:00\n" + HEADER + body(),
    "columns in another order": "PV,Valve,Time\n" + body("{2},{1},{0}"),
    "row numbers first": "No,Time,Valve,PV\n" + "".join(f"{t // 10},{t},{u},{y}\n" for t, u, y in ROWS),
    "newest first": HEADER + "".join(reversed(body().splitlines(keepends=True))),
    "iso stamps": stamped("%Y-%m-%dT%H:%M:%S.000Z"),
    "dotted dates": stamped("%d.%m.%Y %H:%M:%S"),
    "month names": stamped("%d-%b-%y %H:%M:%S"),
    "year first with month names": stamped("%Y-%b-%d %H:%M:%S"),
    "german month names": stamped("%d. Mär %Y %H:%M:%S"),
    "twelve-hour clock": stamped("%m/%d/%Y %I:%M:%S %p", datetime(2024, 3, 14, 23, 59, 30)),
    "either order within one day": stamped("%d/%m/%Y %H:%M:%S", datetime(2024, 3, 4, 8)),
    "date and time apart": "Date;Time;Valve;PV\n" + stamped("%Y-%m-%d;%H:%M:%S"),
    "clock past midnight": stamped("%H:%M:%S"),
    "minutes, seconds and tenths": stamped("%M:%S.0"),
    "epoch milliseconds": "Timestamp,Valve,PV\n" + body(time=lambda t: 1709596770000 + 1000 * t),
    "spreadsheet days": "Date,Valve,PV\n" + body(time=lambda t: 45355.5 + t / 86400),
    "one tag a row": "DateAndTime,TagName,Val\n" + body("{0},TIC.OP,{1}\n{0},TIC.PV,{2}"),
    "one tag after another": "Time,Tag,Value\n" + body("{0},TIC.PV,{2}") + body("{0},TIC.OP,{1}"),
    "a time column for each pen": "Time,Valve,Time,PV\n"
    + "".join(f"{['-5,40', '25,45.5', ','][min(t // 10, 2)]},{t},{y}\n" for t, _, y in ROWS),
    "input logged on change": HEADER + "".join(f"{t},{u if t in (0, 30) else ''},{y}\n" for t, u, y in ROWS),
}


@pytest.mark.parametrize("layout", LAYOUTS)
def test_every_layout_gives_the_same_trend(table, layout):
    trend = extract(table(LAYOUTS[layout]))
    assert_is_the_test(trend)
    assert trend.skipped == ()


@pytest.mark.parametrize("layout", [name for name, text in LAYOUTS.items() if "Valve" in text])
def test_every_header_names_the_right_columns(table, layout):
    assert_is_the_test(extract(table(LAYOUTS[layout]), Choices(input="valve", output="PV")))


def test_a_header_wrapped_over_two_lines_is_joined(table):
    assert table("Time,Valve,\nPV,Ambient\n" + body("{},{},{},20")).names == (
        "Time",
        "Valve",
        "PV",
        "Ambient",
    )


@pytest.mark.parametrize(
    ("encoding", "name"),
    [(encoding, "Température °C") for encoding in ("utf-8-sig", "utf-16", "utf-16-le", "latin-1")]
    + [("cp1251", "Температура на выходе печи")],
)
def test_names_survive_the_encoding(table, encoding, name):
    read = table(f"Time,Valve,{name}\n{body()}".replace("\n", "\r\n"), encoding)
    assert read.names[2] == name
    assert_is_the_test(extract(read))


def test_the_preview_shows_first_rows_and_guesses(table):
    read = table(LAYOUTS["columns in another order"])
    assert (read.time, read.input, read.output, len(read.rows.records)) == (3, 2, 1, 12)
    assert read.preview[0] == ("1200.25", "40.0", "0")


def test_tags_are_previewed_as_columns(table):
    read = table(LAYOUTS["one tag a row"])
    assert (read.names, read.preview[3]) == (("DateAndTime", "TIC.OP", "TIC.PV"), ("30", "45.5", "1200.5"))


def test_guessed_columns_and_an_assumed_unit_are_told(table):
    notes = " ".join(extract(table(body())).notes)
    assert "input is taken to be column 2" in notes
    assert "read as seconds" in notes


def test_rows_without_a_reading_are_counted_by_reason(table):
    text = HEADER + body().replace("1203.75", "Bad").replace("1208.25", "I/O Timeout") + "Total,,14480\n"
    trend = extract(table(text))
    assert_is_the_test(trend, [0, 1, 2, 3, 5, 7, 8, 9, 10, 11])
    assert [(each.count, each.first_line) for each in trend.skipped] == [(1, 14), (2, 6)]
    assert str(trend.skipped[1]) == "2 rows skipped (the first at line 6): no number for 'PV'."


@pytest.mark.parametrize("row", ["40,45.5,1,203.75", "4000,45.5,1203.75", "40,45.5,9.9E37", "40,45.5,nan"])
def test_a_damaged_row_is_skipped_not_misread(table, row):
    trend = extract(table(HEADER + body().replace("40,45.5,1203.75", row)))
    assert_is_the_test(trend, np.arange(12) != 4)
    assert trend.skipped_rows == 1


@pytest.mark.parametrize(
    "row", ["0,Bad,1200.25", "0,,", "about 0,40,1200.25", ",40,1200.25", "0,ca. 40,1200.25"]
)
def test_a_damaged_first_row_is_not_taken_for_the_header(table, row):
    read = table(HEADER + body().replace("0,40.0,1200.25", row, 1))
    assert read.names == ("Time (s)", "Valve", "PV")
    assert extract(read).skipped_rows == 1


def test_a_stamp_repeated_at_the_step_keeps_both_sides(table):
    trend = extract(table(HEADER + "0,0,20\n0,50,20\n1,50,21\n2,50,23\n3,50,24\n"))
    assert trend.input.tolist() == [0, 50, 50, 50, 50]
    assert np.all(np.diff(trend.time_s) > 0)
    np.testing.assert_allclose(trend.time_s, [0, 0, 1, 2, 3], atol=0.002)


def test_time_zones_carry_a_log_across_the_change_of_clocks(table):
    text = "2024-10-27T02:59:50+02:00,1,5\n2024-10-27T02:00:00+01:00,2,6\n2024-10-27T02:00:15+01:00,2,8\n"
    assert extract(table(text), Choices(input=2, output=3)).time_s.tolist() == [0, 10, 25]


QUESTIONS = {
    "no time": ("PV;CV\n" + body("{2};{1}"), IntervalQuestion, 10.0),
    "seconds lost": (stamped("%Y-%m-%d %H:%M"), IntervalQuestion, 10.0),
    "day first": (stamped("%d/%m/%Y %H:%M:%S"), DateOrderQuestion, True),
    "month first": (stamped("%m/%d/%Y %H:%M:%S"), DateOrderQuestion, False),
    "two clock fields": (stamped("%M:%S"), TimeUnitQuestion, "s"),
    "epoch minutes": (
        HEADER.replace(" (s)", "") + body(time=lambda t: 28e6 + t / 60),
        TimeUnitQuestion,
        "min",
    ),
    "second run": (HEADER + "0,1,5\n10,2,6\n20,2,7\n30,2,8\n" + HEADER + body(), RunQuestion, 2),
}


@pytest.mark.parametrize("case", QUESTIONS)
def test_what_is_ambiguous_is_asked_and_the_answer_settles_it(table, case):
    text, kind, answer = QUESTIONS[case]
    read = table(text)
    with pytest.raises(kind, match=r"trend\.csv") as asked:
        extract(read)
    assert not asked.value.options or answer in dict(asked.value.options)
    assert_is_the_test(extract(read, replace(Choices(), **{asked.value.fields[0]: answer})))


def test_a_comma_before_three_digits_is_asked_about(table):
    read = table("Time;CV;PV\n0;1;1,200\n1;2;1,250\n2;2;1,300\n")
    with pytest.raises(DecimalMarkQuestion, match=r"1\.200 or 1200"):
        extract(read)
    assert extract(read, Choices(decimal_mark=",")).output.tolist() == [1.2, 1.25, 1.3]
    assert extract(read, Choices(decimal_mark=".")).output.tolist() == [1200, 1250, 1300]


def test_a_log_without_an_input_needs_the_step(table):
    read = table("Time,Temperature\n" + body("{0},{2}"))
    with pytest.raises(StepQuestion, match="step's time and size"):
        extract(read)
    trend = extract(read, Choices(step_time_s=30, step_size=5.5))
    assert (trend.input + 40).tolist() == VALVE


def test_a_step_before_the_first_row_is_put_in_front(table):
    read = table(HEADER + "0,50,20\n1,50,21\n2,50,23\n")
    with pytest.raises(StepQuestion, match="stays at 50"):
        extract(read)
    trend = extract(read, Choices(step_time_s=0, step_size=50))
    assert [list(each) for each in (trend.time_s, trend.input, trend.output)] == [
        [0, 1, 2, 3],
        [0, 50, 50, 50],
        [20, 20, 21, 23],
    ]


def test_an_output_that_never_moves_is_not_guessed(table):
    with pytest.raises(ColumnQuestion) as asked:
        extract(table("Time,Valve,Level\n" + body("{0},{1},7")), Choices(input=2))
    assert asked.value.fields == ("output",)


@pytest.mark.parametrize(
    ("choices", "message"),
    [
        (Choices(input="Vlave"), "Did you mean Valve"),
        (Choices(output=0), "numbered 1 to 3"),
        (Choices(input=3, output="pv"), "different columns"),
        (Choices(interval_s=float("nan")), "greater than zero"),
        (Choices(time_unit="minuts"), "Did you mean minutes"),
        (Choices(run=2), "no run 2"),
        (Choices(step_time_s=500, step_size=1), "before the last row"),
    ],
)
def test_a_bad_choice_is_refused_with_its_cause(table, choices, message):
    with pytest.raises(InputError, match=message):
        extract(table(HEADER + body()), choices)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (b"", "empty"),
        (HEADER, "no rows of numbers"),
        (b"\x89PNG" + bytes(range(1, 256)) * 9, "not a text file"),
        (b"PK\x03\x04 cut short", "damaged"),
        ("1\n" * (MAX_ROWS + 1000), "limit of 2,000,000 rows"),
    ],
    ids=range(5),
)
def test_a_file_that_holds_no_trend_is_refused(table, content, message):
    with pytest.raises(InputError, match=message):
        table(content)


def test_a_workbook_is_read_from_its_first_sheet_with_data(tmp_path):
    path = tmp_path / "trend.xlsx"
    with xlsxwriter.Workbook(path, {"default_date_format": "dd/mm/yy hh:mm:ss"}) as book:
        book.add_worksheet("Empty")
        book.add_worksheet("Cover").write(0, 0, "Heater test")
        sheet = book.add_worksheet("Log")
        sheet.write_row(2, 1, ["When", "Valve", "PV"])
        for row, (t, u, y) in enumerate([*ROWS, (120, 45.5, "Bad")], start=3):
            sheet.write_row(row, 1, [BEFORE_MIDNIGHT + timedelta(seconds=t), u, y])
    read = read_table(path)
    trend = extract(read)
    assert (read.sheet, trend.skipped[0].first_line) == ("Log", 16)
    assert_is_the_test(trend)
    with pytest.raises(InputError, match="Did you mean Log"):
        read_table(path, sheet="Logs")


CELLS = st.sampled_from(
    [
        "",
        "0",
        "1",
        "2",
        "3.5",
        "1,234",
        "Bad",
        "Time",
        "Tag",
        "PV",
        '"',
        "12:30",
        "1/2/24",
        "1/3/24 1:00:00",
        "%",
    ]
)


@given(st.lists(st.lists(CELLS, max_size=4), max_size=12), st.sampled_from(",;\t "))
def test_any_text_gives_a_sound_trend_or_a_message(tmp_path, rows, separator):
    path = tmp_path / "any.csv"
    path.write_text("\n".join(map(separator.join, rows)))
    try:
        trend = extract(read_table(path))
    except InputError as error:
        assert "any.csv" in str(error)
    else:
        assert np.all(np.diff(trend.time_s) > 0)
        assert np.isfinite([trend.input, trend.output]).all()

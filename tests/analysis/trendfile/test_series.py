"""A scenario's recorded series."""

import pytest

from sim.analysis.trendfile.series import read_series
from sim.engine.text.errors import InputError


@pytest.mark.parametrize(
    "text",
    [
        "0,5\n60,7.5",
        "# a log\n0,5\n# a remark\n60,7.5",
        "Feed,Stamp\n5,10:00:00\n7.5,10:01:00",
        "100 s,5\n160 s,7.5",
        "Time (min);Feed\n0;5\n1;7,5",
        "Feed log\n\nStamp,Feed\n2024-03-14 23:59:30,5\n2024-03-15 00:00:30,7.5",
        "Date;Time;Feed\n14.03.2024;10:00:00;5\n14.03.2024;10:01:00;7,5",
        "Row,Stamp,Feed\n1,3/14/2024 1:05:00 PM,5\n2,3/14/2024 1:06:00 PM,7.5",
    ],
)
def test_counts_and_date_stamps_give_the_same_series(text):
    assert read_series(text, "a.csv") == ((0, 5), (60, 7.5))


@pytest.mark.parametrize(
    ("text", "column", "message"),
    [
        ("t,Feed\n0,1\n1,2\n2,Bad\n3,4", "", "a.csv, line 4: no number for 'Feed'"),
        ("t,Feed\n0,1\n1,2", "Fed", "Did you mean Feed?"),
        ("t,Feed\n03/04/2024 23:00:00,1\n04/04/2024 01:00:00,2", "", "year first"),
        ("2024-01-01;1e400\n10:00\nBad;3;1e400\n1,5;v;10:00:01", "", "a.csv"),
        ("1\n2\n3", "", "a time and a number"),
    ],
)
def test_nothing_is_skipped_or_guessed_silently(text, column, message):
    with pytest.raises(InputError) as caught:
        read_series(text, "a.csv", column)
    assert message in str(caught.value)

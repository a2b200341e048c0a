import time
from datetime import datetime, timedelta

import pytest

from sim.analysis.trendfile import extract, read_table

pytestmark = pytest.mark.benchmark


def seconds_to_import(path, rows, stamp):
    with path.open("w") as file:
        file.write("Time,Valve,PV\n")
        file.writelines(f"{stamp(n)},{40 + 5 * (n > rows / 3)},{200 + n / rows:.6f}\n" for n in range(rows))
    start = time.process_time()
    trend = extract(read_table(path))
    elapsed = time.process_time() - start
    assert trend.time_s[-1] == rows - 1
    return elapsed


@pytest.mark.parametrize(
    "stamp", [str, lambda n: datetime(2024, 3, 4) + timedelta(seconds=n)], ids=["seconds", "dates"]
)
def test_import_time_grows_linearly_up_to_a_million_rows(tmp_path, stamp):
    small, large = (seconds_to_import(tmp_path / "log.csv", rows, stamp) for rows in (100_000, 1_000_000))
    print(f"\n100,000 rows: {small:.2f} s; 1,000,000 rows: {large:.2f} s; ratio {large / small:.1f}")
    assert large / small < 15

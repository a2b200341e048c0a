"""Logged trends from CSV, TXT and spreadsheet files, in two stages with room for a preview between.

table = read_table(path)                      # names, first rows, guessed columns, notes
trend = extract(table, Choices(output="PV"))  # arrays; raises a Question where the file is ambiguous
"""

from sim.analysis.trendfile.choices import (
    Choices,
    ColumnQuestion,
    DateOrderQuestion,
    DecimalMarkQuestion,
    IntervalQuestion,
    Question,
    RunQuestion,
    StepQuestion,
    TimeUnitQuestion,
)
from sim.analysis.trendfile.grid import MAX_BYTES, MAX_ROWS, SUFFIXES
from sim.analysis.trendfile.samples import Skipped
from sim.analysis.trendfile.table import Table, read_table
from sim.analysis.trendfile.trend import Trend, extract, extract_column

__all__ = [
    "MAX_BYTES",
    "MAX_ROWS",
    "SUFFIXES",
    "Choices",
    "ColumnQuestion",
    "DateOrderQuestion",
    "DecimalMarkQuestion",
    "IntervalQuestion",
    "Question",
    "RunQuestion",
    "Skipped",
    "StepQuestion",
    "Table",
    "TimeUnitQuestion",
    "Trend",
    "extract",
    "extract_column",
    "read_table",
]

from dataclasses import replace

import pandas as pd
import pytest

from tests.backtesting.histories import flags, made, returns_with
from xlvar.backtesting.panels import by_year, coverage_error

# 2020 has 262 weekdays.
RUNS = [
    made("M", returns_with(flags(400, times)), 0.02, series=name)
    for name, times in {"A": [*range(7), 300], "B": [261]}.items()
]


def test_exceptions_and_acceptance_by_calendar_year():
    assert by_year(RUNS).to_numpy().tolist() == [
        ["M", 2020, 2, 262, 4.0, 0.5],
        ["M", 2021, 2, 138, 0.5, 1.0],
    ]


def test_undated_years_have_250_rows():
    table = by_year([replace(RUNS[0], dates=pd.RangeIndex(251, 651))])
    assert table[["Year", "Observations", "Exceptions"]].to_numpy().tolist() == [
        [1, 250, 7],
        [2, 150, 1],
    ]


def test_coverage_errors_of_opposite_sign_do_not_cancel():
    assert coverage_error(RUNS, [0.99]).loc[0, "99%"] == pytest.approx((0.01 + 0.0075) / 2)

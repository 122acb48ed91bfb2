import numpy as np
import pytest

import xlvar_udfs as udfs
from tests.models.garch.reference import book

ASSETS, MARKET = book(300, 3)
PRICES = [["A", "B", "C"], *(100 * np.exp(ASSETS.cumsum(axis=0))).tolist()]
INDEX = [["Index"], *(100 * np.exp(MARKET.cumsum()))[:, None].tolist()]
HEADER = ["Asset", "Weight", "Standalone VaR", "Marginal VaR", "Component VaR", "Component ES"]


@pytest.mark.parametrize("model", ["RM", "HIST", "GARCHB-T", "FSRM"])
def test_the_table_adds_up_to_the_formulas(model):
    ranges = (model, PRICES, INDEX, [["C", 1e6], ["A", 2e6], ["B", -5e5]], "97.5%")
    options = "window=250, returns=simple"
    header, *rows = udfs.RISK_CONTRIB(*ranges, options)
    assert header == HEADER
    assert [row[:2] for row in rows] == [["A", 2e6], ["B", -5e5], ["C", 1e6]]
    assert sum(row[4] for row in rows) == pytest.approx(udfs.RISK_VAR(*ranges, 1, options))
    assert sum(row[5] for row in rows) == pytest.approx(udfs.RISK_ES(*ranges, 1, options))


def test_a_closed_position_keeps_its_row():
    header, first, closed, _ = udfs.RISK_CONTRIB("RM", PRICES, None, [1, 0, 1])
    assert header == HEADER
    assert closed == ["B", 0, 0, None, 0, 0]
    assert first[2] == pytest.approx(udfs.RM_VAR(PRICES)[0][0])


def test_one_series_needs_no_weights():
    _, row = udfs.RISK_CONTRIB("GARCH", INDEX)
    assert row[:2] == ["Index", 1]
    assert row[2:5] == pytest.approx([udfs.GARCH_VAR(INDEX)] * 3)


@pytest.mark.parametrize(
    ("arguments", "words"),
    [
        (("RM", PRICES), "Give weights"),
        (("RM", PRICES, None, [1, 1]), "weights"),
        (("RM", PRICES, None, [["A", 1], ["B", 1], ["Z", 1]]), "'Z'"),
        (("RMB", PRICES, None, [1, 1, 1]), "market is missing"),
        (("GARHC", PRICES, None, [1, 1, 1]), "Did you mean 'GARCH'"),
        (("RM", PRICES, None, [1, 1, 1], 0.99, "horizon=10"), "contributions are for one row"),
    ],
)
def test_bad_input_names_its_cause(arguments, words):
    message = udfs.RISK_CONTRIB(*arguments)
    assert message.startswith("#VALUE! ")
    assert words in message
    assert "Unexpected failure" not in message

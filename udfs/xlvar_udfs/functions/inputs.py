"""The ranges that every VaR function takes, read in one way."""

from __future__ import annotations

from typing import NamedTuple

from xlvar.data import Table, is_empty, read_weights
from xlvar.errors import InputError
from xlvar.hints import Floats
from xlvar.options import Options
from xlvar_udfs.recent import read_range


class Ranges(NamedTuple):
    prices: Table
    market: Table | None
    weights: Floats | None


def read_ranges(
    prices: object, market: object, weights: object, options: Options, market_name: str = "market"
) -> Ranges:
    """`market` and `weights` may be omitted."""
    table = read_range(prices, "prices", options)
    if isinstance(market, int | float | str) and market != "":
        raise InputError(
            f"{market_name} is the single value '{market}', not a range of prices. Check the "
            "order of the arguments, and leave this one empty if there is no market."
        )
    return Ranges(
        table,
        None if is_empty(market) else read_range(market, market_name, options),
        None if is_empty(weights) else read_weights(weights, table.names),
    )

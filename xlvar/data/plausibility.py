"""Refusals of series that cannot be what they were given as: prices, or returns."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from xlvar.data.table import label
from xlvar.errors import InputError
from xlvar.hints import Floats
from xlvar.options import Options

# Squares and fourth powers of anything larger overflow.
_LARGEST = 1e50


def require_usable(values: Floats, index: pd.Index[Any], subject: str, options: Options) -> None:
    """Refuse one series, NaN at its gaps, that is not what `options.input` says, or never moves."""
    quoted = values[~np.isnan(values)]
    if not len(quoted):
        raise InputError(f"{subject} has no values. Fill the column, or leave it out.")
    if options.input == "returns":
        require_returns(quoted, subject, "Remove the option input=returns.")
    else:
        require_prices(values, index, subject)
    if (
        len(quoted) > 2
        and quoted.min() == quoted.max()
        and (options.input == "prices" or quoted[0] == 0)
    ):
        raise InputError(
            f"{subject} is constant at {quoted[0]:g}, so it has no risk to measure. Check that its "
            "prices are being updated. If it is cash, leave it out."
        )


def require_prices(values: Floats, index: pd.Index[Any], subject: str) -> None:
    """Refuse prices that are not above zero, and say so if they look like returns."""
    bad = (values <= 0) | (values > _LARGEST) | (values < 1 / _LARGEST)
    if not bad.any():
        return
    quoted = values[~np.isnan(values)]
    row = int(bad.argmax())
    found = f"{subject} is {values[row]:g} at {label(index[row])}"
    if values[row] > 0 or np.abs(quoted).max() > _LARGEST:
        raise InputError(f"{found}, which cannot be a price. Correct or clear that cell.")
    if (quoted < 0).mean() > 0.15 and (quoted > 0).any() and not persists(quoted):
        raise InputError(
            f"{subject} looks like returns, not prices: {(quoted <= 0).sum():,} of its "
            f"{len(quoted):,} values are zero or negative. Add the option input=returns."
        )
    hint = " A formula shows an empty cell as 0: make it NA() instead." if values[row] == 0 else ""
    raise InputError(
        f"{found}, but a price must be positive. Correct or clear that cell, or for returns or "
        f"P&L add the option input=returns.{hint}"
    )


def require_returns(values: Floats, subject: str, mend: str) -> None:
    """Refuse prices given as returns. Percent returns and money P&L pass: they change sign."""
    low, high = values.min(), values.max()
    if (size := max(-low, high)) > _LARGEST:
        raise InputError(f"{subject} reaches {size:g}, which cannot be a return. Correct it.")
    if low <= 0 or len(values) < 3:
        return
    level, steps = float(np.median(values)), np.diff(values)
    crawls = np.median(np.abs(steps)) < 0.15 * level
    # Below 0.5 a run of gains, such as the interest on cash, is possible. A price wanders too.
    wanders = len(values) >= 30 and persists(values) and 0.2 < (steps > 0).mean() < 0.8
    if crawls and (level >= 0.5 or wanders):
        raise InputError(
            f"{subject} looks like prices, not returns: every value is positive, from {low:g} to "
            f"{high:g}. {mend}"
        )


def persists(values: Floats) -> bool:
    """Whether each value is near the last. The ratio is about 2 for returns and 0 for prices."""
    return bool(len(values) >= 10 and np.diff(values).var() <= values.var())

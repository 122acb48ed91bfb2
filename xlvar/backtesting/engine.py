"""One model, rolled over one series, at several confidence levels from one set of fits."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from xlvar.backtesting.result import LEVELS, Backtest
from xlvar.backtesting.rolling import realised, roll
from xlvar.data.returns import Returns
from xlvar.hints import Floats, Ints
from xlvar.models.base import Model
from xlvar.options import DEFAULTS, Options


def run_backtest(
    model: Model,
    data: Returns,
    options: Options = DEFAULTS,
    levels: Sequence[float] = LEVELS,
    first: int = 0,
) -> Backtest:
    """VaR and ES for each period from row `first` on, beside the return that followed."""
    horizon = options.horizon or 1
    origins: list[Ints] = []
    var: dict[float, list[Floats]] = {level: [] for level in levels}
    es: dict[float, list[Floats]] = {level: [] for level in levels}
    for block in roll(model, data, options, first):
        origins.append(block.origins)
        for level in var:
            var[level].append(block.distribution.var(level))
            es[level].append(block.distribution.es(level))
    rows = np.concatenate(origins)
    return Backtest(
        series=data.name,
        model=model.name,
        horizon=horizon,
        dates=data.dates[rows[0] + horizon - 1 : rows[-1] + horizon : horizon],
        returns=realised(data, rows, horizon),
        var={level: np.concatenate(parts) for level, parts in var.items()},
        es={level: np.concatenate(parts) for level, parts in es.items()},
    )

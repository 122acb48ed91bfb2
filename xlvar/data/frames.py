"""pandas objects and arrays, as a program passes them, to aligned returns."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from xlvar.data.returns import Returns


def from_pandas(returns: Any, market: Any = None, weights: Any = None) -> Returns:
    """Returns of one series, or of several with `weights`, beside the market's."""
    assets = pd.DataFrame(returns)
    factors = pd.DataFrame(index=assets.index) if market is None else pd.DataFrame(market)
    names = tuple(map(str, assets.columns))
    return Returns(
        name=names[0] if weights is None else "Portfolio",
        dates=assets.index,
        assets=np.array(assets, dtype=float, order="C"),
        asset_names=names,
        weights=np.array([1.0] if weights is None else weights, dtype=float),
        market=np.array(factors, dtype=float, order="C"),
        market_names=tuple(map(str, factors.columns)),
    )


def frame_table(frame: pd.DataFrame, argument: str) -> Any:
    from xlvar.data.table import Table

    return Table(frame.sort_index().astype(float).rename(columns=str), argument)

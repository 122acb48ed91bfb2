"""Exception histories and backtests made to order."""

import numpy as np
import pandas as pd

from xlvar.backtesting.result import Backtest


def flags(days, times):
    hits = np.zeros(days, dtype=bool)
    hits[list(times)] = True
    return hits


def returns_with(hits):
    """Returns that breach a VaR of 0.02 exactly where `hits` says."""
    calm = np.random.default_rng(0).uniform(-0.015, 0.015, len(hits))
    return np.where(hits, calm - 0.04, calm)


def made(model, returns, var, es=None, series="A", start=0):
    dates = pd.bdate_range("2020-01-01", periods=start + len(returns))[start:]
    returns = np.asarray(returns, dtype=float)
    full = np.ones(len(returns))
    shortfall = {} if es is None else {0.99: es * full}
    return Backtest(series, model, 1, dates, returns, {0.99: var * full}, shortfall)

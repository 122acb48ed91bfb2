"""Models ranked by how well their forecasts scored, on the same series and dates."""

from __future__ import annotations

import math
from collections.abc import Sequence
from functools import reduce
from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtr

from xlvar.backtesting.basel import ZONES, traffic_light
from xlvar.backtesting.result import Backtest
from xlvar.errors import InputError, UndefinedError
from xlvar.hints import Floats
from xlvar.options.values import parse_confidence, tail


def quantile_loss(returns: Floats, var: Floats, confidence: float = 0.99) -> Floats:
    """Each period's pinball loss. Its expectation is least at the true VaR."""
    margin = returns + var
    loss: Floats = margin * (tail(confidence) - (margin < 0))
    return loss


def fz0_loss(returns: Floats, var: Floats, es: Floats, confidence: float = 0.99) -> Floats:
    """Patton, Ziegel and Chen's joint loss of VaR and ES; NaN where ES is not a loss."""
    es = np.where(es > 0, es, np.nan)
    loss: Floats = (np.maximum(-returns - var, 0) / tail(confidence) + var) / es + np.log(es) - 1
    return loss


def diebold_mariano(differences: Floats) -> float:
    """The two-sided p-value of a mean loss difference of 0, with a Newey-West variance."""
    days = len(differences)
    if days < 2:
        return math.nan
    centred = differences - differences.mean()
    lags = min(int(4 * (days / 100) ** (2 / 9)), days - 1)
    variance = float(centred @ centred)
    for lag in range(1, lags + 1):
        variance += 2 * (1 - lag / (lags + 1)) * float(centred[lag:] @ centred[:-lag])
    if variance <= 0:
        return float(not differences.any())
    return float(2 * ndtr(-abs(differences.sum()) / math.sqrt(variance)))


def rank(results: Sequence[Backtest], confidence: float = 0.99) -> pd.DataFrame:
    """A row a model, least quantile loss first.

    Models are compared on the series that all of them ran on, and on the dates that all of them
    forecast. Several series are pooled period by period; `Zone` is then the median series'.
    `FZ0 loss` is NaN for a model with no ES, and so is the leader's `DM p-value`.
    """
    level = parse_confidence(confidence)
    models = list(dict.fromkeys(result.model for result in results))
    panels = _common_panels(results, models)
    dates = panels[0][1].append([common for _, common in panels[1:]])
    # Series move together, so the test sees one mean loss a date, not one a series and date.
    periods = pd.factorize(dates, sort=True)[0]
    rows, losses = [], {}
    for model in models:
        row, loss = _score([(runs[model], common) for runs, common in panels], level)
        rows.append({"Model": model, **row})
        losses[model] = np.bincount(periods, loss).astype(np.float64)
    table = pd.DataFrame(rows).sort_values("Quantile loss", kind="stable", ignore_index=True)
    leader, *others = table["Model"]
    table.insert(0, "Rank", table["Quantile loss"].rank(method="min").astype(np.int64))
    table["DM p-value"] = [
        math.nan,
        *(diebold_mariano(losses[model] - losses[leader]) for model in others),
    ]
    table["Observations"] = len(dates)
    return table


def _common_panels(
    results: Sequence[Backtest], models: Sequence[str]
) -> list[tuple[dict[str, Backtest], pd.Index[Any]]]:
    """For each series that every model ran on: its runs by model, and their common dates."""
    if len({result.horizon for result in results}) > 1:
        raise InputError("Backtests at different horizons cannot be ranked together.")
    by_series: dict[str, dict[str, Backtest]] = {}
    for result in results:
        if by_series.setdefault(result.series, {}).setdefault(result.model, result) is not result:
            raise InputError(f"{result.model} is given twice for {result.series}. Keep one.")
    panels = []
    for runs in by_series.values():
        common = reduce(pd.Index.intersection, (run.dates for run in runs.values()))
        if len(runs) == len(models) and len(common):
            panels.append((runs, common))
    if not panels:
        raise UndefinedError(
            "The models have no series and date in common, so they cannot be ranked. "
            "Leave out those that could not be run."
        )
    return panels


def _score(
    runs: Sequence[tuple[Backtest, pd.Index[Any]]], level: float
) -> tuple[dict[str, object], Floats]:
    """One model's row of the ranking, and its quantile loss in each period."""
    parts, zones, moves = [], [], []
    for run, common in runs:
        rows = slice(None) if run.dates.equals(common) else run.dates.get_indexer(common)
        hits = run.exceptions(level)[rows]
        es = run.es[level][rows] if run.es else np.full(len(hits), np.nan)
        parts.append((run.returns[rows], run.var[level][rows], es, hits))
        zones.append(ZONES.index(traffic_light(int(hits.sum()), len(hits), level).zone))
        moves.append(np.abs(np.diff(run.var[level][rows])))
    returns, var, es, hits = map(np.concatenate, zip(*parts, strict=True))
    loss, changes, size = quantile_loss(returns, var, level), np.concatenate(moves), abs(var).mean()
    return {
        "Quantile loss": loss.mean(),
        "Exceptions": int(hits.sum()),
        "Exception rate": hits.mean(),
        "Zone": ZONES[sorted(zones)[len(zones) // 2]],
        "FZ0 loss": fz0_loss(returns, var, es, level).mean(),
        "Average VaR": var.mean(),
        "VaR variability": changes.mean() / size if len(changes) and size else math.nan,
    }, loss

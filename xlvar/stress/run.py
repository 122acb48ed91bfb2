"""Many scenarios on one portfolio, from one fit."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from xlvar.data import Table
from xlvar.data.table import fold
from xlvar.errors import InputError, UndefinedError
from xlvar.hints import Floats
from xlvar.options import DEFAULTS, Options
from xlvar.stress.exposures import Exposures, fit_exposures
from xlvar.stress.factors import fit_factors
from xlvar.stress.history import History, read_history
from xlvar.stress.plausibility import Assessment, assess
from xlvar.stress.portfolio import as_shares
from xlvar.stress.reverse import ReverseStress, reverse_stress
from xlvar.stress.scenario import Scenario, as_views


@dataclass(frozen=True, eq=False)
class ScenarioResult:
    """A scenario's figures. If the prices do not cover it they are NaN, and `problem` says why."""

    scenario: Scenario
    assessment: Assessment | None
    impacts: Floats
    pnl: float = np.nan
    active_pnl: float = np.nan
    low: float = np.nan
    high: float = np.nan
    problem: str = ""


@dataclass(frozen=True, eq=False)
class StressTest:
    """P&L is in the units of the weights, and a loss is negative."""

    history: History
    exposures: Exposures
    weights: Floats
    active: Floats | None
    results: tuple[ScenarioResult, ...]
    options: Options

    @property
    def period(self) -> str:
        """What a shock is taken over: day, week, month or row."""
        return self.history.factors.period.name

    @property
    def worst(self) -> ScenarioResult | None:
        """The scenario with the lowest P&L, if any was run."""
        run = [result for result in self.results if not result.problem]
        return min(run, key=lambda result: result.pnl, default=None)

    @cached_property
    def reverse(self) -> ReverseStress:
        """The worst scenario at the option `plausibility`."""
        return reverse_stress(self.exposures, self.weights, self.options.plausibility)

    @property
    def notes(self) -> tuple[str, ...]:
        names = self.history.names
        notes = [result.problem for result in self.results if result.problem]
        for result in self.results:
            beyond = (result.impacts < -1) & (self.weights != 0) & self.history.factors.simple
            if beyond.any():
                notes.append(
                    f"Scenario '{result.scenario.name}' takes {names[int(beyond.argmax())]} below "
                    "zero: the model is linear, and overstates so large a fall."
                )
        if self.active is not None and self.weights.sum() <= 0:
            notes.append(
                "The benchmark is scaled to the portfolio's net value, which is not positive, so "
                "active P&L says little."
            )
        return (*notes, *self.exposures.model.notes, *self.exposures.notes)

    def table(self) -> pd.DataFrame:
        """A row for every scenario. Active P&L is NaN without a benchmark."""
        rows = [
            [
                result.scenario.name,
                result.pnl,
                result.active_pnl,
                result.assessment.plausibility if result.assessment else np.nan,
                result.low,
                result.high,
                result.assessment.views.periods if result.assessment else np.nan,
                result.problem,
            ]
            for result in self.results
        ]
        figures = ["P&L", "Active P&L", "Plausibility", "Low", "High", "Periods"]
        table = pd.DataFrame(rows, columns=["Scenario", *figures, "Problem"])
        return table.astype(dict.fromkeys(figures, float))

    def impacts(self) -> pd.DataFrame:
        """The return of each asset (a row) in each scenario (a column)."""
        columns = {result.scenario.name: result.impacts for result in self.results}
        return pd.DataFrame(columns, index=list(self.history.names), dtype=float)

    def contributions(self) -> pd.DataFrame:
        """The P&L of each position (a row) in each scenario (a column)."""
        return self.impacts().mul(self.weights, axis=0) + 0.0


def estimate(prices: Table, factors: Table, options: Options) -> tuple[History, Exposures]:
    """Sample the prices, and fit the factors' law and the assets' exposures."""
    history = read_history(prices, factors, options)
    return history, fit_exposures(history, fit_factors(history.factors, options))


def run_scenarios(
    prices: Table,
    factors: Table,
    scenarios: Sequence[Scenario],
    weights: Floats,
    benchmark_weights: Floats | None = None,
    options: Options = DEFAULTS,
) -> StressTest:
    """Run every scenario. Weights are in the order of `prices.names`.

    The benchmark's weights are always shares of the portfolio's net value.
    A mistyped scenario raises `InputError`. A historical one that the prices do not cover keeps
    its row, with a `problem` in place of figures.
    """
    weights = _checked(weights, prices, "weights")
    active = None
    if benchmark_weights is not None and np.any(benchmark_weights):
        shares = as_shares(_checked(benchmark_weights, prices, "benchmark_weights"))
        active = weights - weights.sum() * shares
    history, exposures = estimate(prices, factors, options)
    book = exposures.of_portfolio(weights)
    results, seen = [], set()
    for scenario in scenarios:
        where = f"Scenario '{scenario.name}'"
        if fold(scenario.name) in seen:
            raise InputError(f"{where} appears twice. Give each scenario its own name.")
        seen.add(fold(scenario.name))
        try:
            views = as_views(scenario, history.factors, where)
        except UndefinedError as error:
            blank = np.full(len(weights), np.nan)
            results.append(ScenarioResult(scenario, None, blank, problem=str(error)))
            continue
        assessment = assess(exposures.model, views)
        impacts = exposures.impacts(assessment)
        low, high = book.band(assessment)
        pnl = float(weights @ impacts)
        relative = np.nan if active is None else float(active @ impacts)
        results.append(
            ScenarioResult(
                scenario, assessment, impacts, pnl, relative, float(low[0]), float(high[0])
            )
        )
    return StressTest(history, exposures, weights, active, tuple(results), options)


def _checked(weights: Floats, prices: Table, argument: str) -> Floats:
    amounts = np.asarray(weights, dtype=float)
    if amounts.shape != (len(prices.names),) or not np.isfinite(amounts).all():
        raise InputError(
            f"{argument} must be one number for each of the {len(prices.names)} assets."
        )
    return amounts

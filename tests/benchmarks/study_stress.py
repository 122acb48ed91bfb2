"""Giacometti and Mignacca's tables, recomputed: python -m tests.benchmarks.study_stress"""

import numpy as np
import pandas as pd

from tests.benchmarks.harness import DATA
from xlvar.data import Table
from xlvar.models.regimes.ssrm import SSRM
from xlvar.options import DEFAULTS
from xlvar.stress.comparison import compare_models
from xlvar.stress.history import read_history
from xlvar.stress.mixture import information_criteria

FACTORS = ["SP500", "BUND_FUT", "VIX", "BRENT"]


def paper_history(path=DATA / "stress_1996_2008.csv"):
    prices = Table.from_frame(pd.read_csv(path, index_col=0, parse_dates=True))
    return read_history(prices.without(FACTORS), prices.select(FACTORS, "factors"), DEFAULTS)


def regimes(history):
    """Tables 2 and 3, on the S&P 500's weekly log returns."""
    fit = SSRM().fit(np.log1p(history.factors.changes[:, 0]))
    figures = {"Mean": fit.means, "Volatility": fit.sds, "Stays": np.diag(fit.transition)}
    return pd.DataFrame(figures, index=["Quiet", "Hectic"])


def joint_criteria(history):
    """Table 1 as the paper fits it: the factors and the assets together."""
    (block,) = history.blocks
    return information_criteria(np.hstack([block.factors, block.assets]))


def out_of_sample(history):
    comparison = compare_models(history, DEFAULTS)
    table = comparison.summary().set_index("Model")
    table["First half"] = comparison.means.iloc[:26].mean()
    table["Second half"] = comparison.means.iloc[26:].mean()
    return table.drop(columns="Rank") * 1e4, comparison.means.mean(axis=1).idxmax()


def main():
    history = paper_history()
    dates = history.factors.dates
    print(f"{len(dates)} weeks, {dates[0]:%Y-%m-%d} to {dates[-1]:%Y-%m-%d}")
    print("\nTables 2 and 3", regimes(history).round(4), sep="\n")
    print("\nTable 1, all 14 series", joint_criteria(history).round(), sep="\n")
    print("\nThe 4 factors", information_criteria(history.factors.changes).round(), sep="\n")
    table, worst = out_of_sample(history)
    print("\nThe 52-week test, x 1e-4", table.round(1).to_string(), sep="\n")
    print(f"The largest errors are in the week to {worst:%Y-%m-%d}")


if __name__ == "__main__":
    main()

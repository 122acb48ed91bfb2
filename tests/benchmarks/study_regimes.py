"""Billio and Pelizzon's study on ten US stocks: `python -m tests.benchmarks.study_regimes`.

Prints the tables of docs/regimes.md. It needs ../shared.
"""

import numpy as np

from tests.benchmarks.harness import shared_prices
from xlvar import backtest
from xlvar.backtesting.ranking import quantile_loss

STOCKS = ["AAPL", "AMD", "BAC", "BBY", "CVX", "GE", "HD", "JNJ", "JPM", "KO"]
PAIRS = [STOCKS[i : i + 2] for i in range(7)]
TAILS = np.array([0.05, 0.025, 0.01])
# The paper's figures, in percent, at the three tails.
TABLE_2 = {
    "SRBM": (0.9, 0.4, 0.2),
    "SSRM": (1.4, 0.9, 0.4),
    "GARCH": (1.7, 1.9, 1.4),
    "GARCH-T": (1.2, 1.0, 0.4),
    "GARCHB": (2.5, 1.7, 1.1),
    "GARCHB-T": (1.3, 0.9, 0.4),
    "RM": (1.1, 0.5, 0.5),
    "RMB": (3.5, 2.6, 2.0),
}
TABLE_5 = {"MSRM": (0.76, 0.51, 0.29), "RM": (1.46, 0.75, 0.41)}
TABLE_6 = {"FSRM": (5.8, 3.9, 1.7), "RMB": (2.6, 1.08, 1.08), "MSRM": None, "RM": None}


def table(title, paper, portfolios, returns, figure):
    print(f"\n{title}\n\n| Model | Paper | Here | 99% quantile loss (bp) |\n|" + " --- |" * 4)
    for model, published in (paper | {"ADAPTIVE": None}).items():
        runs = [backtest(model, returns[names], returns["SP500"], w) for names, w in portfolios]
        rates = np.array([run.summary()["Exception rate"] for run in runs])
        loss = np.mean([quantile_loss(run.returns, run.var[0.99]) for run in runs])
        theirs = ", ".join(map(str, published or ()))
        ours = ", ".join(f"{100 * value:.2f}" for value in figure(rates).mean(axis=0))
        print(f"| {model} | {theirs} | {ours} | {1e4 * loss:.2f} |", flush=True)


def main():
    prices = shared_prices("us_stocks.csv").loc["1995-11-29":"1998-09-30"]
    returns = np.log(prices).diff().dropna()
    print(f"{len(returns)} returns, {len(returns) - 250} forecasts")

    def error(rates):
        return np.abs(rates - TAILS)

    singles = [([name], [1.0]) for name in STOCKS]
    table("Table 2: mean absolute error, single stocks", TABLE_2, singles, returns, error)
    pairs = [(pair, [w, 1 - w]) for pair in PAIRS for w in (0.5, 0.8, 0.2)]
    table("Table 5: mean absolute error, 21 two-stock portfolios", TABLE_5, pairs, returns, error)
    equal = [(STOCKS, np.full(10, 0.1))]
    table(
        "Table 6: exception rates, ten stocks equally weighted", TABLE_6, equal, returns, np.array
    )


if __name__ == "__main__":
    main()

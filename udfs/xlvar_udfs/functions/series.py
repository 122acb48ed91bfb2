"""Rolling forecasts as a table, and models ranked on them."""

from __future__ import annotations

import pandas as pd

from xlvar.backtesting.ranking import rank
from xlvar.backtesting.study import model_of, parse_models, run_named, run_study
from xlvar.errors import InputError
from xlvar.options import parse_options
from xlvar.options.values import parse_confidence
from xlvar.risk import only_position, positions
from xlvar_udfs.functions.arguments import CONFIDENCE, MODEL, OPTIONS, PRICES, WEIGHTS
from xlvar_udfs.functions.inputs import read_ranges
from xlvar_udfs.registry import worksheet_function

_ARGUMENTS = {
    "prices": PRICES,
    "market": "Prices of the market index, the factors, or Lambda VaR's benchmarks.",
    "weights": WEIGHTS,
    "confidence": CONFIDENCE,
    "options": OPTIONS,
}


@worksheet_function(
    "Backtests",
    "Each day's VaR and ES, forecast from earlier rows only, beside the return that followed.",
    model=f'{MODEL} Also "LAMBDA-INC" and "LAMBDA-DEC".',
    **_ARGUMENTS,
)
def VAR_SERIES(
    model: object,
    prices: object,
    market: object = None,
    weights: object = None,
    confidence: object = None,
    options: object = None,
) -> pd.DataFrame:
    settings, level = parse_options(options), parse_confidence(confidence)
    name, *others = parse_models(model, "model")
    if others:
        raise InputError("model names several models. Name one, or use VAR_COMPARE.")
    ranges = read_ranges(prices, market, weights, settings)
    found = positions(*ranges, settings, model_of(name, settings))
    data = only_position(found, "Select one column, or give weights for a portfolio.")
    return run_named(name, data, settings, [level]).table(level)


@worksheet_function(
    "Backtests",
    "Models backtested on the same days and ranked by quantile loss. Several series are pooled.",
    models='Names of models, as text such as "SRBM, RM, HIST" or as a range.',
    **_ARGUMENTS,
)
def VAR_COMPARE(
    models: object,
    prices: object,
    market: object = None,
    weights: object = None,
    confidence: object = None,
    options: object = None,
) -> pd.DataFrame:
    settings, level = parse_options(options), parse_confidence(confidence)
    ranges = read_ranges(prices, market, weights, settings)
    study = run_study(parse_models(models), *ranges, settings, [level])
    if study.failures:
        # A ranking that left a model or a series out would look complete.
        failure = study.failures[0]
        raise type(failure.error)(f"{failure.model} on {failure.series}: {failure.error}")
    return rank(study.results, level)

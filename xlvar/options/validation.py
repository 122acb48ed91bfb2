"""Options of the statistical tests and of Lambda VaR."""

from __future__ import annotations

from dataclasses import dataclass

from xlvar.options.values import between, choice, option


@dataclass(frozen=True, kw_only=True)
class ValidationOptions:
    alternative: str = option(
        "two-sided",
        choice("two-sided", "greater"),
        "`two-sided`, or `greater` to reject only for too many exceptions.",
    )
    significance: float = option(0.05, between(0, 0.5), "A test rejects below this p-value.")
    benchmark_level: float = option(
        0.01, between(0, 0.5), "The tail probability of the benchmarks' quantiles."
    )
    lambda_min: float = option(0.001, between(0, 0.5), "The bottom of Lambda.")
    rule: str = option("exact", choice("exact", "sample"), "Lambda VaR: `exact` or `sample`.")

"""Page one, which must stand alone."""

from __future__ import annotations

import math

import pandas as pd

from xlvar.backtesting.basel import BASEL_DAYS
from xlvar.data.table import counted
from xlvar.desk import layout
from xlvar.options.values import percent
from xlvar.reports import words
from xlvar.reports.fill import Report
from xlvar.reports.monthly import risk, sentences
from xlvar.reports.monthly.audit import backtest_basis
from xlvar.reports.monthly.figures import Monthly
from xlvar.reports.monthly.period import month_name

TILES = {
    "day_var": layout.VAR,
    "day_es": layout.ES,
    "ten_day_var": layout.TEN_DAY_VAR,
    "lambda_var": layout.LAMBDA_VAR,
}
_ABSENT = "n/a"
_DOT = "  \N{MIDDLE DOT}  "


def subtitle(report: Monthly, *more: str) -> str:
    """The line under each page's title."""
    settings = report.desk.settings
    unit = f"Amounts in {settings.currency}" if settings.currency else ""
    parts = (settings.name, f"As of {words.day(report.as_of)}", unit, *more)
    return _DOT.join(part for part in parts if part)


def figures_table(report: Monthly) -> pd.DataFrame:
    """The four headline figures, and any other that has a limit."""
    uses = {use.measure: use for use in report.limits}
    rows = []
    for measure in layout.MEASURES:
        if measure in report.now and (measure in uses or measure in TILES.values()):
            value, use = report.now[measure], uses.get(measure)
            before = report.before.get(measure, math.nan)
            second = report.second.get(measure, math.nan)
            limit = (use.limit, use.used, use.light) if use else (math.nan, math.nan, None)
            rows.append((measure, value, before, value - before, second, *limit))
    columns = ["measure", "value", "before", "change", "second", "limit", "used", "light"]
    return pd.DataFrame(rows, columns=columns)


def fill_summary(book: Report, report: Monthly, data_warnings: int) -> None:
    """Fill the Summary sheet."""
    settings = report.desk.settings
    level = percent(settings.confidence)
    book.cells(
        month=month_name(report.month),
        subtitle=subtitle(report, f"Model: {settings.model}"),
        status=sentences.status(report),
        verdict=sentences.verdict(report),
        day_var_label=f"VaR, 1 day, {level}",
        day_es_label=f"Expected shortfall, 1 day, {level}",
        ten_day_var_label=f"VaR, 10 days, {level}",
        lambda_var_label=f"Lambda VaR, 1 day, {level}",
        figures_value_heading=_short_month(report.month),
        figures_before_heading=_short_month(report.month - 1),
        figures_second_heading=report.second_model,
        basis=_basis(report),
    )
    for name, measure in TILES.items():
        book.cells(**{name: report.now.get(measure, _ABSENT)})
        book.cells(**{f"{name}_note": _change(report, measure)})
    _standing(book, report)
    remarks = sentences.remarks(report, data_warnings)
    book.table("remarks", {"topic": list(remarks), "text": list(remarks.values())})
    book.table("figures", figures_table(report))


def _short_month(month: pd.Period) -> str:
    return f"{month.start_time.month_name()[:3]} {month.year}"


def _change(report: Monthly, measure: str) -> str:
    if measure not in report.now:
        return "See the data page"
    if measure not in report.before:
        return "No figure for the month before"
    before = report.before[measure]
    change = report.now[measure] - before
    if change == 0:
        return "Unchanged on the month"
    arrow = "\N{BLACK UP-POINTING TRIANGLE}" if change > 0 else "\N{BLACK DOWN-POINTING TRIANGLE}"
    size = f"{abs(change) / before:.1%}" if before > 0 else words.rounded(change)
    return f"{arrow} {size} on the month"


def _standing(book: Report, report: Monthly) -> None:
    light, regime = report.track.light, report.regime
    days = "only " * (light.observations < BASEL_DAYS) + counted(light.observations, "day")
    book.cells(
        basel_zone=light.zone,
        basel_zone_note=f"{counted(light.exceptions, 'exception')} in {days}, at 99%",
        basel_multiplier=light.multiplier or _ABSENT,
        basel_multiplier_note=f"Needs {BASEL_DAYS} days"
        if report.charge is None
        else f"Under the 1996 rules: {report.charge.factor:.2f}",
        regime_label="Regime of the P&L" if report.desk.market is None else "Market regime",
        regime=_ABSENT,
        regime_note="See the data page",
        worst_loss=_ABSENT,
        worst_loss_note="See the data page",
    )
    if regime:
        chance = min(max(regime.chance_hectic, 1 - regime.chance_hectic), 0.99)
        since = f"{regime.since.day} {_short_month(regime.since.to_period('M'))}"
        book.cells(regime=regime.name, regime_note=f"{chance:.0%} likely; since {since}")
    if report.stress and report.reverse:
        level = percent(report.desk.stress_options.plausibility)
        note = f"In a {report.stress.period}, at {level} plausibility"
        book.cells(worst_loss=report.reverse.loss, worst_loss_note=note)


def _basis(report: Monthly) -> str:
    desk = report.desk
    options, level = risk.lambda_options(desk), percent(desk.settings.confidence)
    text = (
        f"VaR is the loss that should not be exceeded on {level} of days; expected shortfall (ES) "
        "is the average loss on the others. "
    )
    if layout.LAMBDA_VAR in report.now:
        text += (
            f"Lambda VaR is by {(options.model or 'HIST').upper()} on {options.window:,} days, "
            "at a confidence that follows the benchmarks' tails. "
        )
    source = f" {desk.source}" if desk.source else ""
    return f"{text}Both months' figures are for today's positions. {backtest_basis(report)}{source}"

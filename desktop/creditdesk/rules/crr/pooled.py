"""Today's FCE: a party's obligations pooled month by month, less the value of its near options. Protocol 16.11.4.5."""

from dataclasses import dataclass
from datetime import date
from functools import cached_property

import numpy as np

from ...market.calendars import month_name, month_of
from ...market.figure import Figure, Listing, number, summed
from ...market.hours import block_hours
from ...market.keys import Key
from ...market.rows import Array, Rows, first_of_groups, sum_groups
from ...market.sheet import Column, Sheet, Style
from ..case import Case
from .adders import History
from .published import effective_prices, published_adders
from .valuation import CrrMethod, FutureExposure, lines_figure, running

_FCE, _OBLIGATIONS, _OPTIONS = "16.11.4.5(1)", "16.11.4.5(2)", "16.11.4.5(3)"


@dataclass(frozen=True)
class PooledObligations:
    """A party's obligations as MWh by month and path, valued on each day of the adder's look-back."""

    history: History
    paths: Rows
    mwh: Array
    days_known: Array
    """By path: the days on which it has a rolling value."""
    published: Array
    """By path: ERCOT's adder, which a path with no such day brings to every day."""
    dollars: Array
    """By month and day: the sum of MWh x rolling value; NaN on a day that one of the month's paths lacks."""

    @cached_property
    def has_prices(self) -> Array:
        return np.asarray(self.days_known > 0)

    @cached_property
    def borrows(self) -> Array:
        return np.asarray(~self.has_prices & ~np.isnan(self.published))


def portfolio(history: History, paths: Rows, mwh: Array) -> PooledObligations:
    published = published_adders(history.case.book, paths)
    days_known, dollars = history.weighted_sums(paths, mwh)
    borrows = (days_known == 0) & ~np.isnan(published)
    borrowed = mwh[:, borrows] @ published[borrows]
    return PooledObligations(history, paths, mwh, days_known, published, dollars + borrowed[:, None])


def _daily_values(history: History, means: Array, count: int) -> Listing:
    def sheet() -> Sheet:
        days, values = Column("Day", Style.DATE, history.days), Column("Weighted mean", Style.PRICE, means)
        return Sheet("Rolling values of the portfolio", (days, values)).take(np.flatnonzero(~np.isnan(means)))

    return Listing(count, sheet)


def portfolio_weighted_adder(pooled: PooledObligations, month: int) -> Figure | None:
    """PWA: the lowest MWh-weighted mean of the paths' rolling values. `month` is a row of the portfolio's MWh."""
    history, mwh = pooled.history, pooled.mwh[month]
    whole = mwh[pooled.has_prices | pooled.borrows].sum()
    if not whole:
        return None
    priced = pooled.has_prices & (mwh > 0)
    means = pooled.dollars[month] / whole
    if not priced.any():
        return number(Key.PWA, means[0], "the MWh-weighted mean of ERCOT's published adders", paragraph=_OBLIGATIONS)
    is_shared = ~np.isnan(means)
    days_shared = int(np.count_nonzero(is_shared))
    if not days_shared:
        lowest = mwh[priced] @ np.nanmin(history.series(pooled.paths.take(priced)), axis=1)
        borrowed = mwh[pooled.borrows] @ pooled.published[pooled.borrows]
        words = "the paths share no day of history, so each is taken at its own lowest"
        return number(Key.PWA, (lowest + borrowed) / whole, words, origin=history.origin, paragraph=_OBLIGATIONS)

    worst = np.where(is_shared, means, np.inf).argmin()
    high_risk_date = date.fromordinal(history.days[worst])
    pwa = number(
        Key.PWA,
        means[worst],
        f"the lowest MWh-weighted mean of the paths' rolling values; the high risk date is {high_risk_date}",
        parameters=history.parameters,
        origin=history.origin,
        detail=_daily_values(history, means, days_shared),
        paragraph=_OBLIGATIONS,
    )
    longest = pooled.days_known[priced].max()
    if days_shared < longest:
        return pwa.warned(
            f"PWA rests on only {days_shared} of the {longest} days that other paths have. Give new points a proxy."
        )
    return pwa


def _month(name: str, lines: Rows, pwa: Figure | None) -> tuple[Figure, Array]:
    """One month's FCEOBL, and each line's share of it."""
    mwh = lines["mwh"]
    volume = number(Key.MWH, mwh.sum(), "MW x the block's hours", paragraph=_OBLIGATIONS)
    pwacp = number(Key.PWACP, mwh @ lines["eacp"] / mwh.sum(), "the MWh-weighted mean EACP", paragraph=_OBLIGATIONS)
    rates = (pwa, pwacp) if pwa else (pwacp,)
    exposure = mwh * -min(0.0, *(float(each.amount) for each in rates))
    parts = tuple(each.variant(name) for each in (volume, *rates))
    formula = "MWh x -min(0, PWA, PWACP)"
    figure = lines_figure(Key.FCEOBL, formula, f"FCEOBL {name}", lines, exposure, parts=parts, paragraph=_OBLIGATIONS)
    return figure.variant(name), exposure


def _obligations(case: Case, history: History, held: Rows) -> tuple[Figure, Rows]:
    """The current month counts with all of its hours."""
    held = held.with_columns(mwh=held["mw"] * held["hours"], eacp=effective_prices(case.known.book, held))
    exposure = np.zeros(len(held))
    if not len(held):
        nothing = summed(Key.FCEOBL, (), "no obligations are held", paragraph=_OBLIGATIONS)
        return nothing, held.with_columns(exposure=exposure)

    path_of_line = held.numbers("source", "sink", "block")
    paths = held.take(first_of_groups(path_of_line))
    months, month_of_line = np.unique(held["month"], return_inverse=True)
    mwh = sum_groups(month_of_line * len(paths) + path_of_line, held["mwh"], len(months) * len(paths))
    pooled = portfolio(history, paths, mwh.reshape(len(months), len(paths)))

    figures = []
    for row, month in enumerate(months.tolist()):
        if pooled.mwh[row].any():
            lines = held.take(month_of_line == row)
            figure, exposure[lines.positions] = _month(month_name(month), lines, portfolio_weighted_adder(pooled, row))
            figures.append(figure)
    warnings = history.warnings(paths, pooled.has_prices, pooled.published)
    fceobl = summed(Key.FCEOBL, figures, "the sum over the months", own_warnings=warnings, paragraph=_OBLIGATIONS)
    return fceobl, held.with_columns(exposure=exposure)


def _options(case: Case, history: History, held: Rows) -> tuple[Figure, Rows]:
    mwh = held["mw"] * block_hours(held["block"], np.maximum(held["first"], case.today + 1), held["last"])
    counted = (held["month"] <= month_of(case.day) + 1) & (mwh > 0)
    adders = history.positive_adders(held.take(counted))
    worth = np.zeros(len(held))
    worth[counted] = np.fmax(0, adders.values)

    def whole_adders() -> Array:
        adder = np.full(len(held), np.nan)
        adder[counted] = history.adders(held.take(counted)).values
        return adder

    lines = held.with_columns(mwh=mwh, worth=worth, exposure=-mwh * worth).with_late_column("adder", whole_adders)
    fceopt = lines_figure(
        Key.FCEOPT,
        "-(MWh x max(0, adder)) over the rest of this month and the prompt month",
        "FCEOPT",
        lines.take(counted),
        lines["exposure"][counted],
        parameters=history.parameters,
        own_warnings=adders.warnings,
        origin=history.origin if counted.any() else "",
        paragraph=_OPTIONS,
    )
    return fceopt, lines


def value(case: Case) -> FutureExposure:
    held, history = running(case), History(case.known, seasonal=False)
    obligations, lines = _obligations(case, history, held.take(~held["option"]))
    options, option_lines = _options(case, history, held.take(held["option"]))
    return FutureExposure(obligations, options, (lines, option_lines), paragraph=_FCE)


METHOD = CrrMethod(value)

"""The path-specific adder: the low tail of a path's rolling DAM value."""

from collections.abc import Callable
from dataclasses import dataclass
from datetime import date
from functools import cached_property, partial

import numpy as np
from dateutil.relativedelta import relativedelta

from ...market.calendars import DAY, month_end, month_of, month_start, name_some
from ...market.daily_sums import OFF_PEAK, PEAK, hours_by_part
from ...market.figure import Parameter
from ...market.grouping import first_of_groups, group_numbers, sum_groups
from ...market.hours import BLOCKS, block_hours, months_of
from ...market.prices import Prices
from ...market.rows import Array, Rows
from ...market.statistics import lowest_needed, percentile
from ..case import Case
from ..gaps import missing_prices
from .holdings import path_names, points_of
from .published import published_adders

WINDOWS = ("window_peak_weekday", "window_peak_weekend", "window_off_peak")
ALL_YEAR = -1
_PART_OF_BLOCK = (PEAK, PEAK, OFF_PEAK)
_SAMPLED_EVERY = 6  # days
_BATCH = 64  # paths at a time, so that their series stay in the processor's cache


def season_of(months: Array) -> Array:
    """0 for December to February, through 3 for September to November."""
    return np.asarray((months + 1) % 12 // 3)


def daily_means(prices: Prices, month: int) -> tuple[Array, Array, Array]:
    """The mean price by block, point and day; which days have each block; which days a point has in full."""
    dollars, counts = prices.daily_sums(month)
    days = np.arange(month_start(month).toordinal(), month_end(month).toordinal() + 1)
    has_block = np.stack([block_hours(block, days, days) > 0 for block in range(len(BLOCKS))])
    means = np.full((len(BLOCKS), *dollars.shape[:2]), np.nan)
    for block, part in enumerate(_PART_OF_BLOCK):
        is_known = has_block[block] & (counts[..., part] > 0)
        np.divide(dollars[..., part], counts[..., part], out=means[block], where=is_known)
    hours = hours_by_part(month)
    is_complete = (counts[..., PEAK] == hours[:, PEAK]) & (counts[..., OFF_PEAK] == hours[:, OFF_PEAK])
    return means, has_block, is_complete


def _rolled(prices: Prices, windows: tuple[int, ...], first_month: int, last_month: int) -> tuple[Array, Array]:
    """By block, point and calendar day: the mean of the latest daily means, or NaN if one of them is missing."""
    months = [
        prices.derived(("daily means", month), partial(daily_means, prices, month))
        for month in range(first_month, last_month + 1)
    ]
    means, has_block, complete = (np.concatenate(part, axis=-1) for part in zip(*months, strict=True))
    rolled = np.empty(means.shape)
    for block, size in enumerate(windows):
        # A day missing for every point is passed over. One missing for only some spoils their windows, since the
        # two ends of a path must be averaged over the same days.
        counted = has_block[block] & ~np.isnan(means[block]).all(axis=0)
        daily = np.pad(means[block][:, counted], ((0, 0), (size + 1, 0)))
        gappy = np.flatnonzero(np.isnan(daily.sum(axis=1)))
        gaps = np.isnan(daily[gappy]).cumsum(axis=1)
        daily[gappy] = np.nan_to_num(daily[gappy])
        sums = daily.cumsum(axis=1)
        full = (sums[:, size:] - sums[:, :-size]) / size
        full[gappy] = np.where(gaps[:, size:] == gaps[:, :-size], full[gappy], np.nan)
        full[:, :size] = np.nan
        np.take(full, counted.cumsum(), axis=1, out=rolled[block], mode="clip")
    return rolled, complete


@dataclass(frozen=True)
class Adders:
    """One entry for each row asked about."""

    own: Array
    published: Array
    warnings: tuple[str, ...]

    @property
    def values(self) -> Array:
        """Ours, else ERCOT's, else NaN."""
        return np.where(np.isnan(self.own), self.published, self.own)


@dataclass(frozen=True)
class _Span:
    """What all parties share of a look-back."""

    rolled: Array
    """By block, point and day."""
    complete: Array
    """By point and day: whether it has every hour's price."""

    @cached_property
    def sample(self) -> Array:
        """`rolled` on some of the days, with a row for each block and point. Fewer digits never make a loss."""
        return self.rolled[..., ::_SAMPLED_EVERY].astype(np.float32).reshape(len(BLOCKS) * self.rolled.shape[1], -1)

    @cached_property
    def is_complete(self) -> Array:
        return np.asarray(self.complete.all(axis=1))

    @cached_property
    def days_known(self) -> Array:
        """By block and point."""
        return np.asarray(self.rolled.shape[2] - np.count_nonzero(np.isnan(self.rolled), axis=2))

    @cached_property
    def most_days(self) -> Array:
        """By block: the days on which any point has a value."""
        return np.asarray(np.count_nonzero(~np.isnan(np.fmax.reduce(self.rolled, axis=1)), axis=1))


class History:
    """Every point's rolling means over a look-back. A path's series is its sink's less its source's."""

    def __init__(self, case: Case, seasonal: bool):
        self.case, self.seasonal = case, seasonal
        years = case["seasonal_years" if seasonal else "adder_years"]
        windows = tuple(case[name] for name in WINDOWS)
        self.confidence, tail = _falling_confidence(case) if seasonal else _fixed_confidence(case)
        self.parameters: tuple[Parameter, ...] = (years, *tail, *windows)
        self.first: date = case.day - relativedelta(years=int(years)) + DAY
        self._windows = tuple(map(int, windows))
        self.days = np.arange(self.first.toordinal(), case.today + 1)

    @cached_property
    def _span(self) -> _Span:
        # Weekend days come twice a week at least, so four calendar days cover each day of a window.
        months = month_of(self.first - DAY * 4 * max(self._windows)), month_of(self.case.day)
        prices, start = self.case.book.prices, (self.first - month_start(months[0])).days

        def cut() -> _Span:
            whole = prices.derived(("rolled", self._windows, months), lambda: _rolled(prices, self._windows, *months))
            return _Span(*(each[..., start : start + len(self.days)] for each in whole))

        return prices.derived(("look-back", self._windows, self.first, self.case.day), cut)

    @property
    def rolled(self) -> Array:
        return self._span.rolled

    @cached_property
    def origin(self) -> str:
        return self.case.book.prices.origin("dam", self.first, self.case.day)

    def in_season(self, season: int) -> Array | slice:
        return slice(None) if season == ALL_YEAR else season_of(months_of(self.days)) == season

    def series(self, paths: Rows) -> Array:
        block = paths["block"]
        values: Array = self.rolled[block, paths["sink_number"]]
        values -= self.rolled[block, paths["source_number"]]
        return values

    def weighted_sums(self, paths: Rows, weights: Array) -> tuple[Array, Array]:
        """The days that each path has a value on; and for each row of weights by path, the weighted sum on each day.

        A path with no value at all is left out. Otherwise a day that a weighted path lacks is NaN.
        """
        span, block, source, sink = self._span, paths["block"], paths["source_number"], paths["sink_number"]
        days_known = span.most_days[block]
        is_usual = (span.days_known[block, source] == days_known) & (span.days_known[block, sink] == days_known)
        sums = np.zeros((len(weights), len(self.days)))
        for each in np.flatnonzero(span.most_days).tolist():
            mine = is_usual & (block == each)
            theirs = weights[:, mine]
            rows = np.flatnonzero(theirs.any(axis=1))
            sums[rows] += self._by_point(each, source[mine], sink[mine], theirs[rows])
        if not is_usual.all():
            series, theirs = self.series(paths.take(~is_usual)), weights[:, ~is_usual]
            gaps = np.isnan(series)
            days_known[~is_usual] = known = len(self.days) - np.count_nonzero(gaps, axis=1)
            sums += theirs @ np.where(gaps, 0, series)
            sums[theirs[:, known > 0] @ gaps[known > 0] > 0] = np.nan
        return days_known, sums

    def _by_point(self, block: int, source: Array, sink: Array, weights: Array) -> Array:
        """A path's weight is added at its sink and taken off at its source, so each point's series is read once."""
        ends = np.concatenate([sink, source])
        is_used = np.bincount(ends) > 0
        points, places = np.flatnonzero(is_used), is_used.cumsum()[ends] - 1
        cells = np.arange(len(weights))[:, None] * len(points) + places
        signed = np.concatenate([weights, -weights], axis=1)
        net = sum_groups(cells.ravel(), signed.ravel(), len(weights) * len(points)).reshape(len(weights), len(points))
        sums = np.zeros((len(weights), len(self.days)))
        for start in range(0, len(points), _BATCH):
            sums += net[:, start : start + _BATCH] @ self.rolled[block, points[start : start + _BATCH]]
        return sums

    def window_ending(self, block: int, day: date) -> tuple[date, date]:
        """The first and last day whose means make up a day's rolling value."""
        days = np.arange(day.toordinal() - 4 * self._windows[block] - 7, day.toordinal() + 1)
        used = days[block_hours(block, days, days) > 0][-self._windows[block] :]
        return date.fromordinal(used[0]), date.fromordinal(used[-1])

    def tail(self, series: Array) -> Array:
        return percentile(series, 100 - self.confidence)

    def adders(self, rows: Rows) -> Adders:
        """Rows need their points' numbers and block, and when seasonal their month."""
        return self._with_published(rows, self._own_adders)

    def positive_adders(self, rows: Rows) -> Adders:
        """The same, but an adder of ours that is below zero is given as 0. That is several times quicker."""
        return self._with_published(rows, self._own_adders_from_zero)

    def _with_published(self, rows: Rows, work_out: Callable[[Rows], Array]) -> Adders:
        if not len(rows):
            return Adders(np.zeros(0), np.zeros(0), ())
        own, published = work_out(rows), published_adders(self.case.book, rows)
        return Adders(own, published, self.warnings(rows, ~np.isnan(own), published))

    def _own_adders_from_zero(self, rows: Rows) -> Array:
        """A sample of the days is enough to show that most adders are below zero."""
        is_unsure = np.ones(len(rows), bool)
        if not self.seasonal:
            sample, start = self._span.sample, rows["block"] * self.rolled.shape[1]
            is_loss = sample.take(start + rows["sink_number"], 0) < sample.take(start + rows["source_number"], 0)
            is_unsure = is_loss.sum(axis=1, dtype=np.int16) < lowest_needed(len(self.days), 100 - self.confidence)
        adders = np.zeros(len(rows))
        if is_unsure.any():
            adders[is_unsure] = np.maximum(0, self._own_adders(rows.take(is_unsure)))
        return adders

    def _own_adders(self, rows: Rows) -> Array:
        seasons = season_of(rows["month"]) if self.seasonal else np.full(len(rows), ALL_YEAR)
        numbers = group_numbers(rows["source_number"], rows["sink_number"], rows["block"])
        paths = rows.take(first_of_groups(numbers))
        asked = np.zeros((len(paths), 5), bool)  # the four seasons, then the whole year
        asked[numbers, seasons] = True
        days = {season: self.in_season(season) for season in set(seasons.tolist())}
        found, unknown = np.full(asked.shape, np.nan), self.case.book.prices.unknown
        priced = np.flatnonzero((paths["source_number"] != unknown) & (paths["sink_number"] != unknown))
        for start in range(0, len(priced), _BATCH):
            batch = priced[start : start + _BATCH]
            series = self.series(paths.take(batch))
            for season, chosen in days.items():
                mine = asked[batch, season]
                found[batch[mine], season] = self.tail((series if mine.all() else series[mine])[:, chosen])
        return np.asarray(found[numbers, seasons])

    def warnings(self, rows: Rows, computed: Array, published: Array) -> tuple[str, ...]:
        warnings: tuple[str, ...] = ()
        if computed.any():
            is_complete = self._span.is_complete
            gappy = computed & ~(is_complete[rows["source_number"]] & is_complete[rows["sink_number"]])
            if gappy.any():
                names, numbers = points_of(rows.take(gappy))
                warnings = missing_prices("dam", names, self.days, ~self._span.complete[numbers])
        if computed.all():
            return warnings
        if standing_in := path_names(rows.take(~computed & ~np.isnan(published))):
            warnings += (f"ERCOT's published adder stands in for {name_some(standing_in, 3)}, for lack of prices.",)
        if lacking := path_names(rows.take(~computed & np.isnan(published))):
            cause = "too little DAM price history and no published adder"
            warnings += (f"Incomplete: {cause} for {name_some(lacking, 3)}.",)
        return warnings


def _fixed_confidence(case: Case) -> tuple[float, tuple[Parameter, ...]]:
    return float(case["adder_confidence"]), (case["adder_confidence"],)


def _falling_confidence(case: Case) -> tuple[float, tuple[Parameter, ...]]:
    first, step, floor, start = (case[f"confidence_{name}"] for name in ("first", "step", "floor", "start"))
    years = max(0, relativedelta(case.day, start.day).years) if start.day else 0
    return max(float(floor), float(first) - float(step) * years), (first, step, floor, start)

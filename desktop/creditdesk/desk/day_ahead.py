"""The DAM check for people: its tables, its two reports, a trial submission, and what a rejection lacked."""

from collections import Counter
from collections.abc import Mapping, Sequence
from datetime import datetime, time, timedelta
from decimal import Decimal
from functools import partial

import numpy as np

from ..market.book import extended
from ..market.calendars import DAY
from ..market.errors import Progress, no_progress
from ..market.figure import Figure
from ..market.grouping import sum_groups
from ..market.keys import Key
from ..market.money import ZERO, from_cents
from ..market.records import Collateral, Submission
from ..market.rows import UNSAVED
from ..market.sheet import Column, Sheet, Style, amount_column, footed, record_column, source_column
from ..rules import methods, solving
from ..rules.case import Case
from ..rules.dam import checking
from ..rules.dam.checking import Check, Morning, moment
from ..rules.dam.explain import explain
from ..rules.dam.limit import day_limit, limit_day
from .desk import each_party

TYPES = {
    "energy_bid": "Energy bid",
    "energy_offer": "Energy-only offer",
    "three_part_offer": "Three-part offer",
    "ptp_bid": "PTP bid",
    "ptp_linked_bid": "Linked PTP bid",
    "as_obligation": "AS obligation",
    "self_arranged_as": "Self-arranged AS",
    "as_offer": "AS-only offer",
    "storage_curve": "Storage curve",
    "cancel": "Cancel",
}
_REPORTED = {
    "EOCBid": ("energy_bid",),
    "EOCOffer": ("energy_offer",),
    "PTPBid": ("ptp_bid",),
    "PTPWithALinkToOffer": ("ptp_linked_bid",),
    "TPO": ("three_part_offer", "storage_curve"),
    "ASObl": ("as_obligation", "as_offer"),
    "ASSelf": ("self_arranged_as",),
}
_POSTINGS = [timedelta(hours=8, minutes=minutes) for minutes in range(0, 120, 15)]


def morning_of(case: Case, idle: bool = False) -> Morning | None:
    """None for a party with no submissions, unless `idle` is set and it has a QSE."""
    rows = checking.day_rows(case)
    return checking.morning(case, rows) if len(rows) or (idle and case.accounts("QSE")) else None


def mornings(case: Case, progress: Progress = no_progress, idle: bool = False) -> dict[str, Morning]:
    """The case's day is the Operating Day. With `idle`, also for parties that have a QSE and no submissions."""
    found = {}
    for each in each_party(case, progress, "Checking"):
        if result := checking.morning(each) if case.party else morning_of(each, idle):
            found[each.party] = result
    return found


def _under(kind: str) -> str:
    return "as_obligation" if kind == "self_arranged_as" else kind


def by_type(result: Morning) -> dict[str, Decimal]:
    """Accepted exposure, with Ancillary Services together."""
    amounts: dict[str, Decimal] = {}
    for kind, whole in result.ledger.by_type().items():
        amounts[_under(kind)] = amounts.get(_under(kind), ZERO) + from_cents(whole)
    return amounts


def _accepted_sheet(result: Morning, kind: str) -> Sheet:
    entries, amounts = result.priced.day.entries, result.ledger.standing | result.ledger.left_behind
    kinds = entries["type"]
    mine = [entry for entry in amounts if _under(kinds[entry]) == kind]
    rows = entries.take(np.array(mine, int))
    columns = (
        record_column("Submission", Style.TEXT, rows["submission"]),
        amount_column("Exposure alone", [from_cents(amounts[entry]) for entry in mine]),
        Column(
            "Note", Style.TEXT, ["left by its cancel" if entry in result.ledger.left_behind else "" for entry in mine]
        ),
        source_column(rows.origins()),
    )
    return Sheet(f"Accepted: {TYPES[kind]}", columns).totalled()


def exposure_figure(result: Morning) -> Figure:
    words, paragraph = (
        "the accepted submissions, less any smaller side or lesser configuration",
        result.priced.method.paragraph,
    )
    parts = tuple(
        Figure(TYPES[kind], amount, words, detail=partial(_accepted_sheet, result, kind), paragraph=paragraph, key=kind)
        for kind, amount in by_type(result).items()
    )
    return Figure(
        Key.DAM_EXPOSURE,
        result.exposure,
        "the sum over the types",
        parts,
        own_warnings=result.warnings,
        paragraph=paragraph,
    )


def remaining_figure(result: Morning) -> Figure:
    parts = (result.limit, exposure_figure(result))
    return Figure(Key.REMAINING, result.remaining, "Limit - DAM exposure", parts, paragraph="4.4.10(8)")


def limit_sentence(result: Morning) -> str:
    case, (base, *cleared) = result.priced.case, result.limit.parts
    name = methods.limits(case).dam_name
    words = f"The limit is the {name} of {limit_day(case):%A %Y-%m-%d}, {base.text}"
    return f"{words}, less {cleared[0].text} that has cleared on it since." if cleared else f"{words}."


def _why_taken(kind: str, check: Check, taken: int) -> str:
    """Where an accepted submission took something other than its own exposure."""
    if check.status != "accepted" or taken == check.exposure:
        return ""
    if kind == "self_arranged_as":
        return "it frees credit that an obligation took"
    if kind == "as_obligation":
        return "self-arranged AS, checked later, changes it"
    return "it replaces an earlier version, or only the larger side counts"


def checks_sheet(result: Morning) -> Sheet:
    """In the order checked, and keyed by check. Each Remaining is the one above it less what was taken."""
    checks = result.checks
    rows = result.priced.day.entries.take(np.array([check.entry for check in checks], int))
    totals = np.array([check.total for check in checks])
    taken = np.diff(totals, prepend=0)
    reasons = [
        check.reason or _why_taken(kind, check, cents)
        for kind, check, cents in zip(rows["type"], checks, taken.tolist(), strict=True)
    ]
    columns = (
        Column("Checked", Style.TEXT, [f"{moment(check.at):%H:%M}" for check in checks]),
        Column("Submission", Style.TEXT, rows["submission"]),
        Column("Type", Style.TEXT, [TYPES[kind] for kind in rows["type"]]),
        Column("Status", Style.STATUS, [check.status for check in checks]),
        Column("Exposure", Style.MONEY, np.array([check.exposure for check in checks], float) / 100),
        Column("Taken", Style.MONEY, taken / 100),
        Column("Remaining", Style.MONEY, float(result.limit.amount) - totals / 100),
        Column("Reason", Style.TEXT, reasons),
        Column("QSE", Style.TEXT, rows["account"]),
    )
    return Sheet(f"Submissions for {result.priced.case.day}", columns, checks, lambda row: explain(result, checks[row]))


def breakdown(result: Morning, by: str) -> Sheet:
    """Accepted exposure by Type, QSE or Hour."""
    if by == "Type":
        rows = ((part.name, part) for part in exposure_figure(result).parts)
        return Sheet.of("Exposure by type", {by: Style.TEXT, "Exposure": Style.MONEY}, rows).totalled()
    slots = result.priced.day.slots
    keys, numbers = np.unique(slots["account" if by == "QSE" else "hour_ending"], return_inverse=True)
    names = np.array([key if by == "QSE" else f"HE {key:02}" for key in keys], object)
    amounts = sum_groups(numbers, result.ledger.counted(), len(keys))
    shown = (amounts != 0) | (by == "QSE")
    columns = (Column(by, Style.TEXT, names[shown]), amount_column("Exposure", amounts[shown]))
    return footed(Sheet(f"Exposure by {by if by.isupper() else by.lower()}", columns), "Exposure", result.exposure)


def market_row(result: Morning) -> tuple[Figure | int, ...]:
    statuses = Counter(check.status for check in result.outcomes().values())
    counts = statuses["accepted"], statuses["rejected"], statuses["unpriced"]
    return result.limit, exposure_figure(result), remaining_figure(result), *counts


def sheet_of_rows(rows: Mapping[str, Sequence[object]]) -> Sheet:
    """Each party's `market_row`, whose figures may be given as amounts."""
    heads = {"Counter-Party": Style.TEXT} | dict.fromkeys(("Limit", "Exposure", "Remaining"), Style.MONEY)
    heads |= dict.fromkeys(("Accepted", "Rejected", "Unpriced"), Style.COUNT)
    named = ((party, *row) for party, row in rows.items())
    return Sheet.of("DAM credit by Counter-Party", heads, named, list(rows)).totalled()


def market_sheet(results: Mapping[str, Morning]) -> Sheet:
    return sheet_of_rows({party: market_row(result) for party, result in results.items()})


def collateral_needed(result: Morning, check: Check) -> Figure | None:
    """The deposit, on the day that sets the limit, that would have let a rejected submission through."""
    if not check.short_by:
        return None
    case, needed = result.priced.case, checking.limit_needed(result, check.entry)
    day = limit_day(case)

    def enough(amount: Decimal) -> bool:
        cash = Collateral(
            instrument="", counterparty=case.party, form="cash", amount=amount, received=datetime.combine(day, time())
        )
        mine = (*case.book.of(Collateral, case.party), cash)
        return day_limit(case.over(case.book.with_tables(collateral=mine))).amount >= needed

    limit = Figure("Limit needed", needed, "with every earlier submission that it would also have let through")
    formula = f"the least deposit on {day} that raises the limit that far"
    return Figure("Collateral needed", solving.smallest(enough) or ZERO, formula, (limit, result.limit))


def try_submission(case: Case, points: Sequence[Submission]) -> tuple[Morning, Check]:
    """The morning again with one more submission in it. Nothing is saved."""
    result = checking.morning(case, extended(checking.day_rows(case), points))
    entry = int(np.flatnonzero(result.priced.day.entries["file"] == UNSAVED)[0])
    return result, next(check for check in result.checks if check.entry == entry)


def displaced(live: Morning, tried: Morning) -> list[str]:
    """The submissions that a trial would crowd out."""
    after = tried.outcomes()
    return [
        name
        for name, check in live.outcomes().items()
        if (check.status, after[name].status) == ("accepted", "rejected")
    ]


def _who(result: Morning) -> tuple[str, str]:
    party = result.priced.case.counterparty
    return party.name, party.duns


def _postings(result: Morning) -> dict[datetime, Decimal]:
    """The credit remaining every 15 minutes from 08:00 to 09:45."""
    midnight, found = datetime.combine(result.priced.case.day - DAY, time()), {}
    for at in (midnight + offset for offset in _POSTINGS):
        used = next((check.total for check in reversed(result.checks) if moment(check.at) <= at), 0)
        found[at] = result.limit.amount - from_cents(used)
    return found


def remaining_report(result: Morning) -> Sheet:
    """In ERCOT's columns."""
    day, limit = result.priced.case.day, result.limit.amount
    rows = ((at, *_who(result), limit, left, day) for at, left in _postings(result).items())
    heads = {"DAMExecutionDate": Style.DATE, "CounterPartyName": Style.TEXT, "Duns": Style.TEXT}
    heads |= {"CreditLimit": Style.MONEY, "RemainingCredit": Style.MONEY, "DeliveryDate": Style.DATE}
    return Sheet.of("DAM Remaining Credit", heads, rows)


def _by_ercots_column(result: Morning) -> dict[str, Figure]:
    cents, exposure = result.ledger.by_type(), exposure_figure(result)
    found = {"CreditLimit": result.limit, "RemainingCredit": remaining_figure(result), "DAMExposure": exposure}
    for column, kinds in _REPORTED.items():
        parts = tuple(part for part in exposure.parts if part.key in kinds)
        found[column] = Figure(
            column, from_cents(sum(cents.get(kind, 0) for kind in kinds)), "accepted exposure", parts
        )
    return found


def exposure_report(result: Morning) -> Sheet:
    amounts = {column: figure.amount for column, figure in _by_ercots_column(result).items()}
    heads = {"DeliveryDate": Style.DATE, "CounterPartyName": Style.TEXT, "Duns": Style.TEXT}
    row = (result.priced.case.day, *_who(result), *amounts.values())
    return Sheet.of("DAM Exposure by Type", heads | dict.fromkeys(amounts, Style.MONEY), [row])


def as_ercot_reports(result: Morning) -> dict[str, Figure]:
    """Ours for each figure of ERCOT's two DAM credit reports, under the name that it is imported as."""
    found = {f"DAM {column}": figure for column, figure in _by_ercots_column(result).items()}
    for at, left in _postings(result).items():
        found[f"DAM RemainingCredit {at:%H:%M}"] = Figure(Key.REMAINING, left, f"at {at:%H:%M}", (result.limit,))
    return found

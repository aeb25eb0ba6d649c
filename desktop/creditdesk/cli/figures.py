"""Commands about positions: position, explain, credit, assign, run, compare and reconcile."""

from collections.abc import Collection, Iterator, Mapping
from dataclasses import dataclass
from datetime import date
from decimal import Decimal
from functools import partial
from pathlib import Path

import click
import numpy as np

from ..desk import comparing, crrs, daily_run, editors, overview
from ..desk.answers import position_json
from ..desk.desk import Desk, each_party, find_rulebook
from ..desk.sharing import each_answer
from ..desk.trees import figure_json, sheet_json
from ..importing.numbers import read_typed_money
from ..importing.values import read_choice
from ..market.errors import Refused
from ..market.hours import BLOCKS
from ..market.money import total
from ..market.sheet import Sheet, Style
from ..rules.case import Case
from ..rules.finding import find_among, find_figure
from ..rules.position import Position
from ..rules.position import position as position_of
from ..store.decisions import Headline
from .common import (
    MONEY,
    answer,
    as_json,
    command,
    creditdesk,
    for_party,
    json_member,
    on_date,
    open_desk,
    print_members,
    progress,
    reading,
    table,
    tree_lines,
    warn,
    workspace,
)


@dataclass(frozen=True)
class _Told:
    """What is printed of one position. It is small, so that another process can send it."""

    warnings: list[str]
    uninvoiced: list[str]
    line: Headline
    committed: Decimal | None
    member: str


def _told(now: Position, as_json: bool) -> _Told:
    party, committed = now.case.party, now.standing.committed
    uninvoiced = [
        f"{party}: {figure.text} of {account}'s CRRs for next month is in no exposure until it is invoiced."
        for _, account, figure in crrs.uninvoiced(now.case)
        if figure.amount
    ]
    return _Told(
        [f"{party}: {warning}" for warning in now.warnings],
        uninvoiced,
        daily_run.headline(now),
        committed.amount if committed else None,
        json_member(party, position_json(now)) if as_json else "",
    )


def _told_of(case: Case, as_json: bool) -> _Told:
    return _told(position_of(case), as_json)


def _show(market: Case, told: Collection[_Told], as_json: bool) -> None:
    warn(*(warning for each in told for warning in each.warnings))
    warn(*(warning for each in told for warning in each.uninvoiced))
    if as_json:
        print_members([each.member for each in told])
    else:
        click.echo(table(overview.headline_sheet(market, {each.line: each.committed for each in told})))


def show_positions(desk: Desk, day: date, positions: Mapping[str, Position], as_json: bool) -> None:
    _show(desk.case(day), [_told(now, as_json) for now in positions.values()], as_json)


@command("position")
@for_party()
@click.option("--recorded", is_flag=True, help="Show the day's latest run as it was recorded.")
def position(workspace: Path, day: date, rules: str | None, as_json: bool, party: str, recorded: bool) -> None:
    """Exposure, available credit and any call. It changes nothing."""
    if not recorded:
        tell = partial(_told_of, as_json=as_json)
        market, told = each_answer(open_desk(workspace, rules), day, tell, party, progress)
        _show(market, told.values(), as_json)
        return
    with reading(workspace, rules) as desk:
        run = daily_run.run_of(desk, day)
        every = daily_run.headlines(desk, run.number)
        lines = [line for line in every if party in ("", line.party)]
        if not lines:
            raise Refused(f"Run {run.number} has no position for {party}.")
        answer(
            as_json,
            lambda: {
                e.party: {**daily_run.recorded_figures(desk, run.number, e.party), "status": e.status} for e in lines
            },
            lambda: [daily_run.recorded_sheet(desk, run).take(np.flatnonzero([line in lines for line in every]))],
        )


@command("explain")
@for_party(required=True)
@click.option("--figure", "name", help="Such as TPE or OIA; if not given, the call or else the DAM limit.")
@click.option("--account", default="", help="The account whose figure it is.")
@click.option("--recorded", is_flag=True, help="From the day's latest run, as it was recorded.")
def explain(
    workspace: Path,
    day: date,
    rules: str | None,
    as_json: bool,
    party: str,
    name: str | None,
    account: str,
    recorded: bool,
) -> None:
    """The tree behind a figure, down to the file and row."""
    with reading(workspace, rules) as desk:
        now = desk.position(day, party)
        figures = (
            daily_run.recorded_figures(desk, daily_run.run_of(desk, day).number, party) if recorded else now.figures
        )
        name = name or ("call" if figures["call"].amount else "dam_limit")
        figure = (
            find_among(figures, name, (account,) if account else ()) if recorded else find_figure(now, name, account)
        )
        if figure is None:
            raise Refused(f"{party} has no figure '{name}'. Try one of: {', '.join(figures)}.")
        answer(as_json, lambda: {party: figure_json(figure)}, lambda: tree_lines(figure))


def _credit_json(credit: editors.Credit) -> dict[str, object]:
    auctions = {}
    for name in dict.fromkeys(line.auction.auction for line in credit.lines):
        lines = [line for line in credit.lines if line.auction.auction == name]
        auctions[name] = {
            "state": lines[0].state,
            "lock_date": lines[0].lock_date,
            "requested": total(line.requested for line in lines if line.requested),
            "locked": total(line.credit.amount for line in lines if line.state == "locked"),
            "provisional": lines[0].state == "locked" and name not in credit.now.case.book.locks,
            "time_of_use": {line.block: line.credit for line in lines if line.block},
        }
    accounts = {name: {"commitments": credit.holder_commitments(name)} for name in credit.now.case.account_ids("CRRAH")}
    totals = {
        "available": credit.now.standing.available,
        "commitments": credit.commitments,
        "remaining": credit.remaining,
    }
    return {**totals, "auctions": auctions, "accounts": accounts}


def _credit_shown(credit: editors.Credit) -> Iterator[Sheet | str]:
    holders = credit.now.case.account_ids("CRRAH")
    heads = {"Auction Market": Style.TEXT, "State": Style.TEXT, "Lock Date": Style.DATE, "Time Of Use": Style.TEXT}
    heads |= dict.fromkeys(("Counter-Party Credit", *(f"Self-imposed, {holder}" for holder in holders)), Style.MONEY)
    rows = (
        (
            line.auction.auction,
            line.state,
            line.lock_date,
            line.block or "all",
            line.credit,
            *map(line.self_imposed.get, holders),
        )
        for line in credit.lines
    )
    yield Sheet.of(credit.now.case.counterparty.name, heads, rows)
    totals = (credit.commitments, credit.now.standing.available.named("Available Credit"), credit.remaining)
    yield "   ".join(f"{each.name} {each.text}" for each in totals) + "\n"


def _show_credit(desk: Desk, day: date, party: str, as_json: bool) -> None:
    found = {case.party: editors.credit(case) for case in each_party(desk.case(day, party), progress)}
    answer(
        as_json,
        lambda: {name: _credit_json(credit) for name, credit in found.items()},
        lambda: (part for credit in found.values() for part in _credit_shown(credit)),
    )


@command("credit")
@for_party()
def credit(workspace: Path, day: date, rules: str | None, as_json: bool, party: str) -> None:
    """What the auction credit editors show."""
    with reading(workspace, rules) as desk:
        _show_credit(desk, day, party, as_json)


@command("assign", context_settings={"ignore_unknown_options": True})
@for_party(required=True)
@click.option("--auction", required=True)
@click.option("--account", default="", help="Set this holder's self-imposed limit instead.")
@click.option("--tou", default="", help="The time of use, in a long-term auction.")
@click.argument("amount")
def assign(
    workspace: Path,
    day: date,
    rules: str | None,
    as_json: bool,
    party: str,
    auction: str,
    account: str,
    tou: str,
    amount: str,
) -> None:
    """Save a request for auction credit. AMOUNT is such as 1,500,000 or $1.5m, or 'blank' to clear it."""
    try:
        block = read_choice(tou, BLOCKS) if tou else ""
    except ValueError as error:
        raise Refused(f"The time of use '{tou}' {error}.") from error
    try:
        value = None if amount.strip().lower() in ("", "blank") else read_typed_money(amount)
    except ValueError as error:
        raise Refused(f"The amount '{amount}': {error}.") from error
    desk = open_desk(workspace, rules)
    with desk.workspace.writing("assign"):
        warn(*editors.save(desk, desk.case(day, party), {(auction, account, block): value}))
    _show_credit(desk, day, party, as_json)


@command("run")
@click.option("--final", is_flag=True, help="The day's final run; otherwise it is preliminary.")
@click.option("--dry-run", is_flag=True, help="Say what would be recorded, and record nothing.")
def run(workspace: Path, day: date, rules: str | None, as_json: bool, final: bool, dry_run: bool) -> None:
    """The daily run: store each position, record the locks that are due, and open calls."""
    desk = open_desk(workspace, rules)
    outcome = daily_run.run(desk, day, final, progress, dry_run)
    warn(*outcome.cautions)
    if dry_run:
        warn("Dry run: nothing was recorded. A run would record this:")
    warn(*outcome.steps or [f"{day} has been run already, and nothing has changed since."])
    show_positions(desk, day, outcome.positions, as_json)


@creditdesk.command("compare")
@workspace
@on_date
@for_party()
@click.option(
    "--rules",
    "names",
    multiple=True,
    required=True,
    metavar="NAME_OR_FILE",
    help="Twice; or once, against the workspace's.",
)
@as_json
def compare(workspace: Path, day: date, party: str, names: tuple[str, ...], as_json: bool) -> None:
    """Two rulebooks side by side on the same book."""
    if len(names) > 2:
        raise click.BadParameter("give it once or twice", param_hint="--rules")
    with reading(workspace, None) as desk:
        market = desk.case(day, party)
        first, second = [market.rulebook, *map(find_rulebook, names)][-2:]
        found, sides = comparing.compare(market, first, second, progress), ("a", "b", "change")
        data = {
            "rules": dict(zip(sides, found.names, strict=False)),
            "total": {role: dict(zip(sides, found.total(role), strict=True)) for role in comparing.COMPARED},
            "counterparties": {
                name: {role: dict(zip(sides, found.amounts(name, role), strict=True)) for role in comparing.COMPARED}
                for name in found.pairs
            },
        }
        answer(as_json, lambda: data, lambda: [found.sheet])


@command("reconcile")
@for_party(required=True)
@click.option("--tolerance", type=MONEY, default="1", help="Differences up to this agree; $1 if not given.")
def reconcile(workspace: Path, day: date, rules: str | None, as_json: bool, party: str, tolerance: Decimal) -> None:
    """Our figures beside those that ERCOT reported, which are imported as 'reported figures'."""
    with reading(workspace, rules) as desk:
        sheet = comparing.reconcile(desk.position(day, party), tolerance)
        answer(as_json, lambda: {party: sheet_json(sheet)}, lambda: [sheet])

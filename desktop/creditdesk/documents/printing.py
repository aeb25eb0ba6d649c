"""Writing every Counter-Party's files, on several cores where the market is large enough to repay starting them."""

import gc
import multiprocessing
import os
import shutil
import signal
import tempfile
import threading
from collections.abc import Callable, Generator
from concurrent.futures import ProcessPoolExecutor, as_completed
from concurrent.futures.process import BrokenProcessPool
from contextlib import closing
from dataclasses import dataclass, replace
from datetime import date
from functools import lru_cache
from pathlib import Path

from ..desk.desk import Desk
from ..market.errors import Progress, Refused
from ..market.files import Batch
from ..rules import rulebook
from ..rules.case import Case
from ..store.workspace import SUFFIX, Workspace

Files = dict[Path, bytes]
"""By their paths within the folder."""
Printer = Callable[[Case], Files]
"""A party's files, or for a case with no party the market's. It is pickled, so it cannot be a lambda."""
Printed = Generator[tuple[str, Files], None, None]
"""Each party with its files, as they are finished."""

FEWEST_PARTIES_TO_SHARE = 40
_MARKET = ""


@dataclass(frozen=True)
class _Copy:
    """The workspace as it was when printing began. All workers read it, and nobody writes to it."""

    path: Path
    day: date
    trial: tuple[str, str] | None
    """The name and text of a rulebook that is being tried."""


@lru_cache(maxsize=1)
def _market(copy: _Copy) -> Case:
    trial = None
    if copy.trial:
        name, text = copy.trial
        trial = rulebook.from_text(name, text) if text else rulebook.shipped(name)
    return Desk(Workspace(copy.path), trial).case(copy.day)


def _leave_with_parent(scratch: Path) -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        shutil.rmtree(scratch, ignore_errors=True)
        os._exit(1)


def _start_worker(scratch: Path) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent stops the work
    threading.Thread(target=_leave_with_parent, args=(scratch,), daemon=True).start()
    gc.freeze()
    gc.set_threshold(100_000)


def _print_in_worker(copy: _Copy, printer: Printer, party: str) -> Files:
    try:
        return printer(replace(_market(copy), party=party))
    except Refused as refusal:
        raise Refused(str(refusal)) from None  # not every kind of refusal can be pickled


def _subjects(market: Case) -> list[str]:
    return [market.party] if market.party else [*market.book.parties, _MARKET]


def _in_this_process(market: Case, printer: Printer) -> Printed:
    for party in _subjects(market):
        yield party, printer(replace(market, party=party))


def _in_workers(copy: _Copy, printer: Printer, processes: int) -> Printed:
    parties = Desk(Workspace(copy.path)).case(copy.day).book.parties
    pool = ProcessPoolExecutor(processes, multiprocessing.get_context("spawn"), _start_worker, (copy.path.parent,))
    try:
        # The market's summary takes longest, so it starts first.
        tasks = {pool.submit(_print_in_worker, copy, printer, party): party for party in (_MARKET, *parties)}
        for task in as_completed(tasks):
            yield tasks.pop(task), task.result()
    except BrokenProcessPool as error:
        raise Refused("A process that was writing reports stopped, perhaps for lack of memory.") from error
    finally:
        pool.shutdown(cancel_futures=True)


def _shared_out(desk: Desk, market: Case, printer: Printer, processes: int) -> Printed:
    with tempfile.TemporaryDirectory(prefix="creditdesk-", ignore_cleanup_errors=True) as scratch:
        try:
            path = desk.workspace.backup(Path(scratch, f"printing{SUFFIX}"))
        except Refused:  # there is no room for the copy
            yield from _in_this_process(market, printer)
            return
        trial = (desk.trial.name, desk.trial.text) if desk.trial else None
        yield from _in_workers(_Copy(path, market.day, trial), printer, processes)


def write_each(
    desk: Desk, day: date, folder: Path, printer: Printer, only: str, progress: Progress, processes: int
) -> list[Path]:
    """For the whole market or `only` one party. The files appear together, once all have been written."""
    market = desk.case(day, only)
    if not market.book.parties:
        raise Refused("There is nothing to report: the workspace has no Counter-Parties.")
    written: dict[str, list[Path]] = {party: [] for party in _subjects(market)}
    is_shared = processes > 1 and len(written) > FEWEST_PARTIES_TO_SHARE
    printed = _shared_out(desk, market, printer, processes) if is_shared else _in_this_process(market, printer)
    progress(0, len(written), "Starting the reports")
    with Batch() as batch, closing(printed):
        for done, (party, files) in enumerate(printed, 1):
            written[party] = [batch.add(folder / name, content) for name, content in files.items()]
            progress(done, len(written), f"Reported on {party or 'the market'}")
        batch.publish()
    return [path for paths in written.values() for path in paths]

"""A market's answers from several processes are those of one, whatever befalls a helper."""

import json
import multiprocessing
import os
import subprocess
import sys
from functools import partial
from unittest.mock import Mock

import pytest

from creditdesk.cli.common import json_member
from creditdesk.desk import sharing
from creditdesk.desk.desk import Desk
from creditdesk.desk.sharing import Question
from creditdesk.market.errors import Refused
from creditdesk.rules.position import position
from creditdesk.store.connecting import companions
from tests.rules.books import HEADS, TODAY, book, load
from tests.support import DEMO_DAY, ROOT

STARTS = ["spawn", "fork"] if sys.platform == "linux" else ["spawn"]
pytestmark = pytest.mark.filterwarnings("ignore:This process.*multi-threaded")


def cover(case):
    return position(case).standing.cover.amount


def exposure(case):
    return position(case).standing.tpe.amount


def cover_after_a_helper(signal, case, in_helper=cover):
    """The first process waits, from its second party on, until a helper has taken one."""
    if multiprocessing.parent_process():
        signal.set()
        return in_helper(case), "helper"
    assert case.party == "B" or signal.wait(120)
    return cover(case), "first"


def dying(case):
    os._exit(1)


def refusing(case):
    if case.party == "C":
        raise Refused("C cannot be worked out.")


@pytest.fixture(params=STARTS)
def context(request, monkeypatch):
    monkeypatch.setattr(sharing, "_can_fork", lambda: request.param == "fork")
    return multiprocessing.get_context(request.param)


@pytest.fixture
def market(world):
    """Parties B, C, D and P, whose cover is 1, 2, 3 and 4."""
    book(world)
    world.load(more="counterparty,name,start_date\nC,C,2020-01-01\nD,D,2020-01-01")
    load(world, collateral=[f"{party},{party},cash,{n},2025-01-02,," for n, party in enumerate("BCDP", 1)])
    return world


def covers(world, answer):
    _, found = sharing.each_answer(world.desk, TODAY, Question(answer), processes=2)
    assert not multiprocessing.active_children()
    assert not any(each.exists() for each in companions(world.path))
    return found


def test_helpers_answer_for_some_parties_and_the_order_stays(market, context):
    found = covers(market, partial(cover_after_a_helper, context.Event()))
    assert [(party, amount) for party, (amount, _) in found.items()] == [("B", 1), ("C", 2), ("D", 3), ("P", 4)]
    assert {by for _, by in found.values()} == {"first", "helper"}


def test_what_a_helper_took_before_it_died_is_worked_out_again(market, context):
    found = covers(market, partial(cover_after_a_helper, context.Event(), in_helper=dying))
    assert list(found.values()) == [(1, "first"), (2, "first"), (3, "first"), (4, "first")]


def test_a_refusal_reaches_the_user_from_whichever_process(market, context):
    with pytest.raises(Refused, match="C cannot be"):
        sharing.each_answer(market.desk, TODAY, Question(refusing), processes=2)
    assert not multiprocessing.active_children()


def test_a_helper_that_finds_a_later_state_of_the_workspace_takes_nothing(market):
    work = sharing._Work(market.desk, TODAY, Question(cover), market.desk.workspace.revision(), [0] * 4, 2)
    load(market, collateral="late,P,cash,100,2025-01-02,,")
    inlet, outlet = multiprocessing.Pipe(duplex=False)
    with inlet, outlet:
        sharing._send_answers(work, 2, outlet)
        assert (inlet.recv(), work.takers) == ({}, [0] * 4)


def test_a_computer_that_starts_no_process_still_answers(market, monkeypatch):
    def refuse(self):
        raise BlockingIOError

    monkeypatch.setattr(multiprocessing.process.BaseProcess, "start", refuse)
    assert covers(market, cover) == {"B": 1, "C": 2, "D": 3, "P": 4}


_AS_A_LARGE_MARKET = """
import sys
from creditdesk import cli
cli._load_sqlite_utils()
from creditdesk.desk import sharing
sharing.FEWEST_PARTIES, sharing.cores = 1, lambda: 2
try:
    cli.main()
finally:
    assert "pandas" not in sys.modules
"""


def test_the_command_prints_the_same_from_two_processes_and_loads_no_pandas(demo):
    asked = ["position", demo.workspace.path, "--date", str(DEMO_DAY), "--rules", "protocols-2026", "--json"]
    done = subprocess.run([sys.executable, "-c", _AS_A_LARGE_MARKET, *asked], capture_output=True, text=True, cwd=ROOT)
    assert done.returncode == 0, done.stderr
    alone = Desk.open(demo.workspace.path, "protocols-2026").positions(DEMO_DAY)
    printed = [(party, each["tpe"], each["call"]) for party, each in json.loads(done.stdout).items()]
    assert printed == [(party, *(str(now.figures[n].amount) for n in ("tpe", "call"))) for party, now in alone.items()]


def test_a_member_is_printed_as_the_standard_library_would():
    data = {'a "é"\n': {"empty": {}, "none": None, "zero": 0, "list": ["x", {"y": True}], "no list": ()}, "b": ""}
    assert "{\n" + json_member("P", data) + "\n}" == json.dumps({"P": data}, indent=2)


def test_an_undo_before_the_helpers_start_gives_the_answers_as_of_after_it(market, monkeypatch):
    invoice = market.load(owed=f"{HEADS['invoices']}\nI,Q,DAM,2025-06-02,2025-06-04,50,").number
    monkeypatch.setattr(sharing, "_can_fork", lambda: market.desk.undo_import(invoice))
    assert covers(market, exposure) == {"B": 0, "C": 0, "D": 0, "P": 0}


def test_a_helper_stops_when_its_parent_is_gone(market, monkeypatch):
    work = sharing._Work(market.desk, TODAY, Question(cover), market.desk.workspace.revision(), [0] * 4, 2)
    monkeypatch.setattr(
        multiprocessing, "parent_process", Mock(return_value=Mock(is_alive=Mock(side_effect=[True, False])))
    )
    sharing._send_answers(work, 2, outlet := Mock())
    outlet.send.assert_called_once_with({"D": 3})

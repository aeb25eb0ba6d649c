"""Starting as on Windows: with no console, with arguments that no shell has expanded, and on a network drive."""

import os
import sys
from types import SimpleNamespace

import click
import pytest
from PySide6.QtCore import Qt, QTimer
from PySide6.QtTest import QTest
from PySide6.QtWidgets import QApplication, QMenuBar, QMessageBox, QTableView

from creditdesk import cli
from creditdesk.store import connecting
from tests.support import day


@pytest.fixture
def main(monkeypatch):
    """Runs the program and gives its exit status. The collector of this process is left as it is."""
    monkeypatch.setattr(cli, "gc", SimpleNamespace(freeze=lambda: None, set_threshold=lambda count: None))

    def run(*arguments):
        monkeypatch.setattr(sys, "argv", ["creditdesk", *map(str, arguments)])
        with pytest.raises(SystemExit) as ending:
            cli.main()
        return ending.value.code

    return run


def test_a_program_with_no_console_says_why_a_workspace_is_refused(qapp, main, monkeypatch, tmp_path):
    path = tmp_path / "notes.creditdesk"
    path.write_text("These are only somebody's notes.")
    shown = []

    def read_and_close():
        if box := QApplication.activeModalWidget():
            shown.append(box.text())
            QTest.mouseClick(box.button(QMessageBox.StandardButton.Ok), Qt.MouseButton.LeftButton)

    watch = QTimer(interval=10)
    watch.timeout.connect(read_and_close)
    watch.start()
    with monkeypatch.context() as patch:
        patch.setattr(sys, "stderr", None)
        status = main(path)
    watch.stop()
    assert (status, shown) == (1, ["notes.creditdesk is not a creditdesk workspace. Nothing was changed."])


def test_an_argument_is_never_a_pattern(main, monkeypatch, tmp_path, capsys):
    monkeypatch.setattr(click.core, "os", SimpleNamespace(**vars(os) | {"name": "nt"}))
    monkeypatch.chdir(tmp_path)
    (tmp_path / "cp1.csv").write_text("counterparty,name,start_date\nWRONG,Wrong,2020-01-01")
    (tmp_path / "cp[1].csv").write_text("counterparty,name,start_date\nRIGHT,Right,2020-01-01")
    assert main("import", "desk.creditdesk", "cp[1].csv") == 0
    with connecting.connected(tmp_path / "desk.creditdesk") as db:
        assert [row["name"] for row in db["counterparties"].rows] == ["Right"]


@pytest.mark.parametrize(("is_on_network", "warnings"), [(True, 1), (False, 0)])
def test_the_window_warns_of_a_workspace_on_a_network_drive(analyst, world, monkeypatch, is_on_network, warnings):
    path = world.path
    monkeypatch.setattr(connecting, "is_on_network", lambda path: is_on_network)
    boxes = analyst.start(path, day("2025-04-04")).window.findChildren(QMessageBox)
    assert sum("is on a network drive" in box.text() for box in boxes if box.isVisible()) == warnings


def test_menus_and_tables_are_in_our_own_font(at_lock):
    assert {at_lock.window.findChild(kind).font().family() for kind in (QMenuBar, QTableView)} == {"Roboto"}


def test_work_that_the_old_workspace_starts_while_a_new_one_is_being_built_is_dropped(analyst, world, monkeypatch):
    analyst.start(world.example("lock-period").path)
    window, shown = analyst.window, []
    build = window._bench_for

    def build_and_start_more(desk, day):
        bench = build(desk, day)
        window.jobs.in_next_turn(lambda: window.jobs.in_next_turn(lambda: shown.append("the old workspace's")))
        return bench

    monkeypatch.setattr(window, "_bench_for", build_and_start_more)
    window.open_workspace(world.path)
    analyst.wait()
    assert (shown, window.bench.stack.count()) == ([], 1)

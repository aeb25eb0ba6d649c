"""Starting the window, and what happens on an unexpected error."""

import gc
import logging
import signal
import sys
import traceback
from datetime import date
from itertools import count
from logging.handlers import RotatingFileHandler
from pathlib import Path
from types import TracebackType

import platformdirs
from PySide6.QtCore import QSettings, QTimer
from PySide6.QtWidgets import QMessageBox

from ..documents import qt
from ..market.errors import Refused
from .widgets import prompts
from .window import Window


def report_errors(window: Window, log: Path) -> None:
    """The window carries on afterwards, so that unsaved edits are kept."""

    def report(kind: type[BaseException], error: BaseException, trace: TracebackType | None) -> None:
        if isinstance(error, Refused):
            prompts.tell(window, "creditdesk", str(error))
            return
        details = "".join(traceback.format_exception(kind, error, trace))
        try:
            log.parent.mkdir(parents=True, exist_ok=True)
            handler = RotatingFileHandler(log, maxBytes=1_000_000, backupCount=2, encoding="utf-8")
            handler.setFormatter(logging.Formatter("%(asctime)s %(message)s"))
            handler.handle(logging.makeLogRecord({"msg": details}))
            handler.close()
            where = f"The details are in {log}"
        except OSError:
            where = "The log could not be written; the details are below."
        if not any(box.isVisible() for box in window.findChildren(QMessageBox)):  # a fault in painting recurs
            text = f"Something unexpected went wrong: {error}\n\nYour unsaved edits are still here.\n{where}"
            prompts.tell(window, "Unexpected error", text, details=details)

    sys.excepthook = report


def share_the_interpreter(window: Window) -> None:
    """Workers give way quickly, and garbage is collected only here, since Qt objects must die on this thread."""
    sys.setswitchinterval(0.001 if sys.platform == "win32" else 0.0003)  # Windows cannot wait under a millisecond
    gc.disable()
    gc.freeze()
    ticks = count(1)

    def collect() -> None:
        # A full collection takes as long as there are objects, so it waits until nobody is using the window.
        away = window.jobs.idle and not window.isActiveWindow()
        gc.collect(2 if away and next(ticks) % 500 == 0 else 0)

    timer = QTimer(window, interval=100)
    timer.timeout.connect(collect)
    timer.start()


def start(workspace: Path | None, day: date | None, preferences: QSettings) -> Window:
    """On the workspace given, else on the last one used, else on the welcome page."""
    window = Window(preferences)
    window.show()
    if path := workspace or next(iter(window.recent()), None):
        window.open_workspace(path, day)
    return window


def say_why_not_started(reason: str) -> None:
    qt.application(window=True)
    prompts.tell_and_wait("creditdesk", reason)


def launch(workspace: Path | None, day: date | None) -> None:
    app = qt.application(window=True)
    folder = platformdirs.user_config_path("creditdesk", appauthor=False)
    window = start(workspace, day, QSettings(str(folder / "window.ini"), QSettings.Format.IniFormat))
    report_errors(window, platformdirs.user_log_path("creditdesk", appauthor=False) / "errors.log")
    share_the_interpreter(window)
    app.styleHints().colorSchemeChanged.connect(lambda: window.set_theme(window.theme_mode))
    signal.signal(signal.SIGINT, lambda *_: window.close())
    app.exec()

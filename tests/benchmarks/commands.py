"""Whole commands on a market that grows, beside the first release on the same market."""

import io
import os
import shutil
import subprocess
import sys
import tarfile
import time
from dataclasses import dataclass
from functools import partial
from statistics import median

from creditdesk.demo.cast import FULL_SCALE, Size
from creditdesk.desk.desk import Desk
from creditdesk.market.calendars import DAY
from tests.benchmarks import aging
from tests.benchmarks.measuring import build_market, in_own_process
from tests.support import DEMO_DAY, ROOT

RELEASE = "8bb1de4"
TODAY = "protocols-2026"
MONTH = 30  # days


@dataclass(frozen=True)
class Cost:
    seconds: float
    gigabytes: float

    def __str__(self):
        return f"{self.seconds:.2f} s, {self.gigabytes:.2f} GB"


def python(*arguments, source=ROOT, status_wanted=0):
    """With the peak memory of its largest process, where the system tells it."""
    environment = os.environ | {"PYTHONPATH": f"{source / 'desktop'}{os.pathsep}{ROOT}", "PYTHONDONTWRITEBYTECODE": ""}
    start, quiet = time.perf_counter(), subprocess.DEVNULL
    process = subprocess.Popen([sys.executable, *map(str, arguments)], stdout=quiet, stderr=quiet, env=environment)
    status, peak = process.wait() if os.name == "nt" else 0, 0
    if os.name != "nt":
        _, ending, usage = os.wait4(process.pid, 0)
        status = os.waitstatus_to_exitcode(ending)
        process.returncode, peak = status, usage.ru_maxrss * (1 if sys.platform == "darwin" else 1024)
    assert status == status_wanted, arguments
    return Cost(time.perf_counter() - start, peak / 1e9)


def command(*arguments, source=ROOT):
    return python("-m", "creditdesk", *arguments, source=source)


def in_turns(times, *works):
    """The median cost of each. They take turns, since a shared computer's speed drifts."""
    turns = [[work() for work in works] for _ in range(times)]
    return [sorted(costs, key=lambda each: each.seconds)[times // 2] for costs in zip(*turns, strict=True)]


def release(market, folder):
    """Its source, from git, and its own full-size demo, which is kept beside the market."""
    source, own = folder / "release", market.with_stem(f"{market.stem} {RELEASE}")
    packed = subprocess.run(["git", "archive", RELEASE], cwd=ROOT, check=True, capture_output=True).stdout
    with tarfile.open(fileobj=io.BytesIO(packed)) as archive:
        archive.extractall(source)
    if not own.exists():
        command("demo", own, "--scale", FULL_SCALE, "--date", DEMO_DAY, "--no-window", source=source)
    return source, own


def figures(market, folder):
    source, own = release(market, folder)
    asked = [("position", DEMO_DAY, "nodal"), ("position", DEMO_DAY, TODAY), ("dam", DEMO_DAY + DAY, "nodal")]
    lines = []
    for name, day, rules in asked:
        options = ("--day" if name == "dam" else "--date", day, "--rules", rules, "--json")
        ours, theirs = partial(command, name, market, *options), partial(command, name, own, *options, source=source)
        now, then = in_turns(9, ours, theirs)
        lines.append(f"`{name}` under {rules} {now}; {RELEASE} {then}; {then.seconds / now.seconds:.1f}x faster")
    return lines


def statement(market, folder):
    small = folder / "small.creditdesk"
    in_own_process(build_market, small, Size.at_scale(1))
    numbers = iter(range(99))

    def one(workspace, account):
        row = f"NEW-{next(numbers)},{account},RTM_FINAL,{DEMO_DAY - 60 * DAY},{DEMO_DAY},12.34"
        (folder / "one.csv").write_text(f"statement,account,type,operating_day,issued,amount\n{row}\n")
        return command("import", workspace, folder / "one.csv")

    both = small, shutil.copy(market, folder / "large.creditdesk")
    accounts = [Desk.open(each).case(DEMO_DAY).book.rows("statements")["account"][0] for each in both]
    little, large = in_turns(7, *(partial(one, *pair) for pair in zip(both, accounts, strict=True)))
    return [f"import of one statement {large}; in the small demo {little}; {large.seconds / little.seconds:.2f}x"]


def _import(workspace, path, source=ROOT):
    """With the megabytes that the file grew by."""
    size = workspace.stat().st_size
    return command("import", workspace, path, source=source), (workspace.stat().st_size - size) / 1e6


def _told(imports):
    costs, growth = zip(*imports, strict=True)
    cost = Cost(median(each.seconds for each in costs), max(each.gigabytes for each in costs))
    return f"{cost}, {median(growth):.1f} MB on disk"


def month(market, folder):
    """Every day's submissions, statements, invoices, estimates, volumes, awards and prices, and every day's run."""
    days, (source, own) = aging.Days(market), release(market, folder)
    ours, theirs = folder / "ours.creditdesk", folder / "theirs.creditdesk"
    shutil.copy(market, ours)
    shutil.copy(own, theirs)
    sent, rest, runs, first_release = [], [], [], []
    for number in range(1, MONTH + 1):
        day, inbox = DEMO_DAY + number * DAY, folder / "inbox"
        inbox.mkdir()
        days.others(day, inbox)
        rest.append(_import(ours, inbox))
        path = days.submissions(day, inbox)
        sent.append(_import(ours, path))
        if number == 1:
            first_release.append(_import(theirs, path, source))
        size = ours.stat().st_size
        runs.append((command("run", ours, "--date", day, "--final"), (ours.stat().st_size - size) / 1e6))
        shutil.rmtree(inbox)
    named = {"a day's DAM submissions": sent, "the day's other files": rest, "the run": runs}
    lines = [f"{name}: days 1-5 {_told(each[:5])}; days 26-30 {_told(each[-5:])}" for name, each in named.items()]
    return [*lines, f"a day's DAM submissions in {RELEASE}: day 1 {_told(first_release)}"]


def _job(market, inbox, folder):
    """On a copy, which is on the disk before the clock starts."""
    workspace, day = shutil.copy(market, folder / "job.creditdesk"), ("--date", DEMO_DAY + DAY)
    with open(workspace, "rb+") as copy:
        os.fsync(copy.fileno())
    shutil.rmtree(folder / "out", ignore_errors=True)
    steps = [
        command("import", workspace, inbox),
        command("run", workspace, *day, "--final"),
        command("dam", workspace, "--day", DEMO_DAY + 2 * DAY, "--json"),
        command("notices", workspace, *day, "--out", folder / "out"),
    ]
    return Cost(sum(each.seconds for each in steps), max(each.gigabytes for each in steps))


def history(market, folder):
    days, inbox = aging.Days(market), folder / "inbox"
    inbox.mkdir()
    days.others(DEMO_DAY + DAY, inbox)
    days.submissions(DEMO_DAY + DAY, inbox)
    longer = in_own_process(aging.lengthened, market, folder / "longer.creditdesk", 10)
    usual, long = in_turns(3, partial(_job, market, inbox, folder), partial(_job, longer, inbox, folder))
    ratio = long.seconds / usual.seconds
    return [f"import, run, DAM check and notices {usual}; with ten times the history {long}; {ratio:.2f}x"]


_SAVING = """
import sys, time
from creditdesk.desk.desk import Desk
desk, start = Desk.open(sys.argv[1]), time.perf_counter()
desk.save_settings("sender", {"name": "Saved meanwhile"})
print(time.perf_counter() - start)
"""


def together(market, folder):
    workspace = shutil.copy(market, folder / "busy.creditdesk")
    Desk.open(workspace).save_settings("sender", {"name": "Saved before"})
    reports = [sys.executable, "-m", "creditdesk", "reports", workspace, "--date", str(DEMO_DAY), "--out", folder]
    with subprocess.Popen(reports, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as running:
        time.sleep(4)
        saved = subprocess.run([sys.executable, "-c", _SAVING, workspace], check=True, capture_output=True, text=True)
        assert running.poll() is None
        running.terminate()
    return [f"a save while `reports` runs {float(saved.stdout) * 1000:.0f} ms"]


BENCHMARKS = [figures, statement, month, history, together]

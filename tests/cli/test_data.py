import json
import pkgutil

from click.testing import CliRunner

from creditdesk import cli
from creditdesk.cli import creditdesk, group
from tests.support import EXAMPLES


def run(*arguments):
    return CliRunner().invoke(creditdesk, list(map(str, arguments)), catch_exceptions=False)


def test_import_creates_a_workspace_only_when_it_succeeds(tmp_path):
    path, liability = tmp_path / "new.db", EXAMPLES / "liability"
    refused = run("import", path, liability / "invoices.csv", "--json")
    assert (refused.exit_code, json.loads(refused.stdout)["problems"][0]["value"]) == (1, "ABC_QSE_1")
    assert run("import", path, liability, "--dry-run").exit_code == 0
    assert list(tmp_path.iterdir()) == []
    assert json.loads(run("import", path, liability, "--json").stdout)["counts"]["invoices"]["new"] == 6


def test_a_missing_workspace_is_refused_and_a_bad_option_is_a_usage_error(tmp_path):
    assert [run("position", tmp_path / "none", *more).exit_code for more in ([], ["--date", "soon"])] == [1, 2]
    assert list(tmp_path.iterdir()) == []


def test_check_names_the_gaps(world):
    rows = "".join(f"\n04/0{d}/2025,{hour},A,20" for d in (1, 4) for hour in range(1, 25))
    world.load(prices="DeliveryDate,HourEnding,SettlementPoint,SettlementPointPrice" + rows)
    assert world.json("check --date 2025-04-04")["gaps"] == ["No DAM prices on 2025-04-02 to 2025-04-03."]


def test_stale_statements_are_named(world):
    gaps = world.example("liability").json("check --date 2008-06-10")["gaps"]
    assert gaps == [
        "DAM statements stop at Operating Day 2008-05-22.",
        "RTM Initial statements stop at Operating Day 2008-05-14.",
    ]


def test_every_command_is_found_by_its_name_alone():
    """Commands load when asked for, from a list that must name the module of each."""
    homes = {name: command.callback.__module__.rpartition(".")[2] for name, command in creditdesk.commands.items()}
    assert homes == group._HOMES
    modules = {module.name for module in pkgutil.iter_modules(cli.__path__)}
    assert modules - set(homes.values()) == {"common", "group"}

"""The recipes work when they are followed as their page says."""

import json
import re
import shlex
from pathlib import Path

import pytest

from tests.support.cases import ROOT

_BLOCK = re.compile(r'```(\w+)(?: title="(.*?)")?\n(.*?)```', re.DOTALL)
_QUICK = (
    "horizon.stages=36 horizon.tail_stages=0 inflows.openings=1 operation.scenarios=2 operation.history_costs=false"
)


def recipes(page):
    """The blocks of each recipe: the language, the file that it is for, and the text."""
    text = (ROOT / "docs" / "recipes" / page).read_text(encoding="utf-8")
    return [_BLOCK.findall(section) for section in text.split("\n## ")[1:]]


@pytest.fixture
def follow(cauce, scheduler):
    """Three years, with one inflow scenario. Returns what the recipe's last command prints with `--json`."""

    def run(case, *more):
        (blocks,) = (blocks for blocks in recipes("everyday-studies.md") if blocks[0][2] == f"cauce init {case}\n")
        quick = ["--scheduler", scheduler, *more, *(f"--set={setting}" for setting in _QUICK.split())]
        for _, file, text in blocks:
            if file:
                add_rows(Path(file), text)
                continue
            for words in map(shlex.split, re.split(r"^cauce ", text, flags=re.MULTILINE)[1:]):
                done = cauce(*words, *{"init": [], "plan": quick, "sweep": quick}.get(words[0], ["--json"]))
                assert done.exit_code == 0, done.stderr
        return json.loads(done.stdout)

    return run


def add_rows(path, text):
    if path.exists():
        header, _, rows = text.partition("\n")
        before = path.read_text(encoding="utf-8")
        assert before.startswith(f"{header}\n")
        text = before + rows
    path.write_text(text, encoding="utf-8")


def test_the_spanish_recipes_have_the_same_commands_and_files():
    assert len(english := recipes("everyday-studies.md")) == 4
    assert recipes("estudios-habituales.md") == english


def test_the_battery_is_a_candidate(follow, cauce):
    in_service = {row["year"]: row["capacity_mw"] for row in follow("battery")}
    assert (list(in_service), in_service[2027]) == ([2027, 2028, 2029], 0)
    query = "select kind, capacity_mw, is_project from assets where asset = 'Coast battery'"
    (asset,) = json.loads(cauce("sql", "--run", "latest", query, "--json").stdout)
    assert asset == {"kind": "battery", "capacity_mw": 200, "is_project": True}


def test_each_tonne_pays_the_carbon_price_of_its_year(follow):
    assert [row["cost"] / row["tonnes"] for row in follow("carbon")] == pytest.approx([30, 30, 50])


def test_the_plant_retires(follow):
    assert [row["capacity_mw"] for row in follow("retirement")] == [240, 240, 0]


@pytest.mark.parametrize("more", [["--no-regret"], pytest.param([], marks=pytest.mark.slow)])
def test_the_variants_have_their_demands(follow, cauce, more):
    compared = follow("demand", *more)
    assert (compared["a"]["variant"], compared["b"]["variant"]) == ("base", "high")
    query = "select variant, year, demand_mwh from annual_demand join runs using (run_id)"
    demand = {
        (row["variant"], row["year"]): row["demand_mwh"] for row in json.loads(cauce("sql", query, "--json").stdout)
    }
    ratios = [demand[variant, year] / demand["base", year] for variant in ("low", "high") for year in (2028, 2029)]
    assert ratios == pytest.approx([1, 0.9, 1, 1.1])

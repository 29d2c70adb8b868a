"""The steps of a regret table that solve nothing, its words, and the record of a sweep."""

import json
import tomllib

import pandas as pd
import pytest

from cauce.config.errors import InputError
from cauce.config.settings import Settings
from cauce.model.expansion.candidates import candidates_of
from cauce.tasks.case.reading.files import CaseFiles, File
from cauce.tasks.report.language import Language, Money
from cauce.tasks.report.page import TableBlock
from cauce.tasks.report.sweep_regret import regret_section, regret_verdict
from cauce.tasks.sweep.record import BrokenRule, Obstacle, Regret, SweepRecord, VariantOutcome, read_record
from cauce.tasks.sweep.regret import files_for_regret, obstacles_to
from tests.support.cases import LAKE, make_case, toml
from tests.support.storing import store_tables

SAY = Language()
MONEY = Money(SAY, "USD", 5000)


@pytest.mark.parametrize(
    ("given", "added"),
    [
        ("[expansion]\ngap = 0.03\ntime_limit_s = 60", {"operation.gap=0.03", "operation.time_limit_s=60.0"}),
        ("[expansion]\ntime_limit_s = 60\n[operation]\ngap = 0.002\ntime_limit_s = 9", {"operation.gap=0.002"}),
        ("[hourly]\nscenarios = 2", {"operation.gap=0.01", "hourly.scenarios=0"}),
    ],
)
def test_what_limits_the_search_limits_the_operation_of_other_plans(given, added):
    files = CaseFiles("x", File("case.toml", b""), (), ("seed=2", "expansion.alternatives=3", "expansion.step=month"))
    overrides = files_for_regret(files, Settings(**tomllib.loads(toml(rest=given)))).overrides
    assert set(overrides) == {"seed=2", "expansion.step=month", "operation.history_costs=false", *added}


def test_a_plan_must_fit_the_variant_s_dates_and_obligations():
    projects = "name,investment_millions,life_years,decision,mandatory,earliest_year\nNew,60,10,continuous,yes,2031"
    candidates = candidates_of(make_case(toml(24), **LAKE | {"projects": projects}))

    def obstacles(*entries):
        plan = pd.DataFrame([("New", *entry) for entry in entries], columns=["project", "year", "month", "share"])
        return [(found.kind, found.year, found.month) for found in obstacles_to(plan, candidates)]

    assert obstacles() == obstacles((2031, 1, 1.0)) == []
    assert obstacles((2031, 1, 0.6)) == [("share", None, None)]
    too_early, within_a_year, too_late = (2030, 1, 0.5), (2031, 7, 0.25), (2032, 1, 0.25)
    assert obstacles(too_early, within_a_year, too_late) == [("date", 2030, 1), ("date", 2031, 7), ("date", 2032, 1)]


def table(ci95=5.0, gap_cost=0.0, **special):
    """The largest regrets are 90 for a, 70 for b and 200 for c. `special` has more fields for the cell `plan_under`."""
    amounts = {"a": (0, -3, 90), "b": (70, 0, 40), "c": (200, 100, 0)}
    return [
        Regret(plan, under, plan == under, amount, ci95, gap_cost=gap_cost, **special.get(f"{plan}_{under}", {}))
        for plan, row in amounts.items()
        for under, amount in zip("abc", row, strict=True)
    ]


def verdict(regrets):
    (block,) = regret_verdict(regrets, SAY, MONEY)
    return block.text


def test_the_safest_plan_has_the_smallest_maximum_regret_and_keeps_the_rules():
    assert verdict(table()) == "The plan of “b” has the smallest maximum regret: 70 USD, under “a”."
    # The 20 between a and b are within two intervals of 5 and a gap of 11.
    assert verdict(table(gap_cost=11.0)).endswith("these plans are as good: a.")
    breaking = verdict(table(b_c={"broken_rules": (BrokenRule("Margin", "firm_capacity"),)}))
    assert breaking.startswith("The plan of “a” has the smallest maximum regret: 90 USD, under “c”. Plans that break")


def test_a_regret_within_its_error_is_marked():
    shown = next(block for block in regret_section(table(), SAY, MONEY) if isinstance(block, TableBlock))
    assert shown.rows[0] == ["a", "own plan", "~-3 ± 5", "90 ± 5", "90"]


def test_a_record_is_read_back_unless_it_is_damaged_or_of_a_later_format(tmp_path):
    cell = Regret("año", "b", obstacles=(Obstacle("date", "Dam", 2030, 1),), broken_rules=(BrokenRule("R", "budget"),))
    record = SweepRecord("s-1", "plan", (VariantOutcome("año", "run"), VariantOutcome("b", error="no")), (cell,))
    record.write(tmp_path)
    assert read_record(tmp_path, "s-1") == record
    for content, words in (
        ('{"format": 2}', "use a later Cauce"),
        ('{"format": 1}', "cannot be read"),
        ("[", "cannot be"),
    ):
        (tmp_path / "sweeps" / "s-1" / "sweep.json").write_text(content, encoding="utf-8")
        with pytest.raises(InputError, match=words):
            read_record(tmp_path, "s-1")


def test_names_are_those_of_the_last_sweep_that_has_both(cauce, tmp_path):
    """These sweeps have no record, like those of an earlier Cauce. The variant 2030 is also the start of every id."""
    sweeps = {"20300101-a": ("base", "2030"), "20300102-b": ("base", "2030"), "20300103-c": ("base", "other")}
    runs = [(sweep, variant) for sweep, variants in sweeps.items() for variant in variants]
    for cost, (sweep, variant) in enumerate(runs):
        scenarios = {"scenarios": {"scenario": [1], "operation_cost": [cost]}}
        store_tables(tmp_path / "results", scenarios, sweep=sweep, variant=variant, simulated_cost=cost)

    def compared(*words):
        found = json.loads(cauce("compare", *words, "--json").stdout)
        return found["faults"][0]["message"] if "faults" in found else (found["cost"]["a"], found["cost"]["b"])

    assert compared("base", "2030") == (2, 3)
    assert compared("base", "2030", "--sweep", "20300101") == (0, 1)
    assert compared("2030", "other") == (3, 5)
    assert compared("base", "other", "--sweep", "20300101") == "the sweep 20300101-a has no run of this variant"
    assert compared("base").startswith("give two runs or variants")
    whole = json.loads(cauce("compare", "--sweep", "latest", "--json").stdout)
    assert [variant["name"] for variant in whole["variants"]] == ["base", "other"]

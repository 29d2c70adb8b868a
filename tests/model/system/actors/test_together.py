"""All the options at once, against the single program; and the page that lists the actor types."""

import re

import numpy as np
import pytest

from cauce.config.schema.series import SERIES_TABLES
from cauce.config.schema.trade import TRADE_TABLES
from cauce.tasks.store.tables import trade
from tests.support.cases import ROOT, make_case
from tests.support.library_case import library_case
from tests.support.small import paid
from tests.support.solving import Study
from tests.support.whole_tree import assert_brackets


def test_operate_matches_the_single_program_and_the_simulation_accounts_for_every_payment():
    settings, tables = library_case(1, stages=3)
    assert {table.name for table in (*SERIES_TABLES, *TRADE_TABLES)} <= tables.keys()
    study = Study(make_case(settings, **tables), gap=1e-6)
    plan = np.ones(study.problem.plan_shape)
    outcome = study.operate(plan)
    assert_brackets(outcome, study.whole_tree(plan).cost)
    results = study.tables(outcome, 1)
    assert {table.name for table in trade.TRADE_TABLES} <= results.keys()
    assert paid(results, study.problem.discount) == pytest.approx(results["scenarios"]["operation_cost"], rel=1e-8)
    assert "hard" not in set(results["violations"]["kind"])


def test_plan_matches_the_single_program():
    settings, tables = library_case(2, 'blocks = "net_load"\nblock_count = 2', stages=2)
    study = Study(make_case(settings, **tables), gap=1e-6)
    assert_brackets(study.plan(), study.whole_tree().cost)


def test_every_actor_type_has_its_row_and_its_test():
    page = (ROOT / "docs" / "reference/simsee.md").read_text(encoding="utf-8")
    tests = "".join(path.read_text(encoding="utf-8") for path in (ROOT / "tests/model/system/actors").glob("*.py"))
    for pattern, text in ((r"^\| (\d+) \|", page), (r"^def test_(\d+)_", tests)):
        assert sorted(map(int, re.findall(pattern, text, re.MULTILINE))) == list(range(1, 37))

"""One meaning of "in service", for every table of assets and every number in it.

The study runs from November to February, so a second entry period begins after two stages.
"""

from functools import cache

import numpy as np
import pandas as pd
import pytest

from cauce.config.schema import ASSET_TABLES, TABLES
from tests.support.any_asset import LEFT_BLANK, rows_of_asset, system
from tests.support.cases import make_case, toml
from tests.support.solving import Study

SEEDS = (0, 1, 2)
each_asset = pytest.mark.parametrize(
    ("table", "seed"),
    [
        pytest.param(table.name, seed, marks=[pytest.mark.slow] * (seed == 2 and table.name != "thermal"))
        for table in ASSET_TABLES
        for seed in SEEDS
    ],
)


def operating_cost(tables, start="2030-11-01", stages=4, plan=()):
    tables = {name: table for name, table in tables.items() if len(table)}
    study = Study(make_case(toml(stages, start=start, rest="[network]\nlosses = false"), **tables))
    plan = np.array(plan, dtype=float).reshape(study.problem.plan_shape)
    return study.whole_tree(plan).cost - study.candidates.investment(plan)


def with_asset(table, seed, present=True):
    return system(rows_of_asset(table, seed), ordered=seed % 2, present=present)


@cache
def existing(table, seed, start="2030-11-01", stages=4):
    return operating_cost(with_asset(table, seed), start, stages)


@cache
def absent_for_a_year(table, seed):
    """Two stages. Both calendar years have the same data."""
    return operating_cost(with_asset(table, seed, present=False), stages=2)


def as_project(table, seed, plan, action="build"):
    project = pd.DataFrame([{"name": "X", "investment_millions": 1, "life_years": 20, "action": action}])
    return operating_cost(with_asset(table, seed) | {"projects": project}, plan=plan)


def zero_through_changes(table, seed, **dates):
    """Every rating goes to zero, and so does each lower limit, which may not be above its rating."""
    tables, declared = with_asset(table, seed), TABLES[table]
    ratings = {*(declared.ratings or declared.capacity)}
    tied = {column.name for column in declared.columns if {column.default_from, column.at_most} & ratings}
    rows = [{"table": table, "name": "X", "column": column, "value": 0} | dates for column in sorted(ratings | tied)]
    return operating_cost(tables | {"changes": pd.concat([tables["changes"], pd.DataFrame(rows)])})


def retired_in_one_row(table, seed, **dates):
    tables = with_asset(table, seed)
    row = pd.DataFrame([{"table": table, "name": "X", "how": "retire"} | dates])
    return operating_cost(tables | {"changes": pd.concat([tables["changes"], row])})


def equal(cost):
    return pytest.approx(cost, rel=1e-8)


def test_the_first_seed_fills_every_number():
    for table in ASSET_TABLES:
        for name, rows in rows_of_asset(table.name, 0).items():
            numbers = {column.name for column in TABLES[name].columns if column.kind in ("number", "integer")}
            if name not in ("limits", "hydro_rules"):
                assert numbers - LEFT_BLANK <= rows[0].keys(), name


@each_asset
def test_the_asset_matters(table, seed):
    assert existing(table, seed) != pytest.approx(2 * absent_for_a_year(table, seed), rel=1e-5)


@each_asset
def test_unbuilt_or_retired_is_absent(table, seed):
    absent = equal(2 * absent_for_a_year(table, seed))
    assert as_project(table, seed, [0, 0]) == absent
    assert as_project(table, seed, [1, 1], "retire") == absent
    assert zero_through_changes(table, seed) == absent


@each_asset
def test_built_at_the_start_or_never_retired_is_existing(table, seed):
    assert as_project(table, seed, [1, 1]) == equal(existing(table, seed))
    assert as_project(table, seed, [0, 0], "retire") == equal(existing(table, seed))


@each_asset
def test_entering_late_is_the_same_asset_from_that_date(table, seed):
    expected = equal(absent_for_a_year(table, seed) + existing(table, seed, "2031-01-01", 2))
    assert as_project(table, seed, [0, 1]) == expected
    assert zero_through_changes(table, seed, to_date="2030-12-31") == expected


@each_asset
def test_retiring_late_is_the_same_asset_until_that_date(table, seed):
    expected = equal(existing(table, seed, stages=2) + absent_for_a_year(table, seed))
    assert as_project(table, seed, [0, 1], "retire") == expected
    assert zero_through_changes(table, seed, from_date="2031-01-01") == expected
    assert retired_in_one_row(table, seed, from_date="2031-01-01") == expected

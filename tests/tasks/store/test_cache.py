"""A stale hit is a defect, so every input and setting must reach the keys."""

import datetime as dt
import typing

import pandas as pd
import pytest
from pydantic import BaseModel

from cauce.config.case import Case
from cauce.config.schema import TABLES
from cauce.config.settings import Settings
from cauce.model.inflows.fitting import fit_process, inflow_data
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.runtime import versions
from cauce.tasks.store.runs.cache import cached_fit, fit_key, keep_fit, solve_key, solved_before
from cauce.tasks.store.runs.codec import encode
from cauce.tasks.store.runs.request import Request
from cauce.tasks.store.runs.run_folder import RunFolder
from tests.support.cases import make_case, random_case

SETTINGS, FILES = random_case(1, model="par")
CASE = make_case(SETTINGS, **FILES)
# Two values of each kind. The numbers differ only in their last digit.
PAIRS = {
    "text": ("a", "b"),
    "number": ("0.1000000000000001", "0.1000000000000002"),
    "integer": ("1", "2"),
    "boolean": ("true", "false"),
    "date": ("2030-01-01", "2030-01-01 01:00"),
}


def key(case, flow="plan", plan=None, lanes=2, source=None):
    return solve_key(flow, case, plan, lanes, source)


def settings_paths(section=Settings, path=()):
    for name, field in section.model_fields.items():
        if isinstance(field.annotation, type) and issubclass(field.annotation, BaseModel):
            yield from settings_paths(field.annotation, (*path, name))
        else:
            yield (*path, name)


def altered(section, path):
    value, kind = getattr(section, path[0]), type(section).model_fields[path[0]].annotation
    if path[1:]:
        other = altered(value, path[1:])
    elif "datetime.date" in str(kind):
        other = dt.date(2099, 1, 1)
    elif isinstance(value, bool):
        other = not value
    elif isinstance(value, str):
        choices = typing.get_args(kind)
        other = next((choice for choice in choices if isinstance(choice, str) and choice != value), value + "x")
    else:
        other = value + 1 if isinstance(value, int | float) else 1
    return section.model_copy(update={path[0]: other})


@pytest.mark.parametrize("path", [*filter(("results", "language").__ne__, settings_paths())], ids=".".join)
def test_every_setting_reaches_the_solve_s_key(path):
    """But the report's language: every run writes its report afresh."""
    other = Case.__new__(Case)
    vars(other).update(vars(CASE), settings=altered(CASE.settings, path))
    assert key(other) != key(CASE)


@pytest.mark.parametrize("table", [*TABLES.values()], ids=[*TABLES])
def test_every_column_reaches_the_solve_s_key(table):
    from cauce.config.cells import parse_table

    def key_with(cells):
        case = Case.__new__(Case)
        frame = parse_table(table, pd.DataFrame([cells], index=[2], dtype="str"))
        vars(case).update(
            settings=CASE.settings,
            inflow_model="independent",
            tables={name: pd.DataFrame() for name in TABLES} | {table.name: frame},
        )
        return key(case)

    columns = [*table.columns, *filter(None, [table.series])]
    pairs = {column.name: column.choices[:2] or PAIRS[column.kind] for column in columns}
    base = {name: pair[0] for name, pair in pairs.items()}
    keys = [key_with(base), *(key_with(base | {name: pair[1]}) for name, pair in pairs.items())]
    if table.series:
        keys.append(key_with({name.replace(table.series.name, "renamed"): value for name, value in base.items()}))
    assert len(set(keys)) == len(keys)


def test_all_else_that_decides_a_solve_reaches_its_key(monkeypatch):
    plan = pd.DataFrame({"project": ["Gas"], "year": [2030], "share": [0.5]})
    keys = [key(CASE), key(CASE, flow="operate"), key(CASE, lanes=3), key(CASE, source="a"), key(CASE, source="b")]
    keys += [key(CASE, plan=entries) for entries in (plan, plan.assign(share=0.6), plan.assign(year=2031), plan[:0])]
    fit = fit_key(inflow_data(CASE))
    for name in ("source", "swiglpk", "numpy"):
        monkeypatch.setitem(versions.versions(), name, "another")
        keys.append(key(CASE))
    assert len(set(keys)) == len(keys)
    assert fit_key(inflow_data(CASE)) != fit


def test_spelling_does_not_reach_the_key():
    respelt = FILES | {"blocks": "share,name\n0.30,hi\n.7,lo"}
    assert key(make_case(SETTINGS + "\n# a remark", **respelt)) == key(CASE)


def test_the_fit_s_key_follows_the_inflows_and_nothing_else():
    def fit(settings=SETTINGS, **tables):
        return fit_key(inflow_data(make_case(settings, **FILES | tables)))

    history = FILES["inflows"]
    others = [
        fit(inflows=history.assign(Up=history["Up"] + 1e-9)),
        fit(inflows=history[:-1]),
        fit(known_inflows="year,period,Up\n2030,10,7"),
        fit(known_inflows="year,period,Up\n2030,11,7"),
        fit(hydro=FILES["hydro"].replace("Side", "Up")),
        *(
            fit(SETTINGS.replace(*pair))
            for pair in (
                ("openings = 2", "openings = 3"),
                ("max_order = 3", "max_order = 2"),
                ('"par"', '"independent"'),
                ("2030-11-01", "2030-12-01"),
                ("stages = 4", "stages = 5"),
            )
        ),
    ]
    assert len({fit(), *others}) == 1 + len(others)
    assert fit(changes="table,name,column,value\nthermal,Coal,cost_per_mwh,70") == fit()


@pytest.mark.parametrize("model", ["par", "independent"])
def test_a_fit_comes_back_exactly_and_a_damaged_one_is_a_miss(tmp_path, model):
    fitted = fit_process(inflow_data(make_case(SETTINGS.replace("par", model), **FILES)))
    keep_fit(tmp_path, "key", fitted)
    assert encode(cached_fit(tmp_path, "key")) == encode(fitted)
    assert (cached_fit(tmp_path, "key").synthetic(1, [1]) == fitted.synthetic(1, [1])).all()
    path = tmp_path / "cache" / "key.json"
    path.write_text(path.read_text(encoding="utf-8").replace("1900", "1901"), encoding="utf-8")
    assert cached_fit(tmp_path, "key") is None


def test_a_run_cut_short_by_the_clock_or_still_running_is_not_reused(tmp_path, lake):
    def run(name, key="same", **row):
        return RunFolder.create(tmp_path, name, read_files(lake), Request("plan", ""), key=key, run=row or None)

    def found(timed):
        return [folder.run_id for folder in solved_before(tmp_path, "same", timed)]

    run("1-converged", status="completed", converged=True)
    run("2-at-a-limit", status="completed", converged=False)
    run("3-other", key="other", status="completed", converged=True)
    unfinished = run("4-unfinished")
    assert found(timed=False) == ["2-at-a-limit", "1-converged", "4-unfinished"]
    assert found(timed=True) == ["1-converged"]
    with unfinished.held():
        assert "4-unfinished" not in found(timed=False)

"""Comparing the inputs of a run that was stored before a setting or a column existed."""

from cauce.tasks.report.input_changes import input_changes
from cauce.tasks.store.database.stored_run import open_runs
from cauce.tasks.store.runs.case_tables import input_tables
from tests.support.cases import LAKE, LAKE_SETTINGS, make_case
from tests.support.storing import store_tables


def test_what_an_earlier_run_lacks_is_taken_at_its_default(tmp_path):
    tables = input_tables(make_case(LAKE_SETTINGS, **LAKE))
    earlier = tables | {
        "input_settings": tables["input_settings"].query("~key.str.match('risk.|operation.s')"),
        "input_projects": tables["input_projects"].drop(columns=["decision", "mandatory", "construction_years"]),
    }
    projects = "name,investment_millions,life_years,mandatory\nNew,60,10,true"
    changed = input_tables(make_case(f"{LAKE_SETTINGS}[risk]\ncvar_tail = 0.5", **LAKE | {"projects": projects}))
    ids = [store_tables(tmp_path, stored).run_id for stored in (earlier, tables, changed)]
    with open_runs(tmp_path, *ids) as (old, same, other):
        assert input_changes(old, same) == input_changes(same, old) == []
        assert [(change.item, change.column, change.a, change.b) for change in input_changes(old, other)] == [
            ("risk.cvar_tail", "", "0.2", "0.5"),
            ("New", "mandatory", False, True),
        ]

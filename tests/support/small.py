"""Cases small enough for arithmetic. A stage lasts 1000 h, so 1 m³/s is 3.6 hm³ and 1 MW is 1000 MWh."""

import numpy as np
import pandas as pd
import pytest

from cauce.tasks.store.schema import RESULT_TABLES
from tests.support.cases import make_case, toml
from tests.support.solving import Study, total

HALVES = "name,share\nhi,0.5\nlo,0.5"


def rows(*records):
    return pd.DataFrame(records, dtype=object)


def plant(name, capacity_mw, cost_per_mwh=0, **more):
    return {"name": name, "node": "A", "capacity_mw": capacity_mw, "cost_per_mwh": cost_per_mwh} | more


def dam(name="Lake", production=1, turbine=100, size=0, initial=0, **more):
    storage = {"max_storage_hm3": size, "initial_storage_hm3": initial}
    return {"name": name, "node": "A", "production_mw_per_m3s": production, "max_turbine_m3s": turbine} | storage | more


def limit(quantity, members, per, name="Rule", **more):
    return {"name": name, "quantity": quantity, "members": members, "per": per} | more


def project(name):
    return f"name,investment_millions,life_years,decision\n{name},0,10,continuous"


def paid(tables, discount):
    """Each scenario's present cost, from the fields that are marked as costs."""
    parts = [
        (table[field.name] * discount[table["stage"] - 1]).groupby(table["scenario"]).sum()
        for name, table in tables.items()
        for field in RESULT_TABLES[name].fields
        if field.is_cost
    ]
    return pd.concat(parts, axis=1).sum(axis=1).sort_index().to_numpy()


class Operated:
    """By default: 100 MW of demand, gas for all of it at 10, and deficit at 1000."""

    def __init__(self, stages=1, start="2030-01-01", plan=None, solver="auto", rate=0, settings="", **tables):
        usual = {"demand": "A\n100", "thermal": rows(plant("Gas", 100, 10)), "deficit": "depth_pu,cost_per_mwh\n1,1000"}
        horizon = f"stage_hours = 1000\ndiscount_rate = {rate}"
        rest = f'[inflows]\nmodel = "independent"\n[operation]\nsolver = "{solver}"\n{settings}'
        given = {name: table for name, table in (usual | tables).items() if table is not None}
        self.study = Study(make_case(toml(stages, start=start, horizon=horizon, rest=rest), **given))
        outcome = self.study.operate(None if plan is None else np.array(plan, float).reshape(-1, 1))
        assert outcome.converged
        self.trained, self.tables = total(outcome), self.study.tables(outcome)
        costs = self.tables["scenarios"]["operation_cost"].to_numpy()
        assert paid(self.tables, self.study.problem.discount) == pytest.approx(costs, abs=1e-3)
        for name, table in self.tables.items():
            assert set(table.columns) <= {field.name for field in RESULT_TABLES[name].fields}
        self.cost = costs.mean()

    def column(self, table, column, **keys):
        table = self.tables[table]
        for key, value in keys.items():
            table = table[table[key] == value]
        return pytest.approx(table[column].tolist(), abs=1e-6)

    def power(self, name):
        """Thousands of MWh in each stage and block: the mean MW, where there is one block."""
        return pytest.approx(
            (self.tables["generation"].query("plant == @name")["energy_mwh"] / 1000).tolist(), abs=1e-6
        )

    @property
    def missed(self):
        """The amount, cost and kind of each limit that was missed."""
        return {
            name: (pytest.approx(part["amount"].sum()), pytest.approx(part["cost"].sum()), *set(part["kind"]))
            for name, part in self.tables["violations"].groupby("limit_name", observed=True)
        }

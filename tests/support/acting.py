"""Small cases with a calendar of their own. Each is also solved as a single program."""

import numpy as np
import pandas as pd
import pytest

from tests.support.cases import make_case, toml
from tests.support.small import Operated, paid, plant, rows
from tests.support.solving import Study, total

USUAL = {"demand": "A\n100", "thermal": rows(plant("Gas", 100, 10)), "deficit": "depth_pu,cost_per_mwh\n1,1000"}
LONG = "stage_hours = 1000"
ORDERED = 'blocks = "ordered"'


def case_of(stages=1, step="month", start="2030-01-01", horizon=LONG, rest="", **tables):
    """By default: 100 MW of demand, gas for all of it at 10, and deficit at 1000."""
    settings = toml(stages, step, start, horizon, f'[inflows]\nmodel = "independent"\n{rest}')
    return make_case(settings, **{name: table for name, table in (USUAL | tables).items() if table is not None})


class Acting(Operated):
    """`trained` is the cost with integers relaxed, which the single program confirms; `cost` has them enforced."""

    def __init__(self, stages=1, plan=None, **terms):
        self.study = Study(case_of(stages, **terms))
        plan = self.study.candidates.mandatory_plan() if plan is None else np.array(plan, float).reshape(-1, 1)
        self.outcome = self.study.operate(plan)
        self.trained, self.tables = total(self.outcome), self.study.tables(self.outcome)
        assert self.trained == pytest.approx(self.study.whole_tree(plan).cost, rel=1e-7, abs=1e-5)
        costs = self.tables["scenarios"]["operation_cost"].to_numpy()
        assert paid(self.tables, self.study.problem.discount) == pytest.approx(costs, abs=1e-3)
        self.cost = costs @ self.tables["scenarios"]["probability"].to_numpy()

    def energy(self, name):
        return self.column("generation", "energy_mwh", plant=name)


def blocks(*demand):
    """Equal blocks with these MW."""
    names = [f"k{at}" for at in range(len(demand))]
    return {
        "blocks": pd.DataFrame({"name": names, "share": 1 / len(demand)}),
        "demand": pd.DataFrame({"block": names, "A": demand}),
    }


def by_month(*demand):
    return pd.DataFrame({"period": 1 + np.arange(len(demand)), "A": demand})


def by_hour(start="2030-01-01", **series):
    hours = pd.date_range(start, periods=len(next(iter(series.values()))), freq="h")
    return pd.DataFrame({"date": hours.strftime("%Y-%m-%d %H:%M")} | series)


def hours_of(*demand):
    """As the hourly stages of a case."""
    return {"stages": len(demand), "step": "hour", "horizon": "", "demand": by_hour(A=demand)}

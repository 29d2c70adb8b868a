"""All the features together, against the single program; and none of them, against the plain model."""

import numpy as np
import pytest

from cauce.config.schema import DEMAND_TABLES, GRID_TABLES, HYDRO_TABLES, LIMIT_TABLES, THERMAL_TABLES
from cauce.model.simulation.batches import SimulationRequest
from cauce.model.simulation.scenarios import simulate
from cauce.model.system.compiling.regime_stages import compile_variants
from cauce.tasks.store.tables.system import SYSTEM_TABLES
from tests.support.cases import make_case, random_case
from tests.support.full_case import full_case
from tests.support.small import paid
from tests.support.solving import Study, total
from tests.support.whole_tree import assert_brackets

ROUTES = {
    "junctions": "name,flows_to\nFork,Low",
    "waterways": """
        name,takes_from,flows_to,max_m3s,min_m3s,loss_pu,pump_mw_per_m3s,node,cost_per_hm3
        Outlet,Top,Fork,8,1,0.05,,,40
        Lift,Fork,Top,3,,,2,A,""",
}


def study_of(seed, integers=False, gap=1e-6, **options):
    settings, tables = full_case(seed, integers, gap=gap, **options)
    tables |= ROUTES
    return Study(make_case(settings, **tables), gap=gap)


def test_the_case_uses_every_table_of_the_system():
    others = {"known_inflows", "combined_cycles", "solar_thermal", "hydro_rules"}
    groups = (*DEMAND_TABLES, *THERMAL_TABLES, *HYDRO_TABLES, *GRID_TABLES, *LIMIT_TABLES)
    assert {table.name for table in groups} - others <= set(full_case(0)[1])


@pytest.mark.parametrize(("seed", "model", "solver"), [(0, "independent", "glpk"), (1, "par", "highs")])
def test_operate_matches_the_single_program(seed, model, solver):
    study = study_of(seed, model=model, solver=solver)
    plan = np.sort(np.random.default_rng(seed).uniform(0, 1, study.problem.plan_shape), axis=0)
    outcome = study.operate(plan)
    assert_brackets(outcome, study.whole_tree(plan).cost)
    if model == "independent":
        simulated = study.tables(outcome)["scenarios"]["operation_cost"].mean()
        assert outcome.target.investment + simulated == pytest.approx(total(outcome))


def test_plan_matches_the_single_program():
    study = study_of(9, model="par", stages=3)
    assert_brackets(study.plan(), study.whole_tree().cost)


def test_the_simulation_enforces_integers_reports_every_table_and_accounts_for_every_payment():
    study = study_of(3, integers=True, gap=1e-3, model="par")
    outcome = study.operate(np.array([[1, 0, 1, 1, 1], [1, 1, 1, 1, 1]], float))
    numbers = [1, 2, 3, 4]
    series = study.problem.inflows.synthetic(study.problem.seed, numbers)
    order = SimulationRequest("synthetic", outcome.estimate.policy_settings, np.array(numbers), series)
    tables = simulate(order, study.policy)
    assert {table.name for table in SYSTEM_TABLES} - tables.keys() == {"envelopes"}
    assert paid(tables, study.problem.discount) == pytest.approx(tables["scenarios"]["operation_cost"], rel=1e-8)
    assert set(tables["commitment"]["committed_pu"].round(9)) <= {0, 1}
    assert (tables["scenarios"]["operation_cost"] != tables["relaxed_costs"]["operation_cost"]).all()
    again = simulate(order, study.policy)
    assert all(again[name].equals(table) for name, table in tables.items())


def test_a_case_without_the_features_has_no_rows_for_them():
    settings, tables = random_case(0)
    stage = compile_variants(make_case(settings, **tables))[1][0]
    # In each of 2 blocks: 3 thermal outputs, 3 turbine flows and spills, 2 renewables, 2 links each way, and for each
    # of 2 nodes 2 tiers and a surplus. Then 2 storages and the future cost. Rows balance nodes and plants.
    assert stage.problem.matrix.shape == (2 * 2 + 3, 2 * (3 + 6 + 2 + 4 + 6) + 2 + 1)
    assert (stage.states, stage.is_relaxed) == (("Top", "Dam"), False)

"""Runs that are solved in this process and stored as a flow would store them, without Prefect or Dask."""

import json

import numpy as np
import pandas as pd

from cauce.model.expansion.accounts import account_tables
from cauce.model.expansion.trial_tables import trial_tables
from cauce.model.inflows.energy_check import energy_table
from cauce.model.inflows.summary import model_tables, series_table
from cauce.model.sddp.estimate import half_width
from cauce.model.simulation.batches import covers_every_outcome, is_small_tree
from cauce.model.simulation.binding_cuts import binding_cuts
from cauce.tasks.store.database.publish import publish
from cauce.tasks.store.runs.case_tables import input_tables, planned_tables
from cauce.tasks.store.runs.run_folder import FOLDER_FORMAT, RunFolder
from cauce.tasks.store.runs.table_choice import omitted_tables, without
from tests.support.solving import Study


def store_tables(out, tables, **row):
    """A run of these tables, a day later than the last one."""
    day = 1 + len(list(out.glob("runs/*")))
    folder = RunFolder(out / "runs" / f"203001{day:02}-000000-abc{day:03}")
    folder.path.mkdir(parents=True)
    folder.write({name: pd.DataFrame(table) for name, table in tables.items()})
    usual = {"case_name": "test", "flow": "plan", "status": "completed", "seconds": 1.0, "seed": 1, "currency": "USD"}
    row = usual | {"run_id": folder.run_id, "started_at": f"2030-01-{day:02}T00:00:00"} | row
    (folder.path / "run.json").write_text(json.dumps({"format": FOLDER_FORMAT, "run": row}))
    publish(out, 0)
    return folder


def store(out, case, flow="plan", gap=1e-8, **limits):
    study, settings = Study(case, gap=gap), case.settings
    outcome = study.plan() if flow == "plan" else study.operate(**limits)
    (target, estimate), inflows, count = (
        (outcome.target, outcome.estimate),
        study.problem.inflows,
        settings.operation.scenarios,
    )
    tables = study.tables(outcome, count) | input_tables(case) | planned_tables(case, estimate.policy_settings.plan)
    tables |= binding_cuts(estimate.policy_settings, case.stations, study.policy) | trial_tables(
        study.progress, study.candidates
    )
    tables |= account_tables(case, study.candidates, estimate.policy_settings.plan, outcome.cut)
    tables |= {"plan": study.candidates.table(estimate.policy_settings.plan)}
    tables |= {"convergence": study.progress.steps} | model_tables(inflows, case.stations)
    tables["inflow_energy"] = energy_table(inflows, settings.seed)
    if not is_small_tree(study.problem):
        numbers = tables["scenarios"]["scenario"].to_numpy()
        series = inflows.synthetic(settings.seed, numbers.tolist())
        tables["synthetic_inflows"] = series_table(numbers, series, case.stations)
    costs = tables["scenarios"]["operation_cost"].to_numpy()
    return store_tables(
        out,
        without(omitted_tables(settings), tables),
        case_name=settings.name,
        case_hash=case.digest(),
        currency=settings.currency,
        seed=settings.seed,
        flow=flow,
        converged=bool(outcome.converged),
        lower_bound=target.lower_bound,
        upper_bound=target.investment + estimate.cost,
        upper_bound_ci95=estimate.ci95,
        gap=target.gap_at(estimate.cost, estimate.ci95),
        investment_cost=target.investment,
        operation_cost=estimate.cost,
        simulated_cost=np.average(costs, weights=tables["scenarios"].get("probability")),
        history_cost=tables["history_costs"]["operation_cost"].mean() if "history_costs" in tables else None,
        simulated_cost_ci95=0.0 if covers_every_outcome(study.problem, count) else half_width(costs),
    )

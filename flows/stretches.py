"""Stretches of pipeline that several flows share."""

from collections.abc import Callable
from typing import ParamSpec, TypeVar

from dask.base import annotate
from prefect import Flow, flow
from prefect_dask.task_runners import DaskTaskRunner

from ..config.case import Case
from ..model.expansion.candidates import Candidates
from ..model.inflows.process import InflowProcess
from ..model.inflows.summary import model_table
from ..model.sddp.problem import OperationProblem
from ..model.sddp.progress import Outcome, Progress
from ..tasks import steps
from ..tasks.case.files import CaseFiles
from ..tasks.case.validation import Validated
from ..tasks.cluster.preload import VALIDATING_WORKER
from ..tasks.planner import DaskPlanner
from ..tasks.store.record import Record
from ..tasks.watch import tell

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def dask_flow(function: Callable[Arguments, Result]) -> Flow[Arguments, Result]:
    return flow(task_runner=DaskTaskRunner(), persist_result=False)(function)  # pyright: ignore


def validated(files: CaseFiles) -> Validated:
    tell("Validating the case")
    with annotate(workers=[VALIDATING_WORKER], allow_other_workers=True):
        valid = steps.validate_case.submit(files).result()
    for warning in valid.warnings:
        tell(warning)
    return valid


def fitted_inflows(case: Case, record: Record) -> InflowProcess:
    tell("Fitting the inflow model")
    inflows = steps.fit_inflows.submit(case).result()
    record.add({"inflow_model": model_table(inflows, case.stations)})
    return inflows


def compiled(case: Case, inflows: InflowProcess, gap: float) -> OperationProblem:
    tell("Building the stages")
    return steps.compile_stages.submit(case, inflows, gap).result().content


def simulate(
    planner: DaskPlanner, outcome: Outcome, progress: Progress, candidates: Candidates, method: str, record: Record
) -> None:
    terms = outcome.estimate.terms
    record.add_outcome(outcome, progress, candidates.table(terms.plan), method, planner.solver, planner.lane_count)
    tell("Simulating the policy")
    for tables in planner.simulate(terms):
        record.add(tables)
    record.add_simulated_costs(planner.simulates_every_outcome)
    tell("Storing the results")

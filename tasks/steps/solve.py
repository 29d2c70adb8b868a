"""The Prefect tasks that run on Dask. Each is a step that a person may want to see; none is as small as one LP."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import ParamSpec, TypeVar

import numpy as np
import pandas as pd
from prefect import Task, task
from prefect.cache_policies import NO_CACHE

from ...config.case import Case
from ...config.errors import Finding, InputError
from ...model.expansion import extensive, master
from ...model.inflows import comparison, process
from ...model.inflows.process import InflowProcess
from ...model.sddp import algorithm as training
from ...model.sddp import estimate
from ...model.sddp.problem import OperationProblem, build_problem
from ...model.sddp.replicas import Replicas
from ...model.simulation import hourly
from ...model.simulation import integer_premium as premium
from ...model.simulation import scenarios as simulation
from ...model.simulation.batches import SimulationRequest
from ...model.simulation.binding_cuts import binding_cuts
from ...model.system.compiling.regime_stages import Variants, compile_part
from ..case.reading.files import CaseFiles
from ..case.validation import Validated, validate_files
from ..plant.kinds import is_schedule_case
from ..runtime.replicas import DaskReplicas
from ..runtime.sealed import Sealed

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")
Tables = dict[str, pd.DataFrame]


def step(name: str, run_name: str | None = None) -> Callable[[Callable[Arguments, Result]], Task[Arguments, Result]]:
    """Prefect's own cache and result storage stay off: they would pickle every argument and result."""
    return task(name=name, task_run_name=run_name or name, cache_policy=NO_CACHE, persist_result=False)


@step("validate")
def validate_case(files: CaseFiles) -> Validated:
    if is_schedule_case(files):
        raise InputError([Finding(files.settings.name, "this is a schedule case; run it with `cauce schedule`")])
    return validate_files(files)


@step("fit-inflows")
def fit_inflows(data: process.InflowData) -> InflowProcess:
    return process.fit_process(data)


@step("check-inflows")
def check_inflows(case: Case, inflows: InflowProcess) -> Tables:
    return comparison.comparison_tables(inflows, case.stations, case.settings.seed)


@step("generate-inflows", "generate-inflows-{number}")
def generate_inflows(number: int, inflows: InflowProcess, seed: int, scenarios: np.ndarray) -> np.ndarray:
    return inflows.synthetic(seed, scenarios.tolist())


@step("write-stages", "write-stages-{number}")
def write_stages(number: int, case: Case, parts: int) -> Sealed[Variants]:
    """One worker's part of a large case."""
    return Sealed(compile_part(case, number - 1, parts))


@step("compile-stages")
def compile_stages(
    case: Case, inflows: InflowProcess, gap: float, parts: list[Sealed[Variants]]
) -> Sealed[OperationProblem]:
    """Write the stages in Pyomo and turn them into arrays, unless they come in parts; and draw their openings."""
    return Sealed(build_problem(case, inflows, gap, [part.content for part in parts]))


@step("sddp", "sddp-{number}")
def train_policy(number: int, replicas: DaskReplicas, request: Sealed[training.TrainingRequest]) -> training.SubRun:
    replicas.check()
    return training.train(replicas, request.content)


@step("estimate", "estimate-{number}")
def estimate_cost(number: int, replicas: Replicas, request: estimate.EstimateRequest) -> estimate.Estimate:
    return estimate.estimate(replicas, request)


@step("price-integers")
def price_integers(replicas: Replicas, request: Sealed[premium.PricingRequest]) -> premium.Premium:
    return premium.price_integers(replicas, request.content)


@step("benders", "benders-{number}")
def solve_master(number: int, request: Sealed[master.MasterRequest]) -> master.Proposal:
    return master.solve_master(request.content)


@step("whole-tree")
def solve_tree(problem: Sealed[OperationProblem], request: extensive.TreeRequest) -> extensive.TreeSolution:
    return extensive.solve_tree(problem.content, request)


@step("simulate", "simulate-{number}")
def simulate_batch(
    number: int, replicas: Replicas, request: SimulationRequest, series: np.ndarray | None, stations: list[str]
) -> Sealed[Tables]:
    """The first batch runs on the first lane, where a tree solved whole gave its cost. It brings the cuts too."""
    job = partial(simulation.simulate, replace(request, series=series))
    tables = replicas.run({(number - 1) % replicas.count: job})[0]
    return Sealed(
        tables | replicas.run({0: partial(binding_cuts, request.policy_settings, stations)})[0]
        if number == 1
        else tables
    )


@step("simulate-hours", "simulate-hours-{number}")
def simulate_hours(number: int, replicas: Replicas, request: Sealed[hourly.HourlyRequest]) -> Sealed[Tables]:
    return Sealed(replicas.run({(number - 1) % replicas.count: partial(hourly.simulate_hours, request.content)})[0])

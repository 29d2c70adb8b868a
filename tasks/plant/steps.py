"""The Prefect tasks of `turbine` and `schedule`. Those that read run in the flow's process, and the rest on Dask."""

import datetime as dt
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from ...config.errors import Finding, InputError
from ...config.plant.case import ScheduleCase
from ...model.plant.building import build_cascade
from ...model.plant.readout import schedule_tables
from ...model.plant.regression import fit_chart
from ...model.plant.solving import InfeasibleSchedule, solve_schedule
from ...model.plant.turbine_study import TurbineStudy, study_turbine
from ...model.plant.water_value import StagePolicy, under_policy
from ..case.reading.files import CaseFiles, read_files
from ..steps.task import step
from .infeasibility import infeasibility_errors
from .policy import find_policy, read_policy
from .schedule_input import ValidSchedule, validate_schedule, with_fixed_day
from .turbine_input import ValidTurbine, read_turbine_files, validate_turbine


@dataclass(frozen=True)
class Scheduled:
    tables: dict[str, pd.DataFrame]
    facts: dict[str, Any]  # columns of `runs`


@step("read")
def read_chart(chart: Path, reservoir: Path | None, options: dict[str, Any]) -> CaseFiles:
    return read_turbine_files(chart, reservoir, **options)


@step("validate")
def check_chart(files: CaseFiles) -> ValidTurbine:
    return validate_turbine(files)


@step("fit-chart")
def fit_turbine(valid: ValidTurbine) -> TurbineStudy:
    return study_turbine(fit_chart(valid.chart), valid.questions, valid.reservoir)


@step("read")
def read_schedule(case: str | Path, overrides: Sequence[str] | None) -> CaseFiles:
    return with_fixed_day(read_files(Path(case), tuple(overrides or ())), dt.datetime.now(dt.UTC))


@step("validate")
def check_schedule(files: CaseFiles) -> ValidSchedule:
    return validate_schedule(files)


@step("read-policy")
def read_water_value(out: Path, run: str, case: ScheduleCase) -> StagePolicy:
    return read_policy(find_policy(out, run, case), case)


@step("schedule-units")
def schedule_units(valid: ValidSchedule, policy: StagePolicy | None) -> Scheduled:
    cascade, settings = build_cascade(valid.case, valid.turbines), valid.case.settings.schedule
    if policy:
        cascade = under_policy(cascade, policy)
    try:
        solution = solve_schedule(cascade, settings)
    except InfeasibleSchedule as error:
        rows = {plant.name: plant.Index for plant in valid.case.rows("plants")}
        raise InputError(infeasibility_errors(error.misses, cascade, valid.sources, rows)) from None
    tables = schedule_tables(solution)
    if policy:
        source = {"policy_run_id": policy.run_id, "policy_stage": policy.stage}
        tables["schedule_totals"] = tables["schedule_totals"].assign(**source)
    converged = bool(solution.gap <= settings.gap + 1e-9)
    return Scheduled(tables, {"converged": converged, "gap": solution.gap, "solver": solution.solver})


def warnings_table(warnings: Sequence[Finding]) -> pd.DataFrame:
    return pd.DataFrame({"number": range(1, len(warnings) + 1), "message": [str(warning) for warning in warnings]})

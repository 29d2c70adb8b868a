"""Fitting the inflow model, checking it, and drawing series from it."""

import numpy as np

from ...config.case import Case
from ...model.inflows import comparison, fitting
from ...model.inflows.energy_check import energy_table
from ...model.inflows.process import InflowProcess
from .task import Tables, step


@step("fit-inflows")
def fit_inflows(data: fitting.InflowData) -> InflowProcess:
    return fitting.fit_process(data)


@step("check-droughts")
def check_droughts(inflows: InflowProcess, seed: int) -> Tables:
    return {"inflow_energy": energy_table(inflows, seed)}


@step("check-inflows", parallel=True)
def check_inflows(case: Case, inflows: InflowProcess) -> Tables:
    return comparison.comparison_tables(inflows, case.stations, case.settings.seed)


@step("generate-inflows", "generate-inflows-{number}", parallel=True)
def generate_inflows(number: int, inflows: InflowProcess, seed: int, scenarios: np.ndarray) -> np.ndarray:
    return inflows.synthetic(seed, scenarios.tolist())

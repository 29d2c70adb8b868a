"""Fitting the inflow model, checking it, and drawing series from it."""

import numpy as np

from ...config.case import Case
from ...model.inflows import comparison, process
from ...model.inflows.process import InflowProcess
from .task import Tables, step


@step("fit-inflows")
def fit_inflows(data: process.InflowData) -> InflowProcess:
    return process.fit_process(data)


@step("check-inflows")
def check_inflows(case: Case, inflows: InflowProcess) -> Tables:
    return comparison.comparison_tables(inflows, case.stations, case.settings.seed)


@step("generate-inflows", "generate-inflows-{number}")
def generate_inflows(number: int, inflows: InflowProcess, seed: int, scenarios: np.ndarray) -> np.ndarray:
    return inflows.synthetic(seed, scenarios.tolist())

"""Small invented schedule cases, solved without Prefect or validation."""

import io
import tomllib

import numpy as np
import pandas as pd

from cauce.config.plant.case import ScheduleCase
from cauce.config.plant.settings import ScheduleSettings
from cauce.model.plant.building import build_cascade
from cauce.model.plant.readout import schedule_tables
from cauce.model.plant.regression import fit_chart
from cauce.model.plant.solving import solve_schedule
from tests.support.cases import ROOT, text_of

ITAIPU = ROOT / "config" / "examples" / "itaipu"
# Initial storage, inflow and revenue, from an independent program that was given the paper's Tables I to III.
ITAIPU_OPTIMA = [(19_601, 11_300, 15_458_919.38), (28_800, 16_967, 18_446_354.87), (16_600, 5_650, 7_777_077.60)]
# Díaz (2008), "La eficiencia técnica como un nuevo criterio de optimización para la generación hidroeléctrica".
DIAZ = (-1.37, 0.0773, 0.00502, -0.00131, -0.0000191, 0.000121)


def schedule_toml(hours=1, rest=""):
    return f'format = 1\nname = "test"\n[schedule]\nstart = 2030-01-01\nhours = {hours}\n{rest}\n'


def by_hour(column, *values):
    return pd.DataFrame({"hour": np.arange(len(values)) + 1, column: values})


def schedule_case(settings, charts=None, **tables):
    frames = {name: pd.read_csv(io.StringIO(text_of(table)), dtype="str") for name, table in tables.items()}
    return ScheduleCase(ScheduleSettings(**tomllib.loads(settings)), frames, charts or {})


def cascade_of(case):
    return build_cascade(case, {name: fit_chart(chart).turbine for name, chart in case.charts.items()})


def solved(case, cascade=None):
    """The result tables, without their prefix. Their profit, added up from units' rows, must be the solver's."""
    solution = solve_schedule(cascade or cascade_of(case), case.settings.schedule)
    tables = {name.removeprefix("schedule_"): frame for name, frame in schedule_tables(solution).items()}
    assert np.isclose(tables["totals"].at[0, "profit"], solution.profit, rtol=1e-7, atol=1e-4)
    return tables


def itaipu(storage, inflow, rest=""):
    tables = {path.stem: pd.read_csv(path) for path in ITAIPU.glob("*.csv")}
    tables["plants"]["initial_storage_hm3"], tables["inflows"]["Itaipu"] = storage, inflow
    return schedule_case(schedule_toml(24, rest), **tables)

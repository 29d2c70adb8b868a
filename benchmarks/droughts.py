"""Each inflow model against the history of some cases: the system's energy inflow, single stations, and predictions.

python benchmarks/droughts.py ../shared/cases/chile ../shared/cases/new-zealand IMPORTED_DECK
"""

import sys
from dataclasses import replace
from pathlib import Path

import numpy as np

from cauce.model.inflows.comparison import long_series
from cauce.model.inflows.energy_check import energy_table
from cauce.model.inflows.fitting import InflowData, fit_process, inflow_data
from cauce.model.inflows.process import InflowProcess
from cauce.tasks.case.reading.files import read_files
from cauce.tasks.case.validation import validate_files

BLOCKS = 5  # of years, each left out of the fit in turn
HEADER = (
    "| System | Model | States | Deviation over 1 / 2 / 5 years | Series with the driest year "
    "| Stations' deviations | Least flow | Left-out error, system / stations |"
)


def state_count(process: InflowProcess) -> int:
    """The most lags that a stage depends on, in a long study."""
    memory = process.model.memory(np.arange(len(process.model.mean)))
    needed, most = np.zeros(memory.shape, dtype=bool), 0
    for period in [*reversed(range(len(process.model.mean)))] * 2:
        needed = memory.needed(period, needed)
        most = max(most, int(needed.sum()))
    return most


def predictions(process: InflowProcess, flows: np.ndarray) -> np.ndarray:
    """The expected local flows of each period of a history, given those before it."""
    model, periods = process.model, flows.shape[1]
    memory, expected = model.memory(np.arange(periods)), np.empty(flows.shape)
    usual = [
        model.lags_after(model.mean[(at - 1 - np.arange(model.remembered)) % periods], at) for at in range(periods)
    ]
    lags = usual[0]
    for year, period in np.ndindex(flows.shape[:2]):
        reaches, mean = process.reaches[period], model.mean[period]
        expected[year, period] = reaches.local(mean + memory.expected(period, lags - usual[period]))
        seen = reaches.modelled(flows[year, period])
        lags = memory.advance(period, lags, np.where(np.isnan(seen), mean, seen)[None])[0]
    return expected


def left_out_errors(data: InflowData) -> tuple[float, float]:
    """Squared errors over those of the seasonal mean: of the system's energy, and of each station's, added up."""
    flows = data.history.flows
    misses, anomalies = np.empty((2, *flows.shape))
    for years in np.array_split(np.arange(len(flows)), BLOCKS):
        kept = {"history": flows.copy(), "filled": data.filled.flows.copy()}
        for each in kept.values():
            each[years] = np.nan
        histories = {name: replace(data.history, flows=each) for name, each in kept.items()}
        misses[years] = (flows - predictions(fit_process(replace(data, **histories)), flows))[years]
        anomalies[years] = flows[years] - np.nanmean(kept["history"], axis=0)
    system = np.nanmean((misses @ data.energy) ** 2) / np.nanmean((anomalies @ data.energy) ** 2)
    return system, np.nansum((misses * data.energy) ** 2) / np.nansum((anomalies * data.energy) ** 2)


def row(folder: Path, model: str) -> str:
    data = inflow_data(validate_files(read_files(folder, (f"inflows.model={model}",))).case)
    process, history = fit_process(data), data.history.flows
    energy = energy_table(process, 1)
    deviations, driest = energy.query("measure == 'deviation'"), energy.query("measure == 'driest'").iloc[0]
    years = long_series(process, 1).reshape(-1, *history.shape[1:])
    varies = np.nanstd(history, axis=0) > 1e-6
    errors = np.abs(years.std(axis=0)[varies] / np.nanstd(history, axis=0)[varies] - 1)
    cells = [
        folder.name,
        f"`{model}`",
        str(state_count(process)),
        " / ".join(f"{ratio:.2f}" for ratio in deviations["synthetic"] / deviations["history"]),
        f"{driest['worse_pu']:.0%}",
        f"{np.median(errors):.1%} / {np.quantile(errors, 0.95):.1%}",
        f"{years[..., ~(history < 0).any(axis=(0, 1))].min():z.1f}",
        "{:.2f} / {:.2f}".format(*left_out_errors(data)),
    ]
    return f"| {' | '.join(cells)} |"


if __name__ == "__main__":
    print(HEADER)
    for name in sys.argv[1:]:
        for each in ("shared", "par"):
            print(row(Path(name), each), flush=True)

"""The model with shared memory under a climate forecast: years like the forecast are drawn more often."""

from dataclasses import replace

import numpy as np

from ...inputs.hydrology import History
from ..climate import Climate, effective_years, year_weights
from .model import SharedModel


def weigh_shared_by_climate(
    usual: SharedModel, history: History, *, index: np.ndarray, forecast: np.ndarray, periods: np.ndarray, factor: float
) -> Climate:
    """The states and their shares stay as they are: the memory carries a dry forecast's effect on by itself."""
    stages = np.flatnonzero(~np.isnan(forecast))
    at, outcomes = periods[stages], []
    for stage, period in zip(stages, at, strict=True):
        own = usual.outcomes[period]
        weights = year_weights(index[own.years - history.first_year, period], forecast[stage], factor)
        outcomes.append(replace(own, probabilities=weights / weights.sum()) if weights.any() else own)
    model = replace(
        usual,
        size=usual.size[at],
        signed=usual.signed[at],
        energy=usual.energy[at],
        shares=usual.shares[at],
        outcomes=tuple(outcomes),
    )

    flows = [history.flows[own.years - history.first_year, period] for own, period in zip(outcomes, at, strict=True)]
    variance = [
        own.probabilities @ (rows - own.probabilities @ rows) ** 2 for own, rows in zip(outcomes, flows, strict=True)
    ]
    model = replace(model, mean=_mean_flows(usual, model, stages, periods), deviation=np.sqrt(variance))
    years = np.array([effective_years(own.probabilities) for own in outcomes])
    return Climate(stages=stages, forecast=forecast[stages], years=years, model=model)


def _mean_flows(usual: SharedModel, weighted: SharedModel, stages: np.ndarray, periods: np.ndarray) -> np.ndarray:
    """In the stages that have a forecast, from usual states before the first of them."""
    memory, states, means = usual.memory(periods), np.ones(len(usual.states.months)), []
    for stage in range(stages[0], stages[-1] + 1):
        model, row = (weighted, len(means)) if stage in stages else (usual, periods[stage])
        shift, scale = (model.outcomes[row].probabilities @ table for table in model.tables[row])
        flows = shift + scale * memory.expected(stage, states)
        states = memory.advance(stage, states, flows[None])[0]
        if stage in stages:
            means.append(flows)
    return np.array(means)

"""From a case to its inflow process: choosing the model, fitting it, and laying it over the stages."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...config.case import Case
from ...config.settings import InflowSettings
from ..inputs.gauges import filled_history, usable_history
from ..inputs.hydrology import History, climate_of, modelled_inflows, past_inflows
from ..inputs.natural_flows import upstream_matrix
from ..inputs.production import station_production
from .checks import FitDiagnostics
from .climate import Climate, weigh_by_climate
from .energy import span_means
from .independent import IndependentModel
from .memory import Memory, StationLags
from .model import InflowModel
from .par import ParModel
from .par_fit import fit_par
from .process import InflowProcess
from .reaches import LosingReaches, modelled_history
from .shared.climate import weigh_shared_by_climate
from .shared.fit import fit_shared
from .shared.model import MEMORY_YEARS

_MOSTLY_WHOLE = 0.8  # of the spans of a year, for the energy inflow to be taken as observed and not as filled


@dataclass(frozen=True)
class InflowData:
    """All that a fit may see of a case, so that equal data is sure to give an equal fit."""

    settings: dict[str, Any]
    history: History
    filled: History
    known: np.ndarray
    past: np.ndarray  # the flows before the start, latest first; NaN where unknown
    periods: np.ndarray
    years: np.ndarray
    index: np.ndarray  # of the climate, by year of the history and period
    forecast: np.ndarray  # by stage
    energy: np.ndarray  # by station
    upstream: np.ndarray  # (station, other)


@dataclass(frozen=True)
class _Fit:
    model: InflowModel
    reaches: tuple[LosingReaches, ...]
    diagnostics: FitDiagnostics | None = None
    climate: Climate | None = None


def inflow_data(case: Case) -> InflowData:
    settings, axis = case.settings.inflows, case.axis
    index, forecast = climate_of(case)
    remembered = MEMORY_YEARS * axis.periods_a_year if case.inflow_model == "shared" else settings.max_order
    return InflowData(
        settings=settings.model_dump() | {"model": case.inflow_model},
        history=usable_history(case),
        filled=filled_history(case),
        known=modelled_inflows(case),
        past=past_inflows(case, remembered),
        periods=axis.period - 1,
        years=axis.year - axis.year[0],
        index=index,
        forecast=forecast,
        energy=station_production(case),
        upstream=upstream_matrix(case),
    )


def fit_inflows(case: Case) -> InflowProcess:
    return fit_process(inflow_data(case))


def fit_process(data: InflowData) -> InflowProcess:
    settings, energy_history = InflowSettings(**data.settings), _energy_history(data)
    if settings.model == "independent" or not np.isnan(data.known).any():
        fit = _Fit(IndependentModel(data.history), _no_losses(data))
    elif settings.model == "par":
        fit = _fit_par(data, settings)
    else:
        fit = _fit_shared(data, settings, energy_history)
    return InflowProcess(
        model=fit.model,
        history=data.history,
        periods=data.periods,
        years=data.years,
        known=data.known,
        memory=_memory(fit, data.periods).without(~np.isnan(data.known)),
        first_lags=_first_lags(fit, data),
        reaches=fit.reaches,
        energy=data.energy,
        energy_history=energy_history,
        diagnostics=fit.diagnostics,
        climate=fit.climate,
    )


def _energy_history(data: InflowData) -> np.ndarray:
    """Filled gaps count only where the history is too broken to do without them."""
    observed, filled = data.history.flows @ data.energy, data.filled.flows @ data.energy
    if not observed.size:
        return observed
    whole_years = [np.isfinite(span_means(energy, 1)).sum() for energy in (observed, filled)]
    return observed if whole_years[0] >= _MOSTLY_WHOLE * whole_years[1] else filled


def _no_losses(data: InflowData) -> tuple[LosingReaches, ...]:
    return (LosingReaches(np.zeros(len(data.upstream)), data.upstream),) * data.history.flows.shape[1]


def _losses(history: History, upstream: np.ndarray) -> tuple[LosingReaches, ...]:
    return tuple(LosingReaches.of(flows, upstream) for flows in history.flows.swapaxes(0, 1))


def _fit_par(data: InflowData, settings: InflowSettings) -> _Fit:
    is_free = settings.negative_flows == "allow"
    reaches = _no_losses(data) if is_free else _losses(data.history, data.upstream)
    history = replace(data.history, flows=modelled_history(reaches, data.history.flows))
    model, diagnostics = fit_par(history, settings)
    climate = None
    if not np.isnan(data.forecast).all():
        climate = weigh_by_climate(
            model, history.flows, index=data.index, forecast=data.forecast, periods=data.periods, settings=settings
        )
    return _Fit(model, reaches, diagnostics, climate)


def _fit_shared(data: InflowData, settings: InflowSettings, energy_history: np.ndarray) -> _Fit:
    reaches = _losses(data.filled, data.upstream)
    history = replace(data.filled, flows=modelled_history(reaches, data.filled.flows))
    model, diagnostics = fit_shared(
        history,
        observed=modelled_history(reaches, data.history.flows),
        energy=np.array([own.slopes_in_modelled(data.energy) for own in reaches]),
        energy_history=energy_history,
        settings=settings,
    )
    climate = None
    if not np.isnan(data.forecast).all():
        climate = weigh_shared_by_climate(
            model,
            history,
            index=data.index,
            forecast=data.forecast,
            periods=data.periods,
            factor=settings.climate_factor,
        )
    return _Fit(model, reaches, diagnostics, climate)


def _memory(fit: _Fit, periods: np.ndarray) -> Memory:
    """Under a climate forecast, PAR(p) has other weights."""
    memory = fit.model.memory(periods)
    if fit.climate and isinstance(memory, StationLags) and isinstance(fit.climate.model, ParModel):
        memory.weights[fit.climate.stages] = fit.climate.model.weights
    return memory


def _first_lags(fit: _Fit, data: InflowData) -> np.ndarray:
    """A flow before the start that is not known is taken to have been the usual one."""
    model, climate, period = fit.model, fit.climate, int(data.periods[0])
    past = data.past[: model.remembered].copy()
    periods = (period - 1 - np.arange(len(past))) % len(model.mean)
    for lag, earlier in enumerate(periods):
        past[lag] = fit.reaches[earlier].modelled(past[lag])
    usual = model.mean[periods]
    if climate and not climate.stages[0] and isinstance(climate.model, ParModel):
        usual = climate.model.past_mean[0]
    return model.lags_after(np.where(np.isnan(past), usual, past), period)

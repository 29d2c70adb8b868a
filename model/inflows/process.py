"""An inflow model laid over a study's stages, with the known inflows in place."""

from collections.abc import Sequence
from dataclasses import dataclass, fields
from typing import Any

import numpy as np

from ...config.case import Case
from ...config.settings import InflowSettings
from ..inputs.hydrology import History, climate_of, history_of, modelled_inflows, past_inflows
from ..seeds import Purpose, stream
from .climate import Climate, weigh_by_climate
from .independent import IndependentModel
from .model import InflowModel, Noise
from .par_fit import FitDiagnostics, fit_par


@dataclass(frozen=True)
class InflowProcess:
    """Lags are shaped (..., lag, station), latest first."""

    model: InflowModel
    history: History
    periods: np.ndarray  # of each stage, from 0
    years: np.ndarray  # of each stage, from 0
    known: np.ndarray  # (stage, station); NaN where random
    weights: np.ndarray  # (stage, lag, station)
    first_lags: np.ndarray
    diagnostics: FitDiagnostics | None
    climate: Climate | None  # it takes the model's place in its stages

    @property
    def finite(self) -> bool:
        """Whether the openings are all the outcomes there are."""
        return self.model.finite or not self.is_uncertain

    @property
    def is_uncertain(self) -> bool:
        return bool(np.isnan(self.known).any())

    def is_random(self, stage: int) -> bool:
        return bool(np.isnan(self.known[stage]).any())

    def openings(self, stage: int, rng: np.random.Generator) -> Noise:
        if not self.is_random(stage):
            return Noise(self.known[stage][None], np.ones((1, self.known.shape[1])), np.full(1, np.nan), np.full(1, -1))
        if self.climate and stage in self.climate.stages:
            noise = self.climate.model.openings(int(np.searchsorted(self.climate.stages, stage)), rng)
        else:
            noise = self.model.openings(self.periods[stage], rng)
        return Noise(self._with_known(stage, noise.shift), noise.scale, noise.wetness, noise.year)

    def inflows(self, stage: int, lags: np.ndarray, shift: np.ndarray, scale: np.ndarray) -> np.ndarray:
        return scale * (self.weights[stage] * lags).sum(axis=-2) + shift

    def noise(self, seed: int, number: int) -> Noise:
        """That of one synthetic series, by stage. It depends only on the seed and the number."""
        rng = stream(seed, Purpose.SIMULATION, number)
        noise = self.model.draw(self.periods, rng)
        if self.climate:
            weighted = self.climate.model.draw(np.arange(len(self.climate.stages)), rng)
            for item in fields(Noise):
                getattr(noise, item.name)[self.climate.stages] = getattr(weighted, item.name)
        return noise

    def synthetic(self, seed: int, numbers: Sequence[int]) -> np.ndarray:
        """Fresh series from the model's whole distribution, shaped (series, stage, station)."""
        series, scales = np.empty((2, len(numbers), *self.known.shape))
        for row, number in enumerate(numbers):
            noise = self.noise(seed, number)
            series[row], scales[row] = self._with_known(slice(None), noise.shift), noise.scale
        lags = self.first_lags
        for stage in range(len(self.periods)):
            series[:, stage] = self.inflows(stage, lags, series[:, stage], scales[:, stage])
            lags = advance(lags, series[:, stage])
        return series

    def history_years(self) -> np.ndarray:
        """The year of each stage in each run through the complete years, which wraps round at the end."""
        complete = self.history.complete_years()
        if not len(complete) or not self.is_uncertain:
            return np.zeros((0, len(self.years)), dtype=int)
        return self.history.first_year + complete[(np.arange(len(complete))[:, None] + self.years) % len(complete)]

    def historical(self) -> tuple[np.ndarray, np.ndarray]:
        """The first year and the series of each such run."""
        years = self.history_years()
        flows = self.history.flows[years - self.history.first_year, self.periods]
        return years[:, 0], self._with_known(slice(None), flows)

    def _with_known(self, stage: int | slice, flows: np.ndarray) -> np.ndarray:
        return np.where(np.isnan(self.known[stage]), flows, self.known[stage])


def advance(lags: np.ndarray, inflows: np.ndarray) -> np.ndarray:
    """The lags that the next stage starts from. `inflows` is shaped (count, station); `lags` may be common to all."""
    following = np.empty((len(inflows), *lags.shape[-2:]))
    if lags.shape[-2]:
        following[:, 0], following[:, 1:] = inflows, lags[..., :-1, :]
    return following


@dataclass(frozen=True)
class InflowData:
    """All that a fit may see of a case, so that equal data is sure to give an equal fit."""

    settings: dict[str, Any]
    history: History
    known: np.ndarray
    past: np.ndarray  # the flows before the start, latest first; NaN where unknown
    periods: np.ndarray
    years: np.ndarray
    index: np.ndarray  # of the climate, by year of the history and period
    forecast: np.ndarray  # by stage


def inflow_data(case: Case) -> InflowData:
    settings, axis = case.settings.inflows, case.axis
    index, forecast = climate_of(case)
    return InflowData(
        settings=settings.model_dump(),
        history=history_of(case),
        known=modelled_inflows(case),
        past=past_inflows(case, settings.max_order),
        periods=axis.period - 1,
        years=axis.year - axis.year[0],
        index=index,
        forecast=forecast,
    )


def fit_process(data: InflowData) -> InflowProcess:
    history, known, periods = data.history, data.known, data.periods
    settings = InflowSettings(**data.settings)
    model, diagnostics, climate = IndependentModel(history), None, None
    if settings.model == "par" and np.isnan(known).any():
        model, diagnostics = fit_par(history, settings)
        if not np.isnan(data.forecast).all():
            climate = weigh_by_climate(
                model,
                history.flows,
                index=data.index,
                forecast=data.forecast,
                periods=periods,
                factor=settings.climate_factor,
            )
    weights = model.weights[periods]
    past = data.past[: weights.shape[1]]
    usual = model.mean[(periods[0] - 1 - np.arange(len(past))) % len(model.mean)]
    if climate:
        weights[climate.stages] = climate.model.weights
        usual = usual if climate.stages[0] else climate.model.past_mean[0]
    return InflowProcess(
        model=model,
        history=history,
        periods=periods,
        years=data.years,
        known=known,
        weights=weights * np.isnan(known)[:, None],  # a known inflow does not depend on the past
        first_lags=np.where(np.isnan(past), usual, past),
        diagnostics=diagnostics,
        climate=climate,
    )


def fit_inflows(case: Case) -> InflowProcess:
    return fit_process(inflow_data(case))

"""An inflow model laid over a study's stages, with the known inflows in place."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from ...config.case import Case
from ...config.hydrology import History, history_of, modelled_inflows, past_inflows
from ..seeds import Purpose, stream
from .independent import fit_independent
from .model import InflowModel
from .par_fit import fit_par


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

    @property
    def finite(self) -> bool:
        """Whether the openings are all the outcomes there are."""
        return self.model.finite or not self.is_uncertain

    @property
    def is_uncertain(self) -> bool:
        return bool(np.isnan(self.known).any())

    def is_random(self, stage: int) -> bool:
        return bool(np.isnan(self.known[stage]).any())

    def openings(self, stage: int, rng: np.random.Generator) -> np.ndarray:
        if not self.is_random(stage):
            return self.known[stage][None]
        return self._with_known(stage, self.model.openings(self.periods[stage], rng))

    def inflows(self, stage: int, lags: np.ndarray, noise: np.ndarray) -> np.ndarray:
        return (self.weights[stage] * lags).sum(axis=-2) + noise

    def synthetic(self, seed: int, numbers: Sequence[int]) -> np.ndarray:
        """Fresh series from the model's whole distribution, shaped (series, stage, station).

        A series depends only on the seed and its number, so batches can be drawn apart.
        """
        series = np.empty((len(numbers), *self.known.shape))
        for row, number in enumerate(numbers):
            series[row] = self._with_known(
                slice(None), self.model.draw(self.periods, stream(seed, Purpose.SIMULATION, number))
            )
        lags = self.first_lags
        for stage in range(len(self.periods)):
            series[:, stage] = self.inflows(stage, lags, series[:, stage])
            lags = advance(lags, series[:, stage])
        return series

    def historical(self) -> tuple[np.ndarray, np.ndarray]:
        """The first year and the series of each run through the complete years, which wraps round at the end."""
        complete = self.history.complete_years()
        if not len(complete) or not self.is_uncertain:
            return complete[:0], np.zeros((0, *self.known.shape))
        years = complete[(np.arange(len(complete))[:, None] + self.years) % len(complete)]
        return complete + self.history.first_year, self._with_known(
            slice(None), self.history.flows[years, self.periods]
        )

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

    model: str
    max_order: int
    openings: int
    history: History
    known: np.ndarray
    past: np.ndarray  # the flows before the start, latest first; NaN where unknown
    periods: np.ndarray
    years: np.ndarray


def inflow_data(case: Case) -> InflowData:
    settings, axis = case.settings.inflows, case.axis
    flows = history_of(case), modelled_inflows(case), past_inflows(case, settings.max_order)
    calendar = axis.period - 1, axis.year - axis.year[0]
    return InflowData(settings.model, settings.max_order, settings.openings, *flows, *calendar)


def fit_process(data: InflowData) -> InflowProcess:
    history, known, periods = data.history, data.known, data.periods
    if data.model == "par" and np.isnan(known).any():
        model: InflowModel = fit_par(history, data.max_order, data.openings)
    else:
        model = fit_independent(history)
    weights = model.weights[periods] * np.isnan(known)[:, None]
    past = data.past[: weights.shape[1]]
    usual = model.mean[(periods[0] - 1 - np.arange(len(past))) % len(model.mean)]
    return InflowProcess(model, history, periods, data.years, known, weights, np.where(np.isnan(past), usual, past))


def fit_inflows(case: Case) -> InflowProcess:
    return fit_process(inflow_data(case))

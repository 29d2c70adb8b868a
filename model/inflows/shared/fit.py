"""Fitting the model with shared memory."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ....config.settings import InflowSettings
from ...inputs.hydrology import History
from ..checks import FitDiagnostics, lagged, standardised
from ..energy import judged_spans, span_means
from ..identify import partial_autocorrelations
from .factors import scales_of, with_moments
from .model import Outcomes, SharedModel
from .moments import moments_of
from .regression import gather_evidence
from .states import choose_states, group_count

_PENALTIES = (-0.1, 0.4)  # the range searched
_UNCALIBRATED_PENALTY = 0.1  # for a history too short to tell how much its years vary
_EMPHASIS = (0.4, 0.4, 0.2)  # of the deviations over 1, 2 and 5 years
_CLOSE_ENOUGH = 0.01  # their weighted relative error
_SEARCH_STEPS = 6
_LONG_GAUGE = 0.8  # one that has this fraction of the years keeps its own moments, whatever fills the others
_LEAST_FACTOR = 0.01  # a flow of nothing has no logarithm, and is taken to be this
_TINY = 1e-12


def fit_shared(
    filled: History, *, observed: np.ndarray, energy: np.ndarray, energy_history: np.ndarray, settings: InflowSettings
) -> tuple[SharedModel, FitDiagnostics]:
    """`filled` has a gap only where no station has a flow. `observed` has the same flows, with all their gaps."""
    flows = filled.flows
    usable = np.isnan(flows).sum(axis=2) == 0
    is_long = np.isfinite(observed).sum(axis=0) >= _LONG_GAUGE * usable.sum(axis=0)[:, None]
    sample = np.where(is_long, observed, flows)
    mean, groups = np.nanmean(sample, axis=0), settings.groups or group_count(flows.shape[2])
    states = choose_states(flows, mean=mean, energy=energy.mean(axis=0), groups=groups)
    in_order = np.where(usable[..., None], flows, mean).reshape(-1, flows.shape[2])
    before = states.along(in_order)[:-1].reshape(*usable.shape, len(states.months))
    evidence = gather_evidence(np.abs(flows), before, usable, states)
    without_memory = SharedModel(
        mean=mean,
        deviation=np.nanstd(sample, axis=0),
        size=np.nanmean(np.abs(sample), axis=0),
        signed=np.nanmin(flows, axis=0) < 0,
        shares=np.zeros(evidence.cross.shape),
        states=states,
        outcomes=(),
        energy=energy,
        surprises=np.zeros(usable.shape),
        opening_count=settings.openings,
        matched=settings.sampling == "matched",
    )

    def with_penalty(penalty: float) -> SharedModel:
        return _with_noise(replace(without_memory, shares=evidence.shares(states, penalty)), filled, before)

    model = _calibrated(with_penalty, energy_history)
    return model, _diagnostics(model, observed, before, settings.max_order)


def _expected(model: SharedModel, before: np.ndarray) -> np.ndarray:
    """The history's expected flows over their sizes, by year and period."""
    return 1 + np.einsum("ypk,psk->yps", before - 1, model.shares)


def _with_noise(model: SharedModel, history: History, before: np.ndarray) -> SharedModel:
    """The history's residuals, stretched so that each station has its own mean and deviation in each period.

    A flow's variance is its factor's, plus the mean squared scale times the variance that the states explain. The last
    is first taken from the history, and then from the model itself.
    """
    unit, expected = np.maximum(model.size, _TINY), _expected(model, before)
    residuals = history.flows / unit / expected
    model = replace(model, surprises=((history.flows - model.mean * expected) * model.energy).sum(axis=2))

    def outcomes(period: int, explained: np.ndarray) -> Outcomes:
        years = np.flatnonzero(~np.isnan(residuals[:, period]).any(axis=1))
        factors = raw = residuals[years, period]
        mean, variance = model.mean[period] / unit[period], (model.deviation[period] / unit[period]) ** 2
        followed, signed = model.shares[period].sum(axis=1), model.signed[period]
        for _ in range(2):
            left = variance - (scales_of(factors, followed, signed) ** 2).mean(axis=0) * explained
            factors = with_moments(raw, mean, np.sqrt(left.clip(min=0)), signed)
        order = np.argsort(factors @ (model.energy[period] * model.size[period]), kind="stable")
        return Outcomes(factors[order], history.first_year + years[order], np.full(len(years), 1 / len(years)))

    model = replace(model, outcomes=tuple(outcomes(*each) for each in enumerate(expected.var(axis=0))))
    return replace(model, outcomes=tuple(outcomes(*each) for each in enumerate(moments_of(model).explained)))


@dataclass(frozen=True)
class _Trial:
    penalty: float
    error: float  # the weighted mean of the logarithm of the model's deviations over the history's
    model: SharedModel


def _calibrated(with_penalty: Callable[[float], SharedModel], energy: np.ndarray) -> SharedModel:
    """The model whose energy inflow varies over 1, 2 and 5 years as much as the history's does.

    Non-negative least squares keeps every chance correlation that is positive, and so remembers too much. No one
    penalty corrects that on all systems, so it is found by regula falsi.
    """
    spans = judged_spans(energy)
    target = np.array([_deviation(energy, years) for years in spans])
    if not spans or not (target > 1e-9).all():
        return with_penalty(_UNCALIBRATED_PENALTY)

    def trial(penalty: float) -> _Trial:
        model = with_penalty(penalty)
        errors = np.log(np.maximum(moments_of(model).deviations(spans), _TINY) / target)
        return _Trial(penalty, float(np.average(errors, weights=_EMPHASIS[: len(spans)])), model)

    near = trial(0.0)
    far = trial(_PENALTIES[near.error > 0])
    for _ in range(_SEARCH_STEPS):
        if min(abs(near.error), abs(far.error)) < _CLOSE_ENOUGH or near.error * far.error > 0:
            break
        step = float(np.clip(near.error / (near.error - far.error), 0.15, 0.6))
        middle = trial(near.penalty + step * (far.penalty - near.penalty))
        near, far = (middle, far) if middle.error * near.error > 0 else (near, middle)
    return min(near, far, key=lambda each: abs(each.error)).model


def _deviation(energy: np.ndarray, years: int) -> float:
    """The mean of two estimates: over spans that start in any period, and over those of whole calendar years."""
    means = span_means(energy, years)
    estimates = [each[np.isfinite(each)] for each in (means, means[:: energy.shape[1]])]
    return float(np.mean([each.std() for each in estimates if len(each)]))


def _diagnostics(model: SharedModel, observed: np.ndarray, before: np.ndarray, lags: int) -> FitDiagnostics:
    factors = observed / np.maximum(model.size, _TINY) / _expected(model, before)
    noise = standardised(np.where(model.signed, factors, np.log(np.maximum(factors, _LEAST_FACTOR))))
    past = lagged(np.where(np.isnan(observed), np.nan, np.nan_to_num(standardised(observed))), lags)
    partial = [[partial_autocorrelations(period) for period in station] for station in past.transpose(3, 2, 0, 1)]
    return FitDiagnostics(identified=None, partial=np.transpose(partial, (1, 2, 0)), noise=noise)

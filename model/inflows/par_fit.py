"""Fitting PAR(p) to a history that may have gaps."""

from functools import partial

import numpy as np

from ...config.settings import InflowSettings
from ..inputs.hydrology import History
from .checks import FitDiagnostics, lagged, mean_known, standardised
from .identify import choose_orders
from .nonnegative import LEAST_CONSTANT, never_negative, nonnegative_coefficients
from .par import ParModel, orders
from .spatial import noise_covariance, normal_loading

_VARIATION = (0.02, 1.0)  # limits on additive noise's coefficient of variation: from nearly normal to a skewness of 4
_ADDITIVE_REFITS = 4  # a larger constant leaves more noise, which needs a larger constant again
_STRESS = 2.0  # how far `kept_positive` looks beyond the history, in standard deviations of a flow's logarithm
_LEAST_FACTOR = 0.01  # a flow at or under its floor has no logarithm, and is taken to be this near


def fit_par(history: History, settings: InflowSettings) -> tuple[ParModel, FitDiagnostics]:
    """Standardise the flows, fit each station's autoregression, and then fit the noise of all stations together."""
    flows, multiplicative = history.flows, settings.noise == "multiplicative"
    mean, deviation = np.nanmean(flows, axis=0), np.nanstd(flows, axis=0)
    deviation[deviation <= 1e-12 * np.abs(mean)] = 0.0
    unit = np.where(deviation > 0, deviation, np.inf)
    past = lagged((flows - mean) / unit, settings.max_order)
    zero = -mean / unit  # a flow of 0 m³/s, standardised

    transforms = [partial(_normal_noise, past[..., at], zero[:, at], multiplicative) for at in range(flows.shape[2])]
    stations = [choose_orders(past[..., at], settings.min_order, transform) for at, transform in enumerate(transforms)]
    phi = np.stack([station.phi for station in stations], axis=2)
    phi = phi[:, : orders(phi).max()]
    lag_periods = (np.arange(len(phi))[:, None] - 1 - np.arange(phi.shape[1])) % len(phi)
    prevents_negative = settings.negative_flows == "prevent"
    if prevents_negative:
        phi = safe_coefficients(phi, past, level=-zero, past_level=-zero[lag_periods], multiplicative=multiplicative)
        phi, lag_periods = phi[:, : orders(phi).max()], lag_periods[:, : orders(phi).max()]
    elif multiplicative:
        phi = kept_positive(phi, past, zero, zero[lag_periods])
    diagnostics = FitDiagnostics(
        identified=np.stack([station.identified for station in stations], axis=1),
        partial=np.stack([station.partial for station in stations], axis=2),
        noise=np.stack([transform(phi[..., at]) for at, transform in enumerate(transforms)], axis=2),
    )

    expected = prediction(past, phi)
    covariance, explained = noise_covariance(past[0], phi)
    spread = np.sqrt(np.einsum("pii->pi", covariance))
    reach = noise_reach(past[0], expected, spread=spread, zero=zero, multiplicative=multiplicative)
    if prevents_negative and not multiplicative:
        reach = np.minimum(reach, safe_reach(phi, past, level=-zero, past_level=-zero[lag_periods]))
    # The noise is (e - 1) times something independent of e, so its covariance is e's times these mean products.
    products = reach[:, :, None] * reach[:, None] + multiplicative * explained
    factor_covariance = covariance / np.maximum(products, 1e-12)
    variation = np.sqrt(np.einsum("pii->pi", factor_covariance))
    model = ParModel(
        mean=mean,
        deviation=deviation,
        phi=phi,
        past_mean=mean[lag_periods],
        past_deviation=deviation[lag_periods],
        spread=spread,
        reach=reach,
        variation=variation,
        loading=np.stack([normal_loading(*period) for period in zip(factor_covariance, variation, strict=True)]),
        surprises=mean_known(np.where(np.isnan(expected), past[0], past[0] - expected) * deviation, axis=2),
        multiplicative=multiplicative,
        opening_count=settings.openings,
        matched=settings.sampling == "matched",
    )
    return model, diagnostics


def prediction(past: np.ndarray, phi: np.ndarray) -> np.ndarray:
    """The expected standardised flow of each year and period; NaN where a lag that it needs is a gap."""
    used = phi.swapaxes(0, 1)[:, None]
    return np.where(used != 0, used * past[1 : len(used) + 1], 0.0).sum(axis=0)


def safe_coefficients(
    phi: np.ndarray,
    past: np.ndarray,
    *,
    level: np.ndarray,
    past_level: np.ndarray,
    multiplicative: bool,
    year_weights: np.ndarray | None = None,
) -> np.ndarray:
    """Coefficients that predict no negative flow. Additive noise must fit within the constant, so it needs more."""
    refit = partial(nonnegative_coefficients, phi, past, level=level, past_level=past_level, year_weights=year_weights)
    safe = refit()
    for _ in range(0 if multiplicative else _ADDITIVE_REFITS):
        spread = np.sqrt((1 - np.nan_to_num(mean_known(prediction(past, safe) ** 2))).clip(min=0))
        safe = refit(least_constant=(spread / _VARIATION[1] / np.maximum(level, 1e-12)).clip(LEAST_CONSTANT, 1.0))
    return safe


def safe_reach(phi: np.ndarray, past: np.ndarray, *, level: np.ndarray, past_level: np.ndarray) -> np.ndarray:
    """The furthest that additive noise may reach down: the standardised flow that follows a spell of no flow at all."""
    constant = level - (phi * past_level).sum(axis=1)
    return np.where(never_negative(past[0], level) & (level > 0), constant, np.inf)


def kept_positive(phi: np.ndarray, past: np.ndarray, zero: np.ndarray, past_zero: np.ndarray) -> np.ndarray:
    """A period's coefficients, scaled down if they would predict a negative flow after an extreme spell.

    Each spell of the history is made drier, and wetter, by a factor that grows with how much its flows vary. A station
    whose history has negative flows is left alone. This makes negative flows rare, but does not rule them out.
    """
    zeros, lags = past_zero.swapaxes(0, 1)[:, None], past[1 : 1 + phi.shape[1]]
    stress = np.exp(_STRESS * np.sqrt(np.log1p(1 / np.maximum(zeros[:1] ** 2, 1e-6))))
    spells = (np.concatenate([past[:1], zeros + (lags - zeros) * factor]) for factor in (stress, 1 / stress))
    lowest = np.fmin.reduce(np.concatenate([prediction(spell, phi) for spell in spells]), axis=0)
    positive = ~(past[0] < zero - 1e-9).any(axis=(0, 1))
    return phi * np.divide(zero, lowest, out=np.ones_like(zero), where=positive & (lowest < zero) & (zero < 0))[:, None]


def noise_reach(
    standard: np.ndarray, expected: np.ndarray, *, spread: np.ndarray, zero: np.ndarray, multiplicative: bool
) -> np.ndarray:
    """How far under its mean the lognormal's lower limit is. `zero` is where a flow of nothing stands.

    Multiplicative noise has its floor at no flow, unless the history goes under that. Additive noise needs a limit
    that does not move with the state: it follows the residuals' skewness, and is raised where needed so that the flow
    stays positive after the driest spell of the history.
    """
    skewness = np.nan_to_num(mean_known(standardised(standard - expected) ** 3))
    by_skewness = 2 * np.sinh(np.arcsinh(skewness / 2) / 3)  # solves v³ + 3v = skewness
    lowest = np.nanmin(standard, axis=0)
    stays_positive = lowest >= zero - 1e-9
    if multiplicative:
        reach = np.where(stays_positive, -zero, np.maximum(0.5 - lowest, spread / by_skewness.clip(*_VARIATION)))
    else:
        by_drought = spread / np.maximum(np.fmin.reduce(expected, axis=0) - zero, 1e-12)
        reach = spread / np.fmax(by_skewness, np.where(stays_positive, by_drought, 0.0)).clip(*_VARIATION)
    return np.where(spread > 0, reach, np.maximum(-zero, 1.0))


def _normal_noise(past: np.ndarray, zero: np.ndarray, multiplicative: bool, phi: np.ndarray) -> np.ndarray:
    """One station's standardised log(e), by year and period."""
    expected = prediction(past, phi)
    spread = np.nan_to_num(np.sqrt(mean_known((past[0] - expected) ** 2)))
    reach = noise_reach(past[0], expected, spread=spread, zero=zero, multiplicative=multiplicative)
    size = np.maximum(reach + multiplicative * expected, _LEAST_FACTOR * reach)
    return standardised(np.log(np.maximum(1 + (past[0] - expected) / size, _LEAST_FACTOR)))

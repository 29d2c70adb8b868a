"""Measures of a series of the system's energy inflow, which is shaped (..., year, period) and may have gaps."""

import numpy as np

SPANS = (1, 2, 5)  # years
_SPANS_TO_JUDGE = 5  # a history must be this many times as long as a span to tell how much such spans vary


def judged_spans(energy: np.ndarray) -> list[int]:
    """The spans that a history is long enough for."""
    years = np.isfinite(energy).mean(axis=-1).sum()
    return [span for span in SPANS if years >= _SPANS_TO_JUDGE * span and np.isfinite(span_means(energy, span)).any()]


def span_means(energy: np.ndarray, years: int) -> np.ndarray:
    """The means over so many years, from each period in turn. One that has a gap is NaN."""
    series, length = energy.reshape(*energy.shape[:-2], -1), years * energy.shape[-1]
    start = np.zeros((*series.shape[:-1], 1))
    sums, gaps = (np.cumsum(np.append(start, each, axis=-1), -1) for each in (np.nan_to_num(series), np.isnan(series)))
    is_whole = gaps[..., length:] == gaps[..., :-length]
    return np.where(is_whole, (sums[..., length:] - sums[..., :-length]) / length, np.nan)


def largest_shortfall(energy: np.ndarray) -> np.ndarray:
    """The most that the series falls behind its own seasonal means, added up, in months of its mean.

    It is the storage that would have kept the flow at those means throughout. A gap counts as usual.
    """
    known = np.isfinite(energy)
    usual = np.nansum(energy, axis=-2, keepdims=True) / np.maximum(known.sum(axis=-2, keepdims=True), 1)
    balance = np.cumsum(np.nan_to_num(energy - usual).reshape(*energy.shape[:-2], -1), axis=-1)
    behind = np.maximum.accumulate(balance.clip(min=0), axis=-1) - balance
    return behind.max(axis=-1) / usual.mean(axis=(-2, -1)) * 12 / energy.shape[-1]

"""What more time would probably give, from a power law fitted to the recent gaps."""

import math
from dataclasses import dataclass

import numpy as np

_RECENT = 1 / 8  # of the time: earlier iterations are left out
_FEWEST_POINTS = 6
_LEAST_SPAN = 2.0  # the last time over the first
_LEAST_EXPLAINED = 0.6  # R squared, of the logarithms
_SLOWEST, _FASTEST = 0.1, 3.0  # exponents outside these are noise, or a jump that will not come again


@dataclass(frozen=True)
class GapTrend:
    """gap(t) = gap * (t / seconds) ** -exponent."""

    seconds: float
    gap: float
    exponent: float

    def gap_after(self, times_as_long: float) -> float:
        return self.gap * times_as_long**-self.exponent

    def times_as_long_for(self, target: float) -> float:
        return math.exp(min(math.log(self.gap / target) / self.exponent, 100.0))


def fit_trend(seconds: np.ndarray, gaps: np.ndarray, last_gap: float) -> GapTrend | None:
    """None where the fit is poor. The trend starts from `last_gap`, which is measured better than the others."""
    recent = (seconds >= _RECENT * seconds.max(initial=0.0)) & (seconds > 0) & (gaps > 0) & np.isfinite(gaps)
    seconds, gaps = seconds[recent], gaps[recent]
    if len(gaps) < _FEWEST_POINTS or seconds.max() < _LEAST_SPAN * seconds.min() or gaps.min() == gaps.max():
        return None
    log_time, log_gap = np.log(seconds), np.log(gaps)
    exponent, explained = -np.polyfit(log_time, log_gap, 1)[0], np.corrcoef(log_time, log_gap)[0, 1] ** 2
    if explained < _LEAST_EXPLAINED or not _SLOWEST <= exponent <= _FASTEST or last_gap <= 0:
        return None
    return GapTrend(float(seconds.max()), last_gap, float(exponent))

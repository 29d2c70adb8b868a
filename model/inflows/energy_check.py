"""The system's energy inflow under the model, beside the history's. A plan's cost depends on little else.

Every station's statistics can be right while their sum has too few droughts. A history is one short sample, so each
measure is also taken on many synthetic series of the same length. Their range is the history's sampling error.
"""

import math
from typing import Any

import numpy as np
import pandas as pd

from ..seeds import Purpose, stream
from .energy import judged_spans, largest_shortfall, span_means
from .process import InflowProcess

_YEARS = 20_000  # in all the series together
_SERIES = (200, 1000)  # the fewest and the most


def energy_table(process: InflowProcess, seed: int) -> pd.DataFrame:
    """The rows of `inflow_energy`. There are none if the history is too short to judge by, or does not vary."""
    history = process.energy_history
    spans = judged_spans(history) if process.is_uncertain else []
    if not spans or not np.nanmean(history) > 0 or np.nanstd(span_means(history, 1)) <= 1e-9 * np.nanmean(history):
        return pd.DataFrame()
    count = int(np.clip(math.ceil(_YEARS / len(history)), *_SERIES))
    draws = process.free_flows(count, stream(seed, Purpose.CHECK))
    series = np.stack([flows @ process.energy for flows in draws], axis=1).reshape(count, *history.shape)
    series = np.where(np.isnan(history), np.nan, series)

    mean = float(np.nanmean(history))
    rows = [_row("mean", None, mean, np.nanmean(series, axis=(1, 2)), more_is_worse=False)]
    for years in spans:
        recorded, synthetic = span_means(history, years), span_means(series, years)
        deviation = _row("deviation", years, float(np.nanstd(recorded)) / mean, np.nanstd(synthetic, axis=1) / mean)
        rows.append(deviation | {"synthetic": np.nanstd(synthetic) / mean})
    for years in spans:
        recorded, synthetic = span_means(history, years) / mean, span_means(series, years) / mean
        driest = _row("driest", years, np.nanmin(recorded), np.nanmin(synthetic, axis=1), more_is_worse=False)
        year, period = divmod(int(np.nanargmin(recorded)), history.shape[1])
        rows.append(driest | {"first_year": process.history.first_year + year, "first_period": period + 1})
    rows.append(_row("shortfall", None, float(largest_shortfall(history)), largest_shortfall(series)))
    return pd.DataFrame(rows).astype(dict.fromkeys(("years", "first_year", "first_period"), "Int64"))


def _row(
    measure: str, years: int | None, recorded: float, of_series: np.ndarray, *, more_is_worse: bool = True
) -> dict[str, Any]:
    low, median, high = np.quantile(of_series, [0.05, 0.5, 0.95])
    as_bad = of_series >= recorded - 1e-9 if more_is_worse else of_series <= recorded + 1e-9
    return {
        "measure": measure,
        "years": years,
        "history": recorded,
        "synthetic": median,
        "synthetic_p05": low,
        "synthetic_p95": high,
        "worse_pu": as_bad.mean(),
    }

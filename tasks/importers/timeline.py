"""Values by stage and block, written as a table's rows and the fewest rows of `changes`."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
from pydantic import ValidationError

from ...config.settings.horizon import Horizon
from ...config.time.axis import build_axis
from .draft import Draft
from .folder import refuse

_MIN_SHARE = 1e-6  # given to a block that a stage lacks
_Run = tuple[int | None, int | None, float, int | None]  # first and last stage (None for open), value, period


def rounded(values: Any) -> np.ndarray:
    """Round to seven digits, which is all that these formats hold."""
    values = np.asarray(values, dtype=float)
    size = np.where(np.isfinite(values) & (np.abs(values) > 1e-30), np.abs(values), 1.0)
    scale = 10.0 ** (6 - np.floor(np.log10(size)))
    return np.round(values * scale) / scale + 0.0


class Timeline:
    """Arrays are shaped (stage,) or (stage, block), without the tail."""

    def __init__(self, draft: Draft, source: str, blocks: int, **horizon: Any) -> None:
        try:
            axis = build_axis(Horizon.model_validate(horizon | {"tail_stages": 0}))
        except ValidationError as error:
            first = error.errors()[0]
            raise refuse(source, f"the horizon's {first['loc'][0]} is not valid: {first['msg']}") from None
        if horizon.get("tail_stages") and len(axis) < axis.stages_a_year:
            draft.report.left_out(source, "The years after the study, which is too short to have a year to repeat")
            horizon["tail_stages"] = 0
        draft.settings["horizon"] = {key: value for key, value in horizon.items() if value != 0 or value is False}
        self.draft, self.year, self.period, self.hours = draft, axis.year, axis.period, axis.hours
        self.periods_a_year, self.stages = axis.periods_a_year, len(axis)
        self.blocks = [str(block + 1) for block in range(blocks)]
        self.shape = (self.stages, blocks)
        self.block_hours = np.broadcast_to(self.hours[:, None] / blocks, self.shape)
        self.edges = build_axis(
            Horizon.model_validate(horizon | {"stages": len(axis) + 1, "tail_stages": 0})
        ).dates.to_numpy()
        days = self.edges.astype("datetime64[D]")
        self._firsts, self._lasts = days.astype(str).tolist(), (days[1:] - np.timedelta64(1, "D")).astype(str).tolist()

    def stage_of(self, date: Any) -> int:
        """The stage that holds a date: -1 before the study, and the number of stages after it."""
        return int(np.searchsorted(self.edges, np.datetime64(date, "s"), side="right")) - 1

    def during(self, first: Any, last: Any = None) -> np.ndarray:
        """Mask of the stages from the one that holds a date to the one that holds another. Either may be missing."""
        stages = np.arange(self.stages)
        begun = stages >= (0 if pd.isna(first) else self.stage_of(first))
        return begun & (stages <= (self.stages if pd.isna(last) else self.stage_of(last)))

    def by_block(self, values: Any) -> np.ndarray:
        values = np.asarray(values, dtype=float)
        return np.broadcast_to(values[:, None] if values.ndim == 1 else values, self.shape)

    def add_blocks(self, durations: np.ndarray) -> None:
        """Add blocks with these durations, in any unit. A block that a stage lacks gets a negligible share."""
        shares = np.maximum(durations / durations.sum(axis=1, keepdims=True), _MIN_SHARE)
        self.block_hours = self.hours[:, None] * shares
        for block, share in zip(self.blocks if len(self.blocks) > 1 else (), shares.T, strict=False):
            self.add("blocks", block, share=share)

    def add(
        self, table: str, name: str, /, base_values: Mapping[str, float] | None = None, **cells: Any
    ) -> dict[str, Any]:
        """A row whose cells may be arrays, with NaN for a blank. It shows `base_values`, or else the first stage's."""
        for column, values in cells.items():
            if isinstance(values, np.ndarray):
                first = np.nan if np.isnan(values).any() else values.flat[0]
                base = float(rounded((base_values or {}).get(column, first)))
                cells[column] = None if np.isnan(base) else base
                self.change(table, name, column, values, base)
            elif isinstance(values, float):
                cells[column] = float(rounded(values))
        return self.draft.add(table, **{"plant" if table == "thermal_fuels" else "name": name}, **cells)

    def change(self, table: str, name: str | None, column: str, values: np.ndarray, base: float, **more: str) -> None:
        """Rows of `changes` for wherever the values are not the base."""
        values = rounded(self.by_block(values))
        values[values == base] = np.nan
        if np.isnan(values).all():
            return
        alike = (values == values[:, :1]).all(axis=1)
        parts = [(None, np.where(alike, values[:, 0], np.nan))]
        parts += [
            (block, np.where(alike, np.nan, block_values))
            for block, block_values in zip(self.blocks, values.T, strict=True)
        ]
        for block, series in parts:
            for first, last, value, period in self._fewest_runs(series):
                dates = {
                    "from_date": first and self._firsts[first],
                    "to_date": None if last is None else self._lasts[last],
                }
                cells = {"table": table, "name": name, "column": column, "value": value, "period": period}
                self.draft.add("changes", **cells, **dates, block=block, **more)

    def _fewest_runs(self, series: np.ndarray) -> list[_Run]:
        """Either along the stages, or along the years of each period."""
        plain = _runs(series, np.arange(self.stages), None)
        if len(plain) < 3:
            return plain
        periods = range(1, self.periods_a_year + 1)
        seasonal = [run for period in periods for run in _runs(series, np.flatnonzero(self.period == period), period)]
        return min(plain, seasonal, key=len)

    def series(self, columns: Mapping[str, np.ndarray]) -> pd.DataFrame:
        """The rows of a table over time."""
        count = len(self.blocks)
        keys: dict[str, Any] = {"year": self.year.repeat(count), "period": self.period.repeat(count)}
        if count > 1:
            keys["block"] = self.blocks * self.stages
        return pd.DataFrame(keys | {name: rounded(self.by_block(values)).ravel() for name, values in columns.items()})


def _runs(series: np.ndarray, stages: np.ndarray, period: int | None) -> list[_Run]:
    values = series[stages]
    given = ~np.isnan(values)
    if not given.any():
        return []
    breaks = values[1:] != values[:-1]
    firsts, lasts = np.flatnonzero(given & np.r_[True, breaks]), np.flatnonzero(given & np.r_[breaks, True])
    return [
        (int(stages[a]) if a else None, int(stages[z]) if z < len(values) - 1 else None, float(values[a]), period)
        for a, z in zip(firsts, lasts, strict=True)
    ]

"""Values by snapshot, written as cells, rows of `changes`, drivers and tables over time."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ....config.size_limits import MOST_CELLS
from ....config.time.axis import stage_edges
from ..draft import Draft
from ..folder import refuse
from ..timeline import rounded
from .layout import Layout
from .snapshots import Snapshots, is_constant

_MOST_CELLS_FOR_ALL_YEARS = 3_000_000  # of `hourly`; beyond this, the periods share the shape of one year
_Target = tuple[str, str | None, str]  # a table, a row's name and a column, as in `changes`


@dataclass
class _HourlySeries:
    values: np.ndarray  # (period, hour of the pattern)
    targets: list[_Target] = field(default_factory=list)


class SeriesWriter:
    def __init__(self, draft: Draft, snapshots: Snapshots, layout: Layout) -> None:
        self._draft, self._snapshots, self._layout = draft, snapshots, layout
        self._hourly: dict[str, _HourlySeries] = {}
        self._by_block: dict[str, dict[str, np.ndarray]] = {"demand": {}, "profiles": {}}
        self._names: dict[tuple[str, bytes], str] = {}  # equal series are written once
        edges = stage_edges(layout.horizon["start"], layout.axis.step, len(layout.axis) + 1).to_series()
        is_hourly = layout.axis.step == "hour"
        spelling, last = (
            ("%Y-%m-%d %H:%M", edges.iloc[:-1]) if is_hourly else ("%Y-%m-%d", edges.iloc[1:] - pd.Timedelta(days=1))
        )
        self._firsts, self._lasts = edges.iloc[:-1].dt.strftime(spelling).tolist(), last.dt.strftime(spelling).tolist()
        self._blocks = self._add_blocks()

    def cell(self, table: str, name: str | None, column: str, values: Any, active: np.ndarray | None = None) -> float:
        """The number for a row's cell, after writing whatever makes it follow the values.

        It is 0 in the periods that are not `active`.
        """
        snapshots, target = self._snapshots, (table, name, column)
        values = np.broadcast_to(np.asarray(values, dtype=float), len(snapshots))
        counted = values if active is None else values[active[snapshots.period]]
        base = float(counted[np.abs(counted).argmax()])
        periods = [values[snapshots.period == period] for period in range(snapshots.period_count)]
        if is_constant(counted):
            pass
        elif all(map(is_constant, periods)):
            for span, own in zip(self._layout.period_stages, periods, strict=True):
                if own[0] != base:
                    self._change(target, float(own[0]), span)
        elif self._layout.hour_means is not None:
            series = self._add_hourly(f"{name or table} {column}", values / base, target, kind="driver")
            self._draft.add("drivers", table=table, name=name, column=column, series=series)
        else:
            self._change_blocks(target, values[self._layout.block_snapshots], base)
        for span in self._idle_spans(active) if base else ():
            self._change(target, 0.0, span)
        return base + 0.0

    def add_demand(self, node: str, megawatts: np.ndarray) -> None:
        if self._layout.hour_means is None:
            self._by_block["demand"][node] = megawatts
        else:
            self._hourly[node] = _HourlySeries(self._by_hour(megawatts), [("demand", None, node)])

    def add_profile(self, plant: str, values: np.ndarray) -> str:
        """Returns the profile's name."""
        if self._layout.hour_means is not None:
            return self._add_hourly(f"{plant} profile", values, None, kind="profile")
        if (key := ("profile", values.tobytes())) not in self._names:
            self._names[key] = self._draft.name(f"{plant} profile", 2, among="nodes")
            self._by_block["profiles"][self._names[key]] = values
        return self._names[key]

    def stage_keys(self) -> dict[str, Any]:
        """The keys of a table with one row for each stage."""
        axis = self._layout.axis
        return {"year": axis.year, "period": axis.period} if axis.step in ("month", "week") else {"date": self._firsts}

    def change_stages(self, table: str, name: str, column: str, value: float, stages: range) -> None:
        self._change((table, name, column), value, stages)

    def finish(self) -> None:
        count, layout = len(self._blocks), self._layout
        for table, columns in self._by_block.items():
            if columns:
                keys = {key: np.repeat(values, count) for key, values in self.stage_keys().items()}
                keys |= {"block": np.tile(self._blocks, len(layout.axis))} if count > 1 else {}
                by_block = {name: layout.over_study(own[layout.block_snapshots]) for name, own in columns.items()}
                self._add_frame(table, keys, {name: own.ravel() for name, own in by_block.items()})
        if self._hourly:
            self._write_hourly()

    def _add_frame(self, table: str, keys: dict[str, Any], columns: dict[str, np.ndarray]) -> None:
        if (cells := (len(keys) + len(columns)) * len(next(iter(columns.values())))) > 0.9 * MOST_CELLS:
            message = (
                f"its series would take {cells:,} cells, and a case holds at most {MOST_CELLS:,}; "
                "reduce the buses or the snapshots in PyPSA first"
            )
            raise refuse("the network", message)
        self._draft.add_frame(table, pd.DataFrame(keys | {name: rounded(values) for name, values in columns.items()}))

    def _add_blocks(self) -> list[str]:
        shares, each_day = self._layout.block_shares, self._layout.day_blocks
        if shares is None or shares.shape[2] == 1:
            return ["all"]
        places = [divmod(block, each_day or shares.shape[2]) for block in range(shares.shape[2])]
        self._blocks = [f"d{day + 1}s{at + 1}" if each_day else f"s{at + 1}" for day, at in places]
        for block, (name, (day, _)) in enumerate(zip(self._blocks, places, strict=True)):
            self._draft.add("blocks", name=name, share=shares[0, 0, block], day=f"d{day + 1}" if each_day else None)
            for period, stage in np.argwhere(~np.isclose(shares[..., block], shares[0, 0, block], rtol=1e-10, atol=0)):
                self._change_stage(("blocks", name, "share"), shares[period, stage, block], period, stage)
        return self._blocks

    def _idle_spans(self, active: np.ndarray | None) -> list[range]:
        """The stages before an asset's first period, and those after its last."""
        if active is None:
            return []
        spans = [self._layout.period_stages[period] for period in np.flatnonzero(active)]
        return [span for span in (range(spans[0].start), range(spans[-1].stop, len(self._firsts))) if span]

    def _change(self, target: _Target, value: float, stages: range, **more: Any) -> None:
        first = self._firsts[stages.start] if stages.start else None
        last = self._lasts[stages.stop - 1] if stages.stop < len(self._lasts) else None
        table, name, column = target
        self._draft.add(
            "changes", table=table, name=name, column=column, value=value, from_date=first, to_date=last, **more
        )

    def _change_stage(self, target: _Target, value: float, period: int, stage: int, **more: Any) -> None:
        """A stage of a period's pattern."""
        if self._snapshots.periods:
            self._change(target, value, self._layout.period_stages[period], period=stage + 1, **more)
        else:
            self._change(target, value, range(stage, stage + 1), **more)

    def _change_blocks(self, target: _Target, values: np.ndarray, base: float) -> None:
        for period, stage in np.ndindex(values.shape[:2]):
            own = values[period, stage].tolist()
            for block, value in [(None, own[0])] if len(set(own)) == 1 else zip(self._blocks, own, strict=True):
                if value != base:
                    self._change_stage(target, value, period, stage, block=block)

    def _by_hour(self, values: np.ndarray) -> np.ndarray:
        assert self._layout.hour_means is not None
        means = (self._layout.hour_means @ values).clip(values.min(), values.max())
        return means.reshape(self._snapshots.period_count, -1)

    def _add_hourly(self, wanted: str, values: np.ndarray, target: _Target | None, *, kind: str) -> str:
        if (key := (kind, rounded(values).tobytes())) not in self._names:
            name = self._names[key] = self._draft.name(wanted, 2, among="nodes")
            self._hourly[name] = _HourlySeries(self._by_hour(values), [] if target else [("profiles", None, name)])
        if target:
            self._hourly[self._names[key]].targets.append(target)
        return self._names[key]

    def _write_hourly(self) -> None:
        """Periods whose series differ only by a factor share one year of them."""
        layout, edges = self._layout, self._layout.axis.edges
        shapes = {name: _shared_shape(series.values) for name, series in self._hourly.items()}
        reshaped = [
            name
            for name, (shape, factors) in shapes.items()
            if not np.allclose(np.outer(factors, shape), self._hourly[name].values, rtol=1e-6, atol=1e-9)
        ]
        all_years = bool(reshaped) and layout.axis.hours.sum() * len(shapes) <= _MOST_CELLS_FOR_ALL_YEARS
        stop = edges[len(layout.axis) if all_years else layout.pattern_stages]
        times = pd.date_range(edges[0], stop, freq="h", inclusive="left").to_series()
        hour = np.arange(len(times))
        if self._snapshots.periods or "leap_days" in layout.horizon:  # 29 February repeats the day before
            hour -= 24 * np.cumsum(((times.dt.month == 2) & (times.dt.day == 29) & (times.dt.hour == 0)).to_numpy())
        if all_years:
            columns = {name: self._in_every_year(series.values)[hour] for name, series in self._hourly.items()}
        else:
            columns = {name: shape[hour] for name, (shape, _) in shapes.items()}
            for name, (_, factors) in shapes.items():
                for span, factor in zip(layout.period_stages, factors.tolist(), strict=True):
                    for target in self._hourly[name].targets if factor != 1 else ():
                        self._change(target, factor, span, how="multiply")
            if reshaped:
                text = "All the periods have the shape of these series in one of them, each scaled to its own mean"
                self._draft.report.approximated("investment_periods", text, *reshaped)
        self._add_frame("hourly", {"date": times.dt.strftime("%Y-%m-%d %H:%M").to_numpy()}, columns)

    def _in_every_year(self, patterns: np.ndarray) -> np.ndarray:
        return np.repeat(patterns, [len(span) // 12 for span in self._layout.period_stages], axis=0).ravel()


def _shared_shape(patterns: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The largest period's series, and the factor on it for each period. So a profile never rises above 1."""
    sizes = np.abs(patterns).mean(axis=1)
    return patterns[sizes.argmax()], sizes / sizes.max() if sizes.any() else np.ones(len(sizes))

"""Where a network's snapshots go among the stages, blocks and hours of the case.

The snapshots of a period are laid end to end. In a small network each becomes a block, or several blocks if it crosses
the end of a stage, and that does not change the optimum. In a large one they become series by the hour, from which
Cauce builds representative days.
"""

from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, vstack

from ....config.settings.horizon import Horizon
from ....config.time.axis import TimeAxis, build_axis
from ..report import Report
from . import stages
from .snapshots import Snapshots, is_constant
from .source import Source

MOST_EXACT_SNAPSHOTS = 744  # in a period; with more, the blocks are representative days
_MOST_DAY_BLOCKS = 8


@dataclass(frozen=True, kw_only=True)
class Layout:
    """A *pattern* is what a period's snapshots fill: the whole study, or with investment periods one year."""

    horizon: stages.HorizonKeys
    axis: TimeAxis
    period_stages: list[range]  # all the stages of each period
    pattern_stages: int
    stage_means: csr_array  # from the snapshots to (period · stage of the pattern)
    hour_means: csr_array | None  # to (period · hour of the pattern), if the series are written by the hour
    block_snapshots: np.ndarray | None  # (period, stage of the pattern, block), unless Cauce builds the blocks
    block_shares: np.ndarray | None
    day_blocks: int | None  # the blocks of each representative day, if the snapshots are such days
    stretch: np.ndarray  # by period: the pattern's hours over the snapshots'
    storage_factor: float  # the hours for which a snapshot counts in the costs, over those in a store's balance

    @property
    def is_exact(self) -> bool:
        return self.block_snapshots is not None

    @property
    def pattern_years(self) -> float:
        """As Cauce counts them when it charges a project."""
        return self.pattern_stages / self.axis.stages_a_year

    def year_of(self, period: int) -> int:
        return int(self.axis.year[self.period_stages[period].start])

    def by_stage(self, values: np.ndarray) -> np.ndarray:
        """The means, for all the stages of the study."""
        return self.over_study((self.stage_means @ values).reshape(-1, self.pattern_stages))

    def over_study(self, patterns: np.ndarray) -> np.ndarray:
        """From (period, stage of the pattern, ...) to (stage, ...)."""
        parts = zip(patterns, self.period_stages, strict=True)
        return np.concatenate([part for part, span in parts for _ in range(len(span) // self.pattern_stages)])

    def varies_within_stages(self, values: np.ndarray) -> bool:
        stage, snapshot = self.stage_means.nonzero()
        return not np.allclose(values[snapshot], (self.stage_means @ values)[stage], rtol=1e-7, atol=0)


def choose_layout(source: Source, inflows: list[np.ndarray], *, every_snapshot: bool) -> Layout:
    snapshots, report = source.snapshots, source.report
    months = None if snapshots.periods else stages.whole_months(snapshots)
    fills_months = bool(months or snapshots.periods)
    day_blocks = _snapshots_a_day(source) if fills_months and not every_snapshot else None
    is_large = np.bincount(snapshots.period).max() > MOST_EXACT_SNAPSHOTS
    builds_days = is_large and fills_months and not (every_snapshot or day_blocks)

    if snapshots.periods:
        horizon = stages.stages_of_periods(snapshots, report, nearly=builds_days)
    elif months and builds_days:
        horizon = months
    else:
        horizon = stages.exact_months(snapshots) if day_blocks else stages.stages_for_every_snapshot(snapshots)
    layout = _lay_out(snapshots, horizon, builds_days=builds_days, day_blocks=day_blocks)
    if not (snapshots.periods or builds_days or day_blocks) and any(map(layout.varies_within_stages, inflows)):
        horizon = stages.stage_for_each_snapshot(snapshots) or horizon  # an inflow is constant within a stage
        layout = _lay_out(snapshots, horizon, builds_days=False, day_blocks=None)
    _report_layout(snapshots, layout, report)
    return layout


def _snapshots_a_day(source: Source) -> int | None:
    """If the snapshots are representative days: whole days for the stores, each of which counts many times."""
    snapshots = source.snapshots
    count = int(np.searchsorted(snapshots.store_hours.cumsum(), 24 - 1e-9)) + 1
    if count < 2 or (np.bincount(snapshots.period) % count).any() or not snapshots.store_hours.all():
        return None
    repeats = (snapshots.hours / snapshots.store_hours).reshape(-1, count)
    are_days = np.allclose(snapshots.store_hours.reshape(-1, count).sum(axis=1), 24) and all(map(is_constant, repeats))
    if not are_days or repeats.mean() < 2:
        return None
    if snapshots.periods and not np.allclose(snapshots.by_period(snapshots.hours), 8760, rtol=0.03):
        return None
    # A store that is not cyclic goes through the days only once, and so do blocks in one sequence.
    cyclic = [
        *(
            unit["cyclic_state_of_charge"] or unit["cyclic_state_of_charge_per_period"]
            for unit in source["storage_units"]
        ),
        *(store["e_cyclic"] or store["e_cyclic_per_period"] for store in source["stores"]),
    ]
    return count if all(cyclic) or not is_constant(repeats) else None


def _lay_out(snapshots: Snapshots, horizon: stages.HorizonKeys, *, builds_days: bool, day_blocks: int | None) -> Layout:
    axis = build_axis(Horizon.model_validate(horizon))
    period_stages, pattern_stages = [range(len(axis))], len(axis)
    if snapshots.periods:
        years, first = stages.years_of_periods(snapshots), snapshots.periods[0]
        period_stages, pattern_stages = [range(12 * (y.start - first), 12 * (y.stop - first)) for y in years], 12
    hours = axis.hours[:pattern_stages]
    members = [np.flatnonzero(snapshots.period == period) for period in range(snapshots.period_count)]
    stretch = hours.sum() / snapshots.by_period(snapshots.hours)
    hour_means = block_snapshots = block_shares = None

    if builds_days:
        calendar = stages.stage_hours({"stage_hours": None, "leap_days": False} | _calendar_keys(horizon))
        calendar = calendar[:pattern_stages].astype(int) if "stage_hours" in horizon else hours.astype(int)
        hour_means = _hour_means(snapshots, members, int(calendar.sum()), _hours_late(snapshots, axis))
        stage = np.repeat(np.arange(len(members) * pattern_stages), np.tile(calendar, len(members)))
        stage_means = _means(stage, np.arange(len(stage)), np.ones(len(stage)), len(stage)) @ hour_means
        step = float(np.median(snapshots.hours))
        day_count = max(count for count in (1, 2, 3, 4, 6, 8) if count <= np.clip(24 / step, 1, _MOST_DAY_BLOCKS))
        horizon = horizon | {"blocks": "days", "block_count": 3, "day_blocks": day_count}
    else:
        block_snapshots, block_shares = _blocks(snapshots, members, hours, day_blocks or 1)
        stage = np.arange(block_shares.size) // block_shares.shape[2]
        stage_means = _means(stage, block_snapshots.ravel(), block_shares.ravel(), len(snapshots))
        if block_shares.shape[2] > 1 and not day_blocks:
            horizon = horizon | {"blocks": "ordered"}
        is_calendar = not (snapshots.periods or day_blocks or "stage_hours" in horizon or "leap_days" in horizon)
        if is_calendar and not (snapshots.hours % 1).any() and len(snapshots) > 1 and snapshots.hours.max() < 24:
            hour_means = _hour_means(snapshots, members, int(hours.sum()), 0)

    in_stores = snapshots.store_hours.sum()
    return Layout(
        horizon=horizon,
        axis=axis,
        period_stages=period_stages,
        pattern_stages=pattern_stages,
        stage_means=csr_array(stage_means),
        hour_means=hour_means,
        block_snapshots=block_snapshots,
        block_shares=block_shares,
        day_blocks=day_blocks,
        stretch=stretch,
        storage_factor=1.0 if day_blocks or not in_stores else float(snapshots.hours.sum() / in_stores),
    )


def _calendar_keys(horizon: stages.HorizonKeys) -> stages.HorizonKeys:
    return {key: horizon[key] for key in ("step", "start", "stages")}


def _hours_late(snapshots: Snapshots, axis: TimeAxis) -> int:
    """From the start of the study to the first snapshot; with investment periods, from the start of its year."""
    if (first := snapshots.first_time) is None:
        return 0
    start = pd.Timestamp(first.year, 1, 1) if snapshots.periods else pd.Timestamp(axis.edges[0])
    return round((first - start).total_seconds() / 3600)


def _means(rows: np.ndarray, columns: np.ndarray, weights: np.ndarray, width: int) -> csr_array:
    """The matrix that takes the weighted mean of each row's columns."""
    return csr_array((weights / np.bincount(rows, weights)[rows], (rows, columns)), shape=(rows.max() + 1, width))


def _overlaps(first: np.ndarray, second: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Two lists of durations that cover the same time are cut at each other's ends.

    Returns each piece's position in the first list, its position in the second, and its duration in the second's unit.
    """
    ends = [(each.cumsum() * second.sum() / each.sum()).round(6) for each in (first, second)]
    edges = np.union1d(np.append(0, ends[0][:-1]), ends[1])
    middles = (edges[:-1] + edges[1:]) / 2
    return ends[0][:-1].searchsorted(middles), ends[1][:-1].searchsorted(middles), np.diff(edges)


def _hour_means(snapshots: Snapshots, members: list[np.ndarray], count: int, late: int) -> csr_array:
    """If the snapshots are too few for `count` hours, they start again; if they are too many, the last are lost."""
    parts = []
    for rows in members:
        whole = max(round(snapshots.hours[rows].sum()), 1)
        snapshot, hour, duration = _overlaps(snapshots.hours[rows], np.ones(whole))
        parts.append(_means(hour, rows[snapshot], duration, len(snapshots))[(np.arange(count) - late) % whole])
    return csr_array(vstack(parts))


def _blocks(
    snapshots: Snapshots, members: list[np.ndarray], stage_hours: np.ndarray, together: int
) -> tuple[np.ndarray, np.ndarray]:
    """The snapshot and the share of each block. Runs of `together` snapshots, such as a day's, are never separated.

    All the stages need the same number of blocks, so those that have fewer split their longest ones in halves.
    """
    pieces: list[list[tuple[np.ndarray, float]]] = []
    for rows in members:
        runs = rows.reshape(-1, together)
        run, stage, duration = _overlaps(snapshots.hours[runs].sum(axis=1), stage_hours)
        for at in range(len(stage_hours)):
            own = (stage == at) & (duration > 1e-5 * min(stage_hours[at], snapshots.hours.min()))
            pieces.append(list(zip(runs[run[own]], duration[own].tolist(), strict=True)))
    count = max(map(len, pieces))
    for stage in pieces:
        while len(stage) < count:
            longest = int(np.argmax([duration for _, duration in stage]))
            stage[longest : longest + 1] = [(stage[longest][0], stage[longest][1] / 2)] * 2
    taken = np.array([[run for run, _ in stage] for stage in pieces])
    within = snapshots.hours[taken] / snapshots.hours[taken].sum(axis=2, keepdims=True)
    hours = within * np.array([[duration for _, duration in stage] for stage in pieces])[..., None]
    shape = (len(members), len(stage_hours), -1)
    return taken.reshape(shape), (hours / hours.sum(axis=(1, 2), keepdims=True)).reshape(shape)


def _report_layout(snapshots: Snapshots, layout: Layout, report: Report) -> None:
    horizon, first = layout.horizon, snapshots.first_time
    if not layout.is_exact:
        text = (
            f"Each month has {horizon['block_count']} representative days of {horizon['day_blocks']} blocks, which "
            "tends to underestimate the cost. The table hourly keeps all the hours, so you can raise "
            "horizon.block_count and horizon.day_blocks, or import again with --every-snapshot"
        )
        report.approximated("snapshots", text)
    elif layout.day_blocks:
        text = (
            "The snapshots are representative days, and each repeats until it fills its weighting. Stores follow "
            "every repetition and start-ups are paid in each, while PyPSA goes through each day once"
        )
        report.approximated("snapshots", text)
    if not np.allclose(layout.stretch, 1, rtol=1e-9):
        text = (
            f"The snapshots do not fill the stages exactly, so they are adjusted to {layout.stretch.min():.2%} of "
            "their hours or more. Capital costs and limits on energy are scaled in the same way"
        )
        report.approximated("snapshots", text)
    if first is None:
        text = f"The snapshots are not dates, so they follow one another from {horizon['start']}"
        report.assumed("snapshots", text + ", each for the hours of its objective weighting")
    elif not snapshots.periods and not layout.day_blocks:
        is_moved = layout.is_exact and pd.Timestamp(first) != pd.Timestamp(layout.axis.edges[0])
        if is_moved or "stage_hours" in horizon or not snapshots.follow_one_another:
            text = f"The snapshots follow one another from {horizon['start']}, each for the hours of its objective "
            report.assumed("snapshots", text + "weighting, so the dates of the case are not those of the network")

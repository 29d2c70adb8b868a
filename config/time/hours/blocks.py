"""The hours that each block stands for. A block's value is their mean, so every series keeps its energy."""

import numpy as np
from scipy.sparse import csr_array

from ...changed_tables import ChangedTables
from .clock import cached_across_states, clock_of
from .order import is_ordered, representative_days
from .series import demand_nodes, hourly_series, is_hourly

_PROJECT_NET_LOAD = 0.5  # the default `net_load_pu` of a project, which may or may not be built
Parts = tuple[np.ndarray, np.ndarray, np.ndarray]  # a block, an hour, and the fraction of the hour in that block


@cached_across_states
def hour_parts(case: ChangedTables) -> csr_array:
    """Shaped (stage · block, hour), without the additional stages: the fraction of each hour in each block."""
    edges, count, load = clock_of(case).edges - clock_of(case).edges[0], len(case.blocks), net_load(case)
    stages = [_stage_parts(case, stage, load[edges[stage] : edges[stage + 1]]) for stage in range(len(edges) - 1)]
    rows = np.concatenate([stage * count + parts[0] for stage, parts in enumerate(stages)])
    hours = np.concatenate([edges[stage] + parts[1] for stage, parts in enumerate(stages)])
    weights = np.concatenate([parts[2] for parts in stages])
    return csr_array((weights, (rows, hours)), shape=(len(stages) * count, edges[-1]))


@cached_across_states
def calendar_hours(case: ChangedTables) -> np.ndarray:
    """Shaped (stage, block)."""
    return hour_parts(case).sum(axis=1).reshape(-1, len(case.blocks))[case.axis.source]


def block_means(case: ChangedTables, hourly: np.ndarray) -> np.ndarray:
    """From (scenario, hour) to (scenario, stage, block)."""
    totals = (hour_parts(case) @ hourly.T).T.reshape(len(hourly), -1, len(case.blocks))[:, case.axis.source]
    return totals / np.where(calendar_hours(case) > 0, calendar_hours(case), np.nan)


def net_load(case: ChangedTables) -> np.ndarray:
    """The demand less the renewables' expected output, as far as they are given by the hour."""
    lengths = np.diff(clock_of(case).edges)
    load, projects = np.zeros(lengths.sum()), [row.name for row in case.rows("projects") if row.action != "retire"]
    for node in demand_nodes(case):
        if is_hourly(case, "demand", node):
            load += hourly_series(case, node).mean(axis=0)
    capacity = case.changed("renewables", "capacity_mw")[: len(lengths)].mean(axis=1)
    for row, plant in enumerate(case.rows("renewables")):
        if is_hourly(case, "profiles", plant.profile):
            usual = _PROJECT_NET_LOAD if plant.name in projects else 1.0
            counted = capacity[:, row] * (usual if plant.net_load_pu is None else plant.net_load_pu)
            load -= np.repeat(counted, lengths) * hourly_series(case, plant.profile).mean(axis=0)
    return np.nan_to_num(load)


def _stage_parts(case: ChangedTables, stage: int, load: np.ndarray) -> Parts:
    horizon, hours, whole = case.settings.horizon, np.arange(len(load)), np.ones(len(load))
    if horizon.blocks == "net_load":
        return _groups(load[:, None], horizon.built_count), hours, whole
    if horizon.blocks == "days":
        each = horizon.day_blocks or 24
        day = _groups(load.reshape(-1, 24), horizon.built_count)[hours // 24]
        block = day * each + hours % 24 * each // 24
        return block if horizon.day_hours == "clock" else _by_rank(block, day, load), hours, whole
    shares = np.nan_to_num(case.changed("blocks", "share")[stage, 0], nan=1.0).clip(min=1e-9)
    if is_ordered(case):
        return _apportion(hours, shares)
    if not representative_days(case) or len(load) % 24:
        return _apportion(np.argsort(-load, kind="stable"), shares)
    days, parts = [np.array(day) for day in representative_days(case)], []
    by_load = np.argsort(-load.reshape(-1, 24).sum(axis=1), kind="stable")
    for kind, day, weight in zip(*_apportion(by_load, np.array([shares[day].sum() for day in days])), strict=True):
        block, hour, part = _apportion(np.arange(24), shares[days[kind]])
        parts.append((days[kind][block], 24 * day + hour, weight * part))
    block, hour, part = map(np.concatenate, zip(*parts, strict=True))
    return block, hour, part


def _by_rank(block: np.ndarray, day: np.ndarray, load: np.ndarray) -> np.ndarray:
    """Assign a group's hours again: the highest to the block that is highest in its mean day, and so on down.

    The day keeps its shape, and gains the spread between the group's days, which a mean by the clock would lose.
    """
    rank, assigned = np.argsort(np.argsort(np.bincount(block, load) / np.bincount(block), kind="stable")), block.copy()
    for group in np.flatnonzero(np.bincount(day) > 24):
        hours = np.flatnonzero(day == group)
        ranks = rank[block[hours]]
        assigned[hours[np.lexsort((ranks, load[hours]))]] = block[hours][np.argsort(ranks, kind="stable")]
    return assigned


def _apportion(items: np.ndarray, shares: np.ndarray) -> Parts:
    """Divide the items, in their order, among groups with these shares. An item on a boundary is split."""
    ends = (len(items) * shares.cumsum() / shares.sum()).round(9)
    edges = np.union1d(np.arange(len(items) + 1), ends)
    middles = (edges[:-1] + edges[1:]) / 2
    return ends.searchsorted(middles), items[middles.astype(int)], np.diff(edges)


def _groups(load: np.ndarray, count: int) -> np.ndarray:
    """Each row's group. The row with the peak is alone in the first; Ward's groups of the rest follow by their load."""
    from scipy.cluster.hierarchy import linkage

    groups, rest = np.zeros(len(load), dtype=int), np.delete(np.arange(len(load)), load.max(axis=1).argmax())
    if count == 1:
        return groups
    roots = np.arange(2 * len(rest))
    if merges := len(rest) - (count - 1):
        for step, pair in reversed(list(enumerate(linkage(load[rest], "ward")[:merges, :2].astype(int)))):
            roots[pair] = roots[len(rest) + step]
    labels = np.unique(roots[: len(rest)], return_inverse=True)[1]
    means = np.bincount(labels, load[rest].mean(axis=1)) / np.bincount(labels)
    groups[rest] = 1 + np.argsort(np.argsort(-means, kind="stable"))[labels]
    return groups

"""Rules on a lake's level: the spillway, floods, targets and the least level for generating.

They look at the storage at the end of the stage, as the head does.
"""

import math
from itertools import pairwise
from typing import Any

import numpy as np

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ...inputs.level_curves import hydro_rules_of, level_curves_of
from ...inputs.rivers import flood_m3s
from ..pricing.energy_equivalents import mwh_per_hm3
from ..stage.builder import Expression, Stage
from .reservoirs import Reservoir
from .turbines import Release


def add_level_rules(stage: Stage, row: int, plant: Any, lake: Reservoir, releases: list[Release]) -> None:
    if not lake.can_store:
        return
    name, rules = plant.name, hydro_rules_of(stage.case).get(plant.name, {})
    if "spillway" in rules:
        most = _flow_at(stage, f"{name} spillway", lake, rules["spillway"], is_ceiling=True)
        passing = flood_m3s(stage.case)[name].item(stage.index) * sum(stage.hours) * (1 - lake.dam)
        for (block, label), release in zip(stage.blocks, releases, strict=True):
            over = _water_slack(stage, "spillway", name, block, hard=True)
            stage.constrain(f"{name} spillway in {label}", release.spill <= most + passing / stage.hours[block] + over)
    if "flood" in rules:
        least = _flow_at(stage, f"{name} flood release", lake, rules["flood"], is_ceiling=False)
        for (block, label), release in zip(stage.blocks, releases, strict=True):
            lack = _water_slack(stage, "flood_release", name, block, hard=False)
            stage.constrain(f"{name} flood release in {label}", release.flow + release.spill + lack >= least)
    if "inflow" in rules:
        _add_inflow_ceiling(stage, plant, lake, rules["inflow"])
    if name in level_curves_of(stage.case):
        _add_targets(stage, row, name, lake)
        _add_generating_level(stage, row, name, lake, releases)


def _water_slack(stage: Stage, limit: str, name: str, block: int, hard: bool) -> Expression:
    price = (stage.penalties.hard_per_mwh if hard else stage.penalties.security_per_mwh) * mwh_per_hm3(stage.case, name)
    return stage.slack(limit, name, price, block, unit="hm³", per_hour=HM3_PER_M3S_HOUR, hard=hard)


def _flow_at(stage: Stage, name: str, lake: Reservoir, points: np.ndarray, is_ceiling: bool) -> Expression:
    """A curve's flow at the storage: 0 below its first point. Segments fill in order, by a switch at each bend
    where they otherwise would not; relaxed, that leaves the curve's envelope."""
    (storages, flows), top = points.T, (lake.high, float(np.interp(lake.high, *points.T, left=0.0)))
    inside = [(storage, flow) for storage, flow in points.tolist() if 0 < storage < lake.high]
    foot = [(storages.item(0), 0.0)] if 0 < storages[0] < lake.high and flows[0] else []
    corners = [(0.0, float(np.interp(0.0, storages, flows, left=0.0))), *foot, *inside, top]
    steps = [(after[0] - before[0], after[1] - before[1]) for before, after in pairwise(corners)]
    filled = [stage.variable(f"{name} segment {at + 1}", 0.0, lake.dam) for at in range(len(steps))]
    stage.constrain(
        f"{name} storage", sum(width * part for (width, _), part in zip(steps, filled, strict=True)) == lake.end
    )
    angles = [math.atan2(rise, width) for width, rise in steps]
    bends = [at for at in range(1, len(steps)) if (angles[at] - angles[at - 1]) * (1 if is_ceiling else -1) > 1e-9]
    for start, bend, stop in zip([0, *bends], bends, [*bends[1:], len(steps)], strict=False):
        beyond = stage.switch(f"{name} is beyond segment {bend}")
        for part in filled[start:bend]:
            stage.constrain(f"{name} order of segments", part >= beyond - 1 + lake.dam)
        for part in filled[bend:stop]:
            stage.constrain(f"{name} order of segments", part <= beyond)
    return corners[0][1] * lake.dam + sum(rise * part for (_, rise), part in zip(steps, filled, strict=True))


def _add_inflow_ceiling(stage: Stage, plant: Any, lake: Reservoir, points: np.ndarray) -> None:
    """The storage lies under each line through two neighbouring points. The last goes on beyond them."""
    name, price = plant.name, stage.penalties.security_per_mwh * mwh_per_hm3(stage.case, plant.name)
    over, by_flow = stage.slack("inflow_level", name, price, unit="hm³"), points[np.argsort(points[:, 1])].tolist()
    stage.constrain(f"{name} level for its inflow", lake.end - over <= by_flow[0][0])
    for (storage, flow), (lower, more) in pairwise(by_flow):
        ceiling = storage + (lower - storage) / (more - flow) * (stage.inflow[plant.station] - flow)
        # In a flood the line goes under zero, which must cost nothing where there is no dam.
        fall = (storage - lower) / (more - flow) * flood_m3s(stage.case)[name].item(stage.index)
        stage.constrain(f"{name} level for its inflow", lake.end - over <= ceiling + fall * (1 - lake.dam))


def _value(stage: Stage, row: int, column: str) -> float:
    return stage.case.values("hydro", column).item(stage.index, 0, row)


def _add_targets(stage: Stage, row: int, name: str, lake: Reservoir) -> None:
    """A metre is taken to hold what it does at the target."""
    shape, per_metre = (
        level_curves_of(stage.case)[name],
        _value(stage, row, "level_penalty_per_m_day") * sum(stage.hours) / 24,
    )
    for limit, sign in (("low_level", 1.0), ("high_level", -1.0)):
        if not math.isnan(level := _value(stage, row, f"{limit}_m")):
            missed = stage.slack(limit, name, per_metre / shape.hm3_per_m(level, -sign), unit="hm³")
            stage.constrain(f"{name} {limit}", sign * (lake.end - shape.storage_at(level) * lake.dam) + missed >= 0)


def _add_generating_level(stage: Stage, row: int, name: str, lake: Reservoir, releases: list[Release]) -> None:
    if math.isnan(level := _value(stage, row, "min_generating_level_m")):
        return
    generates, needed = stage.switch(f"{name} generates"), max(level_curves_of(stage.case)[name].storage_at(level), 0.0)
    stage.constrain(f"{name} level for generating", lake.end >= needed * (lake.dam - 1 + generates))
    for (block, label), release in zip(stage.blocks, releases, strict=True):
        most = stage.case.values("hydro", "max_turbine_m3s").item(stage.index, block, row)
        stage.constrain(f"{name} turbines in {label}", release.flow <= most * generates)

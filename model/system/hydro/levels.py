"""Rules on a reservoir's level: the spillway, floods, targets and the minimum level for generating.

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


def add_level_rules(stage: Stage, row: int, plant: Any, reservoir: Reservoir, releases: list[Release]) -> None:
    if not reservoir.can_store:
        return
    name, rules = plant.name, hydro_rules_of(stage.case).get(plant.name, {})
    if "spillway" in rules:
        most = _flow_at(stage, f"{name} spillway", reservoir, rules["spillway"], is_ceiling=True)
        passing = flood_m3s(stage.case)[name].item(stage.index) * sum(stage.hours) * (1 - reservoir.dam)
        for (block, label), release in zip(stage.blocks, releases, strict=True):
            over = _water_slack(stage, "spillway", name, block, hard=True)
            stage.constrain(f"{name} spillway in {label}", release.spill <= most + passing / stage.hours[block] + over)
    if "flood" in rules:
        least = _flow_at(stage, f"{name} flood release", reservoir, rules["flood"], is_ceiling=False)
        for (block, label), release in zip(stage.blocks, releases, strict=True):
            lack = _water_slack(stage, "flood_release", name, block, hard=False)
            stage.constrain(f"{name} flood release in {label}", release.flow + release.spill + lack >= least)
    if "inflow" in rules:
        _add_inflow_ceiling(stage, plant, reservoir, rules["inflow"])
    if name in level_curves_of(stage.case):
        _add_targets(stage, row, name, reservoir)
        _add_generating_level(stage, row, name, reservoir, releases)


def _water_slack(stage: Stage, limit: str, name: str, block: int, hard: bool) -> Expression:
    price = (stage.penalties.hard_per_mwh if hard else stage.penalties.security_per_mwh) * mwh_per_hm3(stage.case, name)
    return stage.slack(limit, name, price, block, unit="hm³", per_hour=HM3_PER_M3S_HOUR, hard=hard)


def _flow_at(stage: Stage, name: str, reservoir: Reservoir, points: np.ndarray, is_ceiling: bool) -> Expression:
    """The flow that a piecewise linear curve gives at the final storage; 0 below its first point.

    The curve's segments must fill in order. Where the optimum would not do that by itself, a binary variable at the
    bend enforces it. With those variables relaxed, the curve becomes its envelope.
    """
    storages, flows = points.T
    top = (reservoir.high, float(np.interp(reservoir.high, storages, flows, left=0.0)))
    inside = [(storage, flow) for storage, flow in points.tolist() if 0 < storage < reservoir.high]
    foot = [(storages.item(0), 0.0)] if 0 < storages[0] < reservoir.high and flows[0] else []
    corners = [(0.0, float(np.interp(0.0, storages, flows, left=0.0))), *foot, *inside, top]
    steps = [(after[0] - before[0], after[1] - before[1]) for before, after in pairwise(corners)]
    filled = [stage.variable(f"{name} segment {at + 1}", 0.0, reservoir.dam) for at in range(len(steps))]
    stage.constrain(
        f"{name} storage", sum(width * part for (width, _), part in zip(steps, filled, strict=True)) == reservoir.end
    )
    angles = [math.atan2(rise, width) for width, rise in steps]
    bends = [at for at in range(1, len(steps)) if (angles[at] - angles[at - 1]) * (1 if is_ceiling else -1) > 1e-9]
    for start, bend, stop in zip([0, *bends], bends, [*bends[1:], len(steps)], strict=False):
        beyond = stage.switch(f"{name} is beyond segment {bend}")
        for part in filled[start:bend]:
            stage.constrain(f"{name} order of segments", part >= beyond - 1 + reservoir.dam)
        for part in filled[bend:stop]:
            stage.constrain(f"{name} order of segments", part <= beyond)
    return corners[0][1] * reservoir.dam + sum(rise * part for (_, rise), part in zip(steps, filled, strict=True))


def _add_inflow_ceiling(stage: Stage, plant: Any, reservoir: Reservoir, points: np.ndarray) -> None:
    """The storage lies under each line through two neighbouring points. The last goes on beyond them."""
    name, price = plant.name, stage.penalties.security_per_mwh * mwh_per_hm3(stage.case, plant.name)
    over = stage.slack("inflow_level", name, price, unit="hm³")
    by_flow = points[np.argsort(points[:, 1])].tolist()
    stage.constrain(f"{name} level for its inflow", reservoir.end - over <= by_flow[0][0])
    for (storage, flow), (lower, more) in pairwise(by_flow):
        ceiling = storage + (lower - storage) / (more - flow) * (stage.inflow[plant.station] - flow)
        # In a flood the line goes under zero, which must cost nothing where there is no dam.
        fall = (storage - lower) / (more - flow) * flood_m3s(stage.case)[name].item(stage.index)
        stage.constrain(f"{name} level for its inflow", reservoir.end - over <= ceiling + fall * (1 - reservoir.dam))


def _add_targets(stage: Stage, row: int, name: str, reservoir: Reservoir) -> None:
    """The penalty for a metre becomes one for a hm³, by the slope of the level curve at the target."""
    curve, per_metre = (
        level_curves_of(stage.case)[name],
        stage.value("hydro", "level_penalty_per_m_day", row) * sum(stage.hours) / 24,
    )
    for limit, sign in (("low_level", 1.0), ("high_level", -1.0)):
        if not math.isnan(level := stage.value("hydro", f"{limit}_m", row)):
            missed = stage.slack(limit, name, per_metre / curve.hm3_per_m(level, -sign), unit="hm³")
            stage.constrain(
                f"{name} {limit}", sign * (reservoir.end - curve.storage_at(level) * reservoir.dam) + missed >= 0
            )


def _add_generating_level(stage: Stage, row: int, name: str, reservoir: Reservoir, releases: list[Release]) -> None:
    if math.isnan(level := stage.value("hydro", "min_generating_level_m", row)):
        return
    generates, needed = stage.switch(f"{name} generates"), max(level_curves_of(stage.case)[name].storage_at(level), 0.0)
    stage.constrain(f"{name} level for generating", reservoir.end >= needed * (reservoir.dam - 1 + generates))
    for (block, label), release in zip(stage.blocks, releases, strict=True):
        most = stage.value("hydro", "max_turbine_m3s", row, block)
        stage.constrain(f"{name} turbines in {label}", release.flow <= most * generates)

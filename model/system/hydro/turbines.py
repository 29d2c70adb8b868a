"""What a hydro plant releases in each block, and the power that it makes of it."""

from dataclasses import dataclass
from functools import partial

import numpy as np

from ....config.case import Case, per_case
from ....config.schema.quantities import HM3_PER_M3S_HOUR, QUANTITIES
from ...inputs.limits import limits_of
from ...inputs.rivers import flood_m3s
from ..stage.builder import Expression, Stage, is_zero
from .curves import productions_of, turbinable_of
from .reservoirs import Dam, beyond_any_flood, flood_hm3


@dataclass(frozen=True)
class Release:
    """One plant in one block."""

    flow: Expression  # m³/s through the turbines
    spill: Expression
    spill_cost: Expression
    power: Expression
    pumped: Expression  # m³/s lifted into its reservoir
    facets: np.ndarray | None  # of its production function, which `limit_by_head` applies once storage is defined


@dataclass(frozen=True, kw_only=True)
class _TurbineLimits:
    """Of one whole plant in one block."""

    capacity_mw: float  # within the generator's limit
    max_output_mw: float  # the capacity, less the spinning reserve
    max_flow_m3s: float  # that respects both
    facets: np.ndarray | None  # None where the production factor is constant


def add_releases(stage: Stage, dams: list[Dam]) -> list[list[Release]]:
    """By plant and block."""
    return [[_add_release(stage, row, dam, block) for block, _ in stage.blocks] for row, dam in enumerate(dams)]


def _add_release(stage: Stage, row: int, dam: Dam, block: int) -> Release:
    """output = production factor · turbine flow, unless the plant has a production function."""
    name, label = stage.case.rows("hydro")[row].name, stage.case.blocks[block]
    value = partial(stage.value, "hydro", row=row, block=block)
    limits = _turbine_limits(stage, row, block)
    spill_price = value("spill_cost_per_hm3") * (HM3_PER_M3S_HOUR * stage.hours[block])

    flow = stage.asset_variable(name, f"turbine flow in {label}", 0.0, limits.max_flow_m3s)
    spill, dam_spill = _add_spill(stage, name, dam, block, spill_price)
    if limits.facets is None:
        power = value("production_mw_per_m3s") * flow
    else:
        power = stage.asset_variable(name, f"output in {label}", 0.0, limits.max_output_mw)
    pumped = _generate_and_pump(stage, row, block, power=power, capacity=limits.capacity_mw)
    _limit_turbinable_flow(stage, name, block, flow=flow, spill=spill)

    stage.measure("turbined", name, block, flow, value("max_turbine_m3s"))
    stage.measure("spilled", name, block, dam_spill)
    if stage.wants("outflow"):
        stage.measure("outflow", name, block, flow + dam_spill)
    if stage.wants("reserve"):
        stage.measure("reserve", name, block, limits.capacity_mw * stage.working(name) - power, limits.capacity_mw)
    return Release(
        flow=flow, spill=spill, spill_cost=spill_price * dam_spill, power=power, pumped=pumped, facets=limits.facets
    )


def _turbine_limits(stage: Stage, row: int, block: int) -> _TurbineLimits:
    """output <= min(production factor · max flow, generator's limit) - spinning reserve."""
    plant = stage.case.rows("hydro")[row]
    value = partial(stage.value, "hydro", row=row, block=block)
    production, max_flow = value("production_mw_per_m3s"), value("max_turbine_m3s")
    capacity, facets = production * max_flow, None
    if function := productions_of(stage.case).get(plant.name):
        low, high = stage.value("hydro", "min_storage_hm3", row), stage.value("hydro", "max_storage_hm3", row)
        envelope = function.envelope(low, high, max_flow)
        factor = production / plant.production_mw_per_m3s  # what `changes` make of the production factor
        capacity, facets = factor * envelope.peak_mw, factor * envelope.facets
    if (generator := value("max_output_mw")) < capacity:  # a blank is NaN
        capacity = generator
        if not function:
            max_flow = generator / production
    reserve = value("reserve_mw")
    if reserve and production:
        max_flow = max(max_flow - reserve / production, 0.0)
    return _TurbineLimits(
        capacity_mw=capacity, max_output_mw=max(capacity - reserve, 0.0), max_flow_m3s=max_flow, facets=facets
    )


def _generate_and_pump(stage: Stage, row: int, block: int, *, power: Expression, capacity: float) -> Expression:
    """The node receives output - pumping factor · pumped flow. Returns the m³/s pumped."""
    plant, label, hours = stage.case.rows("hydro")[row], stage.case.blocks[block], stage.hours[block]
    value = partial(stage.value, "hydro", row=row, block=block)
    price = value("cost_per_mwh")
    if not value("max_pump_m3s"):
        stage.generate("hydro", plant, block, power, price=price, capacity=capacity)
        return 0.0
    pumped = stage.asset_variable(plant.name, f"pumping in {label}", 0.0, value("max_pump_m3s"))
    pump_factor = value("pump_mw_per_m3s")
    net_power = power - pump_factor * pumped
    stage.generate("hydro", plant, block, net_power, price=0.0, capacity=capacity, hourly=price * power)
    stage.report(
        "pumping",
        {"block": label, "plant": plant.name},
        pumped_hm3=HM3_PER_M3S_HOUR * hours * pumped,
        consumed_mwh=hours * pump_factor * pumped,
        generated_mwh=hours * power,
    )
    return pumped


def _limit_turbinable_flow(stage: Stage, name: str, block: int, *, flow: Expression, spill: Expression) -> None:
    """turbine flow <= share · constant + slope · outflow, for each line of the envelope of `hydro_turbinable`."""
    if name not in turbinable_of(stage.case):
        return
    _, lines = turbinable_of(stage.case)[name]
    for constant, slope in lines.tolist():
        usable = constant * stage.share(name) + slope * (flow + spill)
        if slope < 1 - 1e-9:
            stage.constrain(f"{name} turbinable flow in {stage.case.blocks[block]}", flow <= usable)


def _add_spill(stage: Stage, name: str, dam: Dam, block: int, price: float) -> tuple[Expression, Expression]:
    """All that goes on by the spillway's route, and the part of it that the dam spills.

    The rest is the river passing a site with no dam. It costs nothing, and no limit counts it.
    """
    label = stage.case.blocks[block]
    if is_zero(dam.standing):
        return stage.variable(f"{name} flow past the site in {label}"), 0.0
    spill = stage.variable(f"{name} spill in {label}", cost=price)
    is_limited = name in _limited_spills(stage.case)
    if isinstance(dam.standing, float) or not (price or is_limited):
        return spill, spill
    volume = HM3_PER_M3S_HOUR * stage.hours[block]
    flood = flood_hm3(stage, name) / volume
    passing = stage.variable(f"{name} flow past the site in {label}", 0.0, flood * (1 - dam.standing))
    if is_limited:  # or an absent dam could spill to meet a minimum
        beyond = beyond_any_flood(stage, name) / volume
        stage.constrain(f"{name} spill at the dam in {label}", spill <= flood * dam.standing + beyond)
    return spill + passing, spill


@per_case
def _limited_spills(case: Case) -> set[str]:
    terms = (term for limit in limits_of(case) for term in limit.terms)
    return {term.member for term in terms if QUANTITIES[term.quantity].of_river}


def limit_by_head(stage: Stage, name: str, block: int, release: Release, storage: Expression) -> None:
    """output <= share · constant + a · storage + b · flow + c · spill, for each facet of the production function."""
    if release.facets is None:
        return
    label, share = stage.case.blocks[block], stage.share(name)
    spill, lack = release.spill, 0.0
    if isinstance(share, float) and not share:
        return
    if release.facets[:, 3].any() and stage.is_project(name):
        # What passes a dam that is not built takes no head from it.
        flood = flood_m3s(stage.case)[name].item(stage.index) * sum(stage.hours) / stage.hours[block]
        passing = stage.variable(f"{name} flow past the site in {label}", 0.0, flood * (1 - share))
        stage.constrain(f"{name} spill at the dam in {label}", passing <= spill)
        spill = spill - passing
    if (release.facets[:, [1, 3]] < 0).any():  # far enough beyond the curves, such a facet is negative
        lack = stage.slack("head", name, stage.penalties.hard_per_mwh, block, hard=True)
    for constant, *slopes in release.facets.tolist():
        terms = (slope * term for slope, term in zip(slopes, (storage, release.flow, spill), strict=True) if slope)
        stage.constrain(f"{name} production in {label}", release.power <= constant * share + sum(terms) + lack)

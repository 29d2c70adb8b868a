"""What a hydro plant releases in each block, and the power that it makes of it."""

from dataclasses import dataclass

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
    pumped: Expression  # m³/s lifted into its lake
    planes: np.ndarray | None  # that are still to be put over the power, once the storage exists


def add_releases(stage: Stage, dams: list[Dam]) -> list[list[Release]]:
    """By plant and block. output = production · flow <= min(production · max flow, generator) - reserve."""
    names = ("production_mw_per_m3s", "max_turbine_m3s", "max_output_mw", "reserve_mw", "cost_per_mwh")
    columns = [
        stage.values("hydro", name) for name in (*names, "spill_cost_per_hm3", "max_pump_m3s", "pump_mw_per_m3s")
    ]
    return [
        [
            _add_release(stage, row, dams[row], block, [column[row][block] for column in columns])
            for block, _ in stage.blocks
        ]
        for row in range(len(dams))
    ]


def _add_release(stage: Stage, row: int, dam: Dam, block: int, values: list[float]) -> Release:
    plant = stage.case.rows("hydro")[row]
    production, turbine, generator, reserve, price, spill_price, pump, lift = values
    case, name, label = stage.case, plant.name, stage.case.blocks[block]
    curve = productions_of(case).get(name)
    peak, planes, most = production * turbine, None, turbine
    if curve:
        low, high = (case.values("hydro", f"{end}_storage_hm3").item(stage.index, 0, row) for end in ("min", "max"))
        envelope, factor = curve.envelope(low, high, turbine), production / plant.production_mw_per_m3s
        peak, planes = factor * envelope.peak_mw, factor * envelope.planes
    if generator < peak:  # a blank is NaN
        peak, most = generator, turbine if curve else generator / production
    if reserve and production:
        most = max(most - reserve / production, 0.0)

    spill_price *= HM3_PER_M3S_HOUR * stage.hours[block]
    flow = stage.asset_variable(name, f"turbine flow in {label}", 0.0, most)
    spill, own_spill = _add_spill(stage, name, dam, block, spill_price)
    power = (
        stage.asset_variable(name, f"output in {label}", 0.0, max(peak - reserve, 0.0)) if curve else production * flow
    )
    pumped = 0.0
    if pump:
        pumped, hours = stage.asset_variable(name, f"pumping in {label}", 0.0, pump), stage.hours[block]
        stage.generate("hydro", plant, block, power - lift * pumped, 0.0, peak, price * power)
        amounts = {"consumed_mwh": hours * lift * pumped, "generated_mwh": hours * power}
        stage.report(
            "pumping", {"block": label, "plant": name}, pumped_hm3=HM3_PER_M3S_HOUR * hours * pumped, **amounts
        )
    else:
        stage.generate("hydro", plant, block, power, price, peak)
    if name in turbinable_of(case):
        for constant, slope in turbinable_of(case)[name][1].tolist():
            usable = constant * stage.share(name) + slope * (flow + spill)
            if slope < 1 - 1e-9:
                stage.constrain(f"{name} turbinable flow in {label}", flow <= usable)
    stage.measure("turbined", name, block, flow, turbine)
    stage.measure("spilled", name, block, own_spill)
    if stage.wants("outflow"):
        stage.measure("outflow", name, block, flow + own_spill)
    if stage.wants("reserve"):
        stage.measure("reserve", name, block, peak * stage.working(name) - power, peak)
    return Release(flow, spill, spill_price * own_spill, power, pumped, planes)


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
    """output <= share · constant + a · storage + b · flow + c · spill, for each plane of the envelope."""
    if release.planes is None:
        return
    label, share, spill, lack = stage.case.blocks[block], stage.share(name), release.spill, 0.0
    if isinstance(share, float) and not share:
        return
    if release.planes[:, 3].any() and stage.is_project(name):
        # What passes a dam that is not built takes no head from it.
        flood = flood_m3s(stage.case)[name].item(stage.index) * sum(stage.hours) / stage.hours[block]
        passing = stage.variable(f"{name} flow past the site in {label}", 0.0, flood * (1 - share))
        stage.constrain(f"{name} spill at the dam in {label}", passing <= spill)
        spill = spill - passing
    if (release.planes[:, [1, 3]] < 0).any():  # far enough beyond the curves, such a plane is negative
        lack = stage.slack("head", name, stage.penalties.hard_per_mwh, block, hard=True)
    for constant, *slopes in release.planes.tolist():
        terms = (slope * term for slope, term in zip(slopes, (storage, release.flow, spill), strict=True) if slope)
        stage.constrain(f"{name} production in {label}", release.power <= constant * share + sum(terms) + lack)

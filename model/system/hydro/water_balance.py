"""Hydro plants in cascade: the balance of water at each."""

from typing import Any

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ...inputs.rivers import water_losses
from ..stage.builder import Dual, Expression, Stage
from .block_flows import constrain_blocks
from .cascade import CascadeFlows, over_stage
from .levels import add_level_rules
from .reservoirs import Reservoir, Reservoirs, dam_of, release_nothing_under_minimum, spill_only_when_full
from .stored_energy import energy_rates, measure_storage
from .turbines import add_releases, limit_by_head
from .waterways import add_junctions, add_waterways


def add_hydro(stage: Stage) -> None:
    """Add every plant's releases first, since each water balance needs those of the plants upstream."""
    plants = stage.case.rows("hydro")
    dams = [dam_of(stage, row, plant) for row, plant in enumerate(plants)]
    cascade = CascadeFlows(stage, dams, add_releases(stage, dams))
    add_waterways(stage, cascade)
    add_junctions(stage, cascade)
    reservoirs, rates = Reservoirs(stage, dams), energy_rates(stage)
    for row, plant in enumerate(plants):
        reservoir, releases = reservoirs.add(row, plant), cascade.releases[row]
        _add_water_balance(stage, row, reservoir, cascade)
        if plant.flat_output:
            for (_, label), release in zip(stage.blocks[1:], releases[1:], strict=True):
                stage.constrain(f"{plant.name} flat output in {label}", release.flow - releases[0].flow == 0)
        add_level_rules(stage, row, plant, reservoir, releases)
        for block, release in enumerate(releases):
            limit_by_head(stage, plant.name, block, release, reservoir.end + reservoir.lack)
        if plant.uncontrolled_spill:
            spill_only_when_full(stage, plant.name, reservoir, over_stage(stage, [each.spill for each in releases]))
        if rates:
            measure_storage(stage, plant, reservoir, rates)


def _add_water_balance(stage: Stage, row: int, reservoir: Reservoir, cascade: CascadeFlows) -> None:
    """storage + turbined + spilled + evaporated + seeped + irrigated
    = storage before + local inflow + water from upstream + net pumping - diversions + shortfall, in hm³."""
    plant, releases = stage.case.rows("hydro")[row], cascade.releases[row]
    name = plant.name
    evaporation, seepage = water_losses(stage.case)[:, :, stage.index, row].tolist()  # each a constant and a slope
    turbined = over_stage(stage, [release.flow for release in releases])
    spilled = over_stage(stage, [release.spill for release in releases])
    evaporated = _loss(reservoir, *evaporation)
    seeped = cascade.seeped[row]
    irrigated = _add_irrigation(stage, row, name)
    if any(seepage):
        stage.constrain(f"{name} seepage", seeped - _loss(reservoir, *seepage) == 0)
    inflow = cascade.local_inflow[name]
    steady = inflow + cascade.seeping_in[name] - evaporated - seeped - irrigated  # at one rate in all blocks
    shortfall = _add_shortfall(stage, row, plant, [evaporation, seepage], has_inflow=not isinstance(inflow, float))
    from_other_plants = sum(over_stage(stage, rates) for rates in cascade.arrivals(name))

    gained = reservoir.start + steady + shortfall + from_other_plants
    balance = stage.constrain(f"{name} water balance", reservoir.end + turbined + spilled - gained == 0)

    constrain_blocks(stage, row, reservoir, cascade, steady=steady, shortfall=shortfall)
    diverted = sum(over_stage(stage, rates) for rates in cascade.diverted[name])
    released = turbined + spilled + irrigated + diverted
    release_nothing_under_minimum(stage, row, reservoir, turbined=turbined, released=released)
    stage.report(
        "reservoirs",
        {"plant": name},
        inflow_hm3=inflow + sum(over_stage(stage, rates) for rates in cascade.within_site[name]),
        turbined_hm3=turbined,
        spilled_hm3=spilled,
        storage_hm3=reservoir.end,
        water_value_per_hm3=Dual(balance, -1.0),
        spill_cost=sum(release.spill_cost for release in releases),
        evaporated_hm3=evaporated,
        seeped_hm3=seeped,
        irrigated_hm3=irrigated,
    )


def _loss(reservoir: Reservoir, constant: float, slope: float) -> Expression:
    """hm³ lost = constant · share of the dam + slope · storage at the start of the stage."""
    return (constant and constant * reservoir.dam) + (slope and slope * reservoir.start)


def _add_irrigation(stage: Stage, row: int, name: str) -> Expression:
    """The hm³ taken: the irrigation demand, less a penalised shortfall."""
    rate = stage.value("hydro", "irrigation_m3s", row)
    if not rate:
        return 0.0
    asked = HM3_PER_M3S_HOUR * sum(stage.hours) * rate * stage.share(name)
    price = stage.penalties.irrigation_per_hm3[name].item(stage.index, 0)
    return asked - stage.slack("irrigation", name, price, upper=asked, unit="hm³")


def _add_shortfall(stage: Stage, row: int, plant: Any, losses: list[list[float]], *, has_inflow: bool) -> Expression:
    """A negative inflow, evaporation and seepage can take more water than the reservoir holds."""
    most = None
    if not has_inflow or not stage.penalties.negative_inflows:
        if not any(map(any, losses)):
            return 0.0
        fullest = max(stage.case.values("hydro", "max_storage_hm3")[..., row].max(), plant.initial_storage_hm3)
        most = float(sum(max(constant, 0.0) + max(slope, 0.0) * fullest for constant, slope in losses))
    price = stage.penalties.water_per_hm3[plant.name]
    return stage.slack("water_shortfall", plant.name, price, upper=most, unit="hm³", hard=True)

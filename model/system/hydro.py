"""Hydro plants in cascade: the balance of water at each."""

from collections import defaultdict
from typing import Any

import numpy as np

from ...config.hours.order import runs_of
from ...config.quantities import HM3_PER_M3S_HOUR, QUANTITIES
from ...config.rivers import water_losses
from .levels import add_level_rules
from .reservoirs import Reservoir, add_reservoir, filling_stage, measure_storage, spill_only_when_full
from .stage import Dual, Expression, Stage
from .stores import follow_level
from .turbines import Release, add_releases, limit_by_head


def add_hydro(stage: Stage) -> None:
    """storage + turbined + spilled + evaporated + seeped + irrigated
    = storage before + local inflow + water from upstream + net pumping + shortfall, in hm³."""
    case, plants = stage.case, stage.case.rows("hydro")
    for plant in plants:
        if (done := filling_stage(stage, plant)) is not None and done < plant.filling_stages:
            stage.keep_out_of_service(plant.name)
    releases, volumes = add_releases(stage), [HM3_PER_M3S_HOUR * hours for hours in stage.hours]
    evaporation, seepage = water_losses(case)[:, :, stage.index].transpose(0, 2, 1).tolist()
    seeped = [stage.variable(f"{plant.name} seepage") if any(seepage[row]) else 0.0 for row, plant in enumerate(plants)]
    arrivals: dict[str | None, list[list[Expression]]] = defaultdict(list)  # m³/s in each block
    seeping_in: dict[str | None, Expression] = defaultdict(float)
    lifted: dict[str | None, list[list[Expression]]] = defaultdict(list)
    for plant, blocks, lost in zip(plants, releases, seeped, strict=True):
        arrivals[plant.turbine_to].append([release.flow for release in blocks])
        arrivals[plant.spill_to].append([release.spill for release in blocks])
        seeping_in[plant.seepage_to] += lost
        if not all(isinstance(release.pumped, float) for release in blocks):
            lifted[plant.name].append([release.pumped for release in blocks])
            lifted[plant.pump_from].append([-release.pumped for release in blocks])

    def over_stage(rates: list[Expression]) -> Expression:
        return sum(volume * rate for volume, rate in zip(volumes, rates, strict=True))

    production = _energy_rates(stage)
    for row, (plant, blocks) in enumerate(zip(plants, releases, strict=True)):
        name, lake = plant.name, add_reservoir(stage, row, plant)
        turbined, spilled = over_stage([each.flow for each in blocks]), over_stage([each.spill for each in blocks])
        inflow = 0.0 if plant.station is None else HM3_PER_M3S_HOUR * sum(stage.hours) * stage.inflow[plant.station]
        evaporated, irrigated = _loss(lake, *evaporation[row]), _add_irrigation(stage, row, name)
        if any(seepage[row]):
            stage.constrain(f"{name} seepage", seeped[row] - _loss(lake, *seepage[row]) == 0)
        steady = inflow + seeping_in[name] - evaporated - seeped[row] - irrigated
        shortfall = _add_shortfall(stage, row, plant, [evaporation[row], seepage[row]])
        gained = lake.start + steady + shortfall + sum(map(over_stage, arrivals[name] + lifted[name]))
        balance = stage.constrain(f"{name} water balance", lake.end + turbined + spilled - gained == 0)

        _regulate(stage, row, name, blocks, steady, arrivals[name] + lifted[name])
        if _moves_within_a_stage(stage, row, plant, lake, bool(lifted[name])):
            rates = zip(blocks, *arrivals[name], *lifted[name], strict=True)
            net = [sum(arriving) - release.flow - release.spill for release, *arriving in rates]
            even = stage.variable(f"{name} steady inflow", None)
            stage.constrain(f"{name} steady inflow", sum(volumes) * even - steady - shortfall == 0)
            gains = [volume * (even + rate) for volume, rate in zip(volumes, net, strict=True)]
            floor = lake.floor if isinstance(lake.lack, float) else 0.0
            follow_level(stage, name, lake.start, gains, floor, lake.high * lake.dam, "hm³")
        for (_, label), release in zip(stage.blocks[1:], blocks[1:], strict=True) if plant.flat_output else ():
            stage.constrain(f"{name} flat output in {label}", release.flow - blocks[0].flow == 0)
        add_level_rules(stage, row, plant, lake, blocks)
        for block, release in enumerate(blocks):
            limit_by_head(stage, name, block, release, lake.end + lake.lack)
        if plant.uncontrolled_spill:
            spill_only_when_full(stage, name, lake, spilled)
        if production:
            measure_storage(stage, name, lake, production)
        stage.report(
            "reservoirs",
            {"plant": name},
            inflow_hm3=inflow,
            turbined_hm3=turbined,
            spilled_hm3=spilled,
            storage_hm3=lake.end,
            water_value_per_hm3=Dual(balance, -1.0),
            spill_cost=sum(release.spill_cost for release in blocks),
            evaporated_hm3=evaporated,
            seeped_hm3=seeped[row],
            irrigated_hm3=irrigated,
        )


def _moves_within_a_stage(stage: Stage, row: int, plant: Any, lake: Reservoir, pumps: bool) -> bool:
    """Whether its storage is followed from block to block: it has pumps, or its turbines can empty it in a stage."""
    if len(stage.blocks) == 1 or not lake.high or (isinstance(lake.dam, float) and not lake.dam):
        return False
    if plant.uncontrolled_spill or not runs_of(stage.case, stage.index):
        return False
    turbines = stage.case.values("hydro", "max_turbine_m3s")[stage.index, :, row] @ np.array(stage.hours)
    return pumps or lake.high - lake.low < HM3_PER_M3S_HOUR * float(turbines)


def _energy_rates(stage: Stage) -> dict[str, float]:
    """Each plant's MWh for a hm³, as a mean over the stage's hours; empty if no limit looks at storage."""
    if not any(quantity.is_level and stage.wants(name) for name, quantity in QUANTITIES.items()):
        return {}
    rates = stage.case.block_hours[stage.index] @ stage.case.values("hydro", "production_mw_per_m3s")[stage.index]
    return dict(zip(stage.case.names("hydro"), (rates / sum(stage.hours) / HM3_PER_M3S_HOUR).tolist(), strict=True))


def _loss(lake: Reservoir, constant: float, slope: float) -> Expression:
    return (constant and constant * lake.dam) + (slope and slope * lake.start)


def _add_irrigation(stage: Stage, row: int, name: str) -> Expression:
    """The hm³ taken: what is asked, less a priced shortfall."""
    rate = stage.case.values("hydro", "irrigation_m3s").item(stage.index, 0, row)
    if not rate:
        return 0.0
    asked = HM3_PER_M3S_HOUR * sum(stage.hours) * rate * stage.share(name)
    price = stage.penalties.irrigation_per_hm3[name].item(stage.index, 0)
    return asked - stage.slack("irrigation", name, price, upper=asked, unit="hm³")


def _add_shortfall(stage: Stage, row: int, plant: Any, losses: list[list[float]]) -> Expression:
    """A negative inflow, evaporation and seepage can take more water than the reservoir holds."""
    most = None
    if plant.station is None or not stage.penalties.negative_inflows:
        if not any(map(any, losses)):
            return 0.0
        fullest = max(stage.case.values("hydro", "max_storage_hm3")[..., row].max(), plant.initial_storage_hm3)
        most = float(sum(max(constant, 0.0) + max(slope, 0.0) * fullest for constant, slope in losses))
    price = stage.penalties.water_per_hm3[plant.name]
    return stage.slack("water_shortfall", plant.name, price, upper=most, unit="hm³", hard=True)


def _regulate(
    stage: Stage, row: int, name: str, blocks: list[Release], steady: Expression, arrivals: list[list[Expression]]
) -> None:
    """flow + spill >= factor · what reaches the plant in the block, net of its losses."""
    for block, label in stage.blocks:
        if factor := stage.case.values("hydro", "regulation_pu").item(stage.index, block, row):
            arriving = steady / (HM3_PER_M3S_HOUR * sum(stage.hours)) + sum(rates[block] for rates in arrivals)
            stage.constrain(
                f"{name} regulation in {label}", blocks[block].flow + blocks[block].spill >= factor * arriving
            )

"""Hydro plants and reservoirs in cascade."""

from collections import defaultdict
from typing import Any

import numpy as np

from .penalties import HM3_PER_M3S_HOUR
from .stage import Dual, Expression, Stage


def add_hydro(stage: Stage) -> None:
    """storage + turbined + spilled = initial storage + local inflow + releases from upstream + shortfall, in hm³."""
    plants = stage.case.rows("hydro")
    releases = _add_releases(stage)
    arrivals: dict[str | None, list[Expression]] = defaultdict(list)
    for plant, (turbined, spilled, _) in zip(plants, releases, strict=True):
        arrivals[plant.turbine_to].append(turbined)
        arrivals[plant.spill_to].append(spilled)
    volume = HM3_PER_M3S_HOUR * sum(stage.hours)
    for row, (plant, (turbined, spilled, spill_cost)) in enumerate(zip(plants, releases, strict=True)):
        start, storage = _add_storage(stage, row, plant)
        inflow, shortfall = 0.0, 0.0
        if plant.station is not None:
            inflow = volume * stage.inflow[plant.station]
            if stage.penalties.negative_inflows:  # which can take more water than the reservoir holds
                shortfall = stage.slack("water_shortfall", plant.name, stage.penalties.water_per_hm3[plant.name])
        net_inflow = start + inflow + shortfall + sum(arrivals[plant.name])
        balance = stage.constrain(f"{plant.name} water balance", storage + turbined + spilled - net_inflow == 0)
        stage.report(
            "reservoirs",
            {"plant": plant.name},
            inflow_hm3=inflow,
            turbined_hm3=turbined,
            spilled_hm3=spilled,
            storage_hm3=storage,
            water_value_per_hm3=Dual(balance, -1.0),
            spill_cost=spill_cost,
        )


def _add_releases(stage: Stage) -> list[tuple[Expression, Expression, Expression]]:
    """Each plant's turbined and spilled hm³ over the stage, and what the spill costs. Spill has no limit."""
    production, highest, price, spill_price = (
        stage.values("hydro", name)
        for name in ("production_mw_per_m3s", "max_turbine_m3s", "cost_per_mwh", "spill_cost_per_hm3")
    )
    releases = []
    for row, plant in enumerate(stage.case.rows("hydro")):
        turbined = spilled = spill_cost = 0.0
        for block, label in stage.blocks:
            volume = HM3_PER_M3S_HOUR * stage.hours[block]
            flow = stage.asset_variable(plant.name, f"turbine flow in {label}", 0.0, highest[row][block])
            spill = stage.variable(f"{plant.name} spill in {label}", cost=spill_price[row][block] * volume)
            stage.generate("hydro", plant, block, production[row][block] * flow, price[row][block])
            turbined, spilled = turbined + volume * flow, spilled + volume * spill
            spill_cost = spill_cost + spill_price[row][block] * volume * spill
        releases.append((turbined, spilled, spill_cost))
    return releases


def _add_storage(stage: Stage, row: int, plant: Any) -> tuple[Expression, Expression]:
    """Storage at the start and at the end of the stage; a plant that never stores is no state."""
    lowest = stage.case.values("hydro", "min_storage_hm3")[:, 0, row]
    highest = stage.case.values("hydro", "max_storage_hm3")[:, 0, row]
    if not highest.any() and not plant.initial_storage_hm3:
        return 0.0, 0.0
    low, high, share = float(lowest[stage.index]), float(highest[stage.index]), stage.share(plant.name)
    # A minimum that never rises can always be met by releasing nothing. Any other needs a slack.
    rises = stage.is_project(plant.name) or (np.diff(lowest, prepend=plant.initial_storage_hm3) > 0).any()
    storage = stage.asset_variable(plant.name, "storage", 0.0 if rises else low, high)
    if rises and low:
        lack = stage.slack("min_storage", plant.name, 10 * stage.penalties.water_per_hm3[plant.name])
        stage.constrain(f"{plant.name} minimum storage", storage + lack >= low * share)
    return stage.carry(plant.name, storage, plant.initial_storage_hm3 * share), storage

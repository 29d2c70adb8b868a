"""A hydro plant's storage: its limits, the filling of a new dam, and spill that cannot be controlled."""

from collections import defaultdict
from dataclasses import dataclass
from typing import Any

import numpy as np

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ...inputs.dead_storage import drawdown_hm3, is_negligible_drawdown
from ...inputs.entries import entry_periods
from ...inputs.rivers import flood_m3s
from ...inputs.shares import stages_of_filling
from ...inputs.sites import sites_of
from ..pricing.energy_equivalents import mwh_per_hm3
from ..stage.builder import Expression, Stage, is_zero
from ..stage.stocks import Stock, carry_stock, opening_floor


@dataclass(frozen=True)
class Dam:
    """A dam stands while it is in service, and before that while it fills."""

    standing: Expression  # its share
    floor: Expression  # the hm³ that it must hold at the stage's end


@dataclass(frozen=True, kw_only=True)
class Reservoir:
    """In hm³. `low` and `high` are those of the whole dam."""

    start: Expression
    end: Expression
    dam: Expression  # the share that stands
    low: float = 0.0
    high: float = 0.0
    floor: Expression = 0.0
    lack: Expression = 0.0  # under the floor, at a penalty
    evaporated_under: Expression = 0.0  # under the floor, at no penalty
    floor_within: Expression = 0.0  # after each block, where the blocks have an order

    @property
    def can_store(self) -> bool:
        return bool(self.high) and not is_zero(self.dam)


def dam_of(stage: Stage, row: int, plant: Any) -> Dam:
    """While a dam fills, its floor rises in equal steps, and reaches the minimum storage just before service."""
    low = stage.value("hydro", "min_storage_hm3", row)
    if not plant.filling_stages:
        share = stage.share(plant.name)
        return Dam(share, low and low * share)
    steps = int(plant.filling_stages)
    if plant.filling_start is not None:
        done, start = stages_of_filling(stage.case, plant).item(stage.index), min(plant.initial_storage_hm3, low)
        standing = stage.standing(plant.name)
        return Dam(standing, (start + (low - start) * min((done + 1) / steps, 1.0)) * standing)

    periods = entry_periods(stage.case)
    standing = filled = stage.later_share(plant.name, 0)
    for ahead, first in enumerate(periods.first_stages[periods.of_stage[stage.index] + 1 :].tolist(), 1):
        if (left := first - stage.index) > steps:
            break
        later = stage.later_share(plant.name, ahead)
        standing, filled = later, filled + (steps - left + 1) / steps * (later - standing)
    return Dam(standing, low * filled)


class Reservoirs:
    """Adds the plants' storage one by one. A replacement starts with the water of the plant that it replaces."""

    def __init__(self, stage: Stage, dams: list[Dam]) -> None:
        self._stage, self._dams = stage, dams
        self._inherited: dict[str, Expression] = defaultdict(float)  # hm³, by replacement
        self._handed_over: dict[str, list[Expression]] = defaultdict(list)  # the same, by the plant replaced
        for new, old in sites_of(stage.case).inherits_from.items():
            most = self._most_stored(stage.case.names("hydro").index(old))
            if most and not is_zero(taking_over := stage.movement(new, "taking_over")) and self._stood_before(old):
                self._inherited[new] = stage.variable(f"{new} water from {old}", 0.0, 2 * most * taking_over)
                self._handed_over[old].append(self._inherited[new])

    def add(self, row: int, plant: Any) -> Reservoir:
        """Add a plant's storage. It is a state, unless the plant never stores water."""
        stage, dam, name = self._stage, self._dams[row], plant.name
        lowest = stage.case.values("hydro", "min_storage_hm3")[:, 0, row]
        low, high = lowest.item(stage.index), stage.value("hydro", "max_storage_hm3", row)
        initial, arrives_with = self._initial_storage(plant)
        if not self._most_stored(row):
            start = self._inherited[name] if stage.index else initial and initial * dam.standing
            return Reservoir(start=start, end=0.0, dam=dam.standing)

        # A minimum that never rises can always be met by releasing nothing, unless water is lost. Others need a slack.
        drawdown = drawdown_hm3(stage.case).get(name, np.zeros(len(lowest)))
        rises = stage.varies(name) or drawdown.any() or (np.diff(lowest, prepend=initial) > 0).any()
        storage = stage.variable(f"{name} storage", 0.0 if rises else low, high and high * dam.standing)
        lack = under = 0.0
        if rises and not is_zero(dam.floor):
            lack = self._add_lack(plant)
            if most_under := drawdown.item(stage.index):
                under = stage.variable(f"{name} evaporation under the minimum", 0.0, most_under * dam.standing)
            stage.constrain(f"{name} minimum storage", storage + lack + under >= dam.floor)

        stock = Stock(
            state=name,
            asset=name,
            initial=initial,
            most=self._most_stored(row),
            unit="hm³",
            price=_storage_penalty(stage, name),
        )
        start = carry_stock(
            stage, stock, storage, standing=dam.standing, arrives_with=arrives_with, handed_over=self._handed_over[name]
        )
        if plant.filling_stages:
            if stage.index == 0 and plant.filling_start is None:  # what enters later fills from nothing
                start = initial * stage.share(name)
            floor_within = (low if stage.index else min(low, initial)) * stage.share(name)
        else:
            floor_within = opening_floor(stage, stock, lowest, dam.standing)
        allowance = float(drawdown[max(stage.index - 1, 0) : stage.index + 1].max())
        return Reservoir(
            start=start + self._inherited[name],
            end=storage,
            dam=dam.standing,
            low=low,
            high=high,
            floor=dam.floor,
            lack=lack,
            evaporated_under=under,
            floor_within=floor_within - lack - (allowance and allowance * dam.standing),
        )

    def _add_lack(self, plant: Any) -> Expression:
        stage, name = self._stage, plant.name
        if plant.filling_stages:
            price = stage.penalties.security_per_mwh * mwh_per_hm3(stage.case, name)
            return stage.slack("dead_volume", name, price, unit="hm³")
        return stage.slack("min_storage", name, _storage_penalty(stage, name), unit="hm³", hard=True)

    def _most_stored(self, row: int) -> float:
        case = self._stage.case
        highest = float(case.values("hydro", "max_storage_hm3")[:, 0, row].max())
        return max(highest, case.rows("hydro")[row].initial_storage_hm3)

    def _stood_before(self, plant: str) -> bool:
        index = self._stage.index
        return all(self._stage.in_service.stands(plant, stage) for stage in (max(index - 1, 0), index))

    def _initial_storage(self, plant: Any) -> tuple[float, float]:
        """What it holds if it is there in the first stage, and the water that it brings if it enters later.

        A replacement brings only what its initial storage has over the old plant's.
        """
        given, old = plant.initial_storage_hm3, sites_of(self._stage.case).inherits_from.get(plant.name)
        of_old = self._stage.case.row("hydro", old).initial_storage_hm3 if old and self._stood_before(old) else 0.0
        fills_before_entry = plant.filling_stages and plant.filling_start is None
        return max(given, of_old), 0.0 if fills_before_entry else max(given - of_old, 0.0)


def release_nothing_under_minimum(
    stage: Stage, row: int, reservoir: Reservoir, *, turbined: Expression, released: Expression
) -> None:
    """Only evaporation and seepage take a reservoir under its minimum. It releases nothing in a stage that ends so."""
    if is_zero(reservoir.evaporated_under):
        return
    name = stage.case.rows("hydro")[row].name
    if is_negligible_drawdown(stage.case, name):
        return
    is_under = stage.switch(f"{name} is under its minimum")
    most_under = drawdown_hm3(stage.case)[name][stage.index]
    turbines = stage.case.values("hydro", "max_turbine_m3s")[stage.index, :, row] @ np.array(stage.hours)
    beyond = beyond_any_flood(stage, name)
    stage.constrain(f"{name} storage under the minimum", reservoir.evaporated_under <= float(most_under) * is_under)
    stage.constrain(f"{name} turbines under the minimum", turbined <= HM3_PER_M3S_HOUR * turbines * (1 - is_under))
    stage.constrain(f"{name} release under the minimum", released <= flood_hm3(stage, name) * (1 - is_under) + beyond)


def _storage_penalty(stage: Stage, name: str) -> float:
    """For each hm³ outside a reservoir's limits. It is above the penalty for water that the balance lacks."""
    return 10 * stage.penalties.water_per_hm3[name]


def flood_hm3(stage: Stage, name: str) -> float:
    """More water than can pass a plant in this stage. It serves as the big M of constraints on spill."""
    return flood_m3s(stage.case)[name].item(stage.index) * HM3_PER_M3S_HOUR * sum(stage.hours)


def beyond_any_flood(stage: Stage, name: str) -> Expression:
    """The hm³ of a slack that keeps a stage feasible, should a synthetic flood exceed `flood_hm3` after all."""
    return stage.slack("spillway", name, _storage_penalty(stage, name), unit="hm³", hard=True)


def spill_only_when_full(stage: Stage, name: str, reservoir: Reservoir, spilled: Expression) -> None:
    """spilled <= flood · full, and storage >= high · (share - (1 - full)), where `full` is 0 or 1."""
    if not reservoir.can_store:
        return
    full = stage.switch(f"{name} is full")
    price = stage.penalties.hard_per_mwh * mwh_per_hm3(stage.case, name)
    beyond = stage.slack("uncontrolled_spill", name, price, unit="hm³", hard=True)
    stage.constrain(f"{name} spill", spilled <= flood_hm3(stage, name) * full + beyond)
    stage.constrain(f"{name} level for a spill", reservoir.end >= reservoir.high * (reservoir.dam - 1 + full))

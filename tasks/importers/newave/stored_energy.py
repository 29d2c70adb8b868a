"""The stored energy of NEWAVE's equivalent reservoirs, in terms of the case's real ones, and the curves that limit it.

NEWAVE counts a reservoir's water down to the end of its cascade in confhd.dat. Where the river goes on into another
equivalent reservoir, a copy of the plant counts the same water there, or a part of it.
"""

from dataclasses import dataclass

import numpy as np

from ....config.case import Case
from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ..common_tables import above_zero, add_limit
from .deck import MONTH_HOURS
from .registry import RegistryPlant
from .rivers import Rivers


@dataclass(frozen=True)
class Member:
    """A real reservoir, as one equivalent reservoir counts it."""

    name: str
    code: int  # of the plant, or of the copy that stands for it
    weight: float  # the part of its stored energy in the case that counts here
    counted_hm3: float  # the useful volume that counts
    is_capped: bool  # whether the reservoir holds more than that
    full_mwh: np.ndarray  # by stage


def equivalent_reservoirs(rivers: Rivers) -> dict[int, list[Member]]:
    cascade, groups = rivers.cascade, {}
    for code, plant in cascade.counted.items():
        real_code = cascade.original.get(code, code)
        real, name = cascade.plants[real_code], cascade.names[real_code]
        in_deck = cascade.listed_production(code)
        in_case = rivers.production_to_the_sea(name)
        if not (plant.regulates and real.regulates and in_deck and in_case[0]):
            continue
        weight, counted = float(in_deck / in_case[0]), min(plant.useful_volume, real.useful_volume)
        full = _is_filled(rivers, real) * weight * in_case * counted / HM3_PER_M3S_HOUR
        member = Member(
            name=name,
            code=code,
            weight=weight,
            counted_hm3=counted,
            is_capped=counted < 0.9999 * real.useful_volume,
            full_mwh=full,
        )
        groups.setdefault(int(plant.listed.ree), []).append(member)
    return groups


def energy_in_case(rivers: Rivers, case: Case, members: list[Member], column: str, *, by_head: bool = False) -> float:
    """MW-month in the first stage, at the storage in a column of `hydro`, with the security curves' weights.

    With `by_head`, production is that of the mean head from empty to this storage, as in NEWAVE's listing.
    """
    cascade, mwh = rivers.cascade, 0.0
    storages = {code: getattr(case.row("hydro", name), column) for code, name in cascade.names.items()}
    for member in (member for member in members if member.full_mwh[0]):
        plant = case.row("hydro", member.name)
        useful = min(getattr(plant, column) - plant.min_storage_hm3, member.counted_hm3)
        production = member.weight * rivers.production_to_the_sea(member.name)[0]
        if by_head:
            production *= cascade.listed_production(member.code, storages) / cascade.listed_production(member.code)
        mwh += production * useful / HM3_PER_M3S_HOUR
    return mwh / MONTH_HOURS


def _is_filled(rivers: Rivers, plant: RegistryPlant) -> np.ndarray:
    """By stage, whether a reservoir has filled its dead volume."""
    line = rivers.deck.line
    if plant.listed.usina_existente != "NE":
        return np.ones(line.stages, bool)
    if not plant.filling:
        return plant.machines()[0] > 0
    months = np.nan_to_num(plant.filling.duracao_enchimento)
    return np.arange(line.stages) >= line.stage_of(plant.filling.data_inicio_enchimento) + months


def add_security_curves(rivers: Rivers) -> None:
    deck, groups = rivers.deck, equivalent_reservoirs(rivers)
    if not deck.wanted("curva", "curva_aversao"):
        return
    source, costs = deck.label("curva"), deck.table("curva", "custos_penalidades", "codigo_ree", "penalidade")
    prices = dict(zip(costs["codigo_ree"], costs["penalidade"], strict=True))
    for group, rows in deck.table("curva", "curva_seguranca", "codigo_ree").groupby("codigo_ree"):
        if not (members := groups.get(group)):
            deck.report.left_out(source, "Curves of equivalent reservoirs that have no real reservoir", str(group))
            continue
        least = deck.monthly(rows) / 100 * sum(member.full_mwh for member in members)
        _add_curve(rivers, f"Security curve {group}", members, least, prices.get(group))
        # A capped reservoir gives no more than its cap, so the others must hold the rest.
        for capped in (member for member in members if member.is_capped):
            if others := [member for member in members if member is not capped]:
                title = f"Security curve {group} without {capped.name}"
                _add_curve(rivers, title, others, least - capped.full_mwh, prices.get(group))
        deck.report.approximated(source, "A curve is paid for in each month that it is missed")


def _add_curve(rivers: Rivers, title: str, members: list[Member], least: np.ndarray, price: float | None) -> None:
    weights: dict[str, float] = {}
    for member in members:
        weights[member.name] = weights.get(member.name, 0.0) + member.weight
    cells = {"min": above_zero(least), "penalty_per_unit": price or None}
    cells["weights"] = [round(weight, 6) for weight in weights.values()]
    add_limit(rivers.deck.line, title, "stored_energy", list(weights), "stage", **cells)

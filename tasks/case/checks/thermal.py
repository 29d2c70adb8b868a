"""Checks of thermal plants, their segments and their fuels."""

from collections.abc import Iterator
from itertools import pairwise

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....model.inputs.fuel_network import only_piped
from ..reading.text_tables import TextTables
from .values import ever, only_by_stage, where_wrong


def check_segments(case: Case, text: TextTables) -> Iterator[Finding]:
    rows, burning = case.rows("thermal_segments"), case.rows_of("thermal_fuels", "plant")
    for plant, positions in case.rows_of("thermal_segments", "plant").items():
        segments = [rows[position] for position in positions]
        if plant not in case.names("thermal") or any(None in segment for segment in segments):
            continue
        if abs((total := sum(segment.depth_pu for segment in segments)) - 1) > 2e-3:
            message = f"the segments of {plant} add up to {total:g}, not 1; each is a width"
            yield text.finding("thermal_segments", message, segments[-1].Index, "depth_pu")
        for before, after in pairwise(segments):
            for column in ("heat_rate_pu", "cost_per_mwh"):
                if getattr(after, column) < getattr(before, column):
                    message = f"expected at least that of row {before.Index}: a cheaper segment would be loaded first"
                    yield text.finding("thermal_segments", message, after.Index, column)
        if plant not in burning and "thermal_fuels" not in text.unreadable:
            for segment in (segment for segment in segments if segment.heat_rate_pu != 1):
                message = f"{plant} has no row in thermal_fuels, so it has no heat rate; use cost_per_mwh"
                yield text.finding("thermal_segments", message, segment.Index, "heat_rate_pu")


def check_thermal_values(case: Case, text: TextTables) -> Iterator[Finding]:
    plants, options = case.rows("thermal"), case.rows_of("thermal_fuels", "plant")
    for plant, pays in zip(plants, ever(case, "thermal", "start_cost"), strict=True):
        if pays and plant.commitment is None:
            yield text.finding("thermal", "a start cost needs this to be stage or block", plant.Index, "commitment")
    by_stage = np.array([plant.commitment == "stage" for plant in plants], dtype=bool)
    yield from only_by_stage(case, text, "thermal", by_stage, ["start_cost"], "this plant is committed by stage")

    nameplate, low, reserve = (case.values("thermal", name) for name in ("capacity_mw", "min_mw", "reserve_mw"))
    capacity = nameplate.copy()
    for row, plant in enumerate(plants):
        if plant.name in options:
            on_each = case.values("thermal_fuels", "capacity_mw")[..., options[plant.name]]
            capacity[..., row] = np.fmin(on_each, nameplate[..., row, None]).max(axis=2)
    message = "expected no more than the plant's capacity_mw on its best fuel, in thermal_fuels"
    yield from where_wrong(case, text, "thermal", (low > capacity) & (low <= nameplate), "min_mw", message)
    crowded = (low <= capacity) & (capacity > 0) & (low + reserve > capacity * (1 + 1e-12))
    yield from where_wrong(case, text, "thermal", crowded, "reserve_mw", "with min_mw, this exceeds the capacity")


def check_fuel_sources(case: Case, text: TextTables) -> Iterator[Finding]:
    supplied = {row.fuel for table in ("fuel_contracts", "fuel_stores") for row in case.rows(table)}
    supplied |= only_piped(case)
    for row, fuel in enumerate(case.rows("fuels")):
        if np.isnan(case.values("fuels", "price_per_unit")[..., row]).all() and fuel.name not in supplied:
            message = "blank, and the fuel has no contract or store either; give it a price"
            yield text.finding("fuels", message, fuel.Index, "price_per_unit")
    for contract in case.rows("fuel_contracts"):
        if None in (contract.renewals, contract.drawn_units, contract.max_units) or (contract.term_stages or 0) < 1:
            continue
        first = 0 if contract.start is None else case.axis.first_stage_from(contract.start)
        if first >= case.settings.horizon.stages or first + contract.term_stages * (1 + contract.renewals) <= 0:
            message = "none of its terms falls within the study, so it supplies nothing"
            yield text.finding("fuel_contracts", message, contract.Index, "start", warning=True)
        elif contract.drawn_units and (first >= 0 or first % contract.term_stages == 0):
            message = "no term is under way when the study starts; leave this blank"
            yield text.finding("fuel_contracts", message, contract.Index, "drawn_units")
        elif contract.drawn_units > contract.max_units:
            message = f"expected no more than a term delivers ({contract.max_units:g})"
            yield text.finding("fuel_contracts", message, contract.Index, "drawn_units")
        if contract.carry_over_pu and not contract.renewals:
            message = "the contract has no renewals, so nothing is carried over"
            yield text.finding("fuel_contracts", message, contract.Index, "carry_over_pu", warning=True)

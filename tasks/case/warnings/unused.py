"""Warnings of prices, limits and settings that have nothing to act on."""

import re
from collections.abc import Iterator

from ....config.case import Case
from ....config.errors import Finding
from ....config.schema import POLLUTANTS
from ....model.inputs.fuel_segments import emission_costs, fuel_segments_of
from ....model.inputs.limits import limits_of
from ..reading.text_tables import TextTables
from .advice import is_blank, listing

_FOSSIL = re.compile(
    r"(?<![^\W\d_])(coal|carb[oó]n|carvão|lignit[eo]|gas|gás|lng|gnl|ccgt|ocgt|oil|óleo|di[eé]sel|b[uú]nker)(?![^\W\d_])",
    re.IGNORECASE,
)


def check_emission_factors(case: Case, text: TextTables) -> Iterator[Finding]:
    """A blank factor is 0, so a price or a limit on a pollutant passes over the plant."""
    for gas in POLLUTANTS:
        emitters = _emitters(case, gas)
        cure = f"Give {gas}_t_per_mwh in thermal, or {gas}_t_per_unit in fuels"
        counted = set(case.names("thermal")) if emission_costs(case)[gas].any() else set()
        if emission_costs(case)[gas].any() and not emitters:
            message = f"no plant has an emission factor for {gas}, so this price changes nothing. {cure}"
            yield text.finding("pollutants", message, case.row("pollutants", gas).Index, "cost_per_t", warning=True)
        for limit in limits_of(case):
            members = {term.member for term in limit.terms if term.quantity == gas}
            counted |= members
            if members and not members & emitters:
                message = f"none of its plants has an emission factor for {gas}, so it counts no emissions. {cure}"
                yield text.finding("limits", message, limit.row.Index, "quantity", warning=True)
        if gas == "co2" and counted & emitters:
            yield from _fossil_plants_without_factor(case, text, counted - emitters)


def _emitters(case: Case, gas: str) -> set[str]:
    """A factor that is set only in some Markov state may be any plant's."""
    plants = case.names("thermal")
    if any(change.state and (change.column or "").startswith(f"{gas}_t_per_") for change in case.changes):
        return set(plants)
    pairs = zip(plants, fuel_segments_of(case), strict=True)
    return {plant for plant, segments in pairs if any(gas in segment.t_per_mwh for segment in segments)}


def _fossil_plants_without_factor(case: Case, text: TextTables, names: set[str]) -> Iterator[Finding]:
    steam_turbines = {cycle.steam for cycle in case.rows("combined_cycles")}
    plants = [
        plant
        for plant in case.rows("thermal")
        if plant.name in names - steam_turbines
        and _FOSSIL.search(plant.technology or plant.name)
        and plant.co2_emitted_pu > 0
        and is_blank(text, "thermal", plant, "co2_t_per_mwh")
    ]
    if plants:
        message = (
            f"CO2 has a price or a limit, but there is no emission factor for {listing([p.name for p in plants])}, "
            "which will be favoured over the plants that have one. Give the factor, or 0 if that is meant"
        )
        yield text.finding("thermal", message, plants[0].Index, "co2_t_per_mwh", warning=True)


def check_network_settings(case: Case, text: TextTables) -> Iterator[Finding]:
    network, reasons = case.settings.network, {}
    if not case.rows("circuits"):
        reasons["losses"] = "the case has no circuits. The losses of links are their loss_pu"
    elif network.losses and not case.values("circuits", "resistance_pu").any():
        reasons["losses"] = "no circuit has a resistance_pu"
    if not case.rows("fuel_nodes"):
        reasons["fuel_costs"] = "the case has no fuel network, which starts with the table fuel_nodes"
    for key in sorted(reasons.keys() & network.model_fields_set):
        yield Finding("case.toml", f"this does nothing: {reasons[key]}", column=f"network.{key}", warning=True)


IDLE_WARNINGS = (check_emission_factors, check_network_settings)

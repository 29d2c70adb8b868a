"""The deck's totals, by its own rules, beside those that the written tables give."""

import numpy as np

from ....config.case import Case
from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ....model.inputs.rivers import turbine_chains
from .cascade import DeckCascade
from .deck import MONTH_HOURS, Deck
from .hydro import initial_fraction
from .submarkets import mean_demand

_HM3_PER_M3S_MONTH = HM3_PER_M3S_HOUR * MONTH_HOURS


def compare_totals(deck: Deck, cascade: DeckCascade) -> None:
    case, compare, last = deck.draft.case(), deck.report.compare, deck.line.stages - 1
    for code, mean in mean_demand(deck).items():
        energy = (case.series("demand", deck.nodes[code])[0] * case.block_hours).sum(axis=1)
        compare(f"Demand of {deck.nodes[code]}", "mean MW", mean.mean(), energy[: last + 1].mean() / MONTH_HOURS)

    machines = np.sum([plant.machines()[1] for plant in cascade.counted.values()], axis=0)
    turbines = case.values("hydro", "production_mw_per_m3s") * case.values("hydro", "max_turbine_m3s")
    generators = case.values("hydro", "max_output_mw")
    for when, stage in (("first", 0), ("last", last)):
        compare(f"Hydro installed, {when} month", "MW", machines[stage], generators[stage, 0].sum())
    compare("Hydro at the mean head, first month", "MW", machines[0], np.minimum(turbines, generators)[0, 0].sum())
    if len(plants := deck.table("conft", "usinas", "codigo_usina")):
        registry = deck.table("term", "usinas").drop_duplicates("codigo_usina")
        existing = registry["codigo_usina"].isin(plants["codigo_usina"][plants["usina_existente"].isin(["EX", "EE"])])
        in_case = sum(plant.capacity_mw for plant in case.rows("thermal"))
        compare("Thermal installed, first month", "MW", registry["potencia_instalada"][existing].sum(), in_case)

    labels = ("Stored energy when full", "Stored energy at the start")
    for label, in_deck, in_case in zip(labels, _deck_energy(deck, cascade), _case_energy(case), strict=True):
        compare(label, "MW-month", in_deck, in_case)


def _deck_energy(deck: Deck, cascade: DeckCascade) -> np.ndarray:
    """Stored energy along confhd.dat's own cascades, where a plant's copy stands for its storage in the equivalent
    reservoir below.
    """
    totals = np.zeros(2)
    for code, plant in cascade.counted.items():
        if plant.regulates and plant.listed.usina_existente != "NE":
            production, (low, high) = 0.0, plant.volumes
            while code := cascade.counted_from(code):
                below = cascade.counted[code]
                production += below.production()[0] * (below.machines()[0, 0] > 0)
                code = cascade.listed_below[code]
            totals += (high - low) * production / _HM3_PER_M3S_MONTH * np.array([1, initial_fraction(deck, plant)])
    return totals


def _case_energy(case: Case) -> np.ndarray:
    production = {plant.name: plant.production_mw_per_m3s * (plant.max_turbine_m3s > 0) for plant in case.rows("hydro")}
    totals = np.zeros(2)
    for plant in (plant for plant in case.rows("hydro") if not plant.filling_stages):
        useful = np.array([plant.max_storage_hm3, plant.initial_storage_hm3]) - plant.min_storage_hm3
        totals += useful * sum(production[name] for name in (plant.name, *turbine_chains(case)[plant.name]))
    return totals / _HM3_PER_M3S_MONTH

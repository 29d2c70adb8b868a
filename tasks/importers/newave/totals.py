"""The deck's totals, by its own rules, beside those that the written tables give."""

import numpy as np

from ....config.case import Case
from ....config.schema.quantities import HM3_PER_M3S_HOUR
from .cascade import DeckCascade
from .deck import MONTH_HOURS, Deck
from .hydro import initial_fraction
from .rivers import Rivers
from .stored_energy import energy_in_case, equivalent_reservoirs
from .submarkets import mean_demand

_HM3_PER_M3S_MONTH = HM3_PER_M3S_HOUR * MONTH_HOURS


def compare_totals(rivers: Rivers, case: Case) -> None:
    deck, cascade = rivers.deck, rivers.cascade
    compare, last = deck.report.compare, deck.line.stages - 1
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
    for label, in_deck, in_case in zip(labels, _deck_energy(deck, cascade), _case_energy(rivers, case), strict=True):
        compare(label, "MW-month", in_deck, in_case)


def _deck_energy(deck: Deck, cascade: DeckCascade) -> np.ndarray:
    """Stored energy along confhd.dat's own cascades, where a plant's copy stands for its storage in the equivalent
    reservoir below.
    """
    totals = np.zeros(2)
    for code, plant in cascade.counted.items():
        if plant.regulates and plant.listed.usina_existente != "NE":
            production = cascade.listed_production(code)
            totals += (
                plant.useful_volume * production / _HM3_PER_M3S_MONTH * np.array([1, initial_fraction(deck, plant)])
            )
    return totals


def _case_energy(rivers: Rivers, case: Case) -> np.ndarray:
    members = [member for group in equivalent_reservoirs(rivers).values() for member in group]
    return np.array(
        [energy_in_case(rivers, case, members, column) for column in ("max_storage_hm3", "initial_storage_hm3")]
    )

"""The rivers as they are, without the copies of plants by which a deck joins its equivalent reservoirs."""

from collections.abc import Mapping

import numpy as np
import pandas as pd

from ..common_tables import downstream_first
from ..folder import refuse
from .deck import Deck
from .registry import RegistryPlant


class DeckCascade:
    """Plants go by their codes."""

    def __init__(self, deck: Deck, listed: dict[int, RegistryPlant]) -> None:
        source, self.listed = deck.label("confhd"), listed
        self.listed_below = {code: _below(plant) for code, plant in listed.items()}
        for code, lower in self.listed_below.items():
            if lower and lower not in listed:
                raise refuse(source, f"plant {code} flows to plant {lower}, which is missing")
        downstream_first({code: [lower] for code, lower in self.listed_below.items()}, source)
        self.counted = {code: plant for code, plant in listed.items() if plant.listed.usina_existente != "NC"}
        for code in listed.keys() - self.counted.keys():
            deck.report.not_needed(source, "Plants marked as not considered", listed[code].listed.nome_usina)

        real = {plant.listed.posto: code for code, plant in self.counted.items() if not plant.is_copy}
        self.original = {
            code: real[plant.listed.posto]
            for code, plant in self.counted.items()
            if plant.is_copy and plant.listed.posto in real
        }
        self.plants = {code: plant for code, plant in self.counted.items() if code not in self.original}
        self.below = {code: self._real_below(code) for code in self.plants}
        for copy, code in self.original.items():
            self.below[code] = self.below[code] or self._real_below(copy, code)
            text = (
                "Copies of plants are dropped, with their own limits; the real plants send their water where they did"
            )
            deck.report.approximated(source, text, listed[copy].listed.nome_usina)
        self.order = [
            code for code in downstream_first({code: [to] for code, to in self.below.items()}, source) if code
        ]
        self.names = {code: deck.draft.name(plant.listed.nome_usina, code) for code, plant in self.plants.items()}

    def counted_from(self, code: int) -> int:
        """This plant, or the first one considered below it; 0 for the sea."""
        while code and code not in self.counted:
            code = self.listed_below[code]
        return code

    def listed_production(self, code: int, storages: Mapping[int, float] | None = None) -> float:
        """MW for each m³/s in the first month, to the end of a plant's cascade in confhd.dat.

        Plants that have no units yet count only for a reservoir that is itself still to be built.
        Heads are the means from empty to full, or to these storages.
        """
        total, is_new = 0.0, self.listed[code].listed.usina_existente == "NE"
        while code := self.counted_from(code):
            plant = self.counted[code]
            if is_new or plant.machines()[0, 0]:
                total += plant.production((storages or {}).get(code))[0]
            code = self.listed_below[code]
        return total

    def _real_below(self, code: int, itself: int = 0) -> int:
        lower = self.counted_from(self.listed_below[code])
        if self.original.get(lower, lower) in (code, itself or code):  # a plant may flow into its own copy
            return self._real_below(lower, itself or code)
        return self.original.get(lower, lower)

    def production_to_the_sea(self) -> dict[int, float]:
        """MW for each m³/s, as a mean over the study."""
        totals = {0: 0.0}
        for code in self.order:
            totals[code] = float(np.mean(self.plants[code].production())) + totals[self.below[code]]
        return totals


def _below(plant: RegistryPlant) -> int:
    lower = plant.listed.codigo_usina_jusante
    return 0 if pd.isna(lower) else int(lower)

"""penalid.dat: what it costs to miss a limit."""

import numpy as np
import pandas as pd

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from .cascade import DeckCascade
from .deck import Deck

_APPLIED = ("DESVIO", "VAZMIN", "VAZMAX", "TURBMN", "TURBMX", "GHMIN", "ELETRI", "VOLMIN")


class Prices:
    """The penalties by keyword and equivalent reservoir. Those that the file lacks cost as much as a deficit."""

    def __init__(self, deck: Deck, cascade: DeckCascade) -> None:
        self._deck, self._cascade, self._yields = deck, cascade, cascade.production_to_the_sea()
        self._mean_yield = float(np.mean([*self._yields.values()])) or 1.0
        self._deficit = max((tier["cost_per_mwh"] for tier in deck.draft.rows("deficit")), default=0.0) or 1.0
        self._given: dict[tuple[str, int | None, str], float] = {}
        source = deck.label("penalid")
        for row in deck.table("penalid", "penalidades").to_dict("records"):
            keyword = str(row["variavel"]).upper()
            group = None if pd.isna(row["codigo_ree_submercado"]) else int(row["codigo_ree_submercado"]) or None
            for unit in ("MWh", "hm3"):
                if not (price := row[f"valor_R$_{unit}"]) > 0:
                    continue
                if keyword not in _APPLIED:
                    deck.report.left_out(source, "Penalties of limits that the case lacks", keyword)
                elif row["patamar_penalidade"] != 1:
                    deck.report.left_out(source, "The second step of a penalty; the first applies throughout", keyword)
                else:
                    if self._given.get((keyword, group, unit), price) != price:
                        deck.report.approximated(source, "Of several values of a penalty, the last applies", keyword)
                    self._given[keyword, group, unit] = price

    def _find(self, keyword: str, code: int, unit: str) -> float | None:
        groups = (self._cascade.plants[code].listed.ree, None)
        return next(filter(None, (self._given.get((keyword, group, unit)) for group in groups)), None)

    def has(self, keyword: str, code: int) -> bool:
        return any(self._find(keyword, code, unit) for unit in ("MWh", "hm3"))

    def per_mwh(self, keyword: str, code: int) -> float:
        if not (price := self._find(keyword, code, "MWh")):
            self._deck.report.assumed(self._deck.label("penalid"), "Penalties that it lacks are the deficit's", keyword)
        return price or self._deficit

    def per_hm3(self, keyword: str, code: int) -> float:
        if price := self._find(keyword, code, "hm3"):
            return price
        text = "A penalty for a MWh becomes one for a hm³ by what the water yields on its way to the sea"
        self._deck.report.approximated(self._deck.label("penalid"), text)
        return self.per_mwh(keyword, code) * (self._yields[code] or self._mean_yield) / HM3_PER_M3S_HOUR

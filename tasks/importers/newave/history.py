"""vazoes.dat: the monthly flows of every station."""

from collections.abc import Mapping

import numpy as np

from ..folder import refuse
from .deck import Deck

Gauge = Mapping[int, int]  # a flow as a sum of stations: the sign of each, by its number
_ROUNDING_M3S = 2  # the file holds whole numbers


class History:
    def __init__(self, deck: Deck) -> None:
        general, source = deck.general, deck.label("vazoes")
        # inewave takes many seconds over what is a plain array of integers.
        content = deck.folder.content(source)
        self.stations = 600 if general.tamanho_registro_arquivo_historico == 1 else 320
        if len(content) % (4 * self.stations):
            raise refuse(source, f"expected months of {self.stations} stations, as dger.dat says, at 4 bytes each")
        if not general.ano_inicial_historico:
            raise refuse(deck.label("dger"), "the history's first year is blank or cannot be read")
        flows = np.frombuffer(content, "<i4").reshape(-1, self.stations)
        years = general.ano_inicial_historico + np.arange(len(flows)) // 12
        filled = np.asarray(flows.any(axis=1))
        whole = np.isin(years, [year for year in np.unique(years) if filled[years == year].sum() == 12])
        if not whole.any():
            raise refuse(source, "it has no whole year")
        self._flows, self.years = flows[whole].astype(float), years[whole]
        self.months = np.arange(len(self.years)) % 12 + 1

    def has(self, station: int) -> bool:
        return 1 <= station <= self.stations

    def flow(self, gauge: Gauge) -> np.ndarray:
        """m³/s in each month of the whole years."""
        return self._flows[:, [station - 1 for station in gauge]] @ np.array([*gauge.values()], dtype=float)

    def adds_up(self, parts: list[int], totals: list[int]) -> bool:
        """Whether two groups of stations carry the same water, in 99% of the months at least."""
        if not all(map(self.has, parts + totals)):
            return False
        first, second = (sum(self.flow({station: 1}) for station in group) for group in (parts, totals))
        return bool(np.any(second) and np.mean(np.abs(first - second) <= _ROUNDING_M3S) >= 0.99)

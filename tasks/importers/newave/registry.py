"""Each hydro plant as hidr.dat has it, after modif.dat and exph.dat."""

import datetime as dt
import re
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial

from ..folder import refuse
from .deck import Deck

_SETS = range(1, 6)
_MONTHS = ("JAN", "FEV", "MAR", "ABR", "MAI", "JUN", "JUL", "AGO", "SET", "OUT", "NOV", "DEZ")
_CONSTANT = {
    "VOLMIN": "volume_minimo",
    "VOLMAX": "volume_maximo",
    "NUMCNJ": "numero_conjuntos_maquinas",
    "PRODESP": "produtibilidade_especifica",
    "TEIF": "teif",
    "IP": "ip",
    "PERDHIDR": "perdas",
    "VAZMIN": "vazao_minima_historica",
}
_OF_A_SET = {"NUMMAQ": "maquinas_conjunto", "POTEF": "potencia_nominal_conjunto", "POTEFE": "potencia_nominal_conjunto"}
_POLYNOMIALS = {"VOLCOTA": "volume_cota", "COTAREA": "cota_area"}
_DATED = ("CFUGA", "CMONT", "VMAXT", "VMINT", "VMINP", "VAZMINT", "VAZMAXT", "TURBMAXT", "TURBMINT")
_LOSS_IN_PERCENT = 1


@dataclass
class RegistryPlant:
    listed: Any  # its row of confhd.dat
    data: dict[str, Any]  # its record of hidr.dat
    stages: int
    dated: dict[str, np.ndarray] = field(default_factory=dict)  # by keyword of modif.dat; NaN before the first date
    added: list[tuple[int, float, float]] = field(default_factory=list)  # each new unit's stage, MW and m³/s
    filling: Any = None  # its row of exph.dat
    channel: tuple[int, float] | None = None  # by modif.dat: the plant that it diverts water to, and the most m³/s

    @property
    def is_copy(self) -> bool:
        return self.listed.nome_usina.upper().startswith("FICT")

    @property
    def regulates(self) -> bool:
        return self.data["tipo_regulacao"] == "M" and self.volumes[1] > self.volumes[0]

    @property
    def volumes(self) -> tuple[float, float]:
        return self.data["volume_minimo"], self.data["volume_maximo"]

    @property
    def useful_volume(self) -> float:
        return self.volumes[1] - self.volumes[0]

    @property
    def loss_m(self) -> float:
        """The head loss, unless it is given as a percentage."""
        return 0.0 if self.data["tipo_perda"] == _LOSS_IN_PERCENT else self.data["perdas"]

    @property
    def usual_volume(self) -> float:
        """The storage of a plant that does not regulate."""
        low, high = self.volumes
        return min(max(self.data["volume_referencia"] or high, low), high)

    def over_time(self, keyword: str, otherwise: float = np.nan) -> np.ndarray:
        values = self.dated.get(keyword, np.full(self.stages, np.nan))
        return np.where(np.isnan(values), otherwise, values)

    def polynomial(self, name: str) -> Polynomial:
        return Polynomial([self.data[f"a{power}_{name}"] for power in range(5)])

    def upstream_level(self, storage: float | None = None) -> np.ndarray:
        """By stage: a reservoir's mean level from empty to full, or to a storage; else the reference volume's level.

        NEWAVE takes the reference volume as it is, even where it lies outside the storage limits.
        """
        level, (low, high) = self.polynomial("volume_cota"), self.volumes
        if self.regulates:
            top = high if storage is None else storage
            mean = (level.integ()(top) - level.integ()(low)) / (top - low) if top > low + 1e-3 else level(low)
            return self.over_time("CMONT", mean)
        return self.over_time("CMONT", level(self.data["volume_referencia"] or high))

    def tailwater_level(self) -> np.ndarray:
        return self.over_time("CFUGA", self.data["canal_fuga_medio"])

    def production(self, storage: float | None = None) -> np.ndarray:
        """MW for each m³/s by stage."""
        head = self.upstream_level(storage) - self.tailwater_level()
        loss = self.data["perdas"] * (head / 100 if self.data["tipo_perda"] == _LOSS_IN_PERCENT else 1)
        return np.maximum(self.data["produtibilidade_especifica"] * (head - loss), 0.0)

    def machines(self) -> np.ndarray:
        """The number of units, their MW and their m³/s, shaped (3, stage)."""
        totals = np.zeros((3, self.stages))
        if self.listed.usina_existente != "NE":
            for at in _SETS[: self.data["numero_conjuntos_maquinas"]]:
                totals += self.data[f"maquinas_conjunto_{at}"] * np.array([1, *self.unit_of(at)])[:, None]
        for stage, power, flow in self.added:
            totals[:, max(stage, 0) :] += np.array([1, power, flow])[:, None]
        return totals

    def unit_of(self, at: int) -> tuple[float, float]:
        return self.data[f"potencia_nominal_conjunto_{at}"], self.data[f"vazao_nominal_conjunto_{at}"]

    def evaporation_mm(self) -> np.ndarray:
        return np.array([self.data[f"evaporacao_{month}"] for month in _MONTHS], dtype=float)


def read_plants(deck: Deck) -> dict[int, RegistryPlant]:
    registry, plants = deck.table("hidr", "cadastro", needed=True), {}
    for row in deck.table("confhd", "usinas", "codigo_usina", "posto", "ree", needed=True).itertuples():
        if row.codigo_usina not in registry.index:
            raise refuse(deck.label("hidr"), f"plant {row.codigo_usina} of {deck.label('confhd')} is missing")
        data = {key: 0 if pd.isna(value) else value for key, value in registry.loc[row.codigo_usina].items()}
        plants[int(row.codigo_usina)] = RegistryPlant(row, data, deck.line.stages)
    if deck.name("modif"):
        _modify(deck, plants)
    for row in deck.table("exph", "expansoes", "codigo_usina").itertuples():
        plant = plants.get(row.codigo_usina)
        if plant is None or plant.listed.usina_existente not in ("EE", "NE"):
            deck.report.not_needed(deck.label("exph"), "Plants that are not marked EE or NE", str(row.codigo_usina))
            continue
        if pd.notna(row.data_inicio_enchimento):
            plant.filling = row
        if pd.notna(row.data_entrada_operacao):
            plant.added.append((deck.line.stage_of(row.data_entrada_operacao), *_new_unit(plant, row)))
    return plants


def _new_unit(plant: RegistryPlant, row: Any) -> tuple[float, float]:
    """Older decks give a unit's power and not its set; the nearest set then gives its flow."""
    given, named = row.potencia_instalada, row.conjunto_maquina_entrada
    sets = [int(named)] if named in _SETS else [at for at in _SETS if plant.unit_of(at)[0]] or [1]
    power, flow = min(map(plant.unit_of, sets), key=lambda unit: abs(unit[0] - np.nan_to_num(given or 0.0)))
    if pd.isna(given) or not given or abs(given - power) < 0.1:  # exph.dat holds one decimal
        return power, flow
    return given, flow * given / power if power else 0.0


def _modify(deck: Deck, plants: dict[int, RegistryPlant]) -> None:
    """The file is in free format, and inewave cuts its longer numbers short and skips keywords that it lacks."""
    source, plant = deck.label("modif"), None
    for number, text in deck.folder.lines(source):
        keyword, *words = re.split(r"[\s,]+", text.strip().upper().replace("'", " ").replace('"', " ").strip())
        if number <= 2 or keyword.startswith(("*", "&")):
            continue
        try:
            if keyword == "USINA":
                plant = plants.get(int(words[0]))
                if plant is None or plant.listed.usina_modificada != 1:
                    plant = None
                    deck.report.not_needed(source, "Plants that confhd.dat does not mark as modified", words[0])
            elif plant is not None:
                _apply(deck, plant, keyword, words)
        except (ValueError, IndexError, KeyError):
            raise refuse(source, f"the values of {keyword} cannot be read", number, text.strip()) from None


def _apply(deck: Deck, plant: RegistryPlant, keyword: str, words: list[str]) -> None:
    data, source, name = plant.data, deck.label("modif"), plant.listed.nome_usina

    def amount(at: int) -> float:
        """A volume may be a percentage of the useful one."""
        value, (low, high) = float(words[at].replace("D", "E")), plant.volumes
        if not np.isfinite(value):
            raise ValueError(value)
        return low + value / 100 * (high - low) if words[at + 1 : at + 2] == ["%"] else value

    if keyword in _CONSTANT:
        data[_CONSTANT[keyword]] = int(words[0]) if keyword == "NUMCNJ" else amount(0)
    elif keyword in _OF_A_SET:
        data[f"{_OF_A_SET[keyword]}_{_SETS[int(words[1]) - 1]}"] = amount(0)
    elif keyword in _POLYNOMIALS:
        data |= {f"a{power}_{_POLYNOMIALS[keyword]}": amount(power) for power in range(5)}
    elif keyword == "COEFEVAP":
        data[f"evaporacao_{_MONTHS[int(words[1]) - 1]}"] = amount(0)
    elif keyword in _DATED and words[1] == "PRE":
        deck.report.not_needed(source, "Values for the years before the study", name)
    elif keyword in _DATED and words[1] == "POS":
        deck.report.approximated(source, "The years after the study repeat the last year's values, not POS", name)
    elif keyword in _DATED:
        values = plant.dated.setdefault(keyword, np.full(plant.stages, np.nan))
        values[deck.line.during(dt.date(int(words[1]), int(words[0]), 1))] = amount(2)
    elif keyword == "CDESVIO":
        plant.channel = int(words[0]), amount(1)
    elif keyword == "NUMBAS":
        deck.report.not_needed(source, "NUMBAS, since a new plant generates with the units that it has", name)
    else:
        deck.report.left_out(source, f"Records of the kind {keyword}", name)

"""Thermal plants, with their expansions, maintenance and costs."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from ..common_tables import add_outage, minimum_under_outages
from ..folder import refuse
from .deck import Deck

_REGISTRY = {
    "POTEF": "potencia_instalada",
    "FCMAX": "fator_capacidade_maximo",
    "TEIFT": "teif",
    "IPTER": "indisponibilidade_programada",
}
_LATER_YEARS = 13  # the column of term.dat after the first year's months


def add_thermal(deck: Deck) -> None:
    """available = (power - maintenance) · capacity factor · (1 - planned rate) · (1 - forced rate)."""
    line = deck.line
    plants = deck.table("conft", "usinas", "codigo_usina", "submercado")
    if plants.empty:
        return
    registry = dict(
        list(deck.table("term", "usinas", "codigo_usina", *_REGISTRY.values(), needed=True).groupby("codigo_usina"))
    )
    expansions = deck.table("expt", "expansoes", "codigo_usina", "modificacao", "data_inicio")
    scheduled = line.year < line.year[0] + (deck.general.num_anos_manutencao_utes or 0)
    stops = _maintenance(deck) if deck.wanted("manutt", "num_anos_manutencao_utes") else {}
    decided = _decided_dispatch(deck)
    for plant in plants.itertuples():
        code = plant.codigo_usina
        if plant.usina_existente == "NC":
            deck.report.not_needed(deck.label("conft"), "Plants marked as not considered", plant.nome_usina)
            continue
        if code not in registry:
            raise refuse(deck.label("term"), f"plant {code} ({plant.nome_usina}) of {deck.label('conft')} is missing")
        name = deck.thermal_names[code] = deck.draft.name(plant.nome_usina, code)
        values = _values(deck, plant, registry[code], expansions[expansions["codigo_usina"] == code], scheduled)
        power = np.maximum(values["POTEF"] - scheduled * stops.get(code, 0.0), 0.0)
        capacity = line.by_block(power * values["FCMAX"] / 100 * (1 - values["IPTER"] / 100)).copy()
        rate = values["TEIFT"] / 100
        if (values["GTMIN"] > capacity[:, 0] * (1 - rate) + 0.05).any():
            deck.report.approximated(deck.label("term"), "A minimum above what is available is lowered to that", name)
        least = minimum_under_outages(line, values["GTMIN"], capacity, rate)
        if code in decided:
            fixed = ~np.isnan(decided[code])
            deck.decided_stages[code] = int(fixed.any(axis=1).sum())
            capacity[fixed] = least[fixed] = minimum_under_outages(line, decided[code], capacity, rate)[fixed]
        cost, fuel = _cost(deck, code if pd.isna(plant.classe) else plant.classe)
        line.add(
            "thermal",
            name,
            {"capacity_mw": max(values["POTEF"][0], least[0, 0])},
            node=deck.node(plant.submercado, "conft"),
            technology=fuel.lstrip("=+-@") or None,
            capacity_mw=capacity,
            min_mw=least,
            cost_per_mwh=cost,
        )
        add_outage(line, name, rate, 1)


def _values(deck: Deck, plant: Any, registry: Any, expansions: Any, scheduled: np.ndarray) -> dict[str, np.ndarray]:
    """A plant's values by expt.dat's keyword.

    A plant with expansions has only the power and the minimum that they give it.
    """
    line = deck.line
    values = {key: np.full(line.stages, float(registry[column].iloc[0])) for key, column in _REGISTRY.items()}
    least = registry.drop_duplicates("mes").set_index("mes")["geracao_minima"].fillna(0.0)
    values["GTMIN"] = least.reindex(np.where(line.year == line.year[0], line.period, _LATER_YEARS)).to_numpy(copy=True)
    values["IPTER"][scheduled] = 0.0
    if plant.usina_existente in ("EE", "NE"):
        values["POTEF"][:] = values["GTMIN"][:] = 0.0
    for row in expansions.itertuples():
        if (key := str(row.tipo).upper()) in values:
            values[key][line.during(row.data_inicio, row.data_fim)] = row.modificacao
        else:
            deck.report.left_out(deck.label("expt"), f"Records of the kind {key}", plant.nome_usina)
    return values


def _maintenance(deck: Deck) -> dict[int, np.ndarray]:
    """Mean MW out of service, by plant and stage."""
    edges, stops = deck.line.edges, {}
    for stop in deck.table("manutt", "manutencoes", "codigo_usina", "data_inicio", "duracao", "potencia").itertuples():
        first, end = (np.datetime64(stop.data_inicio + dt.timedelta(days), "s") for days in (0, int(stop.duracao)))
        part = np.diff(np.clip(edges, first, end)) / np.diff(edges)
        stops[stop.codigo_usina] = stops.get(stop.codigo_usina, 0.0) + stop.potencia * part
    return stops


def _decided_dispatch(deck: Deck) -> dict[int, np.ndarray]:
    """MW by stage and block, NaN where it is still open."""
    decided: dict[int, np.ndarray] = {}
    if deck.wanted("adterm", "despacho_antecipado_gnl"):
        blocks = len(deck.line.blocks)
        for row in deck.table("adterm", "despachos", "codigo_usina", numero_patamares=blocks).itertuples():
            if row.lag <= deck.line.stages:
                decided.setdefault(row.codigo_usina, np.full(deck.line.shape, np.nan))
                decided[row.codigo_usina][row.lag - 1, row.patamar - 1] = row.valor
            text = "The dispatch already decided is kept; later dispatch is decided in its own month, not ahead"
            deck.report.approximated(deck.label("adterm"), text, row.nome_usina)
    return decided


def _cost(deck: Deck, group: int) -> tuple[np.ndarray, str]:
    line, classes = deck.line, deck.table("clast", "usinas", "codigo_usina", needed=True)
    rows = classes[classes["codigo_usina"] == group].drop_duplicates("indice_ano_estudo")
    if rows.empty:
        raise refuse(deck.label("clast"), f"class {group} of {deck.label('conft')} is missing")
    years = line.year - line.year[0] + 1
    if years[-1] > len(rows):
        deck.report.assumed(deck.label("clast"), f"It has costs for {len(rows)} years, and the last of them go on")
    cost = rows["valor"].to_numpy(float)[np.minimum(years, len(rows)) - 1]
    changes = deck.table("clast", "modificacoes", "codigo_usina", "custo")
    for change in changes[changes["codigo_usina"] == group].itertuples():
        cost[line.during(change.data_inicio, change.data_fim)] = change.custo
    return deck.whole(cost, "clast", f"the cost of class {group}"), rows["tipo_combustivel"].iloc[0] or ""

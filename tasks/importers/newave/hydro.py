"""Hydro plants, their uses of water, and the limits on them."""

import datetime as dt
from typing import Any

import numpy as np
import pandas as pd

from ..common_tables import above_zero, add_limit, add_outage, add_returns, volume_of
from ..folder import refuse
from .cascade import DeckCascade
from .deck import MONTH_HOURS, Deck
from .head import add_head_curves
from .penalties import Prices
from .registry import RegistryPlant
from .rivers import Rivers

_NO_FLOW_LIMIT = 99_990
_AT_MEAN_HEAD = "Production is that at the reservoir's mean level and the mean tailwater; --head-dependent changes that"
_BY_HEAD = (
    "Production follows the head, by points of its polynomials. Of several for the tailwater, the one nearest to the "
    "mean level of the plant below is used"
)


def add_hydro(rivers: Rivers, head_dependent: bool) -> None:
    deck, cascade = rivers.deck, rivers.cascade
    line, prices, taken = deck.line, Prices(deck, cascade), _water_taken(deck, cascade)
    for text in (
        _BY_HEAD if head_dependent else _AT_MEAN_HEAD,
        "Turbines take their nominal flow at any head; planned and forced outages together are its outage rate",
        "Plants that regulate by the day or week store nothing from month to month",
        "A reservoir's area, for evaporation, is the straight line from empty to full",
    ):
        deck.report.approximated(deck.label("hidr"), text)
    for code, plant in cascade.plants.items():
        name, (count, power, flow) = cascade.names[code], plant.machines()
        base_values, storage_cells = _reservoir(deck, plant)
        uses = taken.get(code, np.zeros(line.stages))
        line.add(
            "hydro",
            name,
            base_values,
            node=node_of(deck, plant),
            station=name if name in rivers.gauges else None,
            production_mw_per_m3s=plant.production(),
            max_turbine_m3s=flow,
            max_output_mw=power,
            turbine_to=rivers.outlet[name],
            rated_head_m=add_head_curves(rivers, name, plant) if head_dependent else None,
            irrigation_m3s=np.maximum(uses, 0.0),
            irrigation_penalty_per_hm3=prices.per_hm3("DESVIO", code) if (uses > 0).any() else None,
            **storage_cells,
        )
        if name in rivers.gauges:
            add_returns(line, name, uses)
        elif (uses < 0).any():
            deck.report.left_out(deck.label("dsvagua"), "Water returned at plants that only waterways feed", name)
        if bypass := rivers.bypass_m3s.get(name):
            _add_bypass(deck, name, flow=bypass, uses=uses, price=prices.per_hm3("VAZMIN", code))
        rate = 1 - (1 - plant.data["teif"] / 100) * (1 - plant.data["ip"] / 100)
        add_outage(line, name, np.full(line.stages, rate * bool(count.any())), count.max())
        _add_plant_limits(deck, plant, name, prices)
    _add_generation_limits(deck, cascade, prices)


def _add_bypass(deck: Deck, name: str, *, flow: float, uses: np.ndarray, price: float) -> None:
    """The flow that an artificial station kept from the turbines. Some decks also take it as a use of water."""
    least = volume_of(deck.line, np.where(uses < 0.9 * flow, flow, np.nan))
    add_limit(deck.line, f"Minimum spill of {name}", "spilled", [name], "stage", min=least, penalty_per_unit=price)
    if not np.isnan(least).all():
        text = "The flow that an artificial station leaves in the river is a minimum spill, at VAZMIN's penalty"
        deck.report.approximated(deck.label("vazoes"), text, name)


def node_of(deck: Deck, plant: RegistryPlant) -> str:
    """A plant's node. In a deck without equivalent reservoirs, confhd.dat names the submarket."""
    groups, group = deck.table("ree", "rees", "codigo", "submercado"), plant.listed.ree
    if groups.empty:
        return deck.node(group, "confhd")
    if not len(found := groups["submercado"][groups["codigo"] == group]):
        raise refuse(deck.label("ree"), f"equivalent reservoir {group} of {plant.listed.nome_usina} is missing")
    return deck.node(found.iloc[0], "ree")


def initial_fraction(deck: Deck, plant: RegistryPlant) -> float:
    """The initial storage, as a fraction of the useful volume."""
    percent = plant.listed.volume_inicial_percentual
    if deck.general.calcula_volume_inicial == 0:
        groups = deck.table("ree", "rees", "codigo")["codigo"].tolist() or list(deck.nodes)
        percents: dict[int, Any] = dict(zip(groups, deck.general.volume_inicial_subsistema, strict=False))
        percent = percents.get(plant.listed.ree)
        deck.report.approximated(deck.label("dger"), "Each plant starts as full as its equivalent reservoir")
    if percent is None or np.isnan(percent):
        deck.report.assumed(deck.label("confhd"), "With no initial storage, these start empty", plant.listed.nome_usina)
        return 0.0
    return min(max(percent / 100, 0.0), 1.0)


def _reservoir(deck: Deck, plant: RegistryPlant) -> tuple[dict[str, float], dict[str, Any]]:
    """The row's own values where they are not the first stage's, and its cells on storage and evaporation."""
    line, is_new = deck.line, plant.listed.usina_existente == "NE"
    low, high = plant.volumes if plant.regulates else (plant.usual_volume,) * 2
    areas = [max(plant.polynomial("cota_area")(plant.polynomial("volume_cota")(end)), 0.0) for end in (low, high)]
    growth = max(areas[1] - areas[0], 0.0) / (high - low) if plant.regulates else 0.0
    growth = min(growth, areas[1] / high) if growth else 0.0  # so that the line stays above zero
    cells: dict[str, Any] = {"area_km2": max(areas[1] - growth * high, 0.0), "area_km2_per_hm3": growth}
    stands = np.ones(line.stages, bool)
    if is_new:
        first = plant.filling.data_inicio_enchimento if plant.filling else None
        start = line.stage_of(first) if first else min((stage for stage, *_ in plant.added), default=line.stages)
        stands = np.arange(line.stages) >= start
    if areas[1]:
        cells["evaporation_mm_per_day"] = stands * plant.evaporation_mm()[line.period - 1] * 24 / MONTH_HOURS
    top = np.clip(plant.over_time("VMAXT", high), low, high)
    if is_new and plant.filling and low and stands.any():
        begun, months = (
            line.stage_of(plant.filling.data_inicio_enchimento),
            np.nan_to_num(plant.filling.duracao_enchimento),
        )
        start = max(begun, 0)
        cells |= {"filling_stages": max(int(months) + begun - start, 1), "min_storage_hm3": low, "max_storage_hm3": top}
        cells["filling_start"] = dt.date(line.year[start], line.period[start], 1).isoformat()
        cells["initial_storage_hm3"] = low * min(np.nan_to_num(plant.filling.volume_morto) / 100, 1.0)
    elif plant.regulates and stands.any():
        cells |= {"min_storage_hm3": low, "max_storage_hm3": np.where(stands, top, low)}
        cells["initial_storage_hm3"] = low + stands[0] * initial_fraction(deck, plant) * (high - low)
    return {"max_storage_hm3": high}, cells


def _water_taken(deck: Deck, cascade: DeckCascade) -> dict[int, np.ndarray]:
    """Net m³/s by plant and stage."""
    taken: dict[int, np.ndarray] = {}
    if not deck.wanted("dsvagua", "outros_usos_da_agua"):
        return taken
    for code, rows in deck.table("dsvagua", "desvios", "codigo_usina").groupby("codigo_usina"):
        if code not in cascade.listed:
            deck.report.left_out(deck.label("dsvagua"), "Uses of water at plants that confhd.dat lacks", str(code))
        elif (at := cascade.counted_from(code)) in cascade.plants:
            kept = rows if at == code else rows[rows["considera_desvio_usina_NC"] == 1]
            taken[at] = taken.get(at, 0.0) - np.nan_to_num(deck.monthly(kept))
    return taken


def _add_plant_limits(deck: Deck, plant: RegistryPlant, name: str, prices: Prices) -> None:
    """Flows are limited as the month's volume. A limit starts when a new plant's dam does."""
    line, code, general = deck.line, plant.listed.codigo_usina, deck.general
    stands = np.ones(line.stages, bool)
    if plant.listed.usina_existente == "NE":
        stands = line.during(plant.filling.data_inicio_enchimento) if plant.filling else plant.machines()[0] > 0
    least = plant.over_time("VAZMINT", plant.data["vazao_minima_historica"]) * (not general.desconsidera_vazao_minima)
    # The switch for turbine flows is 1 for both limits, 2 for the maximum alone and 3 for the minimum.
    for title, quantity, side, flow, keyword, is_on in (
        ("Minimum outflow", "outflow", "min", above_zero(least), "VAZMIN", True),
        ("Maximum outflow", "outflow", "max", plant.over_time("VAZMAXT"), "VAZMAX", general.restricao_defluencia),
        (
            "Minimum turbine flow",
            "turbined",
            "min",
            above_zero(plant.over_time("TURBMINT")),
            "TURBMN",
            general.restricao_turbinamento in (1, 3),
        ),
        (
            "Maximum turbine flow",
            "turbined",
            "max",
            plant.over_time("TURBMAXT"),
            "TURBMX",
            general.restricao_turbinamento in (1, 2),
        ),
    ):
        flow = np.where(stands & (flow < _NO_FLOW_LIMIT), flow, np.nan)
        if np.isnan(flow).all():
            continue
        if is_on:
            cells = {side: volume_of(line, flow), "penalty_per_unit": prices.per_hm3(keyword, code)}
            add_limit(line, f"{title} of {name}", quantity, [name], "stage", **cells)
        else:
            deck.report.not_needed(deck.label("modif"), f"{title}s, which dger.dat turns off", name)
    low, high = plant.volumes
    floor = np.fmax(plant.over_time("VMINT"), plant.over_time("VMINP") if general.curva_aversao else np.nan)
    if plant.regulates:
        floor = np.where(stands & (floor > low), np.minimum(floor, plant.over_time("VMAXT", high)), np.nan)
        price = prices.per_hm3("VOLMIN", code) if prices.has("VOLMIN", code) else None
        add_limit(line, f"Minimum storage of {name}", "storage", [name], "stage", min=floor, penalty_per_unit=price)
        if price is None and not np.isnan(floor).all():
            text = "Minimum storages are soft, at 1.1 times the deficit's cost"
            deck.report.approximated(deck.label("modif"), text, name)


def _add_generation_limits(deck: Deck, cascade: DeckCascade, prices: Prices) -> None:
    line = deck.line

    def blocks(number: Any) -> slice:
        return slice(int(number) - 1, int(number)) if number and pd.notna(number) else slice(None)

    if deck.wanted("ghmin", "considera_ghmin"):
        for code, rows in deck.table("ghmin", "geracoes", "codigo_usina", "data", "geracao").groupby("codigo_usina"):
            least = np.full(line.shape, np.nan)
            for row in rows.sort_values("data", kind="stable").itertuples():  # each holds until the next
                least[line.during(row.data), blocks(row.patamar)] = row.geracao
            if name := cascade.names.get(code):
                cells = {"min": above_zero(least), "penalty_per_unit": prices.per_mwh("GHMIN", code)}
                add_limit(line, f"Minimum generation of {name}", "generation", [name], "block", **cells)
            else:
                deck.report.not_needed(deck.label("ghmin"), "Plants that the case lacks", str(code))
    if deck.wanted("re", "restricoes_eletricas"):
        bounds = deck.table("re", "restricoes", "conjunto", "mes_inicio", "ano_inicio", "restricao")
        for group, rows in deck.table("re", "usinas_conjuntos", "conjunto").groupby("conjunto"):
            max_mw, months = np.full(line.shape, np.nan), 12 * line.year + line.period
            for row in bounds[bounds["conjunto"] == group].itertuples():
                last = np.inf if pd.isna(row.ano_fim) else 12 * row.ano_fim + row.mes_fim
                max_mw[(months >= 12 * row.ano_inicio + row.mes_inicio) & (months <= last), blocks(row.patamar)] = (
                    row.restricao
                )
            if codes := [code for code in rows["codigo_usina"].unique() if code in cascade.names]:
                price = max(
                    (prices.per_mwh("ELETRI", code) for code in codes if prices.has("ELETRI", code)), default=None
                )
                members, title = [cascade.names[code] for code in codes], f"Electrical limit {group}"
                add_limit(line, title, "generation", members, "block", max=max_mw, penalty_per_unit=price)
                if price is None:
                    text = "With no ELETRI penalty, load is shed before an electrical limit is exceeded"
                    deck.report.assumed(deck.label("penalid"), text)

"""Natural flows: the history, and the last twelve months."""

import numpy as np
import pandas as pd

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ..common_tables import add_stations
from ..folder import refuse
from .deck import MONTH_HOURS, Deck
from .rivers import Rivers

_BY_STATION = 2


def add_inflows(rivers: Rivers) -> None:
    """Each plant has a station of its own name, so that those which share a gauge can lie on different rivers."""
    deck, years, source = rivers.deck, rivers.history.years, rivers.deck.label("vazoes")
    columns = {}
    for name, gauge in rivers.gauges.items():
        listed = rivers.listed[name]
        first, last = (
            year if pd.notna(year) else 0 for year in (listed.ano_inicio_historico, listed.ano_fim_historico)
        )
        kept = (years >= first) & (years <= (last or years[-1]))
        columns[name] = np.where(kept, rivers.history.flow(gauge), np.nan)
    history = pd.DataFrame({"year": years, "period": rivers.history.months} | columns)
    history = history.dropna(how="all", subset=list(columns))
    if history.empty:
        raise refuse(source, "it has no whole year within those that confhd.dat gives")
    deck.draft.add_frame("inflows", history)
    add_stations(deck.draft, history, {name: rivers.next_station[name] for name in columns}, source)
    _report_dry_rivers(rivers, history)
    _choose_model(deck, can_be_fitted=len(history) >= 36)
    _add_last_year(rivers)


def _choose_model(deck: Deck, *, can_be_fitted: bool) -> None:
    general, source = deck.general, deck.label("dger")
    if not can_be_fitted:
        deck.draft.settings["inflows"] = {"model": "independent"}
        deck.report.approximated(source, "The history is too short for an inflow model, so months are independent")
        return
    deck.draft.settings["inflows"] = {"model": "shared", "openings": general.num_aberturas or None}
    if general.consideracao_media_anual_afluencias:
        text = "The deck asks for PAR(p)-A. Cauce's shared model stands for it, since it also remembers the last year"
    else:
        text = (
            "The deck asks for plain PAR(p). Cauce's shared model is used, since it gives the history's droughts. "
            f'For PAR(p), set inflows.model = "par" and inflows.max_order = {general.ordem_maxima_parp or 6}'
        )
    deck.report.approximated(source, text)
    text = "The inflow model is fitted to each plant's local flow, and not to the energy of equivalent reservoirs"
    deck.report.approximated(deck.label("vazoes"), text)


def _report_dry_rivers(rivers: Rivers, history: pd.DataFrame) -> None:
    """Name the plants whose natural flow can fall below the evaporation from their own reservoirs and those above."""
    names, months = rivers.cascade.names, history["period"].to_numpy() - 1
    lost = {name: np.zeros(12) for name in rivers.outlet}
    for code, plant in rivers.cascade.plants.items():
        volume = plant.volumes[0] if plant.regulates else plant.usual_volume
        area = max(plant.polynomial("cota_area")(plant.polynomial("volume_cota")(volume)), 0.0)
        below: str | None = names[code]
        while below:
            lost[below] += area * plant.evaporation_mm() / 1000 / (HM3_PER_M3S_HOUR * MONTH_HOURS)
            below = rivers.outlet[below]
    text = "In some months the natural flow is below the evaporation, so a run may use slack water (water_shortfall)"
    for name in rivers.gauges:
        if count := int((history[name].to_numpy() < lost[name][months]).sum()):
            rivers.deck.report.assumed(rivers.deck.label("vazoes"), text, f"{name} ({count} of {len(history)})")

    # A plant that only a waterway feeds depends on the flow at its intake, where the slack may show instead.
    for way in rivers.deck.draft.rows("waterways"):
        intake, name = way["takes_from"], way["flows_to"]
        if intake in rivers.gauges and name not in rivers.gauges and not rivers.above(name):
            count = int((history[intake].to_numpy() < (lost[intake] + lost[name])[months]).sum())
            for dry in (name, intake) if count else ():
                rivers.deck.report.assumed(rivers.deck.label("vazoes"), text, f"{dry} ({count} of {len(history)})")


def _add_last_year(rivers: Rivers) -> None:
    deck = rivers.deck
    line, source = deck.line, deck.label("vazpast")
    if not deck.wanted("vazpast", "considera_tendencia_hidrologica_calculo_politica"):
        return
    if deck.general.considera_tendencia_hidrologica_calculo_politica != _BY_STATION:
        deck.folder.skip(source)
        deck.report.left_out(source, "Recent inflows, which are given as energy and not by station")
        return
    past = deck.table("vazpast", "tendencia", "codigo_posto", "mes")
    flows = {(row.codigo_posto, row.mes): row.valor for row in past.itertuples()}
    months = (np.arange(12) + line.period[0] - 1) % 12 + 1
    columns = {"year": line.year[0] - (months >= line.period[0]), "period": months}
    for name, gauge in rivers.gauges.items():
        terms = [[sign * flows.get((station, month), np.nan) for month in months] for station, sign in gauge.items()]
        columns[name] = np.sum(terms, axis=0)
        if np.isnan(columns[name]).any():
            deck.report.assumed(source, "Without recent flows, these start from the history", name)
    deck.draft.add_frame("known_inflows", pd.DataFrame(columns))

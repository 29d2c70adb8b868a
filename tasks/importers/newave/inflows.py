"""Natural flows: the history, and the last twelve months."""

import numpy as np
import pandas as pd

from ..common_tables import add_stations
from ..folder import refuse
from .cascade import DeckCascade
from .deck import Deck

_BY_STATION = 2


def add_inflows(deck: Deck, cascade: DeckCascade) -> None:
    """Each plant has a station of its own name, so that those which share a gauge can lie on different rivers."""
    general, source = deck.general, deck.label("vazoes")
    # inewave takes many seconds over what is a plain array of integers.
    content, width = deck.folder.content(source), 600 if general.tamanho_registro_arquivo_historico == 1 else 320
    if len(content) % (4 * width):
        raise refuse(source, f"expected months of {width} stations, as dger.dat says, at 4 bytes each")
    record = np.frombuffer(content, "<i4").reshape(-1, width)
    if not general.ano_inicial_historico:
        raise refuse(deck.label("dger"), "the history's first year is blank or cannot be read")
    years = general.ano_inicial_historico + np.arange(len(record)) // 12
    filled = np.asarray(record.any(axis=1))
    whole = np.isin(years, [year for year in np.unique(years) if filled[years == year].sum() == 12])
    columns = {}
    for code, plant in cascade.plants.items():
        listed = plant.listed
        if not 1 <= listed.posto <= width:
            raise refuse(deck.label("confhd"), f"station {listed.posto} of {listed.nome_usina} is not in {source}")
        first, last = (
            year if pd.notna(year) else 0 for year in (listed.ano_inicio_historico, listed.ano_fim_historico)
        )
        kept = whole & (years >= first) & (years <= (last or years[-1]))
        columns[cascade.names[code]] = np.where(kept, record[:, int(listed.posto) - 1], np.nan)
    history = pd.DataFrame({"year": years, "period": np.arange(len(years)) % 12 + 1} | columns)
    history = history.dropna(how="all", subset=list(columns))
    if history.empty:
        raise refuse(source, "it has no whole year within those that confhd.dat gives")
    deck.draft.add_frame("inflows", history)
    flows_to = {cascade.names[code]: cascade.names.get(lower) for code, lower in cascade.below.items()}
    add_stations(deck.draft, history, flows_to, source)
    can_be_fitted = len(history) >= 36
    fitted = {"model": "shared", "openings": general.num_aberturas or None}
    deck.draft.settings["inflows"] = fitted if can_be_fitted else {"model": "independent"}
    text = (
        "The inflow model is Cauce's, with shared memory. It is fitted to each plant's local flow, and not to the "
        "energy of equivalent reservoirs"
    )
    if can_be_fitted and general.ordem_maxima_parp:
        text += f'. For PAR(p), set inflows.model = "par" and inflows.max_order = {general.ordem_maxima_parp}'
    deck.report.approximated(source, text)
    _add_last_year(deck, cascade)


def _add_last_year(deck: Deck, cascade: DeckCascade) -> None:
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
    for code, plant in cascade.plants.items():
        columns[cascade.names[code]] = np.array([flows.get((plant.listed.posto, month), np.nan) for month in months])
        if np.isnan(columns[cascade.names[code]]).any():
            deck.report.assumed(source, "Without recent flows, these start from the history", cascade.names[code])
    deck.draft.add_frame("known_inflows", pd.DataFrame(columns))

"""NEWAVE's decks, plant by plant."""

import re
from collections import Counter
from pathlib import Path

from ..common_tables import limit_run_size
from ..draft import Draft
from ..folder import refuse
from .after_study import state_years_after
from .against_listing import compare_with_listing
from .cascade import DeckCascade
from .deck import Deck
from .diversions import add_diversions
from .hydro import add_hydro
from .inflows import add_inflows
from .registry import read_plants
from .rivers import Rivers
from .stored_energy import add_security_curves
from .submarkets import add_submarkets
from .thermal import add_thermal
from .totals import compare_totals

# Switches of dger.dat for what a case cannot say.
_SWITCHES = {
    "restricao_itaipu": "Itaipu's own limits",
    "bid": "Demand-side bidding",
    "el_nino": "El Niño",
    "sar": "The risk-aversion surface",
    "restricoes_emissao_gee": "Limits on emissions",
    "restricoes_fornecimento_gas": "Limits on the supply of gas",
    "considera_geracao_eolica": "Wind as a random variable",
    "estacoes_bombeamento": "Pumping stations",
    "restricoes_rhq": "Limits on groups of flows (RHQ)",
    "restricoes_rhv": "Limits on groups of volumes (RHV)",
    "restricoes_eletricas_especiais": "Special electrical limits",
    "restricao_lpp_turbinamento_maximo_ree": "Piecewise limits on turbine flow",
    "restricao_lpp_turbinamento_maximo_uhe": "Piecewise limits on turbine flow",
    "restricao_lpp_defluencia_maxima_ree": "Piecewise limits on outflow",
    "restricao_lpp_defluencia_maxima_uhe": "Piecewise limits on outflow",
    "fcf_pos_estudo": "The future cost function read for the study's end",
}
_SWITCHED_FILES = ("itaipu", "bid", "elnino", "ensoaux", "sar", "gee", "clasgas")
_WITHOUT_BEARING = (
    "cadterm", "cadush", "cdefvar", "postos", "selcor", "shist", "tecno", "abertura", "dimensoes", "format", "mensag",
    "license", "readme", "leia",
)  # fmt: skip
_OUTPUT_ENDS = (".out", ".rel", ".log", ".tim")
_OUTPUT_STARTS = (
    "pmo", "parp", "forward", "forwarh", "cortes", "newdesp", "energia", "engnat", "enavaz", "mlt", "newave", "nwlist",
    "vazaof", "vazaob", "vazaos", "vazaox",
)  # fmt: skip


def convert(source: Path, head_dependent: bool = False) -> Draft:
    deck = Deck(source)
    deck.draft.settings |= {"name": deck.folder.path.resolve().name, "currency": "BRL"}
    add_submarkets(deck)
    add_thermal(deck)
    rivers = Rivers(deck, DeckCascade(deck, read_plants(deck)))
    add_diversions(rivers)
    add_hydro(rivers, head_dependent)
    add_security_curves(rivers)
    add_inflows(rivers)
    _add_options(deck)
    case = deck.draft.case()
    state_years_after(deck, case)
    compare_totals(rivers, case)
    compare_with_listing(rivers, case)
    _report_not_imported(deck)
    return deck.draft


def _add_options(deck: Deck) -> None:
    general, source = deck.general, deck.label("dger")
    limit_run_size(deck.line, general.num_series_sinteticas or 200, source)
    deck.report.approximated(source, "Every plant is operated on its own; equivalent reservoirs are not formed")
    deck.report.approximated(source, "Training stops on its own gap, not by the deck's iterations and tolerances")
    deck.report.assumed(source, "Every month lasts 730 hours")
    if general.num_anos_pre_estudo:
        deck.report.left_out(source, "The years before the study; it starts from the initial storage given")
    for switch, what in _SWITCHES.items():
        if getattr(general, switch, None):
            deck.report.left_out(source, what)
    if deck.wanted("cvar", "cvar"):
        constants = deck.file("cvar").valores_constantes or (None, None)
        if general.cvar != 2 and all(value is None for value in constants):
            raise refuse(deck.label("cvar"), "expected the tail and the weight, under VALORES CONSTANTE NO TEMPO")
        tail, weight = ((value or 0.0) / 100 for value in constants)
        if general.cvar == 2:
            parts = ("alfa_variavel", "lambda_variavel")
            tail, weight = (
                deck.whole(deck.monthly(deck.table("cvar", part)), "cvar", part).mean() / 100 for part in parts
            )
            deck.report.approximated(deck.label("cvar"), "CVaR has one tail and one weight: their means over the study")
        if weight and 0 < tail < 1:
            deck.draft.settings["risk"] = {"cvar_weight": float(weight), "cvar_tail": float(tail)}


def _report_not_imported(deck: Deck) -> None:
    switched = {deck.name(key) for key in _SWITCHED_FILES}
    outputs: Counter[str] = Counter()  # a run leaves thousands, so they are counted by kind
    for name in deck.folder.unused():
        if name.endswith(_OUTPUT_ENDS):
            outputs[f"*{Path(name).suffix}"] += 1
        elif name.startswith(_OUTPUT_STARTS):
            outputs[re.sub(r"\d+", "*", name)] += 1
        elif name.startswith(_WITHOUT_BEARING):
            deck.report.not_needed("Other files", "Notes, registers and NEWAVE's own options", name)
        elif name in switched:
            deck.report.not_needed("Other files", "Of options that are off, or are listed as left out", name)
        elif not any(character.isdigit() for character in deck.folder.content(name, 1 << 16).decode("latin-1")):
            deck.report.not_needed("Other files", "Without data", name)
        else:
            deck.report.left_out("Other files", "Files that this importer does not read", name)
    for kind, count in outputs.items():
        deck.report.not_needed("Other files", "Outputs of a run", kind if count == 1 else f"{kind} ({count:,} files)")

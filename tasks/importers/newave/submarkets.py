"""Submarkets: their blocks, demand and deficit, the plants that are not simulated, and the interchanges."""

import re

import numpy as np

from ..common_tables import add_limit, firm_price
from ..folder import refuse
from .deck import Deck

_AFTER_THE_STUDY = 9999  # inewave's year for POS


def add_submarkets(deck: Deck) -> None:
    draft, tiers = deck.draft, deck.table("sistema", "custo_deficit", "codigo_submercado", needed=True)
    count = deck.file("sistema").numero_patamares_deficit or 1
    for code, rows in tiers.groupby("codigo_submercado", sort=False):
        node = deck.nodes[int(code)] = draft.name(rows["nome_submercado"].iloc[0], code, among="nodes")
        draft.add("nodes", name=node)
        for tier in rows[(rows["patamar_deficit"] <= count) & (rows["corte"] > 0)].itertuples():
            if not tier.custo >= 0:
                raise refuse(deck.label("sistema"), f"the deficit cost of {node} is blank or cannot be read")
            draft.add("deficit", node=node, depth_pu=tier.corte, cost_per_mwh=tier.custo)
    deck.line.add_blocks(deck.factors("duracao_mensal_patamares"))
    demand = {}
    for code, mean in mean_demand(deck).items():
        node = deck.node(code, "sistema")
        if (mean < 0).any():
            deck.report.left_out(deck.label("cadic"), "Additional loads that would make demand negative", node)
        demand[node] = np.maximum(mean, 0)[:, None] * deck.factors("carga_patamares", codigo_submercado=code)
    draft.add_frame("demand", deck.line.series(demand))
    _add_small_plants(deck)
    _add_groups(deck, _add_links(deck))


def mean_demand(deck: Deck) -> dict[int, np.ndarray]:
    """MW by submarket and stage, with the additional loads."""
    means = {}
    markets = deck.table("sistema", "mercado_energia", "codigo_submercado", needed=True)
    for code, rows in markets.groupby("codigo_submercado"):
        means[code] = deck.whole(deck.monthly(rows), "sistema", f"the demand of submarket {code}")
        later = rows[[date.year == _AFTER_THE_STUDY for date in rows["data"]]]["valor"].to_numpy()
        if len(later) == 12 <= deck.line.stages and not np.allclose(later, means[code][-12:]):
            text = "The years after the study repeat the last year's demand, not that of POS"
            deck.report.approximated(deck.label("sistema"), text, deck.node(code, "sistema"))
    if deck.wanted("cadic", "considera_carga_adicional"):
        for code, rows in deck.table("cadic", "cargas", "codigo_submercado").groupby("codigo_submercado"):
            means[code] = means.get(code, 0.0) + np.nan_to_num(deck.monthly(rows))
    return means


def _add_small_plants(deck: Deck) -> None:
    plants, profiles, source = deck.table("sistema", "geracao_usinas_nao_simuladas"), {}, deck.label("sistema")
    if plants.empty:
        return
    plants = plants.assign(
        indice_bloco=plants["indice_bloco"].astype(float).fillna(1), fonte=plants["fonte"].fillna("")
    )
    for (code, index), rows in plants.groupby(["codigo_submercado", "indice_bloco"]):
        node, kind = deck.node(code, "sistema"), rows["fonte"].iloc[0]
        mean = deck.whole(deck.monthly(rows), "sistema", f"the generation that is not simulated in {node}")
        output = mean[:, None] * deck.factors("usinas_nao_simuladas", codigo_submercado=code, indice_bloco=index)
        if (output < 0).any():
            deck.report.left_out(source, "Generation below zero, of plants that are not simulated", node)
        if output.max() > 0:
            name = deck.draft.name(f"{node} {kind or 'not simulated'}", int(index))
            capacity = float(np.ceil(output.max()))
            profiles[name] = np.maximum(output, 0) / capacity
            technology = re.sub(r"^\W+", "", kind) or "not simulated"
            deck.draft.add(
                "renewables", name=name, node=node, technology=technology, capacity_mw=capacity, profile=name
            )
            text = (
                "Plants that are not simulated are renewables, as large as their highest output, and can be curtailed"
            )
            deck.report.approximated(source, text)
    if profiles:
        deck.draft.add_frame("profiles", deck.line.series(profiles))


def _add_links(deck: Deck) -> dict[tuple[int, int], str]:
    """One for each direction, since losses and groups go by direction."""
    limits, links, losses = deck.table("sistema", "limites_intercambio"), {}, _losses(deck)
    keys = ["submercado_de", "submercado_para", "sentido", "flag"]
    for (first, second, reverse, is_minimum), rows in limits.groupby(keys, sort=False) if len(limits) else ():
        ends = (second, first) if reverse else (first, second)
        sender, receiver = (deck.node(end, "sistema") for end in ends)
        wanted = f"{sender} to {receiver}"
        if is_minimum:
            deck.report.left_out(deck.label("sistema"), "Minimum interchanges", wanted)
            continue
        capacity = deck.whole(deck.monthly(rows), "sistema", f"the limit from {wanted}")[:, None]
        capacity = capacity * deck.factors("intercambio_patamares", submercado_de=ends[0], submercado_para=ends[1])
        if capacity.any():
            links[ends] = deck.draft.name(wanted, 2)
            cells = {"capacity_mw": capacity, "reverse_capacity_mw": 0.0, "loss_pu": losses.get(ends)}
            deck.line.add("links", links[ends], from_node=sender, to_node=receiver, **cells)
    return links


def _losses(deck: Deck) -> dict[tuple[int, int], np.ndarray]:
    """The last of the file's four parts, which inewave does not read: for each direction, a line a year and block."""
    if not deck.wanted("loss", "perdas_rede_transmissao"):
        return {}
    source, line = deck.label("loss"), deck.line
    losses: dict[tuple[int, int], np.ndarray] = {}
    part, year, block, current = 0, 0, 0, None
    for number, text in deck.folder.lines(source):
        words = text.split()
        if words[0] == "9999" or re.search("[A-Za-z]", text):
            part += words[0] == "9999"
        elif part != 3:
            deck.report.left_out(source, "The losses of plants and of submarkets")
        elif re.fullmatch(r"\s*\d{1,4}\s+\d{1,4}", text):
            current = losses[int(words[0]), int(words[1])] = np.zeros(line.shape)
        else:
            year, block = (int(words.pop(0)), 0) if re.fullmatch(r"\d{4}", words[0]) else (year, block + 1)
            if current is None or len(words) > 12 or not all(re.fullmatch(r"0?\.\d*|0", word) for word in words):
                raise refuse(source, "expected two submarkets, or a year and its loss factors, each below 1", number)
            months = np.r_[np.zeros(12 - len(words)), [float(f"0{word}") for word in words]]
            if block < len(line.blocks):
                current[line.year == year, block] = months[line.period[line.year == year] - 1]
    return losses


def _add_groups(deck: Deck, links: dict[tuple[int, int], str]) -> None:
    if not deck.wanted("agrint", "agrupamento_livre"):
        return
    line, columns = deck.line, ("agrupamento", "submercado_de", "submercado_para", "coeficiente")
    bounds = deck.table("agrint", "limites_agrupamentos", "agrupamento")
    for group, rows in deck.table("agrint", "agrupamentos", *columns).groupby("agrupamento"):
        weights: dict[str, float] = {}
        for _, sender, receiver, weight in rows[list(columns)].itertuples(index=False):
            if weight and (link := links.get((sender, receiver))):
                weights[link] = weights.get(link, 0.0) + weight
        max_mw = np.full(line.shape, np.nan)
        for row in bounds[bounds["agrupamento"] == group].itertuples():
            if row.patamar <= len(line.blocks):
                max_mw[line.during(row.data_inicio, row.data_fim), row.patamar - 1] = row.valor
        if weights:
            cells = {"weights": list(weights.values()), "max": np.where(max_mw >= 0, max_mw, np.nan)}  # -1 is no limit
            cells["penalty_per_unit"] = firm_price(deck.draft)
            add_limit(line, f"Interchange group {group}", "flow", list(weights), "block", **cells)

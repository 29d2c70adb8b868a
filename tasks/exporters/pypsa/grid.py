"""Nodes, demand, deficit, links and circuits."""

import numpy as np
from scipy.sparse import coo_array
from scipy.sparse.csgraph import connected_components

from ....config.case import Case
from ....config.schema import TABLES
from ....config.time.hours.series import demand_nodes
from ....model.inputs.deficit import tier_depths
from ....model.inputs.limits import Limit, limits_of
from ....model.inputs.shocks import shocks_of
from ....model.system.network.losses import BASE_MVA
from ....model.system.pricing.penalties import Penalties
from .builder import NetworkBuilder
from .year import Year


def auxiliary_nodes(case: Case) -> set[str]:
    """Nodes joined only to one another, with nothing at them. An import from PyPSA has these to extend a line."""
    names = case.names("nodes")
    lines = [
        (names.index(line.from_node), names.index(line.to_node))
        for line in (*case.rows("links"), *case.rows("circuits"))
    ]
    joined = coo_array((np.ones(len(lines)), np.reshape(lines, (-1, 2)).T.astype(int)), shape=(len(names), len(names)))
    island = dict(zip(names, connected_components(joined, directed=False)[1].tolist(), strict=True))
    used = {row.node for name, table in TABLES.items() if table.find("node") for row in case.rows(name)}
    demanding = set(demand_nodes(case))
    used |= {node.name for node in case.rows("nodes") if demanding & {node.name, node.system}}
    alive = {island[name] for name in used if name in island}
    return {name for name in names if alive and island[name] not in alive}


def line_limits(case: Case) -> list[Limit]:
    """The limits that only narrow one line's rating, perhaps less so by the flow of links between auxiliary nodes."""
    auxiliary = auxiliary_nodes(case)
    extensions = {link.name for link in case.rows("links") if link.from_node in auxiliary}
    return [
        limit
        for limit in limits_of(case)
        if limit.row.per == "block" and not limit.row.relative and limit.terms and limit.terms[0].weight == 1
        if all(term.quantity == "flow" for term in limit.terms)
        if all(term.member in extensions for term in limit.terms[1:])
        if all(
            (sign * np.nan_to_num(case.values("limits", side)[..., limit.position]) >= 0).all()
            for side, sign in (("min", -1), ("max", 1))
        )
    ]


def add_grid(builder: NetworkBuilder, penalties: Penalties) -> None:
    year, auxiliary = builder.year, auxiliary_nodes(builder.year.case)
    nodes = [node for node in year.case.rows("nodes") if node.name not in auxiliary]
    for node in nodes:
        builder.add("Bus", node.name, carrier="AC", x=node.x or 0.0, y=node.y or 0.0)
    for name, demand in _demands(year, [node.name for node in nodes]).items():
        builder.add("Load", name, bus=name, p_set=demand)
        _add_deficit(builder, name, demand, penalties)
    ratings = _ratings(year)
    for row, link in enumerate(year.case.rows("links")):
        if link.from_node not in auxiliary:
            _add_link(builder, row, ratings[link.name])
    for row, circuit in enumerate(year.case.rows("circuits")):
        if circuit.from_node not in auxiliary:
            _add_circuit(builder, row, ratings[circuit.name])


def _demands(year: Year, nodes: list[str]) -> dict[str, np.ndarray]:
    """With the noise that the scenario drew."""
    demands = {node: year.read(lambda case, node=node: case.series("demand", node)[0]) for node in nodes}
    if noisy := shocks_of(year.case).nodes:
        stored = year.block_results("balance", "node", "demand_mwh")
        elastic = year.block_results("elastic_demand", "node", "served_mwh")
        shifted = year.block_results("shifted_demand", "node", "shifted_mwh")
        for node in (node for node in nodes if node in noisy):
            cases = zip(year.stages, year.block_cases, strict=True)
            usual = np.array([case.series("demand", node)[0, stage] for stage, case in cases]) * year.block_hours
            drawn = stored[node] - elastic.get(node, 0.0) - shifted.get(node, 0.0)
            demands[node] = demands[node] * year.spread(
                np.divide(drawn, usual, out=np.ones(usual.shape), where=usual > 0)
            )
    return {node: demand for node, demand in demands.items() if demand.any()}


def _add_deficit(builder: NetworkBuilder, node: str, demand: np.ndarray, penalties: Penalties) -> None:
    year, shedding = builder.year, {"bus": node, "carrier": "load shedding"}
    depths = year.read(lambda case: tier_depths(case, node))
    tiers = np.flatnonzero(depths.any(axis=0)).tolist()
    for number, row in enumerate(tiers, 1):
        name, cost = f"{node} deficit" + f" {number}" * (len(tiers) > 1), year.value("deficit", "cost_per_mwh", row)
        builder.add_dispatched("Generator", name, high=depths[:, row] * demand, marginal_cost=cost, **shedding)
    beyond = (1 - depths.sum(axis=1)).round(12).clip(min=0) * demand
    builder.add_dispatched(
        "Generator", f"{node} unserved", high=beyond, marginal_cost=penalties.unserved_per_mwh, **shedding
    )


def _ratings(year: Year) -> dict[str, np.ndarray]:
    """MW forward and in reverse, shaped (2, snapshot)."""
    columns = ("capacity_mw", "reverse_capacity_mw")
    ratings = {
        name: np.array([year.value(table, column, row) for column in columns]) * year.working(name)
        for table in ("links", "circuits")
        for row, name in enumerate(year.case.names(table))
    }
    for limit in line_limits(year.case):
        line, *extensions = limit.terms
        bounds = np.abs([year.value("limits", side, limit.position) for side in ("max", "min")])
        bounds = bounds * (year.share(limit.owner) if limit.owner else 1.0)
        added = sum(abs(term.weight) * ratings[term.member] for term in extensions)
        ratings[line.member] = np.fmin(ratings[line.member], bounds + added)
    return ratings


def _add_link(builder: NetworkBuilder, row: int, rating: np.ndarray) -> None:
    """PyPSA's losses and costs hold in one direction, so a link that has any needs a second one in reverse."""
    year = builder.year
    link = year.case.rows("links")[row]
    losses, tolls = (
        [year.value("links", way + column, row) for way in ("", "reverse_")] for column in ("loss_pu", "cost_per_mwh")
    )
    ends = [{"bus0": link.from_node, "bus1": link.to_node}, {"bus0": link.to_node, "bus1": link.from_node}]
    if not np.any([losses, tolls]):
        builder.add_dispatched("Link", link.name, high=rating[0], low=-rating[1], carrier="link", **ends[0])
        return
    for way, name in enumerate((link.name, f"{link.name} reverse")):
        terms = {"efficiency": 1 - losses[way], "marginal_cost": tolls[way], "carrier": "link"}
        builder.add_dispatched("Link", name, high=rating[way], **terms, **ends[way])


def _add_circuit(builder: NetworkBuilder, row: int, rating: np.ndarray) -> None:
    """The buses have PyPSA's default of 1 kV, at which an ohm is a per-unit value on a base of 1 MVA."""
    year = builder.year
    circuit, is_closed = year.case.rows("circuits")[row], rating.any(axis=0)
    if is_closed.any() and not is_closed.all():
        text = "PyPSA cannot switch a line within the year. These are in service all year if they are for half of it"
        builder.note(text, circuit.name)
    if year.hours[is_closed].sum() < year.hours.sum() / 2:
        return
    if (rating[0] != rating[1]).any():
        builder.note("A line has one limit for both directions, so these have the higher of their two", circuit.name)
    limit = np.where(is_closed, rating.max(axis=0), rating.max())
    reactance, resistance = (year.value("circuits", name, row)[is_closed] for name in ("reactance_pu", "resistance_pu"))
    if np.ptp(reactance):
        builder.note("A reactance that changes within the year is replaced by its mean", circuit.name)
    if resistance.any() and year.case.settings.network.losses:
        builder.note("PyPSA ignores the losses of lines, unless you give transmission_losses to optimize")
    builder.add(
        "Line",
        circuit.name,
        bus0=circuit.from_node,
        bus1=circuit.to_node,
        carrier="AC",
        x=float(reactance.mean()) / BASE_MVA,
        r=float(resistance.mean()) / BASE_MVA,
        s_nom=float(limit.max()),
        s_max_pu=limit / limit.max(),
    )

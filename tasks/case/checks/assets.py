"""Checks across rows and tables that do not depend on the calendar."""

from collections import defaultdict
from collections.abc import Iterator
from graphlib import CycleError, TopologicalSorter

from ....config.case import Case
from ....config.errors import Finding, suggest
from ....config.node_groups import spread_systems
from ....config.schema import ASSET_TABLES, TABLES
from ....config.time.hours.series import demand_nodes
from ....model.inputs.routes import downhill_routes, targets_of
from ....model.inputs.shares import new_assets
from ..reading.text_tables import TextTables
from .values import check_keys

_STORES = [
    (table.name, column.name.removeprefix("initial_storage_"))
    for table in TABLES.values()
    for column in table.columns
    if column.name.startswith("initial_storage_")
]


def check_nodes(case: Case, text: TextTables) -> Iterator[Finding]:
    if case.tables["nodes"].empty and "nodes" not in text.unreadable:
        yield text.finding("nodes", "a case needs this table, with at least one node")
    for table in (table.name for table in ASSET_TABLES if table.find("from_node")):
        for line in case.rows(table):
            if line.from_node is not None and line.from_node == line.to_node:
                yield text.finding(table, f"a {table[:-1]} must join two different nodes", line.Index, "to_node")


def check_series_names(case: Case, text: TextTables) -> Iterator[Finding]:
    for table in TABLES.values():
        target = table.series and table.series.refers_to
        if target and target not in text.unreadable:
            valid = [name for name in case.names(target) if isinstance(name, str)]
            valid += spread_systems(case) if target == "nodes" else ()
            for name in case.names(table.name):
                if name not in valid:
                    yield text.finding(table.name, f"no such name in {target}{suggest(name, valid)}", column=name)
    if not {"hydro", "inflows"} & text.unreadable:
        for name in case.names("known_inflows"):
            if name not in case.stations and name not in case.names("inflows"):
                message = f"no plant uses this station{suggest(name, case.stations)}"
                yield text.finding("known_inflows", message, column=name, warning=True)


def check_cascades(case: Case, text: TextTables) -> Iterator[Finding]:
    routes = downhill_routes(case)
    while True:
        try:
            TopologicalSorter(targets_of(routes)).prepare()
            return
        except CycleError as error:
            loop = error.args[1][::-1]
        ends = (loop[0], loop[1])
        route = next(route for route in routes if (route.source, route.target) == ends)
        message = f"water would run in a loop: {' -> '.join(loop)}"
        if case.rows("waterways"):
            message += "; a waterway that lifts water back needs pump_mw_per_m3s"
        yield text.finding(route.table, message, route.row.Index, route.column)
        routes = [route for route in routes if (route.source, route.target) != ends]


def check_initial_storage(case: Case, text: TextTables) -> Iterator[Finding]:
    """A project, and a dam that is still to be filled, may start empty."""
    projects = new_assets(case)
    for table, unit in _STORES:
        columns = [f"{part}_storage_{unit}" for part in ("min", "initial", "max")]
        for store in case.rows(table):
            low, start, high = (getattr(store, column) for column in columns)
            if None in (low, start, high) or low > high:
                continue
            is_new = (TABLES[table].capacity and store.name in projects) or getattr(store, "filling_stages", None)
            if start > high or (start < low and not is_new):
                message = f"expected between {columns[0]} ({low:g}) and {columns[2]} ({high:g})"
                yield text.finding(table, message, store.Index, columns[1])


def check_asset_names(case: Case, text: TextTables) -> Iterator[Finding]:
    homes: dict[str, list[str]] = defaultdict(list)
    for table in ASSET_TABLES:
        for row in case.rows(table.name):
            if row.name is not None and table.name not in homes[row.name]:
                if homes[row.name]:
                    message = f"this name is also in {homes[row.name][0]}, so results will be easy to mix up"
                    yield text.finding(table.name, message, row.Index, "name", warning=True)
                homes[row.name].append(table.name)
    if any(table.name in text.unreadable for table in ASSET_TABLES):
        return
    for project in case.rows("projects"):
        if project.name is None:
            continue
        if project.name not in homes:
            tables = ", ".join(table.name for table in ASSET_TABLES)
            message = f"no asset has this name (in {tables}){suggest(project.name, homes)}"
            yield text.finding("projects", message, project.Index, "name")
        elif len(homes[project.name]) > 1:
            message = f"this name is in {' and '.join(homes[project.name])}; a project must name one asset"
            yield text.finding("projects", message, project.Index, "name")


def check_deficit(case: Case, text: TextTables) -> Iterator[Finding]:
    tiers = case.rows("deficit")
    if "deficit" in text.unreadable or any(tier.depth_pu is None for tier in tiers):
        return
    nodes, demands = case.rows("nodes"), demand_nodes(case)
    covered = {node.name: sum(tier.depth_pu for tier in tiers if tier.node in (None, node.name)) for node in nodes}
    for system, rows in spread_systems(case).items():
        loaded = [nodes[row] for row in rows if nodes[row].demand_share] or [nodes[rows[0]]]
        covered[system] = min(covered[node.name] for node in loaded)
    short = [name for name in demands if covered.get(name, 1) < 1 - 1e-9]
    if short:
        message = (
            f"the tiers do not cover all the demand of {', '.join(short)}; "
            "what they leave out costs ten times the case's highest price"
        )
        yield text.finding("deficit", message, warning=True)
    for node in dict.fromkeys(tier.node for tier in tiers):
        group = [tier for tier in tiers if tier.node == node]
        if (total := sum(tier.depth_pu for tier in group)) > 1 + 1e-9:
            message = (
                f"these tiers add up to {total:g}; each is a width, and the most expensive are cut off at the demand"
            )
            yield text.finding("deficit", message, group[-1].Index, "depth_pu", warning=True)


ASSET_CHECKS = (
    check_nodes,
    check_keys,
    check_series_names,
    check_cascades,
    check_initial_storage,
    check_asset_names,
    check_deficit,
)

"""Warnings for what is valid but is more likely a mistake: a wrong unit, or a row that was forgotten.

Each threshold is far from any real system and far from a slip of a thousand.
"""

from collections import Counter, defaultdict
from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ....config.case import Case
from ....config.errors import Finding
from ....config.schema import PLANT_TABLES, TABLES
from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ....model.inputs import rivers
from ....model.inputs.fuel_segments import FuelSegment, emission_costs, fuel_segments_of
from ....model.inputs.routes import downhill_routes, points_of, targets_of
from ..reading.text_tables import TextTables

# Ratios above which a unit is probably wrong.
_DEMAND_OVER_CAPACITY = 10
_CAPACITY_OVER_DEMAND = 300
_INFLOW_OVER_TURBINES = 100
_TURBINES_OVER_INFLOW = 300
_YEARS_TO_EMPTY = 100
_HIGHEST_PRODUCTION = 25  # MW/(m³/s), which takes a head of over 2,500 m
_GAP_MARKS = (-99, -99.9, -99.99, -999, -999.9, -9999, -99999)
_INFLOW_TABLES = ("inflows", "known_inflows", "inflow_scenarios")


def _peak(case: Case, table: str, *columns: str) -> np.ndarray:
    """By row, the product of the highest value of each column."""
    return np.prod([np.nan_to_num(case.values(table, name).max(axis=(0, 1))) for name in columns], axis=0)


def check_demand_against_capacity(case: Case, text: TextTables) -> Iterator[Finding]:
    capacity = sum(float(_peak(case, table.name, *table.capacity).sum()) for table in PLANT_TABLES)
    demands = {node: case.series("demand", node)[0] for node in case.names("demand")}
    peak = float(np.max(sum(demands.values())))
    facts = f"demand peaks at {peak:,.6g} MW, and all the plants and projects have {capacity:,.6g} MW"
    if peak > _DEMAND_OVER_CAPACITY * capacity > 0:
        node = max(demands, key=lambda node: demands[node].max())
        yield text.finding("demand", f"{facts}; is it mean MW, and not kW or MWh?", column=node, warning=True)
    elif capacity > _CAPACITY_OVER_DEMAND * peak > 0:
        yield text.finding("demand", f"{facts}; are both in MW?", warning=True)


def check_inflows_against_turbines(case: Case, text: TextTables) -> Iterator[Finding]:
    plants, turbines = case.rows("hydro"), _peak(case, "hydro", "max_turbine_m3s")
    served = case.rows_of("hydro", "station")
    fed = {route.target for route in downhill_routes(case)} | {row.flows_to for row in case.rows("waterways")}
    for table in _INFLOW_TABLES:
        frame, stations = case.tables[table], case.names(table)
        for station, flows in zip(stations, frame.loc[:, stations].to_numpy(float).T, strict=True):
            for row in frame.index.to_numpy()[np.isin(flows, _GAP_MARKS)][:1]:
                message = "this looks like a mark for a missing value, but it counts as a flow; leave such cells blank"
                yield text.finding(table, message, row, station, warning=True)
            at_station = served.get(station, [])
            if np.isnan(flows).all() or not (max_flow := float(turbines[at_station].sum())):
                continue
            mean, names = float(np.nanmean(flows)), " and ".join(plants[at].name for at in at_station[:3])
            is_alone = not any(plants[at].name in fed for at in at_station) and table == "inflows"
            if mean > _INFLOW_OVER_TURBINES * max_flow or (is_alone and max_flow > _TURBINES_OVER_INFLOW * mean > 0):
                message = (
                    f"its mean is {mean:,.6g}, and the turbines of {names} take {max_flow:,.6g}; are both in m³/s?"
                )
                yield text.finding(table, message, column=station, warning=True)


def check_hydro_units(case: Case, text: TextTables) -> Iterator[Finding]:
    for plant in case.rows("hydro"):
        yearly_hm3 = plant.max_turbine_m3s * HM3_PER_M3S_HOUR * 8760
        if plant.max_storage_hm3 > _YEARS_TO_EMPTY * yearly_hm3 > 0:
            years = plant.max_storage_hm3 / yearly_hm3
            message = f"its turbines would take {years:,.0f} years to empty this; is it in hm³, millions of m³?"
            yield text.finding("hydro", message, plant.Index, "max_storage_hm3", warning=True)
        if plant.production_mw_per_m3s > _HIGHEST_PRODUCTION:
            message = f"this takes a head of over {plant.production_mw_per_m3s / 9.81e-3:,.0f} m; is it in MW per m³/s?"
            yield text.finding("hydro", message, plant.Index, "production_mw_per_m3s", warning=True)


def check_costs_against_deficit(case: Case, text: TextTables) -> Iterator[Finding]:
    """A plant that is never cheaper than its node's most expensive deficit tier will never run."""
    tiers, costs = case.rows_of("deficit", "node"), case.values("deficit", "cost_per_mwh")
    general = [at for at, tier in enumerate(case.rows("deficit")) if tier.node is None]
    burns = _cheapest_burns(case)
    for table in (table.name for table in PLANT_TABLES if table.find("cost_per_mwh")):
        for position, plant in enumerate(case.rows(table)):
            if not (node_tiers := tiers.get(plant.node, []) + general):
                continue
            cost = burns[position] if table == "thermal" else case.values(table, "cost_per_mwh")[..., position]
            if (cost > (deficit := costs[..., node_tiers].max(axis=-1))).all():
                message = (
                    f"at {cost.min():,.6g} a MWh it is more expensive than the deficit, at {deficit.min():,.6g}, "
                    "so demand will go unserved before it runs"
                )
                yield text.finding(table, message, plant.Index, "cost_per_mwh", warning=True)


def _cheapest_burns(case: Case) -> list[np.ndarray]:
    """Each thermal plant's lowest cost, with fuel at its market price. A fuel under contract counts as paid for."""
    market = np.moveaxis(np.nan_to_num(case.values("fuels", "price_per_unit")), -1, 0)
    prices: dict[str | None, Any] = dict(zip(case.names("fuels"), market, strict=True))
    prices |= {contract.fuel: 0.0 for contract in case.rows("fuel_contracts")} | {None: 0.0}
    taxes = emission_costs(case)

    def cost(segment: FuelSegment) -> np.ndarray:
        emissions = sum(rate * taxes[gas][:, None] for gas, rate in segment.t_per_mwh.items())
        return segment.cost_per_mwh + segment.units_per_mwh * prices[segment.fuel] + emissions

    return [np.min([*map(cost, segments)], axis=0) for segments in fuel_segments_of(case)]


def check_stations_in_cascades(case: Case, text: TextTables) -> Iterator[Finding]:
    uses = Counter(point.station for point in points_of(case))
    shared = {station for station, count in uses.items() if station and count > 1}
    targets, junctions = targets_of(downhill_routes(case)), case.names("junctions")
    above: dict[str, dict[str, str]] = defaultdict(dict)  # a point upstream with each such station
    for point in reversed(rivers.point_order(case)) if shared else ():
        if first := above[point.name].get(point.station):
            message = (
                f"{first} is upstream and has this station too, so its water is counted twice; "
                "a station is a plant's local inflow, so leave this blank or give it its own"
            )
            table = "junctions" if point.name in junctions else "hydro"
            yield text.finding(table, message, point.Index, "station", warning=True)
        for target in targets.get(point.name, ()):
            above[target] |= above[point.name] | ({point.station: point.name} if point.station in shared else {})


def check_isolated_nodes(case: Case, text: TextTables) -> Iterator[Finding]:
    joined: set[str] = set()
    for table in TABLES.values():
        if len(ends := [column.name for column in table.columns if column.refers_to == "nodes"]) > 1:
            joined.update(pd.unique(case.tables[table.name][ends].to_numpy(object).ravel()))
    supplied = {plant.node for table in PLANT_TABLES for plant in case.rows(table.name)}
    nodes, demanding = case.rows("nodes"), set(case.names("demand"))
    for node in nodes if len(nodes) > 1 else ():
        if node.name not in joined:
            outcome = {
                (True, True): "so it can neither send nor receive power",
                (True, False): "and it has no demand for its plants to serve",
                (False, True): "and it has no plant, so all its demand will go unserved",
                (False, False): "and it has neither plants nor demand",
            }[node.name in supplied, node.name in demanding]
            yield text.finding("nodes", f"no link or circuit reaches it, {outcome}", node.Index, "name", warning=True)


# They need a case with no input errors.
PLAUSIBILITY_CHECKS = (
    check_demand_against_capacity,
    check_inflows_against_turbines,
    check_hydro_units,
    check_costs_against_deficit,
    check_stations_in_cascades,
    check_isolated_nodes,
)

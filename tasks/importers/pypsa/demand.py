"""Buses as nodes, loads as demand, and load shedding as the deficit."""

import math
import re

import numpy as np

from .conversion import Conversion, Scale, plain_label
from .parts import is_unlimited_and_free
from .source import NOMINAL, Component, Source

ELECTRIC = ("", "ac", "dc", "low voltage", "electricity", "electric", "elec", "power")
_SHEDDING = re.compile(r"shedding|load[ _-]?shed|lost[ _-]load|unserved|deficit|\bvoll\b|^load$", re.IGNORECASE)
_LOWEST_DEFICIT_COST, _HIGHEST_WITH_DAYS = 1e4, 1e5
_FIRM = 10  # a limit's penalty for each MWh, as a multiple of the deficit cost


def is_electric(bus: Component) -> bool:
    return str(bus["carrier"]).lower() in ELECTRIC


def is_shedding(generator: Component) -> bool:
    return any(_SHEDDING.search(str(text)) for text in (generator["carrier"], generator.name))


def loads_by_bus(source: Source) -> dict[str, np.ndarray]:
    """MW by snapshot; negative where the loads give power."""
    loads: dict[str, np.ndarray] = {}
    for load in source["loads"]:
        bus = source.bus_of(load)
        loads[bus] = loads.get(bus, 0.0) - load.number("sign") * load.series("p_set")
    return loads


def scale_of(source: Source, loads: dict[str, np.ndarray]) -> Scale:
    snapshots, demands = source.snapshots, [load.clip(min=0) for load in loads.values()]
    plants = [generator for generator in source["generators"] if not is_shedding(generator)]
    sold = sum(
        plant["p_nom"] * max(-min(plant["sign"] * plant["p_min_pu"], plant["sign"] * plant["p_max_pu"]), 0.0)
        for plant in plants
        if np.isfinite(plant["p_nom"])
    )
    peak = max(sum(float(demand.max()) for demand in demands) + sold, 1.0)
    mean = max(sum(map(snapshots.mean, demands)) + sold, 1.0)
    price = max((float(plant.series("marginal_cost").max()) for plant in plants), default=0.0)
    capital = max((plant.fixed_cost for plant in plants if plant.is_extendable), default=0.0)
    hours = float(snapshots.by_period(snapshots.hours).max())
    return Scale(peak_mw=peak, mean_mw=mean, cost=3 * (mean * hours * max(price, 100.0) + peak * capital))


def add_nodes(work: Conversion) -> None:
    buses = work.source["buses"]
    has_places = any(bus["x"] or bus["y"] for bus in buses) and all(np.isfinite(bus["x"] + bus["y"]) for bus in buses)
    for bus in buses:
        node = work.nodes[bus.name] = work.draft.name(bus.name, "bus", among="nodes")
        area = plain_label(bus.get("country"))
        work.draft.add("nodes", name=node, area=area, **({"x": bus["x"], "y": bus["y"]} if has_places else {}))
        if not is_electric(bus):
            bus.approximated(
                "A bus of another carrier is a node too. The dispatch is the same, but the totals of demand and "
                "generation in the results include it"
            )


def add_demand(work: Conversion, loads: dict[str, np.ndarray]) -> None:
    snapshots, layout, in_source, in_case = work.source.snapshots, work.layout, 0.0, 0.0
    repeats = np.array([len(span) / layout.pattern_stages for span in layout.period_stages])
    for bus, node in work.nodes.items():
        if (load := loads.get(bus)) is None:
            continue
        if (load > 0).any():
            work.writer.add_demand(node, load.clip(min=0))
        if (load < 0).any():
            name = work.draft.name(f"Injection at {node}", 2)
            capacity = work.writer.cell("thermal", name, "capacity_mw", -load.clip(max=0))
            work.draft.add("thermal", name=name, node=node, capacity_mw=capacity, cost_per_mwh=0, must_run=True)
            work.draft.report.approximated("loads", "Negative demand is a plant that must run", node)
        in_source += snapshots.by_period(snapshots.hours * load) @ repeats
        in_case += layout.by_stage(load) @ layout.axis.hours
    work.draft.report.compare("Net demand over the study", "MWh", float(in_source), float(in_case))


def add_load_shedding(work: Conversion, loads: dict[str, np.ndarray]) -> None:
    """A generator that stands for load shedding, and can cover all of its bus's load, is that node's deficit."""
    covered = set()
    for generator in filter(is_shedding, work.source["generators"]):
        bus, sign = work.source.bus_of(generator), generator.number("sign")
        load, cost = loads.get(bus, np.zeros(1)), generator.series("marginal_cost")
        size = np.inf if is_unlimited_and_free(generator) else generator["p_nom"] * (not generator.is_extendable)
        is_plain = sign > 0 and (cost > 0).all() and generator.active.all() and not generator.series("p_min_pu").any()
        most = sign * min(size, 1e30) * generator.series("p_max_pu")
        if bus in covered or bus not in work.nodes or not is_plain or (most < load).any():
            continue
        covered.add(bus)
        if not (load > 0).any():
            generator.left_out("Load shedding at buses that have no load")
            continue
        generator.is_folded = True
        generator.approximated("Load shedding is the deficit of its node, which cannot exceed that node's demand")
        price = work.writer.cell("deficit", work.nodes[bus], "cost_per_mwh", cost / sign)
        work.draft.add("deficit", node=work.nodes[bus], depth_pu=1, cost_per_mwh=price)


def add_deficit(work: Conversion, loads: dict[str, np.ndarray]) -> None:
    """PyPSA must serve all the demand. So the deficit costs more than any plant, or any project for one snapshot."""
    draft, source = work.draft, work.source
    tiers = {tier["node"]: tier["cost_per_mwh"] for tier in draft.rows("deficit")}
    price = max([*tiers.values(), *work.prices], default=0.0)
    if not tiers or any(
        (load > 0).any() and work.nodes[bus] not in tiers for bus, load in loads.items() if bus in work.nodes
    ):
        extendable = (component for kind in NOMINAL for component in source[kind] if component.is_extendable)
        building = 3 * max((each.fixed_cost for each in extendable), default=0.0) / source.snapshots.hours.min()
        building = building if work.layout.is_exact else min(building, _HIGHEST_WITH_DAYS)
        price = 10.0 ** math.ceil(math.log10(max(_LOWEST_DEFICIT_COST, 10 * price, building)))
        draft.add("deficit", depth_pu=1, cost_per_mwh=price)
        draft.report.assumed("Deficit", f"Demand that is not served costs {price:,.0f} a MWh; PyPSA must serve it all")
    for limit in work.firm_limits:
        limit["penalty_per_unit"] = float(f"{limit['penalty_per_unit'] * _FIRM * price:.2g}")
    if work.firm_limits:
        draft.report.assumed("Limits", f"A limit can be violated, but at {_FIRM} times the deficit cost or more")

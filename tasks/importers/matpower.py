"""A MATPOWER case as one hour of linear power flow, under the conventions of PGLib's published DC costs."""

import datetime as dt
import math
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from numpy.polynomial import Polynomial

from ...config.errors import InputError
from ...model.system.network.losses import BASE_MVA
from .draft import Draft
from .matpower_costs import COST_ERROR, Curve, Segments, segments_of
from .matpower_file import MatpowerFile, Row

_ISOLATED, _PIECEWISE, _POLYNOMIAL = 4, 1, 2
_READ = ("version", "baseMVA", "bus", "gen", "branch", "gencost", "dcline", "bus_name", "genfuel")
_NO_BEARING = ("areas", "gentype")


@dataclass(frozen=True)
class _Import:
    file: MatpowerFile
    draft: Draft
    nodes: dict[float, str | None]  # by bus number; None for an isolated bus
    demand: dict[str, float]  # negative for a fixed injection

    def refuse(self, row: Row, message: str) -> InputError:
        return InputError([self.file.finding(message, row.line)])

    def numbers(self, row: Row, *columns: int, unlimited: tuple[int, ...] = ()) -> list[float]:
        """Columns count from 1, as in MATPOWER's manual. One that the row lacks is 0."""
        values = [float(row.values[column - 1]) if column <= len(row.values) else 0.0 for column in columns]
        for column, value in zip(columns, values, strict=True):
            if math.isnan(value) or (math.isinf(value) and column not in unlimited):
                raise self.refuse(row, f"expected a finite number in column {column}, not {value}")
        return values

    def node(self, row: Row, bus: float) -> str | None:
        if bus not in self.nodes:
            raise self.refuse(row, f"there is no bus {bus:.15g} in mpc.bus")
        return self.nodes[bus]


def convert(source: Path) -> Draft:
    file, draft = MatpowerFile(source), Draft(f"Import of the MATPOWER case {source.name}")
    horizon = {"start": dt.date(2030, 1, 1), "stages": 1, "step": "hour"}
    draft.settings |= {
        "name": source.stem,
        "horizon": horizon,
        "operation": {"gap": 1e-6},
        "network": {"losses": False},
    }
    draft.report.assumed("Horizon", "One hour, on an arbitrary date, so that the total cost is the cost an hour")
    work = _Import(file=file, draft=draft, nodes={}, demand={})
    _add_buses(work)
    demanded = sum(work.demand.values())
    highest_price, moved = _add_generators(work)
    _add_branches(work, moved)
    _add_dc_lines(work, moved)
    _add_demand(work, highest_price)
    injected = sum(plant["capacity_mw"] for plant in draft.rows("thermal") if plant.get("must_run"))
    draft.report.compare("Net demand", "MW", demanded, sum(mw for mw in work.demand.values() if mw > 0) - injected)
    for name in (name for name in file.fields if name not in _READ):
        (draft.report.not_needed if name in _NO_BEARING else draft.report.left_out)(f"mpc.{name}", "Not read")
    draft.report.not_needed("Reactive power", "The linear power flow has neither it nor voltages")
    return draft


def _add_buses(work: _Import) -> None:
    rows, draft = work.file.matrix("bus", 7), work.draft
    for row, given in zip(rows, work.file.texts("bus_name", len(rows)), strict=True):
        bus, kind, load, shunt, area = work.numbers(row, 1, 2, 3, 5, 7)
        if bus in work.nodes:
            raise work.refuse(row, f"bus {bus:.15g} is listed twice")
        work.nodes[bus] = name = (
            None if kind == _ISOLATED else draft.name(given or f"B{bus:.15g}", f"{bus:.15g}", "nodes")
        )
        if name is None:
            draft.report.left_out("mpc.bus", "Isolated buses, with all that is joined to them", f"{bus:.15g}")
            continue
        draft.add("nodes", name=name, area=f"Area {area:.15g}")
        work.demand[name] = load + shunt
        if shunt:
            draft.report.approximated("mpc.bus", "Shunt conductance is demand, at a voltage of 1 p.u.", name)
    if not work.demand:
        raise InputError([work.file.finding("mpc.bus has no bus in service", work.file.fields["bus"][0])])


def _add_generators(work: _Import) -> tuple[float, float]:
    """Returns the highest price of a MWh, and more MW than the network could ever be asked to move."""
    rows, costs, report = work.file.matrix("gen", 10), work.file.matrix("gencost", 4, False), work.draft.report
    if not costs:
        report.assumed("mpc.gencost", "The file has no costs, so generation is free")
    elif len(costs) < len(rows):
        raise work.refuse(costs[-1], f"mpc.gencost ends after {len(costs)} rows, and mpc.gen has {len(rows)}")
    plants, curves = [], []
    moved = sum(map(abs, work.demand.values())) + sum(abs(np.nan_to_num(row.values[9])) for row in rows)
    for number, (row, fuel) in enumerate(zip(rows, work.file.texts("genfuel", len(rows)), strict=True), 1):
        bus, status, high, low = work.numbers(row, 1, 8, 9, 10, unlimited=(9,))
        if (node := work.node(row, bus)) is None or status <= 0:
            report.not_needed("mpc.gen", "Out of service", f"G{number}")
        elif low > high:
            raise work.refuse(row, f"Pmin ({low:g}) is above Pmax ({high:g})")
        else:
            plants.append((f"G{number}", node, fuel if fuel.isalnum() else None))
            curves.append(_curve(work, costs[number - 1] if costs else None, low, high if high < math.inf else moved))
    highest_price = 0.0
    for (name, node, fuel), segments in zip(plants, segments_of(curves, sum(work.demand.values())), strict=True):
        _add_generator(work, name, node, fuel, segments)
        highest_price = max(highest_price, float(np.abs(segments.slopes).max(initial=0.0)))
    for name in (plant[0] for plant, curve in zip(plants, curves, strict=True) if curve.bend):
        report.approximated("mpc.gencost", f"Curves are segments, to add at most {COST_ERROR:.3%} to the cost", name)
    if any(row.values[1:3].any() for row in costs):
        report.left_out("mpc.gencost", "Start-up and shutdown costs: every generator in service is on")
    return highest_price, max(moved, 1.0)


def _curve(work: _Import, row: Row | None, low: float, high: float) -> Curve:
    if row is None:
        return Curve(low, high)
    model, count = work.numbers(row, 1, 4)
    if model not in (_PIECEWISE, _POLYNOMIAL):
        raise work.refuse(row, f"expected the cost model 1 (points) or 2 (a polynomial), not {model:g}")
    needed = count * (2 if model == _PIECEWISE else 1)
    if not (count.is_integer() and 0 <= needed <= len(row.values) - 4):
        raise work.refuse(row, f"the row announces {needed:g} cost figures, and has {len(row.values) - 4}")
    figures = np.array(work.numbers(row, *range(5, 5 + int(needed))))
    if model == _POLYNOMIAL:
        return Curve(low, high, Polynomial(figures[::-1]) if needed else None)
    if count < 2 or (np.diff(figures[::2]) <= 0).any():
        raise work.refuse(row, "a cost curve needs two points or more, with rising MW")
    return Curve(low, high, points=figures.reshape(-1, 2))


def _add_generator(work: _Import, name: str, node: str, fuel: str | None, curve: Segments) -> None:
    """Output below zero is demand: fixed up to Pmax, and beyond that served while power costs less than it saves."""
    draft, power, slopes = work.draft, curve.power, curve.slopes
    idle = int(np.abs(power).argmin())
    work.demand[node] -= min(power[idle], 0.0)
    for at in range(idle):
        draft.add(
            "elastic_demand",
            name=f"{name} load {idle - at}",
            node=node,
            capacity_mw=power[at + 1] - power[at],
            price_per_mwh=slopes[at],
        )
        draft.report.approximated("mpc.gen", "Output below zero is elastic demand", name)
    if not curve.is_convex:
        draft.report.approximated("mpc.gencost", "A marginal cost that falls is replaced by the convex hull's", name)
    if not curve.is_fine:
        draft.report.approximated("mpc.gencost", "Too bent for the most segments allowed, so it may add more", name)
    low, high, slopes = max(power[idle], 0.0), max(power[-1], 0.0), slopes[idle:]
    first = slopes[0] if len(slopes) else 0.0
    if not (constant := curve.cost[idle] - first * low) and not high:
        draft.report.not_needed("mpc.gen", "No active power to give", name)
        return
    constant = round(constant, 8) + 0.0
    cells = {"capacity_mw": high, "min_mw": low, "cost_per_mwh": first, "no_load_cost_per_hour": constant}
    draft.add("thermal", name=name, node=node, technology=fuel, **cells)
    for width, slope in zip(np.diff(power[idle + 1 :], prepend=0.0), slopes, strict=True) if len(slopes) > 1 else ():
        draft.add("thermal_segments", plant=name, depth_pu=width / high, cost_per_mwh=slope - first)


def _ends(work: _Import, table: str, row: Row, number: int, status: float) -> dict[str, str] | None:
    """A line's name and nodes, if it is in service."""
    buses = work.numbers(row, 1, 2)
    name = f"{'DC' if table == 'dcline' else 'L'}{number} ({buses[0]:.15g}-{buses[1]:.15g})"
    start, end = (work.node(row, bus) for bus in buses)
    if start is None or end is None or status <= 0 or start == end:
        work.draft.report.not_needed(f"mpc.{table}", "Out of service, or from a bus to itself", name)
        return None
    return {"name": name, "from_node": start, "to_node": end}


def _add_branches(work: _Import, moved: float) -> None:
    draft, report, (base,) = work.draft, work.draft.report, work.file.matrix("baseMVA", 1)[:1] or [Row(1, np.zeros(1))]
    if (megavoltamperes := work.numbers(base, 1)[0]) <= 0:
        raise work.refuse(base, "expected mpc.baseMVA to be above 0")
    for number, row in enumerate(work.file.matrix("branch", 11), 1):
        r, x, rating, tap, shift, status, *angles = work.numbers(row, 3, 4, 6, 9, 10, 11, 12, 13, unlimited=(6, 12, 13))
        if not (ends := _ends(work, "branch", row, number, status)):
            continue
        name, (r, x) = ends["name"], (value * BASE_MVA / megavoltamperes for value in (r, x))
        if r and not x:
            report.left_out("mpc.branch", "Branches with resistance alone, whose susceptance is zero", name)
            continue
        reactance = (r * r + x * x) / x if x else 0.0
        if not 0 < rating < math.inf:
            rating = 2 * moved
            report.assumed("mpc.branch", f"No rating, so a limit of {rating:,.0f} MW", name)
        forward, reverse = _limits(rating, reactance, *angles)
        if (forward, reverse) != (rating, rating):
            report.approximated("mpc.branch", "A limit on the angle is written as the flow that reaches it", name)
        if shift:
            report.left_out("mpc.branch", "Phase shifts, as in PGLib's DC costs", name)
        if tap not in (0, 1):
            report.left_out("mpc.branch", "Tap ratios, as in PGLib's DC costs", name)
        if r < 0:
            report.left_out("mpc.branch", "Negative resistance, in the losses", name)
        limits = {"capacity_mw": forward, "reverse_capacity_mw": None if reverse == forward else reverse}
        draft.add("circuits", **ends, reactance_pu=reactance, resistance_pu=max(r, 0.0), **limits)
    report.assumed("mpc.branch", "Susceptance is x / (r² + x²), as in PGLib's DC costs; MATPOWER takes 1 / (x · tap)")
    report.assumed("mpc.branch", "The limit is rateA. Losses are off; network.losses = true turns them on")


def _limits(rating: float, reactance: float, min_angle: float, max_angle: float) -> tuple[float, float]:
    """Forward and in reverse. Angles of 0 and 0, or of a whole turn, mean no limit."""
    ends = [angle if abs(angle) < 360 and (min_angle or max_angle) else math.inf for angle in (max_angle, -min_angle)]
    flows = [max(math.radians(angle), 0.0) * BASE_MVA / abs(reactance) if reactance else math.inf for angle in ends]
    forward, reverse = (min(rating, flow) for flow in flows)
    return (forward, reverse) if reactance >= 0 else (reverse, forward)


def _add_dc_lines(work: _Import, moved: float) -> None:
    draft = work.draft
    for number, row in enumerate(work.file.matrix("dcline", 17, False), 1):
        status, low, high, fixed_loss, loss = work.numbers(row, 3, 10, 11, 16, 17, unlimited=(10, 11))
        if not (ends := _ends(work, "dcline", row, number, status)):
            continue
        if low > high or not 0 <= loss < 1:
            raise work.refuse(row, "expected Pmin to be at most Pmax, and loss1 to be from 0 to below 1")
        forward, reverse = (max(limit, 0.0) if limit < math.inf else moved for limit in (high, -low))
        draft.add("links", **ends, capacity_mw=forward, reverse_capacity_mw=reverse, loss_pu=loss)
        if low > 0 or high < 0:
            bound = {"min": low} if low > 0 else {"max": high}
            draft.add(
                "limits", name=f"{ends['name']} minimum", quantity="flow", members=ends["name"], per="block", **bound
            )
        if fixed_loss:
            work.demand[ends["to_node"]] += fixed_loss
            draft.report.approximated("mpc.dcline", "The constant loss is demand at the receiving end", ends["name"])


def _add_demand(work: _Import, highest_price: float) -> None:
    draft, price = work.draft, 10.0 ** math.ceil(math.log10(max(1000 * highest_price, 1e4)))
    if demand := {node: megawatts for node, megawatts in work.demand.items() if megawatts > 0}:
        draft.add("demand", **demand)
    for node, megawatts in ((node, megawatts) for node, megawatts in work.demand.items() if megawatts < 0):
        draft.add(
            "thermal", name=f"Injection at {node}", node=node, capacity_mw=-megawatts, cost_per_mwh=0, must_run=True
        )
        draft.report.approximated("mpc.bus", "Negative demand is a plant that must run", node)
    draft.add("deficit", depth_pu=1, cost_per_mwh=price)
    draft.report.assumed("Deficit", f"Demand that cannot be served costs {price:,.0f} a MWh; MATPOWER has no deficit")

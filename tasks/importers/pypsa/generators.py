"""Generators as renewable plants, thermal plants, markets and elastic demand."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from .conversion import Conversion, Term
from .parts import Part, parts_of, usual_limit
from .snapshots import is_constant
from .source import Component

_SEGMENTS = 10  # of a quadratic cost
_OVERBUILDING = 4  # an unlimited project can supply this many times the energy demanded


@dataclass(frozen=True, kw_only=True)
class Supply:
    """What one unit of a component's nominal capacity gives to a node. Arrays are by snapshot."""

    node: str
    low: np.ndarray  # MW; negative if it can take power
    high: np.ndarray
    cost_per_mwh: np.ndarray
    co2_t_per_mwh: np.ndarray
    mw_per_p: float  # the MW that arrive for each unit of PyPSA's variable p


def dispatch_range(component: Component) -> tuple[np.ndarray, np.ndarray]:
    """The limits of p for each unit of the nominal capacity, with a set point where there is one."""
    low, high = component.series("p_min_pu"), component.series("p_max_pu")
    if (wrong := low > high + 1e-9).any() and not component["committable"]:
        component.approximated("Where p_min_pu is above p_max_pu, it is lowered to that")
    low = np.where(wrong, high, low)
    if not component.is_extendable and 0 < (nominal := component.number("p_nom", 0)) < np.inf:
        fixed = component.series("p_set", blanks=True) / nominal
        if (is_set := ~np.isnan(fixed)).any():
            component.assumed("The dispatch is fixed at p_set, as in PyPSA's optimisation")
            low, high = np.where(is_set, fixed, low), np.where(is_set, fixed, high)
    return low, high


def add_generator(work: Conversion, generator: Component) -> None:
    if not (sign := generator.number("sign")):
        generator.left_out("Generators with a sign of 0, which give no power")
        return
    low, high = np.sort(sign * np.array(dispatch_range(generator)), axis=0)
    efficiency, rate = generator.series("efficiency"), work.source.carrier_value(generator)
    if rate and (efficiency <= 0).any():
        raise generator.refuse("expected above 0, since its carrier has emissions", "efficiency", efficiency.min())
    supply = Supply(
        node=work.node_of(generator),
        low=low,
        high=high,
        cost_per_mwh=generator.series("marginal_cost") / sign,
        co2_t_per_mwh=rate / sign / efficiency if rate else np.zeros(len(low)),
        mw_per_p=sign,
    )
    work.outputs[generator] = [Term("generation", name, 1 / sign) for name in add_plants(work, generator, supply)]


def add_plants(work: Conversion, component: Component, supply: Supply) -> list[str]:
    """One for each part of its capacity. Returns their names."""
    snapshots = work.source.snapshots
    counted = component.active[snapshots.period]
    peak, mean = float(supply.high[counted].max()), float(supply.high[counted].mean())
    is_renewable = _is_renewable(component, supply)
    limit = usual_limit(work, max(peak, -float(supply.low.min())))
    if mean > 0:
        limit = float(np.clip(_OVERBUILDING * work.scale.mean_mw / mean, limit, 20 * limit))
    parts = parts_of(work, component, limit, max(peak, 1.0 if is_renewable else 0.0))
    if not parts:
        component.not_needed("No capacity")
    work.prices.append(float(np.abs(supply.cost_per_mwh).max()) * bool(parts))
    for part in parts:
        if is_renewable:
            _add_renewable(work, component, supply, part)
        elif (supply.low < 0).any():
            _add_market(work, component, supply, part)
        else:
            _add_thermal(work, component, supply, part)
    return [part.name for part in parts]


def _is_renewable(component: Component, supply: Supply) -> bool:
    """A generator whose availability varies, and which has nothing that only a thermal plant can have."""
    is_plain = not (supply.low.any() or supply.co2_t_per_mwh.any() or component["committable"])
    is_linear = not component.series("marginal_cost_quadratic").any() and component.curve("marginal_cost") is None
    component.read -= {"marginal_cost_quadratic", "piecewise marginal_cost"}  # until a plant has them
    varies = component.kind == "generators" and not is_constant(supply.high)
    return varies and is_plain and is_linear and bool((supply.cost_per_mwh >= 0).all())


def _add_renewable(work: Conversion, component: Component, supply: Supply, part: Part) -> None:
    peak = max(float(supply.high.max()), 1.0)
    work.add_asset(
        "renewables",
        part.name,
        component,
        node=supply.node,
        profile=work.writer.add_profile(part.name, supply.high / peak),
        sizes={"capacity_mw": part.size * peak},
        rates={"cost_per_mwh": supply.cost_per_mwh},
    )


def _add_market(work: Conversion, component: Component, supply: Supply, part: Part) -> None:
    component.assumed("A generator that can take power is a market, which buys and sells at its marginal cost")
    if (supply.low > 0).any() or (supply.high < 0).any():
        component.approximated("A market is never forced to buy or to sell, as these are in some snapshots")
    work.add_asset(
        "markets",
        part.name,
        component,
        node=supply.node,
        sizes={
            "capacity_mw": part.size * supply.high.clip(min=0),
            "export_capacity_mw": -part.size * supply.low.clip(max=0),
        },
        rates={"price_per_mwh": supply.cost_per_mwh},
    )


def _add_thermal(work: Conversion, component: Component, supply: Supply, part: Part) -> None:
    rates = {"cost_per_mwh": supply.cost_per_mwh, "co2_t_per_mwh": supply.co2_t_per_mwh.clip(min=0)}
    sizes, cells = {"capacity_mw": part.size * supply.high}, {}
    if component["committable"]:
        cells, costs = _commitment(work, component, part)
        rates |= costs
    if np.array_equal(supply.low, supply.high) and supply.high.any() and not cells:
        cells["must_run"] = True
    elif supply.low.any():
        # Series are rounded, and the minimum must stay below the capacity all the same.
        is_rounded = not (is_constant(supply.low) and is_constant(supply.high))
        sizes["min_mw"] = part.size * np.minimum(supply.low, supply.high * (1 - 1e-6 * is_rounded))
    work.add_asset("thermal", part.name, component, node=supply.node, sizes=sizes, rates=rates, **cells)
    if rates["co2_t_per_mwh"].any():
        work.emission_factors[part.name] = work.source.snapshots.mean(rates["co2_t_per_mwh"])
    if not component.is_extendable and component.kind == "generators":
        _add_segments(work, component, supply, part)


def _commitment(work: Conversion, component: Component, part: Part) -> tuple[dict[str, Any], dict[str, Any]]:
    """The fixed cells and the costs of a plant that is switched on and off. PyPSA counts its times in snapshots."""
    snapshots, units = work.source.snapshots, min(part.units or 1, 1000)
    durations = snapshots.store_hours if work.layout.day_blocks else snapshots.hours
    step = float(durations.mean())
    up, down = (min(float(component[f"min_{way}_time"]) * step, 8784.0) for way in ("up", "down"))
    if (up or down) and not is_constant(durations):
        component.approximated("Minimum up and down times are in hours, from the mean length of a snapshot")
    off_before, on_before = float(component["down_time_before"]), float(component["up_time_before"])
    is_on = on_before > 0 and not off_before
    if component.is_extendable and not part.units:
        component.approximated("Each part of the capacity is committed separately, and its costs scale with its size")
    component.approximated(
        "Unit commitment is relaxed in training and enforced stage by stage, so its cost can be above PyPSA's"
    )
    cells = {
        "commitment": "block",
        "units": units,
        "min_up_hours": up,
        "min_down_hours": down,
        "initial_units": units * is_on,
        "initial_hours": (on_before if is_on else off_before) * step or None,
    }
    costs = {
        "startup_cost": component.series("start_up_cost").clip(min=0),
        "shutdown_cost": component.series("shut_down_cost").clip(min=0),
        "no_load_cost_per_hour": units * component.series("stand_by_cost"),
    }
    return cells, costs


def _add_segments(work: Conversion, component: Component, supply: Supply, part: Part) -> None:
    """A piecewise or quadratic cost. The plant's `cost_per_mwh` is the linear cost, and the segments add to it."""
    snapshots, top = work.source.snapshots, float(supply.high.max() / supply.mw_per_p)
    quadratic, curve = snapshots.mean(component.series("marginal_cost_quadratic")), component.curve("marginal_cost")
    if top <= 0 or not (quadratic or curve is not None):
        return
    edges, added = np.linspace(0, top, _SEGMENTS + 1), 0.0
    if curve is not None:
        points = curve["p_pu"].to_numpy(float)
        edges = np.union1d(edges if quadratic else [0, top], points[(points > 0) & (points < top)])
        given = curve["marginal_cost"].to_numpy(float)[points.searchsorted(edges[1:] - 1e-12).clip(1, len(points) - 1)]
        added = given - snapshots.mean(component.series("marginal_cost"))
    if quadratic:
        component.approximated(f"A quadratic cost is {_SEGMENTS} segments, which overestimate it slightly")
    costs = (added + quadratic * part.size * (edges[:-1] + edges[1:])) / supply.mw_per_p
    if (np.diff(costs) < 0).any():
        component.approximated("A marginal cost that falls with the output is replaced by its convex hull's")
        from scipy.optimize import isotonic_regression

        costs = isotonic_regression(costs, weights=np.diff(edges)).x
    if not is_constant(supply.high):
        component.approximated("The segments of the cost shrink with the availability")
    work.prices.append(float(np.abs(supply.cost_per_mwh).max() + costs.max()))
    for width, cost in zip(np.diff(edges).tolist(), costs.tolist(), strict=True):
        work.draft.add("thermal_segments", plant=part.name, depth_pu=width / top, cost_per_mwh=cost)

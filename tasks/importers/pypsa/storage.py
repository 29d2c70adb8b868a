"""Storage units as hydro plants or batteries, and stores as batteries."""

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ..timeline import rounded
from .conversion import Conversion, Term
from .parts import Part, parts_of, usual_limit
from .snapshots import is_constant
from .source import Component, Source

_LOWEST_EFFICIENCY = 1e-6
_SNAPSHOTS_HELD = 4  # a storage unit that fills in fewer snapshots than this holds little


@dataclass(frozen=True, kw_only=True)
class Converters:
    """The way into a store and the way out of it, by snapshot. Power is in MW at the node."""

    node: str
    charge_mw: np.ndarray | float
    discharge_mw: np.ndarray | float
    charge_efficiency: np.ndarray | float = 1.0
    discharge_efficiency: np.ndarray | float = 1.0
    cost_per_mwh: np.ndarray | float = 0.0  # of the energy delivered


def inflows_of(source: Source) -> dict[Component, np.ndarray]:
    """MW, shaped (scenario, snapshot), for the storage units that have any."""
    inflows = {}
    for unit in source["storage_units"]:
        by_scenario = [
            scenario.inflows[unit.name].to_numpy(float)[source.snapshots.rows] for scenario in source.scenarios
        ]
        own = unit.series("inflow")
        if (values := np.nan_to_num(by_scenario or [own])).any():
            inflows[unit] = values
    return inflows


def add_storage_units(work: Conversion, inflows: dict[Component, np.ndarray]) -> None:
    stations = {}
    for unit in work.source["storage_units"]:
        if unit.number("sign") != 1:
            unit.left_out("Storage units whose sign is not 1")
            continue
        converters, hours = _converters_of(work, unit), unit.number("max_hours", 0)
        if not np.isfinite(hours):
            hours = float(work.source.snapshots.store_hours.sum())
            unit.assumed("A max_hours that is unlimited is the length of the study")
        at_cells = 1.0 if unit in inflows else converters.discharge_efficiency
        mw_per_unit = float(np.max(converters.discharge_mw / at_cells))
        # A unit that holds little may be built for its energy, with more power than the system can use.
        for_energy = _energy_limit(work, unit, hours) / max(hours, 1e-3)
        most = np.clip(_SNAPSHOTS_HELD * work.source.snapshots.store_hours.max() / max(hours, 1e-3), 1, 5)
        limit = float(np.clip(for_energy, usual_limit(work), most * usual_limit(work)))
        if not (parts := parts_of(work, unit, limit, mw_per_unit)):
            unit.not_needed("No capacity")
            continue
        sizes = [part.size * hours for part in parts]
        levels = _initial_levels(work, unit, sizes, is_reservoir=unit in inflows)
        if unit in inflows:
            stations[_add_hydro(work, unit, converters, parts, hours=hours, levels=levels)] = inflows[unit]
            continue
        unit.read.add("spill_cost")  # without inflow there is no spill
        for part, size, level in zip(parts, sizes, levels, strict=True):
            _add_battery(work, unit, part.name, converters, power=part.size, storage=(0.0, level, size))
        efficiency = work.source.snapshots.mean(np.asarray(converters.discharge_efficiency))
        work.outputs[unit] = [Term("generation", part.name, 1 / efficiency) for part in parts]
    _add_inflows(work, stations)


def add_store(work: Conversion, store: Component, converters: Converters | None = None) -> None:
    """With its own `converters`, or else joined directly to its node, with no limit on the power."""
    snapshots = work.source.snapshots
    if store.number("sign") != 1:
        store.left_out("Stores whose sign is not 1")
        return
    low, high = store.series("e_min_pu"), store.series("e_max_pu")
    if not (is_constant(low) and is_constant(high)):
        store.approximated("Limits on the stored energy that vary in time are replaced by their means")
    low, high = snapshots.mean(low), max(snapshots.mean(high), snapshots.mean(low))
    cost = store.series("marginal_cost")
    if cost.any():
        store.approximated("The marginal cost is paid for the energy delivered, and is not earned back by charging")
    # It can be filled in one snapshot, but never needs more power than the rest of the system has.
    power = (high - low) * work.layout.storage_factor / float(snapshots.hours.min())
    parts = parts_of(work, store, _energy_limit(work, store, 1.0), power)
    if not parts:
        store.not_needed("No capacity")
        return
    below_zero = -min(low, 0.0)  # Cauce's storage is never negative, so it is counted from the lowest level
    levels = _initial_levels(work, store, [part.size * high for part in parts], is_reservoir=False)
    for part, level in zip(parts, levels, strict=True):
        level = low * part.size if _is_cyclic(store) else max(level, low * part.size)
        storage = tuple(energy + below_zero * part.size for energy in (low * part.size, level, high * part.size))
        most = part.size * power
        if part.role == "fixed":
            most = min(most, 20 * usual_limit(work))
        own = converters or Converters(node=work.node_of(store), charge_mw=most, discharge_mw=most)
        paid = own.cost_per_mwh + cost.clip(min=0) / own.discharge_efficiency
        _add_battery(work, store, part.name, replace(own, cost_per_mwh=paid), power=1.0, storage=storage)
    efficiency = float(np.mean(converters.discharge_efficiency)) if converters else 1.0
    work.outputs[store] = [Term("generation", part.name, 1 / efficiency) for part in parts]


def _energy_limit(work: Conversion, component: Component, mwh_per_unit: float) -> float:
    """MWh that no plan should need: more than all the demand, or more than the whole system would cost."""
    snapshots = work.source.snapshots
    demand = 3 * work.scale.mean_mw * float(snapshots.by_period(snapshots.store_hours).max() or 1.0)
    cost = component.fixed_cost if component.is_extendable else 0.0
    return min(demand, work.scale.cost * mwh_per_unit / cost) if cost > 0 and mwh_per_unit else demand


def _converters_of(work: Conversion, unit: Component) -> Converters:
    """For one MW of the nominal capacity."""
    efficiencies = [unit.series(f"efficiency_{way}") for way in ("store", "dispatch")]
    if any((efficiency > 1).any() for efficiency in efficiencies):
        unit.approximated("An efficiency above 1 is taken as 1")
    if ((cost := unit.series("marginal_cost")) < 0).any():
        unit.approximated("A negative marginal cost is taken as 0")
    work.prices.append(float(cost.max()))
    store, dispatch = (np.where(each > 0, each.clip(_LOWEST_EFFICIENCY, 1), 1.0) for each in efficiencies)
    return Converters(
        node=work.node_of(unit),
        charge_mw=-unit.series("p_min_pu").clip(max=0) * (efficiencies[0] > 0),
        discharge_mw=unit.series("p_max_pu").clip(min=0) * (efficiencies[1] > 0),
        charge_efficiency=store,
        discharge_efficiency=dispatch,
        cost_per_mwh=cost.clip(min=0),
    )


def _is_cyclic(component: Component) -> bool:
    switch = "e_cyclic" if component.kind == "stores" else "cyclic_state_of_charge"
    by_period = component[f"{switch}_per_period"] and len(component.active) > 1
    return bool(component[switch] or by_period)


def _initial_levels(work: Conversion, component: Component, sizes: list[float], *, is_reservoir: bool) -> list[float]:
    """PyPSA's MWh in each part at the start. The parts that exist are filled first."""
    snapshots, layout = work.source.snapshots, work.layout
    attribute = "e_initial" if component.kind == "stores" else "state_of_charge_initial"
    energy, parts = component.number(attribute), work.parts[component]
    component.read.add(f"{attribute}_per_period")
    if _is_cyclic(component) and is_reservoir:
        component.read.add("state_of_charge")
        solved = work.source.table(component.kind).dynamic["state_of_charge"].get(component.name, pd.Series())
        half = sum(size for size, part in zip(sizes, parts, strict=True) if part.role in ("fixed", "required")) / 2
        energy = float(solved.dropna().iloc[-1]) if solved.notna().any() else energy or half
        component.approximated(
            "PyPSA chooses the level at which a cyclic reservoir starts and ends. Here it is that of the network's "
            "solution, or else state_of_charge_initial, or else half of the storage. The cost can be higher"
        )
    elif _is_cyclic(component):
        energy = 0.0
        component.approximated("A cyclic battery starts empty, where PyPSA chooses its level. The cost can be higher")
    if snapshots.periods:
        component.approximated("The storage is carried from each year to the next, through all the periods")
    if not is_constant(snapshots.store_hours / snapshots.hours) and not layout.day_blocks:
        component.approximated("The weightings for stores are taken as a constant fraction of those for the objective")
    if not np.isclose(layout.storage_factor, 1):
        component.assumed(
            f"A snapshot counts {layout.storage_factor:.4g} times as long in the objective as in the stores, "
            "so the storage in MWh is multiplied by that"
        )
    levels = np.diff(np.minimum(np.cumsum(sizes), max(energy, 0.0)), prepend=0.0)
    if energy > sum(sizes) * (1 + 1e-9):
        component.approximated("The initial storage is lowered to the maximum storage")
    if any(level and part.role in ("existing", "new") for level, part in zip(levels, parts, strict=True)):
        component.approximated("The initial storage of a project is in proportion to the share in service")
    return levels.tolist()


def _add_battery(
    work: Conversion,
    component: Component,
    name: str,
    converters: Converters,
    *,
    power: float,
    storage: tuple[float, ...],
) -> None:
    """`storage` has the minimum, the initial level and the maximum, and `power` multiplies the converters' MW."""
    low, level, high = (work.layout.storage_factor * energy for energy in storage)
    work.add_asset(
        "batteries",
        name,
        component,
        node=converters.node,
        initial_storage_mwh=level,
        sizes={
            "capacity_mw": power * converters.discharge_mw / converters.discharge_efficiency,
            "charge_capacity_mw": power * converters.charge_mw,
            "min_storage_mwh": low,
            "max_storage_mwh": high,
        },
        rates={
            "charge_efficiency_pu": converters.charge_efficiency,
            "discharge_efficiency_pu": converters.discharge_efficiency,
            "cost_per_mwh": converters.cost_per_mwh,
        },
    )


def _add_hydro(
    work: Conversion, unit: Component, converters: Converters, parts: list[Part], *, hours: float, levels: list[float]
) -> str:
    """One MW of inflow is one m³/s. The parts share the river: each spills to the next. Returns their station."""
    unit.assumed("PyPSA measures water as energy. Here 1 MW of inflow is 1 m³/s, and 1 MWh stored is 0.0036 hm³")
    hm3_per_mwh = HM3_PER_M3S_HOUR * work.layout.storage_factor
    station = work.draft.name(unit.name, 2, among="stations")
    for at, (part, level) in enumerate(zip(parts, levels, strict=True)):
        is_last = at + 1 == len(parts)
        sizes = {
            "max_turbine_m3s": part.size * converters.discharge_mw / converters.discharge_efficiency,
            "max_storage_hm3": part.size * hours * hm3_per_mwh,
        }
        rates = {"production_mw_per_m3s": converters.discharge_efficiency, "cost_per_mwh": converters.cost_per_mwh}
        if is_last:
            rates["spill_cost_per_hm3"] = unit.series("spill_cost").clip(min=0) / HM3_PER_M3S_HOUR
        if np.any(converters.charge_mw):
            sizes["max_pump_m3s"] = part.size * converters.charge_mw * converters.charge_efficiency
            rates["pump_mw_per_m3s"] = 1 / np.asarray(converters.charge_efficiency)
        work.add_asset(
            "hydro",
            part.name,
            unit,
            node=converters.node,
            station=None if at else station,
            spill_to=None if is_last else parts[at + 1].name,
            initial_storage_hm3=level * hm3_per_mwh,
            sizes=sizes,
            rates=rates,
        )
        if _is_cyclic(unit) and level and unit.active[-1]:
            work.draft.add("final_storage", plant=part.name, target_hm3=level * hm3_per_mwh)
    if len(parts) > 1 or parts[0].role != "fixed":
        unit.approximated("Each part of an extendable reservoir is a plant, which spills to the next at no cost")
    return station


def _add_inflows(work: Conversion, stations: dict[str, np.ndarray]) -> None:
    draft, layout, scenarios = work.draft, work.layout, work.source.scenarios
    for station, inflows in stations.items():
        if any(map(layout.varies_within_stages, inflows)):
            draft.report.approximated("storage_units", "The inflow is its mean in each stage", station)
    for at, scenario in enumerate(scenarios or [None]) if stations else ():
        columns = {station: rounded(layout.by_stage(inflows[at])) for station, inflows in stations.items()}
        if scenario is None:
            draft.add_frame("known_inflows", pd.DataFrame(work.writer.stage_keys() | columns))
            continue
        name = draft.name(scenario.name, at + 1, among="scenarios")
        draft.add_frame("inflow_scenarios", pd.DataFrame({"scenario": name} | work.writer.stage_keys() | columns))
        draft.add("scenario_probabilities", name=name, probability_pu=scenario.probability)
    if stations and scenarios:
        draft.settings["operation"] = {"method": "foresight"}
        draft.settings["foresight"] = {"inflows": "given"}
        draft.report.assumed("Scenarios", "Each scenario is operated with perfect foresight, as in PyPSA")

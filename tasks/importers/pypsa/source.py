"""A network's components, one at a time. Each remembers what was read of it, so that the report can list the rest."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ....config.errors import InputError
from ..folder import refuse
from ..report import Report
from .reading import first_line
from .snapshots import Snapshots

NOMINAL = {
    "generators": "p_nom",
    "storage_units": "p_nom",
    "stores": "e_nom",
    "links": "p_nom",
    "processes": "p_nom",
    "lines": "s_nom",
    "transformers": "s_nom",
}
_KINDS = ("buses", "carriers", "loads", *NOMINAL, "shunt_impedances", "global_constraints")
# PyPSA works out the per-unit impedances from these, and the import reads those.
_IN_IMPEDANCES = ("type", "length", "num_parallel", "v_nom", "tap_ratio", "tap_side", "tap_position")
# PyPSA's optimisation does not use these.
_NO_BEARING = {
    *("control", "q_set", "weight", "terrain_factor", "unit", "location", "color", "nice_name"),
    *("v_mag_pu_set", "v_mag_pu_min", "v_mag_pu_max", "v_ang_min", "g", "b"),
}
# These count only with the switch that they are listed under.
_ONLY_WITH = {
    "committable": (
        *("start_up_cost", "shut_down_cost", "stand_by_cost", "min_up_time", "min_down_time"),
        *("up_time_before", "down_time_before", "ramp_limit_start_up", "ramp_limit_shut_down"),
    ),
    "maintainable": ("maintenance_duration", "maintenance_pu", "maintenance_events"),
}
_COSTS = ("capital_cost", "overnight_cost", "discount_rate", "fom_cost")


class Component:
    """One row of a PyPSA table, with its series."""

    def __init__(self, source: "Source", kind: str, name: str, cells: dict[str, Any]) -> None:
        self.kind, self.name, self._source, self._cells = kind, name, source, cells
        self.read = {"carrier", "active", "build_year", "lifetime", *_IN_IMPEDANCES}
        self.is_reported = False  # as a whole, so that its attributes need no entries
        self.is_folded = False  # into another asset, so that it needs no row of its own

    def __getitem__(self, attribute: str) -> Any:
        self.read.add(attribute)
        return self._cells[attribute]

    def get(self, attribute: str, default: Any = None) -> Any:
        return self[attribute] if attribute in self._cells else default

    def number(self, attribute: str, low: float = -np.inf) -> float:
        """A static attribute, which may be infinite but not blank."""
        if not (value := float(self[attribute])) >= low:
            raise self.refuse(f"expected a number{f' of at least {low:g}' * (low > -np.inf)}", attribute, value)
        return value

    def series(self, attribute: str, *, blanks: bool = False) -> np.ndarray:
        """An attribute in each snapshot, whether it is static or not."""
        snapshots, frame = self._source.snapshots, self._source.table(self.kind).dynamic.get(attribute)
        self.read.add(attribute)
        if frame is not None and self.name in frame.columns:
            values = pd.Series(pd.to_numeric(frame[self.name], errors="coerce")).to_numpy(float)[snapshots.rows]
        else:
            values = np.full(len(snapshots), float(self._cells[attribute]))
        if (wrong := np.isinf(values) if blanks else ~np.isfinite(values)).any():
            at = int(wrong.argmax())
            raise self.refuse(f"expected a finite number in snapshot {snapshots.labels[at]}", attribute, values[at])
        return values

    def curve(self, attribute: str) -> pd.DataFrame | None:
        """The breakpoints of an attribute that is piecewise."""
        frame = self._source.table(self.kind).piecewise.get(attribute)
        if frame is None or self.name not in frame.columns.get_level_values(0):
            return None
        self.read.add(f"piecewise {attribute}")
        return frame[self.name].dropna()

    @property
    def active(self) -> np.ndarray:
        """Mask of the investment periods in which it exists."""
        periods, is_on = self._source.snapshots.periods, bool(self._cells.get("active", True))
        if not periods or "build_year" not in self._cells:
            return np.full(max(len(periods), 1), is_on)
        built, years = self._cells["build_year"], np.array(periods)
        return is_on & (built <= years) & (years < built + self._cells["lifetime"])

    @property
    def is_extendable(self) -> bool:
        return bool(self[f"{NOMINAL[self.kind]}_extendable"])

    @property
    def fixed_cost(self) -> float:
        """For one more unit of capacity over the snapshots of one period: the capital cost and the fixed cost."""
        self.read.update(_COSTS)
        if not np.isfinite(cost := float(self._source.fixed_costs[self.kind][self.name])):
            raise self.refuse("expected a finite cost; an overnight_cost needs a discount_rate", "capital_cost", cost)
        return cost

    def refuse(self, message: str, attribute: str, value: object) -> InputError:
        return refuse(f"{self.kind}, {self.name}, {attribute}", message, value=str(value))

    def left_out(self, text: str) -> None:
        self.is_reported = True
        self._source.report.left_out(self.kind, text, self.name)

    def not_needed(self, text: str) -> None:
        self.is_reported = True
        self._source.report.not_needed(self.kind, text, self.name)

    def approximated(self, text: str) -> None:
        self._source.report.approximated(self.kind, text, self.name)

    def assumed(self, text: str) -> None:
        self._source.report.assumed(self.kind, text, self.name)

    def without_bearing(self) -> set[str]:
        """The attributes that PyPSA itself ignores for this component."""
        ignored = {name for switch, names in _ONLY_WITH.items() if not self._cells.get(switch) for name in names}
        if (nominal := NOMINAL.get(self.kind)) and not self._cells[f"{nominal}_extendable"]:
            ignored |= {*_COSTS, *(f"{nominal}_{end}" for end in ("min", "max", "mod", "set"))}
        return ignored | _NO_BEARING


@dataclass(frozen=True)
class Scenario:
    name: str
    probability: float
    inflows: pd.DataFrame  # MW, by snapshot and storage unit


class Source:
    """A stochastic network is read in its likeliest scenario, and only its inflows in the others."""

    def __init__(self, network: Any, report: Report) -> None:
        self.report, self.scenarios = report, []
        if network.has_scenarios:
            network, self.scenarios = _split_scenarios(network, report)
        self.network, self.snapshots = network, Snapshots(network, report)
        try:
            network.calculate_dependent_values()
            self.fixed_costs = {kind: self.table(kind).periodized_cost.to_pandas() for kind in NOMINAL}
        except (ValueError, KeyError, TypeError) as error:
            raise refuse("the network", f"PyPSA cannot use it: {first_line(error)}") from None
        self._components = {kind: [*self._rows(kind)] for kind in _KINDS}
        self.buses = {bus.name: bus for bus in self["buses"]}
        self._carriers = {carrier.name: carrier for carrier in self["carriers"]}

    def table(self, kind: str) -> Any:
        return self.network.components[kind]

    def __getitem__(self, kind: str) -> list[Component]:
        """The components that exist in some period, and that are neither folded nor reported as a whole."""
        return [each for each in self._components[kind] if not (each.is_reported or each.is_folded)]

    def bus_of(self, component: Component, attribute: str = "bus") -> str:
        if (bus := str(component[attribute])) not in self.buses:
            raise component.refuse("there is no such bus", attribute, bus)
        return bus

    def carrier_value(self, component: Component, attribute: str = "co2_emissions") -> float:
        carrier = self._carriers.get(component["carrier"])
        return float(np.nan_to_num(carrier.get(attribute, 0.0) or 0.0)) if carrier else 0.0

    def _rows(self, kind: str) -> Iterator[Component]:
        static = self.table(kind).static
        for name, cells in zip(static.index, static.to_dict("records"), strict=True):
            component = Component(self, kind, str(name), cells)
            if not component.active.any():
                component.not_needed("Not active in any period")
            yield component

    def report_unread(self) -> None:
        """Every input that is not at its default, and that the import did not read."""
        for kind in _KINDS:
            table, components = self.table(kind), [each for each in self._components[kind] if not each.is_reported]
            inputs = table.defaults.loc[table.defaults["status"].str.startswith("Input"), "default"].drop("name")
            given = {attribute: _given(table, attribute, default) for attribute, default in inputs.items()}
            for attribute, frame in table.piecewise.items():
                given[f"piecewise {attribute}"] = set(frame.columns.get_level_values(0))
            for component in components:
                unread = [
                    name for name, names in given.items() if component.name in names and name not in component.read
                ]
                for attribute in unread:
                    if attribute in component.without_bearing() or attribute == "co2_emissions":
                        self.report.not_needed(kind, "Attributes that do not change PyPSA's optimum", attribute)
                    else:
                        self.report.left_out(kind, f"The attribute {attribute}", component.name)
            known = {*table.defaults.index, "v_nom"}.union(*(component.read for component in components))
            if components and (own := [name for name in (*table.static, *table.dynamic) if name not in known]):
                self.report.left_out(kind, "Columns that are not PyPSA's own", *map(str, own))


def _given(table: Any, attribute: str, default: Any) -> set[str]:
    """The names of the components in which an attribute is not at its default."""

    def differs(values: Any) -> Any:
        return values.notna() & (values != default)

    names = set(table.static.index[differs(table.static[attribute])]) if attribute in table.static else set()
    if (frame := table.dynamic.get(attribute)) is not None and not frame.empty:
        names |= set(frame.columns[differs(frame).any()])
    return names


def _split_scenarios(network: Any, report: Report) -> tuple[Any, list[Scenario]]:
    weights = network.scenario_weightings["weight"]
    likeliest = weights.idxmax()
    for table in (network.components[kind] for kind in _KINDS):
        if table.static.empty:
            continue
        differing = [name for name, most in table.static.groupby("name").nunique().max().items() if most > 1]
        for attribute, frame in table.dynamic.items():
            if not frame.empty and ((by_name := frame.T.groupby("name")).max() > by_name.min()).any(axis=None):
                differing.append(attribute)
        inputs = table.defaults.index[table.defaults["status"].str.startswith("Input")]
        if lost := [name for name in differing if name in inputs and name != "inflow"]:
            text = f"These attributes differ by scenario, and the case has only the values of {likeliest}"
            report.left_out(table.list_name, text, *lost)
    if network.has_risk_preference:
        report.left_out("Scenarios", "The risk preference; the case minimises the expected cost")
    scenarios = []
    if not network.c.storage_units.static.empty:
        inflows = network.get_switchable_as_dense("StorageUnit", "inflow")
        scenarios = [Scenario(str(name), float(weight), inflows[name]) for name, weight in weights.items() if weight]
    if all(scenario.inflows.equals(scenarios[0].inflows) for scenario in scenarios):
        scenarios = []
    return network.get_scenario(likeliest), scenarios

"""The Pyomo block of one stage, and the terms in which a component writes its part of it.

Whatever a stage does not decide is an *input*: the incoming state, the inflows and the shares built. Inputs are Pyomo
variables and must enter linearly. SDDP turns them into bounds; the whole-tree program links them to other nodes.
"""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ....config.case import Case
from ...inputs.fuel_network import offtakes_of
from ...inputs.hydrology import inflow_changes
from ...inputs.in_service import in_service_of
from ...inputs.limits import measured_quantities
from ...inputs.shares import Movement
from ...inputs.shocks import outage_rows, shocks_of
from ...lp.algebra import pyo
from ..pricing.penalties import Penalties
from .terms import (
    BUILT_IN_LIMITS,
    Availability,
    Dual,
    Expression,
    Gate,
    Largest,
    Line,
    Loss,
    Measure,
    Reducible,
    Reported,
    State,
    is_zero,
)

__all__ = [
    "BUILT_IN_LIMITS",
    "Availability",
    "Dual",
    "Expression",
    "Gate",
    "Largest",
    "Line",
    "Loss",
    "Measure",
    "Reducible",
    "Reported",
    "Stage",
    "State",
    "is_zero",
]


class Stage:
    """Components add their variables, constraints, costs and reports here, and read the case through it.

    A *share* is the fraction of an asset that is in service, from 0 to 1. It is a number where it is known in advance,
    and an input where it depends on the plan or on a random draw.
    """

    def __init__(self, model: Any, case: Case, penalties: Penalties, index: int) -> None:
        self.case, self.penalties, self.index = case, penalties, index
        self.hours: list[float] = case.block_hours[index].tolist()
        self.blocks = list(enumerate(case.blocks))
        self.model = model
        model.decisions, model.inputs, model.constraints = pyo.VarList(), pyo.VarList(), pyo.ConstraintList()
        self.names: dict[int, str] = {}  # by id of the variable or constraint
        self.costs: list[Expression] = []
        self.supply: dict[tuple[str, int], list[Expression]] = defaultdict(list)  # MW into (node, block)
        self.lines: dict[int, list[Line]] = defaultdict(list)  # by block
        self.consumption: dict[tuple[str, int], list[Expression]] = defaultdict(list)  # MW of demand that is decided
        self.burnt: dict[tuple[str, int], list[Expression]] = defaultdict(list)  # units an hour of (fuel, block)
        self.piped: dict[tuple[str, str, int], list[Expression]] = defaultdict(list)  # or of (plant, fuel, block)
        self.measures: dict[tuple[str, str, int | None], list[Measure]] = {}  # by quantity, asset and block
        self.switches: list[Expression] = []
        self.losses: list[Loss] = []
        self.reducible: list[Reducible] = []
        self.gates: list[Gate] = []
        self.hard_slacks: list[tuple[str, str, Expression]] = []  # with their limit and asset
        self.states: list[State] = []
        self.drawn_inflows = [model.inputs.add() for _ in case.stations]
        self.inflow: dict[str, Expression] = {}  # m³/s by station, after `changes`
        factors, addends = inflow_changes(case)[:, index].tolist()
        for station, drawn, factor, addend in zip(case.stations, self.drawn_inflows, factors, addends, strict=True):
            self.inflow[station] = drawn if (factor, addend) == (1, 0) else factor * drawn + addend
        self.availabilities: list[Availability] = []
        self.reports: dict[str, list[tuple[Mapping[str, str | None], dict[str, Reported]]]] = defaultdict(list)
        self.in_service = in_service_of(case)
        self._shares: dict[str, Expression] = {}
        self._movements: dict[tuple[str, Movement], Expression] = {}
        self._working: dict[str, Expression] = {}
        self._shocks, self._outages = shocks_of(case), outage_rows(case)
        self._wanted = measured_quantities(case)

    def values(self, table: str, column: str) -> list[list[float]]:
        """A column's values in this stage, by row and block."""
        return self.case.values(table, column)[self.index].T.tolist()

    def value(self, table: str, column: str, row: int, block: int = 0) -> float:
        """One row's value in this stage. A number that cannot vary within a stage needs no block."""
        return self.case.values(table, column).item(self.index, block, row)

    def inputs(self) -> list[Expression]:
        incoming = (state.incoming for state in self.states if state.incoming is not None)
        return [*incoming, *self.drawn_inflows, *(availability.variable for availability in self.availabilities)]

    def is_project(self, asset: str) -> bool:
        """Whether its share depends on the plan: it is built, retired or replaced."""
        return asset in self.in_service.columns

    def varies(self, asset: str) -> bool:
        """Whether it can be absent: by the plan, or because it enters or retires on a date."""
        return self.in_service.varies(asset)

    def share(self, asset: str) -> Expression:
        """The fraction of an asset that is in service."""
        if asset not in self._shares:
            self._shares[asset] = self._scaled(asset, np.ones(len(self.case.scenarios)))
        return self._shares[asset]

    def standing(self, asset: str) -> Expression:
        """The share of an asset that exists: the share in service, or that of a dam which is still filling."""
        if self.in_service.may_serve(asset, self.index) or not self.in_service.stands(asset, self.index):
            return self.share(asset)
        return self._planned(asset, np.ones(len(self.case.scenarios)))

    def movement(self, asset: str, kind: Movement) -> Expression:
        """One of the shares that `Movement` describes."""
        if (asset, kind) not in self._movements:
            by_stage = self.in_service.movements[asset, kind]
            column, constant = by_stage.columns.item(self.index), by_stage.constants.item(self.index)
            share = constant if column < 0 else self._input(column, np.ones(len(self.case.scenarios)))
            self._movements[asset, kind] = share
        return self._movements[asset, kind]

    def working(self, asset: str) -> Expression:
        """Its share, less its forced outages."""
        if asset not in self._outages:
            return self.share(asset)
        if asset not in self._working:
            self._working[asset] = self.available(asset, [1.0] * len(self.case.scenarios))
        return self._working[asset]

    def closed(self, asset: str) -> Expression:
        """1 while a single unit is built and not out, however it is derated; and otherwise 0."""
        if asset in self._shocks.assets:
            return self.working(asset)
        row = self._outages.get(asset)
        is_out = row is not None and self.value("outages", "rate_pu", row) >= 1
        return 0.0 if is_out else self.share(asset)

    def demand(self, node: str, megawatts: float) -> Expression:
        """Some demand at a node, with that node's noise."""
        if not megawatts or node not in self._shocks.nodes:
            return megawatts
        return self._input(None, np.full(len(self.case.scenarios), megawatts), shock=self._shocks.nodes[node])

    def later_share(self, project: str, periods: int) -> Expression:
        """The share of a project that will have entered so many entry periods later, however its units are staged."""
        if not self.in_service.stands(project, self.index):
            return 0.0
        return self._input(self.in_service.columns[project][0], np.ones(len(self.case.scenarios)), periods)

    def available(self, asset: str, levels: Sequence[float]) -> Expression:
        """A level for each profile scenario, times the working share of the asset."""
        if asset in self._shocks.assets:
            return self._scaled(asset, np.array(levels), len(self._shocks.groups) + self._shocks.assets.index(asset))
        if asset in self._outages:
            rate = self.value("outages", "rate_pu", self._outages[asset])
            return self._scaled(asset, (1 - rate) * np.array(levels))
        return self._scaled(asset, levels)

    def _scaled(self, asset: str, levels: Sequence[float] | np.ndarray, shock: int | None = None) -> Expression:
        return self._planned(asset, levels, shock) if self.in_service.may_serve(asset, self.index) else 0.0

    def _planned(self, asset: str, levels: Sequence[float] | np.ndarray, shock: int | None = None) -> Expression:
        if not self.is_project(asset):
            certain = shock is None and min(levels) == max(levels)
            return float(levels[0]) if certain else self._input(None, np.array(levels), shock=shock)
        weighted = [*zip(self.in_service.columns[asset], self.in_service.weights[asset][self.index], strict=True)]
        counted = [(column, weight) for column, weight in weighted if weight] or weighted[:1]
        return sum(self._input(column, weight * np.array(levels), shock=shock) for column, weight in counted)

    def _input(self, column: int | None, levels: np.ndarray, ahead: int = 0, shock: int | None = None) -> Expression:
        self.availabilities.append(Availability(self.model.inputs.add(), column, levels, ahead, shock))
        return self.availabilities[-1].variable

    def variable(self, name: str, lower: Expression = 0.0, upper: Expression = None, cost: float = 0.0) -> Expression:
        """A decision. Its limits may depend on inputs; `cost` is money for each unit."""
        variable = self.model.decisions.add()
        self.names[id(variable)] = name
        if lower is None or isinstance(lower, int | float):
            variable.setlb(lower)
        else:
            self.constrain(f"lower limit of {name}", variable >= lower)
        if upper is None or isinstance(upper, int | float):
            variable.setub(upper)
        else:
            self.constrain(f"upper limit of {name}", variable <= upper)
        if cost:
            self.costs.append(cost * variable)
        return variable

    def asset_variable(self, asset: str, name: str, lower: float, upper: float, cost: float = 0.0) -> Expression:
        """A power or flow whose limits scale with the working share of the asset."""
        share = self.working(asset)
        return self.variable(f"{asset} {name}", lower and lower * share, upper and upper * share, cost)

    def switch(self, name: str, most: int = 1) -> Expression:
        """A decision that is a whole number up to `most` in the simulation, and anything between in training."""
        self.switches.append(self.variable(name, 0.0, float(most)))
        return self.switches[-1]

    def built_part(self, asset: str, name: str, value: Expression, low: float, high: float) -> Expression:
        """The product of the asset's working share and a value between `low` and `high`."""
        if self.is_project(asset) and asset in self._outages and asset not in self._shocks.assets:
            rate = self.value("outages", "rate_pu", self._outages[asset])
            return (1 - rate) * self.part_of(self.share(asset), name, value, low, high)
        return self.part_of(self.working(asset), name, value, low, high)

    def part_of(self, share: Expression, name: str, value: Expression, low: float, high: float) -> Expression:
        """share · value, as linear (McCormick) bounds. It is exact when either factor is at one of its limits."""
        if isinstance(share, float) or isinstance(value, float):
            return share * value
        part = self.variable(f"built part of {name}", low and low * share, high and high * share)
        self.constrain(f"upper limit of built part of {name}", part <= value - low * (1 - share))
        self.constrain(f"lower limit of built part of {name}", part >= value - high * (1 - share))
        return part

    def constrain(self, name: str, relation: Expression) -> Any:
        """Add a constraint. Its name appears in the message for an infeasible stage."""
        constraint = self.model.constraints.add(relation)
        self.names[id(constraint)] = name
        return constraint

    def carry(self, name: str, outgoing: Expression, initial: Expression) -> Expression:
        """Make a decision a state, and return its value at the stage's start. All stages declare the same states."""
        incoming = self.model.inputs.add() if self.index else None
        self.states.append(State(name, incoming, outgoing))
        return initial if incoming is None else incoming

    def slack(
        self,
        limit: str,
        asset: str,
        price: float,
        block: int | None = None,
        upper: Expression = None,
        *,
        unit: str = "MWh",
        per_hour: float = 1.0,
        hard: bool = False,
        refund: Expression = 0.0,
    ) -> Expression:
        """A slack variable that violates a limit at a penalty. It is reported in `violations`.

        `price` is for each `unit`. In a block the slack is a rate, of which an hour makes `per_hour` units.
        """
        span, label = (1.0, None) if block is None else (per_hour * self.hours[block], self.case.blocks[block])
        slack = self.variable(f"{asset} {limit}" + (f" in {label}" if label else ""), 0.0, upper, price * span)
        keys = {"block": label, "limit_name": limit, "asset": asset, "kind": "hard" if hard else "soft", "unit": unit}
        self.report("violations", keys, amount=span * slack, cost=price * span * slack - refund)
        if hard:
            self.hard_slacks.append((limit, asset, slack))
        return slack

    def reducible_slack(self, limit: str, asset: str, price: float, rates: dict[str, float]) -> Expression:
        """A slack whose penalty the simulation lowers; see `Reducible`."""
        refund = self.variable(f"{limit} refund", 0.0, 0.0, -1.0)
        self.reducible.append(Reducible(self.slack(limit, asset, price, refund=refund), refund, rates))
        return self.reducible[-1].slack

    def generate(
        self,
        kind: str,
        plant: Any,
        block: int,
        power: Expression,
        price: float,
        capacity: float,
        hourly: Expression = 0.0,
    ) -> None:
        """Deliver a plant's MW to its node, pay `price` for each MWh and `hourly` for each hour, and report it."""
        hours = self.hours[block]
        self.supply[plant.node, block].append(power)
        cost = (price * hours * power if price else 0.0) + hours * hourly
        self.costs.append(cost)
        self.measure("generation", plant.name, block, power, capacity)
        keys = {"block": self.case.blocks[block], "plant": plant.name, "kind": kind, "node": plant.node}
        self.report("generation", keys, energy_mwh=hours * power, cost=cost)

    def burn(self, plant: str, fuel: str, block: int, units: Expression) -> None:
        """Take units an hour of a fuel, from the plant's fuel nodes if it has any."""
        is_piped = (plant, fuel) in offtakes_of(self.case)
        (self.piped[plant, fuel, block] if is_piped else self.burnt[fuel, block]).append(units)

    def wants(self, quantity: str) -> bool:
        """Whether some limit or reserve needs this quantity."""
        return quantity in self._wanted

    def measure(
        self,
        quantity: str,
        asset: str,
        block: int | None,
        value: Expression,
        capacity: Expression = 0.0,
        share: Expression | None = None,
    ) -> None:
        """Make one of the `QUANTITIES` available to the limits and reserves."""
        if quantity in self._wanted:
            self.measures.setdefault((quantity, asset, block), []).append(Measure(value, capacity, share))

    def measured(self, quantity: str, asset: str, block: int | None) -> Expression:
        return sum(measure.value for measure in self.measures[quantity, asset, block])

    def report(self, table: str, keys: Mapping[str, str | None], **values: Reported) -> None:
        """Add a row to a result table, for every simulated scenario."""
        self.reports[table].append((keys, values))

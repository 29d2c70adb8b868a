"""The Pyomo block of one stage, and the terms in which a component writes its part of it.

Whatever a stage does not decide is an *input*: the incoming state, the inflows and the shares built. Inputs are Pyomo
variables and must enter linearly. SDDP turns them into bounds; the whole-tree program ties them to other nodes.
"""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ...config.case import Case
from ..lp.algebra import pyo
from .penalties import Penalties

Expression = Any  # a Pyomo expression or variable, or a number


@dataclass(frozen=True)
class State:
    name: str
    incoming: Expression | None  # None in the first stage
    outgoing: Expression


@dataclass(frozen=True)
class Availability:
    """An input worth `levels[scenario]` times the share of a project in service, or just that level."""

    variable: Expression
    project: int | None
    levels: np.ndarray


@dataclass(frozen=True)
class Dual:
    """In a report: `factor` times the cost of one more unit on an equality's right-hand side."""

    constraint: Any
    factor: float


class Stage:
    def __init__(self, model: Any, case: Case, penalties: Penalties, index: int) -> None:
        self.case, self.penalties, self.index = case, penalties, index
        self.hours: list[float] = case.block_hours[index].tolist()
        self.blocks = list(enumerate(case.blocks))
        self.model = model
        model.decisions, model.inputs, model.constraints = pyo.VarList(), pyo.VarList(), pyo.ConstraintList()
        self.names: dict[int, str] = {}  # by id of the variable or constraint
        self.costs: list[Expression] = []
        self.supply: dict[tuple[str, int], list[Expression]] = defaultdict(list)  # MW into (node, block)
        self.states: list[State] = []
        self.inflow = {station: model.inputs.add() for station in case.stations}  # m³/s
        self.availabilities: list[Availability] = []
        self.reports: dict[str, list[tuple[dict[str, str | None], dict[str, Expression | Dual]]]] = defaultdict(list)
        self._projects = {name: position for position, name in enumerate(case.names("projects"))}
        self._shares: dict[str, Expression] = {}

    def values(self, table: str, column: str) -> list[list[float]]:
        """A column's values in this stage, by row and block."""
        return self.case.values(table, column)[self.index].T.tolist()

    def is_project(self, asset: str) -> bool:
        return asset in self._projects

    def share(self, asset: str) -> Expression:
        """The part of an asset that is in service."""
        if asset not in self._shares:
            self._shares[asset] = self.available(asset, [1.0] * len(self.case.scenarios))
        return self._shares[asset]

    def available(self, asset: str, levels: Sequence[float]) -> Expression:
        """A level for each profile scenario, times the asset's share."""
        if not self.is_project(asset) and min(levels) == max(levels):
            return float(levels[0])
        self.availabilities.append(Availability(self.model.inputs.add(), self._projects.get(asset), np.array(levels)))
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
        """A decision whose limits scale with the asset's share."""
        share = self.share(asset)
        return self.variable(f"{asset} {name}", lower and lower * share, upper and upper * share, cost)

    def constrain(self, name: str, relation: Expression) -> Any:
        constraint = self.model.constraints.add(relation)
        self.names[id(constraint)] = name
        return constraint

    def carry(self, name: str, outgoing: Expression, initial: Expression) -> Expression:
        """Make a decision a state, and return its value at the stage's start. All stages declare the same states."""
        incoming = self.model.inputs.add() if self.index else None
        self.states.append(State(name, incoming, outgoing))
        return initial if incoming is None else incoming

    def slack(
        self, limit: str, asset: str, price: float, block: int | None = None, upper: float | None = None
    ) -> Expression:
        """A priced way around a limit, reported in `violations`. In a block it is a rate, and priced by the hour."""
        hours, label = (1.0, None) if block is None else (self.hours[block], self.case.blocks[block])
        slack = self.variable(f"{asset} {limit}" + (f" in {label}" if label else ""), 0.0, upper, price * hours)
        keys = {"block": label, "limit_name": limit, "asset": asset}
        self.report("violations", keys, amount=hours * slack, cost=price * hours * slack)
        return slack

    def generate(self, kind: str, plant: Any, block: int, power: Expression, price: float) -> None:
        """Deliver a plant's MW to its node, pay for it and report it."""
        hours = self.hours[block]
        self.supply[plant.node, block].append(power)
        cost = price * hours * power if price else 0.0
        self.costs.append(cost)
        keys = {"block": self.case.blocks[block], "plant": plant.name, "kind": kind, "node": plant.node}
        self.report("generation", keys, energy_mwh=hours * power, cost=cost)

    def report(self, table: str, keys: dict[str, str | None], **values: Expression | Dual) -> None:
        """Add a row to a result table, for every simulated scenario."""
        self.reports[table].append((keys, values))

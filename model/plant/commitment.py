"""The day-ahead schedule as a mixed-integer program, in Pyomo. Each hour lasts 1 h, so MW are MWh."""

from collections import defaultdict
from collections.abc import Collection
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..lp.algebra import pyo
from ..lp.problem import LinearProblem, compile_model
from .cascade import HM3, Group, ScheduledCascade, ScheduledPlant
from .curves import segments_of

Expression = Any
Place = tuple[str, int]  # a plant, or a group's first unit, and an hour from 0
_MARGIN_HM3 = 0.01  # keeps a derived bound from binding, which would give it part of the water's price


@dataclass(frozen=True)
class Load:
    """The units of a group that run in one band in one hour: columns of their number and of each point's weight."""

    band: np.ndarray
    count: int
    weights: list[int]


@dataclass
class Columns:
    """Where each decision is in a solution."""

    loads: dict[Place, list[Load]] = field(default_factory=lambda: defaultdict(list))
    levels: dict[Place, dict[int, int]] = field(default_factory=dict)  # of the levels that can be reached
    gains: dict[Place, int] = field(default_factory=dict)  # storage at the end of the hour, less the initial one
    spills: dict[Place, list[int]] = field(default_factory=lambda: defaultdict(list))  # one for each set of gates
    end_gains: dict[str, int] = field(default_factory=dict)  # of priced reservoirs, with the water on its way
    slacks: dict[int, tuple[str, str, int]] = field(default_factory=dict)  # the limit missed, the plant, the hour


class ScheduleProgram:
    """Minimise costs - revenue - the value of the water gained.

    Every limit that may be impossible has a slack, at no cost: the caller prices the slacks or closes them.
    In the `exact` places each segment of a curve is a band, so that units cannot fall below the curve.
    """

    def __init__(self, cascade: ScheduledCascade, exact: Collection[Place] = ()) -> None:
        self.columns, self._cascade, self._exact = Columns(), cascade, exact
        self._model = model = pyo.ConcreteModel()
        model.decisions, model.rules = pyo.VarList(), pyo.ConstraintList()
        self._variables: list[Any] = []
        self._costs: list[Expression] = []
        self._releases: dict[Place, Expression] = {}
        self._draws: dict[Place, Any] = {}
        self._reach: dict[str, np.ndarray] = {}
        output: list[list[Expression]] = [[] for _ in cascade.hours]
        for plant in cascade.plants:
            self._add_storage(plant)
            for hour, power in enumerate(self._add_releases(plant)):
                output[hour].append(power)
            self._add_water_balance(plant)
        self._add_demand(output)
        self._add_end_value()
        model.objective = pyo.Objective(expr=sum(self._costs) + 0 * self._variables[0])
        self.problem: LinearProblem
        self.problem, rules = compile_model(model, self._variables)
        rows = {id(rule): row for row, rule in enumerate(rules)}
        self.draw_rows = {place: rows[id(rule)] for place, rule in self._draws.items()}

    def _column(self, low: float | None = 0.0, high: float | None = None, whole: bool = False) -> int:
        variable = self._model.decisions.add()
        variable.domain, variable.bounds = pyo.Integers if whole else pyo.Reals, (low, high)
        self._variables.append(variable)
        return len(self._variables) - 1

    def _variable(self, low: float | None = 0.0, high: float | None = None, whole: bool = False) -> Any:
        return self._variables[self._column(low, high, whole)]

    def _slack(self, limit: str, plant: str, hour: int) -> Any:
        column = self._column()
        self.columns.slacks[column] = (limit, plant, hour)
        return self._variables[column]

    def _add_storage(self, plant: ScheduledPlant) -> None:
        """One level holds in each hour, and Σ low · holds ≤ storage ≤ Σ high · holds."""
        for hour, (low, high) in enumerate(self._reachable(plant)):
            place, start = (plant.name, hour), plant.initial_hm3
            self.columns.gains[place] = self._column(low - start, high - start)
            levels = {at: one for at, one in enumerate(plant.levels) if one.low_hm3 <= high and low <= one.high_hm3}
            self.columns.levels[place] = {at: self._column(float(len(levels) == 1), 1.0, True) for at in levels}
            if len(levels) > 1:
                gain = self._variables[self.columns.gains[place]]
                holds = [(levels[at], self._variables[column]) for at, column in self.columns.levels[place].items()]
                self._model.rules.add(sum(on for _, on in holds) == 1)
                self._model.rules.add(gain >= sum((max(level.low_hm3, low) - start) * on for level, on in holds))
                self._model.rules.add(gain <= sum((min(level.high_hm3, high) - start) * on for level, on in holds))

    def _reachable(self, plant: ScheduledPlant) -> list[tuple[float, float]]:
        """Bounds on each hour's storage. They rule out most levels of a large reservoir, and tighten the rest."""
        turbines = sum(
            len(group.units) * max((band[-1, 0] for bands in group.bands for band in bands), default=0.0)
            for group in plant.groups
        )
        gates = sum(len(gates.names) * gates.max_flow_m3s for gates in plant.gates) if plant.gates else np.inf
        outflow = min(turbines + gates, plant.max_outflow_m3s)
        arriving = sum(self._reach[other.name] for other in self._cascade.above(plant))
        water = plant.initial_hm3 + HM3 * np.cumsum(plant.inflow_m3s.clip(0)) + arriving
        # The most that can have reached the next plant by each hour.
        self._reach[plant.name] = water - plant.min_hm3 + HM3 * plant.initial_outflow_m3s * np.ceil(plant.travel_hours)
        bounds, low = [], plant.initial_hm3
        for hour in self._cascade.hours:
            low = float(np.clip(low + HM3 * (plant.inflow_m3s[hour] - outflow), plant.min_hm3, plant.max_hm3))
            high = max(low, float(water[hour]))
            bounds.append((max(low - _MARGIN_HM3, plant.min_hm3), min(high + _MARGIN_HM3, plant.max_hm3)))
        return bounds

    def _add_releases(self, plant: ScheduledPlant) -> list[Expression]:
        """min outflow ≤ turbined + spilled ≤ max outflow. Returns each hour's power."""
        groups, powers = [self._add_units(plant, group) for group in plant.groups], []
        for hour in self._cascade.hours:
            place, turbined = (plant.name, hour), sum(group[hour][0] for group in groups)
            spilled = self._add_gates(plant, hour)
            if plant.min_outflow_m3s:
                lack = self._slack("min_outflow", *place)
                self._model.rules.add(turbined + spilled + lack >= plant.min_outflow_m3s)
            if np.isfinite(plant.max_outflow_m3s):
                self._model.rules.add(turbined + spilled <= plant.max_outflow_m3s)
            # The balances see the turbines only through this variable, so the row's dual is the cost of their water.
            drawn = self._variable(None)
            self._draws[place] = self._model.rules.add(drawn - turbined == 0)
            self._releases[place] = drawn + spilled
            powers.append(sum(group[hour][1] for group in groups))
        return powers

    def _add_units(self, plant: ScheduledPlant, group: Group) -> list[tuple[Expression, Expression]]:
        """Each hour's flow and power are weighted sums of points, and a band's weights add up to its running units.

        Units run only in the bands of the level that holds, and running - running before = starts - stops.
        """
        before: Expression = sum(group.running)
        hours = []
        for hour in self._cascade.hours:
            place, available = (group.units[0], hour), int(group.available[hour])
            flow = power = running = 0.0
            for level, holds in self.columns.levels[plant.name, hour].items():
                bands, counts = group.bands[level] if available else (), []
                for band in segments_of(bands) if place in self._exact else bands:
                    load = Load(band, self._column(0, available, True), [self._column() for _ in band])
                    self.columns.loads[place].append(load)
                    weights = [self._variables[column] for column in load.weights]
                    counts.append(self._variables[load.count])
                    self._model.rules.add(sum(weights) == counts[-1])
                    flow += sum(q * weight for q, weight in zip(band[:, 0].tolist(), weights, strict=True))
                    power += sum(p * weight for p, weight in zip(band[:, 1].tolist(), weights, strict=True))
                if counts:
                    self._model.rules.add(sum(counts) <= available * self._variables[holds])
                    running += sum(counts)
            self._costs.append((group.cost_per_mwh - float(self._cascade.price_per_mwh[hour])) * power)
            if group.start_cost or group.stop_cost:
                starts, stops = self._variable(), self._variable()
                self._model.rules.add(running - before == starts - stops)
                self._costs.append(group.start_cost * starts + group.stop_cost * stops)
            before = running
            hours.append((flow, power))
        return hours

    def _add_gates(self, plant: ScheduledPlant, hour: int) -> Expression:
        """min flow · open gates ≤ their flow ≤ max flow · open gates."""
        spills = self.columns.spills[plant.name, hour]
        for gates in plant.gates:
            spills.append(self._column(0.0, len(gates.names) * gates.max_flow_m3s))
            if gates.min_flow_m3s:
                flow, opened = self._variables[spills[-1]], self._variable(0, len(gates.names), True)
                self._model.rules.add(flow >= gates.min_flow_m3s * opened)
                self._model.rules.add(flow <= gates.max_flow_m3s * opened)
        if not plant.gates:
            spills.append(self._column())
        spilled = sum(self._variables[column] for column in spills)
        self._costs.append(plant.spill_cost_per_hm3 * HM3 * spilled)
        return spilled

    def _arrival(self, source: ScheduledPlant, hour: int) -> Expression:
        """What reaches the next plant in an hour, which may lie past the last, of all released up to the last."""
        return sum(
            share * (self._releases[source.name, hour - delay] if hour >= delay else source.initial_outflow_m3s)
            for delay, share in source.delays
            if hour - delay < len(self._cascade.hours)
        )

    def _add_water_balance(self, plant: ScheduledPlant) -> None:
        """storage = storage before + 0.0036 (inflow + arrivals - turbined - spilled), and the last ≥ the final one."""
        before: Expression = 0.0
        for hour in self._cascade.hours:
            place = (plant.name, hour)
            gain, inflow = self._variables[self.columns.gains[place]], float(plant.inflow_m3s[hour])
            net = inflow + sum(self._arrival(other, hour) for other in self._cascade.above(plant))
            net += -self._releases[place] - self._slack("max_storage", *place)
            if inflow < 0:
                net += self._slack("min_storage", *place)
            self._model.rules.add((gain - before) / HM3 - net == 0)
            before = gain
        if plant.final_hm3 is not None:
            lack = self._slack("final_storage", plant.name, self._cascade.hours[-1])
            self._model.rules.add(before / HM3 + lack >= (plant.final_hm3 - plant.initial_hm3) / HM3)

    def _add_demand(self, output: list[list[Expression]]) -> None:
        """Σ power ≥ demand; the surplus is sold too."""
        for hour, demand in enumerate(self._cascade.demand_mw.tolist()):
            if demand:
                self._model.rules.add(sum(output[hour]) + self._slack("demand", "", hour) >= demand)

    def _add_end_value(self) -> None:
        """future cost ≥ constant + slopes · gains, for each cut. Water on its way counts where it will be priced."""
        cascade, future, count = self._cascade, self._cascade.future, len(self._cascade.hours)
        gains: dict[str | None, Expression] = defaultdict(float)
        for plant in cascade.plants:
            gains[cascade.valued_at(plant.name)] += self._variables[self.columns.gains[plant.name, count - 1]]
            if plant.release_to:
                late = sum(self._arrival(plant, count + hour) for hour in range(int(np.ceil(plant.travel_hours))))
                early = plant.initial_outflow_m3s * plant.travel_hours
                gains[cascade.valued_at(plant.release_to)] += HM3 * (late - early)
            elif future and plant.name in future.outlets:
                released = sum(self._releases[plant.name, hour] for hour in cascade.hours)
                gains[future.outlets[plant.name]] += HM3 * released
        ends = {}
        for name, gain in gains.items():
            if name is not None:
                self.columns.end_gains[name] = self._column(None)
                ends[name] = self._variables[-1]
                self._model.rules.add(ends[name] - gain == 0)
        self._costs += [-plant.water_value_per_hm3 * ends[plant.name] for plant in cascade.plants if plant.name in ends]
        if future:
            cost = self._variable(None)
            self._costs.append(cost)
            for constant, slopes in zip(future.constants.tolist(), future.slopes.tolist(), strict=True):
                terms = zip(slopes, future.reservoirs, strict=True)
                self._model.rules.add(cost - sum(slope * ends[name] for slope, name in terms) >= constant)

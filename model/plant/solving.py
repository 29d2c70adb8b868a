"""Finding the best schedule, or what makes every schedule impossible."""

import time
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from ...config.plant.settings import DayAheadSettings
from ..lp.once import solve_once
from ..lp.problem import LinearProblem
from ..lp.recovery import explain, solve_cold
from ..lp.solver import NONE, Batch, SolverName
from .cascade import HM3, ScheduledCascade
from .commitment import Columns, Place, ScheduleProgram
from .search import WHERE, continuous, gap_of, held, search

_MISSED = 1e-4  # MW or m³/s: a limit missed by less is met


@dataclass(frozen=True)
class MissedLimit:
    """A limit that the nearest schedule misses: demand in MW, any other as m³/s for an hour."""

    limit: str
    plant: str
    hour: int  # from 0
    amount: float


class InfeasibleSchedule(Exception):
    """No schedule meets every limit. Demand is blamed only if all the other limits can hold."""

    def __init__(self, misses: list[MissedLimit]) -> None:
        super().__init__(misses)
        self.misses = misses


@dataclass(frozen=True)
class Solution:
    cascade: ScheduledCascade
    columns: Columns
    values: np.ndarray
    profit: float  # revenue - costs + the value of the water gained
    bound: float  # no schedule earns more
    gap: float
    water_cost_per_hm3: dict[Place, float]
    solver: SolverName
    seconds: float


def solve_schedule(cascade: ScheduledCascade, settings: DayAheadSettings) -> Solution:
    """Raises InfeasibleSchedule.

    A concave band lets units run below their curve. That pays only where water or power has a negative value. The hours
    in which it happens are solved again segment by segment, until every unit is on its curve.
    """
    started, solver = time.monotonic(), "highs" if settings.solver == "auto" else settings.solver
    exact: set[Place] = set()
    while True:
        program = ScheduleProgram(cascade, exact)
        _check_possible(program, solver, settings.time_limit_s)
        problem = _closed(program.problem, program.columns.slacks)
        levels = [column for choice in program.columns.levels.values() for column in choice.values()]
        left = max(settings.time_limit_s - (time.monotonic() - started), settings.time_limit_s / 4)
        found = search(problem, levels, solver, settings.gap, left)
        if not (below_curve := _below_their_curves(program.columns, found.values) - exact):
            break
        # The surplus water would mostly move to another hour, so a group below its curve twice is exact in all hours.
        again = {group for group, _ in below_curve} & {group for group, _ in exact}
        exact |= below_curve | {(group, hour) for group in again for hour in cascade.hours}
    costs = _water_costs(program, continuous(held(problem, levels, found.values)), solver)
    return Solution(
        cascade=cascade,
        columns=program.columns,
        values=found.values,
        profit=-found.objective,
        bound=-found.bound,
        gap=gap_of(found),
        water_cost_per_hm3=costs,
        solver=solver,
        seconds=time.monotonic() - started,
    )


def _closed(problem: LinearProblem, columns: Collection[int]) -> LinearProblem:
    upper = problem.upper.copy()
    upper[list(columns)] = 0.0
    return replace(problem, upper=upper)


def _check_possible(program: ScheduleProgram, solver: SolverName, seconds: float) -> None:
    slacks = program.columns.slacks
    hours = 1 + max(hour for _, _, hour in slacks.values())

    def least(priced: Collection[int], closed: Collection[int] = ()) -> list[MissedLimit]:
        cost = np.zeros(program.problem.columns)
        for column in priced:
            # Of equal misses, the latest is reported: that is when the water runs out or overflows. An overflow
            # reaches no plant below, so it costs more than any limit that losing it could help to meet.
            limit, _, hour = slacks[column]
            cost[column] = (1.1 - 0.1 * hour / hours) * (10 if limit in ("max_storage", "min_storage") else 1)
        problem = replace(_closed(program.problem, closed), cost=cost, offset=0.0)
        found = solve_once(problem, solver, WHERE, gap=1e-3, seconds=seconds, scale=False)
        misses = [MissedLimit(*slacks[at], float(found.values[at])) for at in priced if found.values[at] > _MISSED]
        if misses and found.bound <= 0:
            raise RuntimeError("no schedule that meets every limit was found in time; raise schedule.time_limit_s")
        return misses

    if misses := least(slacks):
        water = [column for column, (limit, _, _) in slacks.items() if limit != "demand"]
        raise InfeasibleSchedule(least(water) or least(slacks.keys() - water, water) or misses)


def _below_their_curves(columns: Columns, values: np.ndarray) -> set[Place]:
    below_curve = set()
    for place, loads in columns.loads.items():
        for load in loads:
            if count := values[load.count]:
                flow, power = values[load.weights] @ load.band / count
                if power < np.interp(flow, *load.band.T) - 1e-6 * load.band[-1, 1]:
                    below_curve.add(place)
    return below_curve


def _water_costs(program: ScheduleProgram, relaxed: LinearProblem, solver: SolverName) -> dict[Place, float]:
    """What turbining one more hm³ costs the rest of the day and the future, less what it earns downstream.

    These are duals with the levels held and the counts continuous. With the counts held too, water could not move to
    another unit, and its price would be that of an accident of rounding.
    """
    solved = solve_cold(relaxed, solver, Batch(NONE, NONE, NONE, NONE, NONE))
    if solved is None:
        raise explain(relaxed, "The pricing of the schedule's water")
    return {place: float(solved.duals[0, row]) / HM3 + 0.0 for place, row in program.draw_rows.items()}

"""Hard limits that cannot hold, whatever the inflows, the storage and the plan."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ....config.case import Case
from ...inputs.fuel_network import only_piped
from ...inputs.limits import limits_of
from ...inputs.regimes import regime_cases
from ...lp.algebra import pyo
from ...lp.problem import LinearProblem, compile_model
from ...lp.recovery import solve_cold
from ...lp.scaling import choose_scaling
from ...lp.solver import NONE, Batch
from ..components import build_stage
from ..limits import budget_state
from ..pricing.penalties import derive_penalties
from ..stage.builder import Stage

_TOLERANCE = 1e-6
Span = tuple[float | None, float | None]


@dataclass(frozen=True)
class LimitConflict:
    stage: int
    limits: tuple[str, ...]  # rows of `limits` that take part
    slacks: tuple[tuple[str, str], ...]  # the built-in hard limits that do, each with its asset


def find_conflicts(case: Case) -> Iterator[LimitConflict]:
    """In each combination of the user's states."""
    for states in dict.fromkeys(variant.states for variant in regime_cases(case).values()):
        yield from _conflicts(case.under(states, ()) if states else case)


def _conflicts(case: Case) -> Iterator[LimitConflict]:
    """Each stage, with its inputs left free, misses its hard limits as little as it can. Yearly totals carry on."""
    hard = {limit.row.name: limit for limit in limits_of(case) if limit.hard}
    bought = np.array([fuel not in only_piped(case) for fuel in case.names("fuels")], dtype=bool)
    if not hard and not np.isnan(case.values("fuels", "price_per_unit")[..., bought]).any():
        return
    budgets = {budget_state(limit) for limit in hard.values() if limit.row.per == "year"}
    penalties, spans = derive_penalties(case), []
    for index in range(len(case.axis)):
        model = pyo.ConcreteModel()
        stage = build_stage(model, case, penalties, index)
        _free_inputs(stage, spans)
        model.cost = pyo.Objective(expr=sum(stage.costs))
        variables = [*model.decisions.values(), *stage.inputs()]
        problem, _ = compile_model(model, variables)
        position = {id(variable): at for at, variable in enumerate(variables)}
        slacks = np.array([position[id(slack)] for _, _, slack in stage.hard_slacks])

        cost = np.zeros(problem.columns)
        cost[slacks] = problem.cost[slacks]
        if (found := _solve(problem, cost)) and (used := found[0][slacks] > _TOLERANCE).any():
            # A slack whose reduced cost is under its price belongs to a limit that is part of the conflict.
            binds = found[1][slacks] < (1 - _TOLERANCE) * cost[slacks]
            named = [
                (*slack[:2], bool(missed))
                for slack, missed, in_conflict in zip(stage.hard_slacks, used, binds, strict=True)
                if in_conflict
            ]
            limits = tuple(dict.fromkeys(limit for limit, _, _ in named if limit in hard))
            built_in = tuple(
                dict.fromkeys((limit, asset) for limit, asset, missed in named if missed and limit not in hard)
            )
            if limits or any(limit == "fuel_shortfall" for limit, _ in built_in):
                yield LimitConflict(index, limits, built_in)

        problem.upper[slacks[[limit in hard for limit, _, _ in stage.hard_slacks]]] = 0.0
        spans = [
            _range_of(problem, position[id(state.outgoing)]) if state.name in budgets else state.outgoing.bounds
            for state in stage.states
        ]


def _free_inputs(stage: Stage, spans: list[Span]) -> None:
    for state, span in zip(stage.states, spans, strict=False):  # the first stage has none coming in
        assert state.incoming is not None
        state.incoming.bounds = span
    for item in stage.availabilities:
        item.variable.bounds = (0.0, float(item.levels.max()))


def _solve(problem: LinearProblem, cost: np.ndarray) -> tuple[np.ndarray, np.ndarray] | None:
    """The columns' values and reduced costs; None if there is no optimum."""
    problem, every = replace(problem, cost=cost, offset=0.0), np.arange(problem.columns)
    scaling = choose_scaling(problem)
    found = solve_cold(scaling.apply(problem), "highs", Batch(NONE, NONE, NONE, every, every))
    unit = scaling.unit[every]
    return found and (found.values[0] * unit, found.duals[0, every] * scaling.money / unit)


def _range_of(problem: LinearProblem, column: int) -> Span:
    """The least and the most that a column can be."""
    ends: list[float | None] = []
    for sign in (1.0, -1.0):
        found = _solve(problem, sign * (np.arange(problem.columns) == column))
        ends.append(found and float(found[0][column] - sign * 1e-9 * abs(found[0][column])))
    return ends[0], ends[1]

"""A stage as arrays: a linear program whose bounds are affine in the stage's inputs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ....config.case import Case
from ...inputs.regimes import cycle_start
from ...inputs.shocks import shocks_of
from ...lp.algebra import pyo
from ...lp.presolve.affine import NO_MINIMUMS, Minimums
from ...lp.presolve.postsolve import Postsolve
from ...lp.problem import LinearProblem, compile_model
from ..components import build_stage
from ..network.losses import loss_squares
from ..pricing.penalties import Penalties
from ..stage.builder import Stage
from .readout import Readout, compile_readouts


@dataclass(frozen=True)
class CompiledStage:
    """Inputs are numbered [incoming states, inflows, availabilities]; `problem` holds the bounds when all are zero.

    The last column is the future cost, in the money of the next stage. Its cost and floor are left for SDDP to set.
    The problem's integer columns are relaxed in training.
    """

    problem: LinearProblem
    lower_slopes: csr_array  # (bound, input)
    upper_slopes: csr_array
    inputs: int
    states: tuple[str, ...]
    state_columns: np.ndarray
    projects: np.ndarray  # each availability's column of the shares in service; -1 for none
    ahead: np.ndarray  # of each availability: entry periods after the stage's own in which that column is taken
    levels: np.ndarray  # (profile scenario, availability)
    shocks: np.ndarray  # of each availability: the column of `Shocks` that moves its level; -1 for none
    additive: np.ndarray  # whether that shock is added to the level, rather than multiplying it
    reducible: np.ndarray  # rows of two columns: a slack whose price the simulation lowers, and its refund
    reducible_rates: np.ndarray  # (such slack, state)
    gates: tuple[tuple[int, int, float, float], ...]  # as `Gate`, with the positions of the column and the state
    readouts: dict[str, Readout]
    minimums: Minimums = NO_MINIMUMS  # further inputs, which only a presolved stage has
    postsolve: Postsolve | None = None  # of a presolved stage

    @cached_property
    def random(self) -> np.ndarray:
        """Mask of the availabilities that depend on the draw."""
        return (np.ptp(self.levels, axis=0) > 0) | (self.shocks >= 0)

    def drawn_levels(self, draws: np.ndarray) -> np.ndarray:
        """Of every availability. A draw is a row: the number of a profile scenario, then the shocks."""
        levels = self.levels[draws[:, 0].astype(int)]
        if len(moved := np.flatnonzero(self.shocks >= 0)):
            usual, shocks = levels[:, moved], draws[:, 1 + self.shocks[moved]]
            levels[:, moved] = np.where(self.additive[moved], usual + shocks, usual * shocks).clip(min=0)
        return levels

    def no_slopes(self, bounds: int) -> csr_array:
        """For further bounds that depend on no input."""
        return csr_array((bounds, self.lower_slopes[:0].toarray().shape[1]))

    @property
    def is_relaxed(self) -> bool:
        """Whether the simulation solves another problem than training does."""
        return bool(self.problem.integer.any() or len(self.reducible) or self.gates or self.problem.squares)

    @property
    def least_cost(self) -> float:
        """A value that the stage's cost cannot go below, for any state, opening and plan."""
        problem, count = self.problem, self.problem.columns
        highest = np.full(self.inputs, np.inf)  # states and inflows can be anything
        highest[len(highest) - len(self.projects) :] = np.abs(self.levels).max(axis=0)
        lower = problem.lower[:count] - abs(self.lower_slopes[:count]) @ highest
        upper = problem.upper[:count] + abs(self.upper_slopes[:count]) @ highest
        # An availability is never negative, so a lower bound that only grows with it is least at zero.
        grows = np.isfinite(lower) & (self.lower_slopes[:count].minimum(0).count_nonzero(axis=1) == 0)
        extreme = np.where(problem.cost > 0, np.where(grows, problem.lower[:count], lower), upper)
        return problem.offset + float(problem.cost[problem.cost != 0] @ extreme[problem.cost != 0])


def compile_stage(case: Case, penalties: Penalties, index: int) -> CompiledStage:
    """Write a stage in Pyomo, and turn it into arrays."""
    stage = _stage_with_future_cost(case, penalties, index)
    decisions, inputs = list(stage.model.decisions.values()), stage.inputs()
    whole, constraints = compile_model(stage.model, decisions + inputs)
    problem, lower_slopes, upper_slopes, rows = _move_inputs_to_bounds(whole, stage, decisions, constraints)

    # Pyomo's variables and constraints cannot be compared, so they are looked up by id.
    position = {id(item): at for at, item in enumerate([*decisions, *inputs, *rows])}

    def columns(variables: Iterable[Any]) -> np.ndarray:
        return np.array([position[id(variable)] for variable in variables], dtype=int)

    problem = replace(problem, squares=loss_squares(stage.losses, position))
    problem.integer[columns(stage.switches)] = True
    states = tuple(state.name for state in stage.states)
    availabilities = stage.availabilities
    levels = np.array([item.levels for item in availabilities]).reshape(len(availabilities), len(case.scenarios))
    shocks = _positions(item.shock for item in availabilities)
    rates = [[item.rates.get(state, 0.0) for state in states] for item in stage.reducible]
    gates = [(position[id(gate.usable)], states.index(gate.state), gate.threshold, gate.price) for gate in stage.gates]
    return CompiledStage(
        problem=problem,
        lower_slopes=lower_slopes,
        upper_slopes=upper_slopes,
        inputs=len(inputs),
        states=states,
        state_columns=columns(state.outgoing for state in stage.states),
        projects=_positions(item.project for item in availabilities),
        ahead=_positions(item.ahead for item in availabilities),
        levels=levels.T,
        shocks=shocks,
        additive=np.isin(shocks, np.flatnonzero(shocks_of(case).additive)),
        reducible=columns(each for item in stage.reducible for each in (item.slack, item.refund)).reshape(-1, 2),
        reducible_rates=np.array(rates).reshape(len(rates), len(states)),
        gates=tuple(gates),
        readouts=compile_readouts(stage, position, width=len(decisions) + len(inputs) + len(rows) + 1),
    )


def _stage_with_future_cost(case: Case, penalties: Penalties, index: int) -> Stage:
    """The future cost is the last decision. It stays out of the objective until SDDP gives it its discount factor."""
    model = pyo.ConcreteModel()
    stage = build_stage(model, case, penalties, index)
    future_cost = stage.variable("future cost", None)
    if index + 1 == len(case.axis) and cycle_start(case) is not None:
        stage.report("end_values", {"asset": None}, amount_hm3=0.0, cost=case.axis.step_discount * future_cost)
    model.cost = pyo.Objective(expr=sum(stage.costs))
    return stage


def _positions(positions: Iterable[int | None]) -> np.ndarray:
    """With -1 for None."""
    return np.array([-1 if position is None else position for position in positions], dtype=int)


def _move_inputs_to_bounds(
    whole: LinearProblem, stage: Stage, decisions: list[Any], constraints: list[Any]
) -> tuple[LinearProblem, csr_array, csr_array, list[Any]]:
    """Input columns become slopes of bounds, and an inequality on a single decision becomes that column's bound."""
    count = len(decisions)
    if whole.cost[count:].any():
        raise ValueError("a stage's cost may not depend on an input directly")
    matrix, slopes = csr_array(whole.matrix[:, :count]), csr_array(-whole.matrix[:, count:])
    row_bounds = (whole.lower[whole.columns :], whole.upper[whole.columns :])
    column_bounds = (whole.lower[:count].copy(), whole.upper[:count].copy())
    picks: tuple[list[tuple[int, int, float]], ...] = ([], [])  # per side: (bound, row of `slopes`, factor)
    kept = []
    for row, (start, stop) in enumerate(zip(matrix.indptr[:-1].tolist(), matrix.indptr[1:].tolist(), strict=True)):
        sides = [side for side in (0, 1) if np.isfinite(row_bounds[side][row])]
        if stop - start == 1 and len(sides) == 1:
            column, factor = int(matrix.indices[start]), 1 / float(matrix.data[start])
            side = sides[0] if factor > 0 else 1 - sides[0]
            if np.isinf(column_bounds[side][column]):
                column_bounds[side][column] = factor * row_bounds[sides[0]][row]
                picks[side].append((column, row, factor))
                continue
        for side in sides:
            picks[side].append((count + len(kept), row, 1.0))
        kept.append(row)

    def side_slopes(side: int) -> csr_array:
        bounds, rows, factors = np.array(picks[side]).reshape(-1, 3).T
        pick = csr_array((factors, (bounds.astype(int), rows.astype(int))), shape=(count + len(kept), len(constraints)))
        return csr_array(pick @ slopes)

    rows = [constraints[row] for row in kept]
    problem = LinearProblem(
        cost=whole.cost[:count],
        offset=whole.offset,
        matrix=csr_array(matrix[kept]),
        lower=np.concatenate([column_bounds[0], row_bounds[0][kept]]),
        upper=np.concatenate([column_bounds[1], row_bounds[1][kept]]),
        integer=np.zeros(count, dtype=bool),
        names=[stage.names[id(item)] for item in decisions + rows],
    )
    return problem, side_slopes(0), side_slopes(1), rows

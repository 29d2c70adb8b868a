"""One stage, warm in its solver. The LP holds the few cuts in recent use; each answer is checked against the planes."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..lp.recovery import SolveError
from ..lp.solver import NONE, Batch, SolverName
from ..lp.ties import TieBreaker, with_fixed
from ..lp.warm import WarmProblem
from ..system.compiling.preferences import RoundTrips, round_trips, storage_incentives
from .future_cost import FutureCostFunction
from .problem import OperationProblem
from .stage_data import StageInputs, StageSolution, Wanted

ROUNDING = 1e-10  # of a value: a smaller difference is noise
_CHUNK = 16  # problems solved between two checks of the planes
_SPARE_CUTS = 4  # at least, and one for each state: cuts that stay in the LP from one chunk to the next
_MOST_ROUNDS = 500  # an answer with cuts missing is still feasible, and its plane still valid
_LOSS_ALLOWANCE = 0.5  # of the tolerance: what the losses' missing tangents may be worth, except in the simulation
_LEAST_PENALTY = 0.01  # of its reference: with none at all, a reduced slack could take any value


@dataclass(frozen=True)
class _Chunk:
    """Problems that are solved together, and their answers so far; one row each."""

    lower: np.ndarray
    upper: np.ndarray
    lags: np.ndarray
    values_of: np.ndarray
    duals_of: np.ndarray | None
    value: np.ndarray
    values: np.ndarray
    outlook: np.ndarray
    expected: np.ndarray
    rounds: list[tuple[np.ndarray, np.ndarray]]  # the rows solved, and their duals
    enforced: bool

    def duals(self) -> np.ndarray:
        duals = np.zeros((len(self.value), self.rounds[-1][1].shape[1]))
        for rows, found in self.rounds:
            duals[rows, : found.shape[1]] = found
        return duals

    def rows_held(self) -> np.ndarray:
        """How many rows the LP had, with its cuts, when each problem was last solved."""
        held = np.zeros(len(self.value), dtype=int)
        for rows, found in self.rounds:
            held[rows] = found.shape[1]
        return held


def _quick(matrix: Any) -> Any:
    """Dense where that multiplies faster."""
    return matrix.toarray() if np.prod(matrix.shape) <= 40_000 else matrix


class StageSolver:
    def __init__(
        self, problem: OperationProblem, index: int, regime: int, following: FutureCostFunction | None
    ) -> None:
        self._index, self._stage, self._following = index, problem.variants[index][regime], following
        stage, (years, self._projects) = self._stage, problem.service_shape
        self._year, self._columns = problem.plan_periods[index], stage.problem.columns
        self._plan_width = (years - self._year) * self._projects
        self._lag_columns = slice(1 + len(stage.states), 1 + len(stage.states) + len(problem.live_lags[index + 1]))
        later_years = years - problem.plan_periods[problem.after(index) or 0] if following else 0
        self._cut_width = self._lag_columns.stop + later_years * self._projects
        self._cut_columns = np.append(stage.state_columns, self._columns - 1)
        self.lp = WarmProblem(stage.problem, problem.solver, self._cut_columns)
        # A large program that lacks a cut takes a quarter of the pivots if it is solved again at once.
        self._chunk = 1 if problem.tree.has_large_stages else _CHUNK
        # A solver would as soon spill water that is worth nothing to the planes, so decisions earn a very small
        # incentive for what they leave in store. Planes, bounds, costs and prices are made without it.
        self._incentives = storage_incentives(stage, problem.cascade, self.lp.tie_break(np.arange(self._columns)))
        self._stores = np.flatnonzero(self._incentives)
        self._cost, self._rewards_storage = stage.problem.cost.copy(), False
        self._solver_name: SolverName = problem.solver
        self.tolerance = 0.0  # a cut violated by less stays out of the LP

        # Bounds that depend on any input, and among them those that move from one solve to the next.
        self._given = stage.inputs - len(stage.projects)  # inputs that come with a situation
        sides = (stage.lower_slopes, stage.upper_slopes)
        size = abs(sides[0]) + abs(sides[1])
        self._bounds = np.flatnonzero(size.sum(axis=1))
        varying = np.append(np.arange(self._given), self._given + np.flatnonzero(stage.random))
        self._moving, self._is_random = np.flatnonzero(size[:, varying].sum(axis=1)), bool(stage.random.any())
        self._slopes = [_quick(side[self._bounds]) for side in sides]
        self._shifts = [_quick(side[self._moving][:, varying].T) for side in sides]
        self._dual_columns = self._bounds[self._bounds < self._columns]
        row_duals = self._bounds[len(self._dual_columns) :] - self._columns + len(self._dual_columns)
        self._dual_at = np.concatenate([np.arange(len(self._dual_columns)), row_duals])
        self._certain = np.where(stage.random, 0.0, stage.levels[0])
        # Each availability's share, as a position in the plan from the stage's year on; -1 for none.
        self._shares = np.where(stage.projects < 0, -1, stage.projects + stage.ahead * self._projects)
        reach = (1 + stage.ahead.max(initial=0)) * self._projects
        self._share_slopes = self._certain[:, None] * np.equal.outer(self._shares, np.arange(reach))
        self._forget()
        self.set_plan(np.zeros(problem.service_shape))

    def _forget(self) -> None:
        self._cuts = np.zeros((0, self._cut_width))  # the LP's added rows
        self._constants = np.zeros(0)  # theirs, under the current plan
        self._used = np.zeros(0, dtype=int)  # when each last bound the future cost
        self._clock = 0

    def restart(self, plan: np.ndarray) -> None:
        """Forget the basis and the cuts: the next answers depend only on the planes, the plan and the tolerance."""
        self.lp.reset()
        self._forget()
        self.set_plan(plan)

    def set_plan(self, plan: np.ndarray) -> None:
        stage = self._stage
        self._later_plan = plan.ravel()[plan.size - (self._cut_width - self._lag_columns.stop) :]
        self._built = np.append(plan[self._year :], 1.0)[self._shares]
        inputs = np.append(np.zeros(self._given), self._certain * self._built)
        lower = stage.problem.lower + stage.lower_slopes @ inputs
        upper = stage.problem.upper + stage.upper_slopes @ inputs
        self._lower, self._upper = lower[self._moving], upper[self._moving]
        self._planned = lower[self._bounds], upper[self._bounds]
        self._tie_breaker: TieBreaker | None = None
        self.state_range = lower[stage.state_columns], upper[stage.state_columns]
        self.lp.set_bounds(self._bounds, *self._planned)
        self._constants = self._priced(self._cuts)
        self.lp.set_bounds(self._cut_rows(), self._constants, np.full(len(self._cuts), np.inf))

    def solve(self, situations: StageInputs, wanted: Wanted, name: Callable[[int], str]) -> StageSolution:
        """`name` tells which scenario a row is, for an error."""
        parts = []
        self._reward_storage(wanted != "slopes")
        for start in range(0, len(situations.draws), self._chunk):
            try:
                parts.append(self._solve_chunk(situations[start : start + self._chunk], wanted))
            except SolveError as error:
                error.where = f"Stage {self._index + 1}, {name(start + error.position)},"
                raise
        self._tie_breaker = None  # or each stage would keep a second program in memory
        return StageSolution(*(parts[0] if len(parts) == 1 else map(np.concatenate, zip(*parts, strict=True))))

    def _reward_storage(self, rewarded: bool) -> None:
        if len(self._stores) and rewarded != self._rewards_storage:
            self._cost = self._stage.problem.cost - rewarded * self._incentives
            self.lp.set_costs(self._stores, self._cost[self._stores])
        self._rewards_storage = rewarded

    def _priced(self, cuts: np.ndarray) -> np.ndarray:
        return cuts[:, 0] + cuts[:, self._lag_columns.stop :] @ self._later_plan

    def _cut_rows(self) -> np.ndarray:
        first = len(self._stage.problem.lower)
        return np.arange(first, first + len(self._cuts))

    def _solve_chunk(self, situations: StageInputs, wanted: Wanted) -> tuple[np.ndarray, ...]:
        self._retire_cuts()
        given = np.concatenate([situations.states, situations.inflows], axis=1)
        varying = np.hstack([given, self._available(situations)[:, self._stage.random]]) if self._is_random else given
        lower, upper = self._lower + varying @ self._shifts[0], self._upper + varying @ self._shifts[1]
        whole, count = wanted not in ("state", "slopes"), len(given)
        values_of = np.arange(self._columns) if whole else self._cut_columns
        at = self._cut_columns if whole else slice(None)
        duals_of = None if wanted == "state" else self._dual_columns[: 0 if whole else None]
        answers = (np.empty(count), np.empty((count, len(values_of))))
        outlook = np.empty((count, self._following.openings if self._following else 0))
        chunk = _Chunk(
            lower,
            upper,
            situations.lags,
            values_of,
            duals_of,
            *answers,
            outlook,
            np.zeros(count),
            [],
            wanted in ("enforced", "reported"),
        )
        self._settle(chunk, np.arange(count), at)
        costs = self._enforce(chunk) if chunk.enforced else self._cost

        duals = chunk.duals()
        if wanted == "reported":
            duals = self._plain_duals(chunk, costs) if len(self._stores) else duals
            self._end_round_trips(chunk)
        if wanted == "slopes":
            duals = self._input_slopes(duals)
        elif whole:
            row_duals = duals[:, : len(self._stage.problem.lower) - self._columns]
            duals = np.hstack([chunk.values, given, self._available(situations), row_duals, np.ones((count, 1))])
        outgoing = chunk.values[:, at]
        value = chunk.value + chunk.values @ self._incentives[values_of] if self._rewards_storage else chunk.value
        return value, outgoing[:, -1], outlook, chunk.expected, outgoing[:, :-1], duals

    def _available(self, situations: StageInputs) -> np.ndarray:
        return self._stage.drawn_levels(situations.draws) * self._built

    def _settle(
        self, chunk: _Chunk, pending: np.ndarray, at: np.ndarray | slice, costs: np.ndarray | None = None
    ) -> None:
        """Solve some of a chunk's problems until no cut is missing. `at` picks the states and the future cost."""
        for left in reversed(range(_MOST_ROUNDS)):
            lags = chunk.lags[pending]
            batch = self._batch(chunk.lower[pending], chunk.upper[pending], lags, chunk.values_of, chunk.duals_of)
            if self._stage.problem.squares:
                allowance = 0.0 if chunk.enforced else _LOSS_ALLOWANCE * self.tolerance
                batch = replace(batch, pressed=chunk.enforced, allowance=allowance)
            try:
                found = self.lp.solve(batch, None if costs is None else costs[pending])
            except SolveError as error:
                error.position = int(pending[error.position])
                raise
            chunk.value[pending], chunk.values[pending] = found.objective, found.values
            chunk.rounds.append((pending, found.duals))
            if self._following is None:
                return
            places = np.concatenate([found.values[:, at][:, :-1], lags], axis=1)
            chosen, heights = self._following.highest(places)
            chunk.outlook[pending], chunk.expected[pending] = heights, (expected := self._following.value(heights))
            short = self._falls_short(places, found.objective, expected)
            if not left or not short.any():
                return
            self._add_cuts(self._following.cuts(chosen[short], heights[short]))
            pending = pending[short][::-1]  # the basis is now that of the last problem

    def _enforce(self, chunk: _Chunk) -> np.ndarray:
        """Returns each problem's costs. The relaxed answers have brought in most of the cuts that these will need."""
        stage, count = self._stage, len(chunk.value)
        costs = np.tile(self._cost, (count, 1))
        for column, state, threshold, price in stage.gates:
            costs[self._worth(chunk)[:, state] > threshold, column] = price
        if stage.problem.integer.any() or (costs != self._cost).any():
            self._settle(chunk, np.arange(count), self._cut_columns, costs)
        slacks, refunds = stage.reducible.T
        if not len(missed := np.flatnonzero((chunk.values[:, slacks] > 0).any(axis=1))):
            return costs
        # A penalty need only make up what the least valued water lacks of the reference price.
        worth = self._worth(chunk)
        for slack, rates in zip(slacks.tolist(), stage.reducible_rates, strict=True):
            if (held := rates > 0).any():
                least, price = (worth[missed][:, held] / rates[held]).min(axis=1), stage.problem.cost[slack]
                costs[missed, slack] = (price - least).clip(_LEAST_PENALTY * price, price)
        self._settle(chunk, missed, self._cut_columns, costs)
        chunk.values[:, refunds] = (stage.problem.cost[slacks] - costs[:, slacks]) * chunk.values[:, slacks]
        return costs

    def _plain_duals(self, chunk: _Chunk, costs: np.ndarray) -> np.ndarray:
        """The rows' duals without the storage incentive, each problem under the cuts that it was decided with."""
        problem, integers = self._stage.problem, np.flatnonzero(self._stage.problem.integer)
        cut_rows = self._cut_rows()
        constants = self._constants + chunk.lags @ self._cuts[:, self._lag_columns].T
        constants[cut_rows - self._columns >= chunk.rows_held()[:, None]] = -np.inf
        lower, upper = np.hstack([chunk.lower, constants]), np.hstack([chunk.upper, np.full(constants.shape, np.inf)])
        batch = Batch(np.append(self._moving, cut_rows), lower, upper, NONE, NONE, pressed=True)
        batch = with_fixed(batch, integers, chunk.values[:, integers])
        if len(costs) == 1 and not self._stage.is_relaxed:  # the LP still has this problem's basis
            self._reward_storage(False)
            duals = self.lp.solve(batch).duals
            self._reward_storage(True)
            return duals
        # In a fork, so that the next decisions are those that an estimate of the same nodes made.
        fork, duals = self.lp.fork(), np.empty((len(costs), len(problem.lower) - self._columns + len(cut_rows)))
        alike: dict[bytes, list[int]] = {}
        for row, own in enumerate(costs):
            alike.setdefault(own.tobytes(), []).append(row)
        for rows in alike.values():
            fork.set_costs(np.arange(self._columns), costs[rows[0]] + self._incentives)
            duals[rows] = fork.solve(replace(batch, lower=batch.lower[rows], upper=batch.upper[rows])).duals
        return duals

    @cached_property
    def _round_trips(self) -> RoundTrips:
        return round_trips(self._stage)

    def _end_round_trips(self, chunk: _Chunk) -> None:
        """Reach the same states, at the same cost, with no energy sent both ways for nothing."""
        if not len(rows := np.flatnonzero(self._round_trips.may_occur(chunk.values))):
            return
        if self._tie_breaker is None:
            stage = self._stage
            problem = replace(stage.problem, lower=stage.problem.lower.copy(), upper=stage.problem.upper.copy())
            problem.lower[self._bounds], problem.upper[self._bounds] = self._planned
            gated = np.array([column for column, *_ in stage.gates], dtype=int)
            held = np.concatenate([self._cut_columns, stage.reducible.ravel(), gated])
            self._tie_breaker = TieBreaker(problem, self._solver_name, self._round_trips.costs, held)
        batch = Batch(self._moving, chunk.lower[rows], chunk.upper[rows], NONE)
        chunk.values[rows] = self._tie_breaker.preferred(batch, chunk.values[rows])

    def _worth(self, chunk: _Chunk) -> np.ndarray:
        """What one more unit of each outgoing state would save, shaped (problem, state)."""
        duals = chunk.duals()
        return -duals[:, duals.shape[1] - len(self._cuts) :] @ self._cuts[:, 1 : self._lag_columns.start]

    def _batch(
        self, lower: np.ndarray, upper: np.ndarray, lags: np.ndarray, values_of: np.ndarray, duals_of: np.ndarray | None
    ) -> Batch:
        """Lags are no columns of the LP: they only shift the constants of the cuts."""
        if not lags.shape[1]:
            return Batch(self._moving, lower, upper, values_of, duals_of)
        constants = self._constants + lags @ self._cuts[:, self._lag_columns].T
        lower = np.concatenate([lower, constants], axis=1)
        upper = np.concatenate([upper, np.full(constants.shape, np.inf)], axis=1)
        return Batch(np.concatenate([self._moving, self._cut_rows()]), lower, upper, values_of, duals_of)

    def _falls_short(self, places: np.ndarray, value: np.ndarray, expected: np.ndarray) -> np.ndarray:
        """Which solutions lack a cut. They are measured against the LP's cuts, which the solver may bend a little."""
        heights = self._constants + places @ self._cuts[:, 1 : self._lag_columns.stop].T
        held = heights.max(axis=1, initial=self._stage.problem.lower[self._columns - 1])
        noise = ROUNDING * (1.0 + np.abs(value))
        self._used[(heights >= (held - 1000 * noise)[:, None]).any(axis=0)] = self._clock
        return expected - held > self.tolerance + noise

    def _add_cuts(self, cuts: np.ndarray) -> None:
        if len(cuts) > 1:
            cuts = cuts[list({cut.tobytes(): row for row, cut in enumerate(cuts)}.values())]
        coefficients = np.concatenate([-cuts[:, 1 : self._lag_columns.start], np.ones((len(cuts), 1))], axis=1)
        constants = self._priced(cuts)
        self.lp.add_rows(coefficients, constants)
        self._cuts, self._constants = np.concatenate([self._cuts, cuts]), np.concatenate([self._constants, constants])
        self._used = np.concatenate([self._used, np.full(len(cuts), self._clock)])

    def _retire_cuts(self) -> None:
        spare = max(_SPARE_CUTS, len(self._stage.states))
        if len(self._cuts) > 2 * spare:
            kept = self.lp.drop_rows(np.sort(np.argsort(self._used, kind="stable")[:-spare]))
            self._cuts, self._constants, self._used = self._cuts[kept], self._constants[kept], self._used[kept]
        self._clock += 1

    def _input_slopes(self, duals: np.ndarray) -> np.ndarray:
        """By the chain rule, through the bounds and through the constants of the cuts."""
        of_bounds = duals[:, self._dual_at]
        inputs = np.maximum(of_bounds, 0.0) @ self._slopes[0] + np.minimum(of_bounds, 0.0) @ self._slopes[1]
        through_cuts = duals[:, duals.shape[1] - len(self._cuts) :] @ self._cuts
        given, available = inputs[:, : self._given], inputs[:, self._given :]
        plan = np.zeros((len(duals), self._plan_width))
        plan[:, self._plan_width - len(self._later_plan) :] = through_cuts[:, self._lag_columns.stop :]
        plan[:, : self._share_slopes.shape[1]] += available @ self._share_slopes
        lags, random = through_cuts[:, self._lag_columns], available[:, self._stage.random]
        return np.concatenate([given, lags, random, plan], axis=1)

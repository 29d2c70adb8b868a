"""A policy: every stage's solver and planes, under one plan."""

from collections.abc import Callable
from dataclasses import dataclass, fields

import numpy as np

from ..inflows.process import advance
from .cuts import CutPool, CutsByStage
from .future_cost import FutureCostFunction
from .problem import OperationProblem
from .stage_data import StageInputs, StageSolution, Wanted
from .stage_solver import StageSolver


@dataclass(frozen=True)
class TrialStates:
    """Where a stage starts from, one row a point."""

    states: np.ndarray
    lags: np.ndarray  # (point, lag, station)

    def __len__(self) -> int:
        return len(self.states)

    def take(self, rows: np.ndarray | slice) -> "TrialStates":
        return TrialStates(self.states[rows], self.lags[rows])


@dataclass(frozen=True)
class PolicySettings:
    """What a policy works under."""

    plan: np.ndarray
    tolerance: float  # present value, over all the stages, that may be lost by leaving cuts out of the LPs


class Policy:
    """The first stage has no pool: it starts from one point, where it is solved for every opening."""

    def __init__(self, problem: OperationProblem) -> None:
        self.problem, count = problem, len(problem.stages)
        keys = [(stage, regime) for stage in range(count) for regime in range(len(problem.variants[stage]))]
        self.pools = {key: CutPool(problem, *key) for key in keys if key[0]}
        self.solvers = {key: StageSolver(problem, *key, self.future(*key)) for key in keys}
        self.plan = np.zeros(problem.plan_shape)
        self.start = TrialStates(np.zeros((1, 0)), problem.inflows.first_lags[None])

    def future(self, stage: int, regime: int) -> FutureCostFunction | None:
        """What follows a stage in a regime."""
        problem = self.problem
        if (after := problem.after(stage)) is None:
            return None
        pools = [self.pools[after, other] for other in range(len(problem.variants[after]))]
        return FutureCostFunction(pools, problem.tree.chances(stage + 1)[regime], problem.risk)

    @property
    def solves(self) -> int:
        return sum(solver.lp.solves for solver in self.solvers.values())

    @property
    def room(self) -> int:
        """The planes that the pools can keep."""
        return sum(pool.room for pool in self.pools.values())

    def restart(self, policy_settings: PolicySettings) -> None:
        """Forget all but the planes. What follows is then the same on this policy as on one rebuilt from them."""
        self.plan, service = policy_settings.plan, self.problem.service.of(policy_settings.plan)
        self.trim()
        for pool in self.pools.values():
            pool.set_plan(service)
        for solver in self.solvers.values():
            solver.restart(service)
        self.set_tolerance(policy_settings.tolerance)

    def set_tolerance(self, tolerance: float) -> None:
        each = tolerance / float(self.problem.weights.sum())
        for solver in self.solvers.values():
            solver.tolerance = each

    def add_cuts(self, cuts: CutsByStage) -> None:
        for index, rows in cuts.items():
            self.pools[index].add(rows)

    def trim(self) -> None:
        for pool in self.pools.values():
            pool.trim()

    def withdraw_cuts(self, cuts: CutsByStage) -> None:
        """These must be the last that were added."""
        for index, rows in cuts.items():
            self.pools[index].count -= len(rows)

    def places(self, stage: int, trial_states: TrialStates) -> np.ndarray:
        return np.concatenate([trial_states.states, self._live_lags(stage, trial_states.lags)], axis=1)

    def _live_lags(self, stage: int, lags: np.ndarray) -> np.ndarray:
        return lags.reshape(len(lags), -1)[:, self.problem.live_lags[stage]]

    def decide(
        self,
        stage: int,
        trial_states: TrialStates,
        inflows: np.ndarray,
        regimes: np.ndarray,
        draws: np.ndarray,
        wanted: Wanted,
        name: Callable[[int], str],
    ) -> tuple[StageSolution, TrialStates]:
        """Solve a stage at each point with its inflow; also returns where the next stage starts.

        Regimes may differ in the width of their `detail`; the narrower ones are padded at the end.
        """
        lags = advance(trial_states.lags, inflows)
        situations = StageInputs(trial_states.states, inflows, self._live_lags(stage + 1, lags), draws)
        if len(self.problem.variants[stage]) == 1:
            decisions = self.solvers[stage, 0].solve(situations, wanted, name)
        else:
            groups = by_regime(regimes)
            parts = [
                self.solvers[stage, regime].solve(situations[rows], wanted, lambda row, rows=rows: name(rows[row]))
                for regime, rows in groups
            ]
            decisions = _joined(parts, np.argsort(np.concatenate([rows for _, rows in groups])))
        return decisions, TrialStates(decisions.states, lags)

    def open(
        self, stage: int, trial_states: TrialStates, openings: np.ndarray, wanted: Wanted
    ) -> tuple[StageSolution, TrialStates]:
        """Solve a stage at each point with its opening."""
        outcomes = self.problem.openings[stage]
        regimes, own = np.divmod(openings, len(outcomes))
        inflows = self.problem.inflows.inflows(stage, trial_states.lags, outcomes.noise[own], outcomes.scale[own])
        draws = outcomes.draws[own]
        return self.decide(
            stage, trial_states, inflows, regimes, draws, wanted, lambda row: f"opening {openings[row] + 1}"
        )

    def first_weights(self, decisions: StageSolution) -> np.ndarray:
        """Of the first stage's openings: the lower bound is the sum of their values, so weighted."""
        return self.problem.risk.weights(decisions.value, self.problem.tree.chances(0)[0])

    def branch(self, stage: int, trial_states: TrialStates, wanted: Wanted) -> tuple[StageSolution, TrialStates]:
        """Solve a stage at each point with every opening: those of the first point, then those of the next."""
        count = self.problem.tree.openings[stage]
        parents, openings = np.divmod(np.arange(len(trial_states) * count), count)
        return self.open(stage, trial_states.take(parents), openings, wanted)


def by_regime(regimes: np.ndarray) -> list[tuple[int, np.ndarray]]:
    """Each regime that occurs, with its rows."""
    return [(regime, np.flatnonzero(regimes == regime)) for regime in np.unique(regimes).tolist()]


def _joined(parts: list[StageSolution], order: np.ndarray) -> StageSolution:
    width = max(part.detail.shape[1] for part in parts)
    details = [np.hstack([part.detail, np.zeros((len(part.detail), width - part.detail.shape[1]))]) for part in parts]
    columns = [[getattr(part, item.name) for part in parts] for item in fields(StageSolution)[:-1]]
    return StageSolution(*(np.concatenate(column)[order] for column in (*columns, details)))

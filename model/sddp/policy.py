"""A policy: every stage's solver and planes, under one plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..inflows.process import advance
from .planes import PlanePool, Planes
from .problem import OperationProblem
from .stage_solver import Decisions, Situations, StageSolver, Wanted


@dataclass(frozen=True)
class Points:
    """Where a stage starts from, one row a point."""

    states: np.ndarray
    lags: np.ndarray  # (point, lag, station)

    def __len__(self) -> int:
        return len(self.states)

    def take(self, rows: np.ndarray | slice) -> "Points":
        return Points(self.states[rows], self.lags[rows])


@dataclass(frozen=True)
class Terms:
    """What a policy works under."""

    plan: np.ndarray
    tolerance: float  # present value, over all the stages, that may be lost by leaving cuts out of the LPs


class Policy:
    """The first stage has no pool: it starts from one point, where it is solved for every opening."""

    def __init__(self, problem: OperationProblem) -> None:
        self.problem, count = problem, len(problem.stages)
        self.pools = {index: PlanePool(problem, index) for index in range(1, count)}
        self.stages = [StageSolver(problem, index, self.pools.get(index + 1)) for index in range(count)]
        self.plan = np.zeros(problem.plan_shape)
        self.start = Points(np.zeros((1, 0)), problem.inflows.first_lags[None])

    @property
    def solves(self) -> int:
        return sum(stage.lp.solves for stage in self.stages)

    def restart(self, terms: Terms) -> None:
        """Forget all but the planes. What follows is then the same on this policy as on one rebuilt from them."""
        self.plan, service = terms.plan, self.problem.service.of(terms.plan)
        for pool in self.pools.values():
            pool.set_plan(service)
        for stage in self.stages:
            stage.restart(service)
        self.set_tolerance(terms.tolerance)

    def set_tolerance(self, tolerance: float) -> None:
        for stage in self.stages:
            stage.tolerance = tolerance / float(self.problem.discount.sum())

    def add_planes(self, planes: Planes) -> None:
        for index, rows in planes.items():
            self.pools[index].add(rows)

    def withdraw_planes(self, planes: Planes) -> None:
        """These must be the last that were added."""
        for index, rows in planes.items():
            self.pools[index].count -= len(rows)

    def places(self, stage: int, points: Points) -> np.ndarray:
        return np.concatenate([points.states, self._live_lags(stage, points.lags)], axis=1)

    def _live_lags(self, stage: int, lags: np.ndarray) -> np.ndarray:
        return lags.reshape(len(lags), -1)[:, self.problem.live_lags[stage]]

    def decide(
        self,
        stage: int,
        points: Points,
        inflows: np.ndarray,
        scenarios: np.ndarray,
        wanted: Wanted,
        name: Callable[[int], str],
    ) -> tuple[Decisions, Points]:
        """Solve a stage at each point with its inflow; also returns where the next stage starts."""
        lags = advance(points.lags, inflows)
        situations = Situations(points.states, inflows, self._live_lags(stage + 1, lags), scenarios)
        decisions = self.stages[stage].solve(situations, wanted, name)
        return decisions, Points(decisions.states, lags)

    def open(self, stage: int, points: Points, openings: np.ndarray, wanted: Wanted) -> tuple[Decisions, Points]:
        """Solve a stage at each point with its opening."""
        outcomes = self.problem.openings[stage]
        inflows = self.problem.inflows.inflows(stage, points.lags, outcomes.noise[openings])
        scenarios = outcomes.scenario[openings]
        return self.decide(stage, points, inflows, scenarios, wanted, lambda row: f"opening {openings[row] + 1}")

    def branch(self, stage: int, points: Points, wanted: Wanted) -> tuple[Decisions, Points]:
        """Solve a stage at each point with every opening: those of the first point, then those of the next."""
        count = len(self.problem.openings[stage])
        parents, openings = np.divmod(np.arange(len(points) * count), count)
        return self.open(stage, points.take(parents), openings, wanted)

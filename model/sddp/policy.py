"""A policy: every stage's solver and cuts, under one plan."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np

from ..inflows.process import advance
from .cuts import Cuts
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


class Policy:
    def __init__(self, problem: OperationProblem) -> None:
        self.problem = problem
        self.stages = [StageSolver(problem, index) for index in range(len(problem.stages))]
        self.plan = np.zeros(problem.plan_shape)
        self.start = Points(np.zeros((1, 0)), problem.inflows.first_lags[None])

    @property
    def solves(self) -> int:
        return sum(stage.lp.solves for stage in self.stages)

    @property
    def cut_count(self) -> int:
        return sum(stage.pool.count for stage in self.stages)

    def set_plan(self, plan: np.ndarray) -> None:
        if not np.array_equal(plan, self.plan):
            self.plan = plan
            for stage in self.stages:
                stage.set_plan(plan)

    def add_cuts(self, cuts: Cuts) -> None:
        for index, rows in cuts.items():
            self.stages[index].pool.add(rows)

    def reset(self) -> None:
        for stage in self.stages:
            stage.reset()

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
        situations = Situations(points.states, inflows, lags.reshape(len(lags), -1), scenarios)
        decisions = self.stages[stage].solve(situations, wanted, name)
        return decisions, Points(decisions.states, lags)

    def open(self, stage: int, points: Points, openings: np.ndarray, wanted: Wanted) -> tuple[Decisions, Points]:
        """Solve a stage at each point with its opening."""
        outcomes = self.problem.openings[stage]
        inflows = self.problem.inflows.inflows(stage, points.lags, outcomes.noise[openings])
        return self.decide(
            stage, points, inflows, outcomes.scenario[openings], wanted, lambda row: f"opening {openings[row] + 1}"
        )

    def branch(self, stage: int, points: Points, wanted: Wanted) -> tuple[Decisions, Points]:
        """Solve a stage at each point with every opening. Rows run through the openings of one point after another."""
        count = len(self.problem.openings[stage])
        parents, openings = np.divmod(np.arange(len(points) * count), count)
        return self.open(stage, points.take(parents), openings, wanted)

"""Reaching the same states, at the same cost, with no energy sent both ways for nothing."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ..lp.solver import NONE, Batch
from ..lp.ties import TieBreaker
from ..system.compiling.preferences import RoundTrips, round_trips
from .problem import OperationProblem
from .stage_bounds import StageBounds
from .stage_data import StageInputs


class RoundTripRemover:
    def __init__(self, problem: OperationProblem, index: int, regime: int) -> None:
        self._problem, self._index, self._stage = problem, index, problem.variants[index][regime]

    @cached_property
    def _round_trips(self) -> RoundTrips:
        return round_trips(self._stage)

    def remove(self, values: np.ndarray, inputs: StageInputs, service: np.ndarray) -> None:
        """`values` has the whole stage's decisions for each of the inputs, and is changed in place."""
        if not len(rows := np.flatnonzero(self._round_trips.may_occur(values))):
            return
        stage, period = self._stage, self._problem.plan_periods[self._index]
        bounds = StageBounds(stage, period=period, service_columns=service.shape[1])
        bounds.set_plan(service)
        lp = replace(stage.problem, lower=stage.problem.lower.copy(), upper=stage.problem.upper.copy())
        lp.lower[bounds.steady], lp.upper[bounds.steady] = bounds.under_plan
        gated = np.array([column for column, *_ in stage.gates], dtype=int)
        held = np.concatenate([stage.state_columns, [lp.columns - 1], stage.reducible.ravel(), gated])
        tie_breaker = TieBreaker(lp, self._problem.solver, self._round_trips.costs, held)
        batch = Batch(bounds.moving, *bounds.moving_bounds(inputs[rows]), NONE)
        values[rows] = tie_breaker.preferred(batch, values[rows])

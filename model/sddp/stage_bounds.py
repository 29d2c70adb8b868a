"""How a stage's inputs move the bounds of its program, and how the bounds' duals give slopes in those inputs."""

from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..system.compiling.compiled_stage import CompiledStage
from .stage_data import StageInputs

_MOST_DENSE_ENTRIES = 15_000  # a smaller matrix multiplies faster when it is dense


class StageBounds:
    """A stage's inputs are [incoming states, inflows, availabilities].

    The `steady` bounds depend only on the plan, and are set once for it. The `moving` ones change with every solve.
    """

    def __init__(self, stage: CompiledStage, *, period: int, service_columns: int) -> None:
        self._stage, self._period = stage, period
        self.given = stage.inputs - len(stage.projects)  # the states and the inflows
        sides, columns = (stage.lower_slopes, stage.upper_slopes), stage.problem.columns
        magnitudes = abs(sides[0]) + abs(sides[1])
        minimums = stage.inputs + np.arange(len(stage.minimums))
        varying_inputs = np.concatenate([np.arange(self.given), self.given + np.flatnonzero(stage.random), minimums])
        self._is_random = bool(stage.random.any())

        self.dependent = np.flatnonzero(magnitudes.sum(axis=1))  # positions among the columns and then the rows
        self.moving = np.flatnonzero(magnitudes[:, varying_inputs].sum(axis=1))
        self.steady = np.setdiff1d(self.dependent, self.moving)
        self._slopes = [_fastest(side[self.dependent].T) for side in sides]
        self._shifts = [_fastest(side[self.moving][:, varying_inputs]) for side in sides]

        # A solve gives the duals of these columns, and then those of all the rows.
        self.dual_columns = self.dependent[self.dependent < columns]
        row_duals = self.dependent[len(self.dual_columns) :] - columns + len(self.dual_columns)
        self._dual_positions = np.concatenate([np.arange(len(self.dual_columns)), row_duals])

        # An availability is a level times a share, which has a position in the service from this period on; or none.
        self._certain_levels = np.where(stage.random, 0.0, stage.levels[0])
        self._share_positions = _share_positions(stage, service_columns)
        reach = (1 + stage.ahead.max(initial=0)) * service_columns
        self.slopes_in_shares = self._certain_levels[:, None] * np.equal.outer(self._share_positions, np.arange(reach))

    def set_plan(self, service: np.ndarray) -> None:
        stage = self._stage
        self._shares = np.append(service[self._period :], 1.0)[self._share_positions]
        self._certain = self._certain_levels * self._shares
        inputs = np.concatenate([np.zeros(self.given), self._certain, np.zeros(len(stage.minimums))])
        lower = stage.problem.lower + stage.lower_slopes @ inputs
        upper = stage.problem.upper + stage.upper_slopes @ inputs
        self._moving_base = lower[self.moving], upper[self.moving]
        self.under_plan = lower[self.steady], upper[self.steady]

    def availabilities(self, inputs: StageInputs) -> np.ndarray:
        return self._stage.drawn_levels(inputs.draws) * self._shares

    def moving_bounds(self, inputs: StageInputs) -> tuple[np.ndarray, np.ndarray]:
        """Lower and upper, with a row for each problem."""
        varying = np.concatenate([inputs.states, inputs.inflows], axis=1)
        if self._is_random:
            varying = np.hstack([varying, self.availabilities(inputs)[:, self._stage.random]])
        if len(self._stage.minimums):
            varying = np.concatenate([varying, self._stage.minimums.at(self.all_inputs(inputs))], axis=1)
        lower, upper = ((shifts @ varying.T).T for shifts in self._shifts)
        return self._moving_base[0] + lower, self._moving_base[1] + upper

    def all_inputs(self, inputs: StageInputs) -> np.ndarray:
        count = len(inputs.draws)
        available = self.availabilities(inputs) if self._is_random else self._certain[None].repeat(count, axis=0)
        return np.concatenate([inputs.states, inputs.inflows, available], axis=1)

    def input_slopes(self, duals: np.ndarray, inputs: StageInputs) -> np.ndarray:
        """By the chain rule. A positive dual is that of a lower bound, and a negative one that of an upper bound."""
        of_bounds = duals[:, self._dual_positions].T
        slopes = (self._slopes[0] @ np.maximum(of_bounds, 0.0) + self._slopes[1] @ np.minimum(of_bounds, 0.0)).T
        if not len(self._stage.minimums):
            return slopes
        direct, in_minimums = slopes[:, : self._stage.inputs], slopes[:, self._stage.inputs :]
        return direct + self._stage.minimums.pull_back(self.all_inputs(inputs), in_minimums)


def state_limits(stage: CompiledStage, service: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The lowest and the highest outgoing states, under the service from the stage's own entry period on."""
    shares = np.append(service, 1.0)[_share_positions(stage, service.shape[1])]
    inputs = np.append(np.zeros(stage.inputs - len(shares)), np.where(stage.random, 0.0, stage.levels[0]) * shares)
    lower, upper = stage.problem.lower + stage.lower_slopes @ inputs, stage.problem.upper + stage.upper_slopes @ inputs
    return lower[stage.state_columns], upper[stage.state_columns]


def _share_positions(stage: CompiledStage, service_columns: int) -> np.ndarray:
    return np.where(stage.projects < 0, -1, stage.projects + stage.ahead * service_columns)


def _fastest(matrix: Any) -> Any:
    """For products in which it comes first: on the right, a sparse matrix would be transposed each time."""
    return matrix.toarray() if np.prod(matrix.shape) <= _MOST_DENSE_ENTRIES else csr_array(matrix)

"""The inputs and the solutions of a whole horizon, stage by stage."""

from collections.abc import Iterator

import numpy as np

from ..sddp.problem import OperationProblem
from ..system.compiling.compiled_stage import CompiledStage
from .scenarios import Scenarios


def input_levels(problem: OperationProblem, scenarios: Scenarios) -> np.ndarray:
    """Shaped (scenario, input), with the states at zero and every share at 1."""
    parts = []
    for index, stage in enumerate(problem.stages):
        states = np.zeros((len(scenarios.numbers), _incoming(stage, index)))
        parts += [states, scenarios.inflows[:, index], stage.drawn_levels(scenarios.draws[:, index])]
    return np.hstack(parts)


def stage_solutions(
    problem: OperationProblem, values: np.ndarray, inputs: np.ndarray, row_duals: np.ndarray
) -> Iterator[np.ndarray]:
    """What each stage's readouts act on, one row a scenario, with the duals in the stage's own money."""
    states = values[:, :0]
    for index, stage in enumerate(problem.stages):
        lp = stage.problem
        own, values = np.hsplit(values, [lp.columns])
        given, inputs = np.hsplit(inputs, [stage.inputs])
        duals, row_duals = np.hsplit(row_duals, [len(lp.lower) - lp.columns])
        rest = given[:, _incoming(stage, index) :]
        yield np.hstack([own, states, rest, duals / problem.discount[index], np.ones((len(own), 1))])
        states = own[:, stage.state_columns]


def _incoming(stage: CompiledStage, index: int) -> int:
    return len(stage.states) if index else 0

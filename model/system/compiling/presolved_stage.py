"""The smaller program that is solved in place of a stage's own."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from ...lp.presolve.affine import ParametricProblem
from ...lp.presolve.reduction import presolve
from .compiled_stage import CompiledStage


def presolved(stage: CompiledStage, never_negative: np.ndarray) -> CompiledStage:
    """It has the same value and the same outgoing states. Its other decisions are those of the stage once restored."""
    given = ParametricProblem(
        problem=stage.problem,
        lower_slopes=stage.lower_slopes,
        upper_slopes=stage.upper_slopes,
        kept_columns=np.append(stage.state_columns, stage.problem.columns - 1),
    )
    reduced, postsolve = presolve(given, never_negative)
    return replace(
        stage,
        problem=reduced.problem,
        lower_slopes=reduced.lower_slopes,
        upper_slopes=reduced.upper_slopes,
        minimums=reduced.minimums,
        postsolve=postsolve,
        state_columns=reduced.kept_columns[:-1],
        reducible=stage.reducible[:0],
        reducible_rates=stage.reducible_rates[:0],
        gates=(),
        readouts={},
    )


def never_negative_inputs(
    stage: CompiledStage, before: Iterable[CompiledStage], *, negative_inflows: bool
) -> np.ndarray:
    """A mask. `before` are the stages that can lead to this one, whose bounds hold for its incoming states."""
    given = stage.inputs - len(stage.projects)
    mask = np.append(np.full(given, not negative_inflows), stage.levels.min(axis=0, initial=0.0) >= 0)
    if floors := [_has_floor_of_zero(earlier) for earlier in before]:
        mask[: len(stage.states)] = np.all(floors, axis=0)
    return mask


def _has_floor_of_zero(stage: CompiledStage) -> np.ndarray:
    """For each outgoing state."""
    slopes, given = stage.lower_slopes[stage.state_columns].toarray(), stage.inputs - len(stage.projects)
    only_rises = ~slopes[:, :given].any(axis=1) & (slopes[:, given:] * stage.levels.min(axis=0) >= 0).all(axis=1)
    return (stage.problem.lower[stage.state_columns] >= 0) & only_rises

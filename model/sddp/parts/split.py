"""Splitting the operation problem's costs between the system and its basins."""

from dataclasses import dataclass, replace

import numpy as np

from ...system.compiling.basins import NO_BASIN, Basins, StageBasins, basins_alone, find_basins, water_penalties
from ...system.compiling.compiled_stage import CompiledStage
from ..problem import OperationProblem
from ..risk import DriestAsTail

# The share of a penalty that stays with the system. It should be above the usual value of water, so that the system
# still keeps the limit. For a hard limit it should be above any value, or the system would buy water with its slack.
_SHARE_OF_SOFT, _SHARE_OF_HARD = 0.1, 0.5
_MEMORY_OF_WHOLE, _MEMORY_OF_SYSTEM, _MEMORY_OF_BASINS = 0.1, 0.5, 0.4


@dataclass(frozen=True)
class Split:
    """Both problems have the states, inputs and openings of the whole one, and their costs add up to its."""

    whole: OperationProblem  # with its share of the memory for cuts
    system: OperationProblem
    basins: OperationProblem  # all side by side, in one program for each stage
    count: int  # of basins
    members: tuple[StageBasins, ...]  # of those programs


def split(problem: OperationProblem) -> Split | None:
    """None if the method does not split the cost, or if no basin has a penalty."""
    if not (found := basins_of(problem)):
        return None
    system, basins, members = [], [], []
    for stage, own in zip(problem.stages, found.stages, strict=True):
        costs = _costs_of_basins(stage, own)
        alone, members_alone = basins_alone(stage, own, costs)
        system.append((replace(stage, problem=replace(stage.problem, cost=stage.problem.cost - costs)),))
        basins.append((alone,))
        members.append(members_alone)
    risk = DriestAsTail(problem.risk.weight, problem.risk.tail) if problem.risk.weight else problem.risk
    part = replace(problem, risk=risk, chosen_method=replace(problem.method, splits_cost=False))
    return Split(
        whole=replace(problem, cut_bytes=_MEMORY_OF_WHOLE * problem.cut_bytes),
        system=replace(part, variants=tuple(system), cut_bytes=_MEMORY_OF_SYSTEM * problem.cut_bytes),
        basins=replace(
            part, variants=tuple(basins), floors=(0.0,) * len(basins), cut_bytes=_MEMORY_OF_BASINS * problem.cut_bytes
        ),
        count=found.count,
        members=tuple(members),
    )


def basins_of(problem: OperationProblem) -> Basins | None:
    if not problem.method.splits_cost:
        return None
    found = find_basins(problem.stages, stations=problem.openings[0].noise.shape[1])
    return found if found.count else None


def _costs_of_basins(stage: CompiledStage, basins: StageBasins) -> np.ndarray:
    (columns, is_hard), costs = water_penalties(stage), np.zeros(stage.problem.columns)
    costs[columns] = (1 - np.where(is_hard, _SHARE_OF_HARD, _SHARE_OF_SOFT)) * stage.problem.cost[columns].clip(min=0)
    return np.where(basins.of_columns == NO_BASIN, 0.0, costs)

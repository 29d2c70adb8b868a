"""Which cuts of one problem hold in another.

A stage's cuts rest on that stage and on those after it, and on nothing before. So they hold in any problem that ends
with the very same stages, whatever it starts from and whatever its projects cost.

Checkpoints store the fingerprints. So the tags, and the order in which numbers are hashed, may never change.
"""

import hashlib
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..system.compiling.compiled_stage import CompiledStage
from .parts.split import basins_of
from .problem import OperationProblem

Fingerprints = tuple[dict[str, str], ...]  # for each stage, a hash of each aspect, by its tag


class Aspect(StrEnum):
    """The values are stored tags, not messages."""

    SERVICE = "the projects or the years left"
    INFLOWS = "the inflows or their openings"
    AVAILABILITIES = "the availabilities"
    COSTS = "the costs or the discount rate"
    CONSTRAINTS = "the demand, the limits or the assets"
    PROBABILITIES = "the transitions or the risk measure"
    CYCLE = "the year that repeats"


_DESCRIPTIONS: dict[str, str] = {
    Aspect.SERVICE: "the projects or the years left",
    Aspect.INFLOWS: "the inflows or their openings",
    Aspect.AVAILABILITIES: "the availabilities",
    Aspect.COSTS: "the costs or the discount rate",
    Aspect.CONSTRAINTS: "the demand, the limits or the assets",
    Aspect.PROBABILITIES: "the transitions or the risk measure",
    Aspect.CYCLE: "the year that repeats",
}


@dataclass(frozen=True)
class CutReuse:
    """Stages count from 0, in the new problem."""

    first: int  # the cuts of this stage and of the later ones hold
    shift: int  # to add to an old stage's number
    differences: tuple[str, ...]  # in words, of the stage before `first`; none if every stage has its cuts


def fingerprints(problem: OperationProblem) -> Fingerprints:
    stages = [_fingerprint(problem, index) for index in range(len(problem.stages))]
    # Where the last year repeats, the last stage's cuts rest on all of it.
    stages[-1] |= {Aspect.CYCLE.value: hash_of(problem.cycle_start and stages[problem.cycle_start :])}
    return tuple(stages)


def basins_fingerprint(problem: OperationProblem) -> str | None:
    """The cuts of a sum of parts hold only where the basins are the same too. None if the cost is not split."""
    found = basins_of(problem)
    return found and hash_of(found.of_states_and_stations)


def _fingerprint(problem: OperationProblem, index: int) -> dict[str, str]:
    (periods, columns), openings, stages = problem.service_shape, problem.openings[index], problem.variants[index]
    numbers = {
        Aspect.SERVICE: (periods - problem.plan_periods[index], columns),
        Aspect.INFLOWS: (problem.inflows.fingerprint(index), openings.noise, openings.scale),
        Aspect.AVAILABILITIES: ([stage.levels for stage in stages], openings.draws),
        Aspect.COSTS: [(stage.problem.cost, stage.problem.offset) for stage in stages],
        Aspect.CONSTRAINTS: [_constraints(stage) for stage in stages],
        Aspect.PROBABILITIES: (
            problem.tree.transitions[index + 1 : index + 2],
            (problem.risk.weight, problem.risk.tail),
        ),
    }
    return {aspect.value: hash_of(value) for aspect, value in numbers.items()}


def _constraints(stage: CompiledStage) -> list[Any]:
    """All of a stage that is solved. Its costs and levels are other aspects, so empty values stand in their places."""
    lp, squares, empty = stage.problem, stage.problem.squares, np.zeros(0)
    losses = squares and [squares.above, squares.of, squares.factor, squares.innermost, squares.penalty]
    return [
        [empty, 0.0, lp.matrix, lp.lower, lp.upper, lp.integer, losses],
        *(stage.lower_slopes, stage.upper_slopes, stage.inputs, stage.states, stage.state_columns),
        *(stage.projects, stage.ahead, empty, stage.shocks, stage.additive),
        *(stage.reducible, stage.reducible_rates, stage.gates),
    ]


def reusable_cuts(old: Fingerprints, new: Fingerprints) -> CutReuse:
    """The two are compared from their ends. A first stage has no cuts, so it may differ."""
    shift = len(new) - len(old)
    for index in range(len(new) - 1, 0, -1):
        if index - shift < 1:
            return CutReuse(index + 1, shift, ("the number of stages",))
        if changed := [tag for tag, digest in new[index].items() if old[index - shift].get(tag) != digest]:
            return CutReuse(index + 1, shift, tuple(_DESCRIPTIONS[tag] for tag in changed))
    return CutReuse(1, shift, ())


def hash_of(value: Any) -> str:
    """Of numbers, text and arrays, in any lists and dictionaries."""
    digest = hashlib.blake2b(digest_size=16)
    _feed(digest, value)
    return digest.hexdigest()


def _feed(digest: Any, value: Any) -> None:
    if isinstance(value, dict):
        _feed(digest, list(value.items()))
    elif isinstance(value, list | tuple):
        digest.update(f"[{len(value)}".encode())
        for item in value:
            _feed(digest, item)
    elif issparse(value):
        matrix = value.tocsr().sorted_indices()
        _feed(digest, (matrix.shape, matrix.indptr, matrix.indices, matrix.data))
    elif isinstance(value, np.ndarray):
        digest.update(f"{value.shape}".encode() + (value.astype(float) + 0.0).tobytes())
    elif value is None or isinstance(value, str | int | float | np.number):
        digest.update(f"({value})".encode())
    else:
        raise TypeError(f"a {type(value).__name__} has no fingerprint")

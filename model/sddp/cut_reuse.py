"""Which cuts of one problem hold in another.

A stage's cuts rest on that stage and on those after it, and on nothing before. So they hold in any problem that ends
with the very same stages, whatever it starts from and whatever its projects cost.

Checkpoints store the fingerprints. So the tags, and the order in which numbers are hashed, may never change.

A fitted inflow model differs in its last digits from one kind of processor to another, and then so does its hash. So a
fingerprint also has a few weighted sums of those numbers, which are compared to within rounding.
"""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import dataclass
from enum import StrEnum
from typing import Any

import numpy as np
from scipy.sparse import issparse

from ..system.compiling.compiled_stage import CompiledStage
from .parts.split import basins_of
from .problem import OperationProblem

Fingerprints = tuple[dict[str, str], ...]  # for each stage, a hash of each aspect, by its tag

_INFLOW_SUMS, _CYCLE_LENGTH = "sums of the inflows", "stages that repeat"  # tags beside those of the aspects
_ROUNDING = 1e-11  # of the size of an array's numbers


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
    stages[-1][_CYCLE_LENGTH] = str(0 if problem.cycle_start is None else len(stages) - problem.cycle_start)
    return tuple(
        stage | {_INFLOW_SUMS: json.dumps(list(_sums(_inflow_numbers(problem, index))))}
        for index, stage in enumerate(stages)
    )


def same_stages(old: Fingerprints, new: Fingerprints, *, first: int = 0) -> bool:
    return len(old) == len(new) and not any(_differences(old, new, index) for index in range(first - len(new), 0))


def has_inflow_sums(stored: Fingerprints) -> bool:
    return all(_INFLOW_SUMS in stage for stage in stored)


def with_inflow_sums(stored: Fingerprints, today: Fingerprints) -> Fingerprints:
    """For fingerprints from before there were sums, once other evidence has shown that the inflows are today's."""
    return tuple(
        old | {tag: new[tag] for tag in (_INFLOW_SUMS, _CYCLE_LENGTH) if tag in new}
        for old, new in zip(stored, today, strict=True)
    )


def basins_fingerprint(problem: OperationProblem) -> str | None:
    """The cuts of a sum of parts hold only where the basins are the same too. None if the cost is not split."""
    found = basins_of(problem)
    return found and hash_of(found.of_states_and_stations)


def _fingerprint(problem: OperationProblem, index: int) -> dict[str, str]:
    (periods, columns), openings, stages = problem.service_shape, problem.openings[index], problem.variants[index]
    numbers = {
        Aspect.SERVICE: (periods - problem.plan_periods[index], columns),
        Aspect.INFLOWS: _inflow_numbers(problem, index),
        Aspect.AVAILABILITIES: ([stage.levels for stage in stages], openings.draws),
        Aspect.COSTS: [(stage.problem.cost, stage.problem.offset) for stage in stages],
        Aspect.CONSTRAINTS: [_constraints(stage) for stage in stages],
        Aspect.PROBABILITIES: (
            problem.tree.transitions[index + 1 : index + 2],
            (problem.risk.weight, problem.risk.tail),
        ),
    }
    return {aspect.value: hash_of(value) for aspect, value in numbers.items()}


def _inflow_numbers(problem: OperationProblem, index: int) -> tuple[Any, ...]:
    return problem.inflows.fingerprint(index), problem.openings[index].noise, problem.openings[index].scale


def _sums(value: Any) -> Iterator[list[float]]:
    """For each array: its count of numbers, their size, and two sums in which each number has its own weights."""
    if isinstance(value, list | tuple):
        for item in value:
            yield from _sums(item)
    else:
        numbers = np.ravel(value.toarray() if issparse(value) else value).astype(float)
        angles = np.arange(1, len(numbers) + 1)
        yield [len(numbers), *map(float, (np.abs(numbers).sum(), np.sin(angles) @ numbers, np.cos(angles) @ numbers))]


def _differences(old: Fingerprints, new: Fingerprints, index: int) -> list[Aspect]:
    """Of one stage, counted from the end."""
    before, now = old[index], new[index]
    changed = [aspect for aspect in Aspect if aspect in now and before.get(aspect) != now[aspect]]
    if Aspect.INFLOWS in changed and _INFLOW_SUMS in before and _sums_agree(before[_INFLOW_SUMS], now[_INFLOW_SUMS]):
        changed.remove(Aspect.INFLOWS)
    if changed == [Aspect.CYCLE] and before.get(_CYCLE_LENGTH) == now[_CYCLE_LENGTH] != "0":
        others = range(-int(now[_CYCLE_LENGTH]), -1)
        return changed if any(_differences(old, new, other) for other in others) else []
    return changed


def _sums_agree(old: str, new: str) -> bool:
    before, now = np.array(json.loads(old)), np.array(json.loads(new))
    if before.shape != now.shape or (before[:, 0] != now[:, 0]).any():
        return False
    return bool((np.abs(before - now) <= _ROUNDING * now[:, [1]]).all())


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
        if changed := _differences(old, new, index - len(new)):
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

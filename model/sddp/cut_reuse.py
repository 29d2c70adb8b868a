"""Which planes of one problem hold in another.

A stage's planes rest on that stage and on those after it, and on nothing before. So they hold in any problem that ends
with the very same stages, whatever it starts from and whatever its projects cost.
"""

import hashlib
from dataclasses import dataclass, fields, is_dataclass, replace
from typing import Any

import numpy as np
from scipy.sparse import issparse

from .problem import OperationProblem

# For each stage, a hash of each aspect, by its name in a message.
Fingerprints = tuple[dict[str, str], ...]
_NOT_SOLVED = ("readouts", "names")


@dataclass(frozen=True)
class CutReuse:
    """Stages count from 0, in the new problem."""

    first: int  # the planes of this stage and of the later ones hold
    shift: int  # to add to an old stage's number
    differences: tuple[str, ...]  # in the stage before `first`; none if every stage has its planes


def fingerprints(problem: OperationProblem) -> Fingerprints:
    marks = [_marks(problem, index) for index in range(len(problem.stages))]
    # Where the last year repeats, the last stage's planes rest on all of it.
    marks[-1] |= {"the year that repeats": hash_of(problem.cycle_start and marks[problem.cycle_start :])}
    return tuple(marks)


def _marks(problem: OperationProblem, index: int) -> dict[str, str]:
    (years, projects), openings, stages = problem.service_shape, problem.openings[index], problem.variants[index]
    bare = [
        replace(stage, levels=np.zeros(0), problem=replace(stage.problem, cost=np.zeros(0), offset=0.0))
        for stage in stages
    ]
    return {
        "the projects or the years left": hash_of((years - problem.plan_periods[index], projects)),
        "the inflows or their openings": hash_of((problem.inflows.weights[index], openings.noise, openings.scale)),
        "the availabilities": hash_of(([stage.levels for stage in stages], openings.draws)),
        "the costs or the discount rate": hash_of([(stage.problem.cost, stage.problem.offset) for stage in stages]),
        "the demand, the limits or the assets": hash_of(bare),
        "the transitions or the risk measure": hash_of((problem.tree.transitions[index + 1 : index + 2], problem.risk)),
    }


def reusable_cuts(old: Fingerprints, new: Fingerprints) -> CutReuse:
    """The two are compared from their ends. A first stage has no planes, so it may differ."""
    shift = len(new) - len(old)
    for index in range(len(new) - 1, 0, -1):
        if index - shift < 1:
            return CutReuse(index + 1, shift, ("the number of stages",))
        if differences := tuple(name for name, mark in new[index].items() if old[index - shift].get(name) != mark):
            return CutReuse(index + 1, shift, differences)
    return CutReuse(1, shift, ())


def hash_of(value: Any) -> str:
    digest = hashlib.blake2b(digest_size=16)
    _feed(digest, value)
    return digest.hexdigest()


def _feed(digest: Any, value: Any) -> None:
    if is_dataclass(value):
        _feed(digest, [getattr(value, item.name) for item in fields(value) if item.name not in _NOT_SOLVED])
    elif isinstance(value, dict):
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
        raise TypeError(f"a stage holds a {type(value).__name__}, which has no fingerprint")

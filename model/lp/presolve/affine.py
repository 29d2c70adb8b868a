"""Affine functions of a program's inputs. Bounds and right-hand sides are such functions."""

from collections.abc import Container, Sequence
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any

import numpy as np
from scipy.sparse import csr_array

from ..problem import LinearProblem

_CANCELLED = 1e-12  # of a term: a sum that is smaller is rounding noise


def plus(one: float, other: float) -> float:
    """The sum, which is exactly zero where the two cancel."""
    total = one + other
    return 0.0 if abs(total) <= _CANCELLED * abs(one) else total


@dataclass(slots=True)
class Affine:
    """constant + slopes · inputs. It is never changed once made."""

    constant: float
    slopes: dict[int, float]  # by input; none is zero

    def plus(self, other: "Affine", times: float = 1.0) -> "Affine":
        slopes = self.slopes
        if other.slopes and times:
            slopes = dict(slopes)
            for index, slope in other.slopes.items():
                if total := plus(slopes.pop(index, 0.0), times * slope):
                    slopes[index] = total
        return Affine(plus(self.constant, times * other.constant), slopes)

    def times(self, factor: float) -> "Affine":
        return ZERO.plus(self, factor)

    @property
    def is_zero(self) -> bool:
        return not self.constant and not self.slopes

    def is_at_least(self, other: "Affine", never_negative: Container[int]) -> bool:
        """Whether this is so for all inputs, given those that are never negative."""
        if not self.slopes and not other.slopes:
            return plus(self.constant, -other.constant) >= 0
        margin = self.plus(other, -1.0)
        return margin.constant >= 0 and all(slope > 0 and at in never_negative for at, slope in margin.slopes.items())


ZERO = Affine(0.0, {})


def as_arrays(functions: Sequence[Affine], inputs: int) -> tuple[np.ndarray, csr_array]:
    """Their constants, and their slopes with a row for each."""
    starts = np.cumsum([0, *(len(function.slopes) for function in functions)])
    indices = np.array([index for function in functions for index in function.slopes], dtype=int)
    slopes = np.array([slope for function in functions for slope in function.slopes.values()], dtype=float)
    constants = np.array([function.constant for function in functions], dtype=float)
    return constants, csr_array((slopes, indices, starts), shape=(len(functions), inputs))


def rows_of(matrix: csr_array) -> list[dict[int, float]]:
    parts: list[Any] = [matrix.indptr, matrix.indices, matrix.data]
    starts, indices, values = (part.tolist() for part in parts)
    return [
        {indices[entry]: values[entry] for entry in range(start, stop) if values[entry]}
        for start, stop in pairwise(starts)
    ]


@dataclass(frozen=True)
class Minimums:
    """Further inputs, each the least of a few affine functions of the given ones.

    A turbine below a stream, for example, takes at most the least of its capacity and the inflow.
    """

    constants: np.ndarray  # (minimum, function); one with fewer functions repeats its last
    slopes: csr_array  # (minimum and function, input)

    def __len__(self) -> int:
        return len(self.constants)

    @cached_property
    def _dense_slopes(self) -> np.ndarray:
        return self.slopes.toarray()

    def _functions_at(self, inputs: np.ndarray) -> np.ndarray:
        return self.constants + (inputs @ self._dense_slopes.T).reshape(len(inputs), *self.constants.shape)

    def at(self, inputs: np.ndarray) -> np.ndarray:
        """Their values, for each row of inputs."""
        return self._functions_at(inputs).min(axis=2)

    def pull_back(self, inputs: np.ndarray, slopes: np.ndarray) -> np.ndarray:
        """From slopes in the minimums to slopes in the inputs, through the function that is least."""
        is_least = self._functions_at(inputs).argmin(axis=2)[..., None] == np.arange(self.constants.shape[1])
        return (is_least * slopes[..., None]).reshape(len(inputs), -1) @ self._dense_slopes


NO_MINIMUMS = Minimums(np.zeros((0, 1)), csr_array((0, 0)))


@dataclass(frozen=True, kw_only=True)
class ParametricProblem:
    """A linear program whose bounds are affine in [inputs, minimums]. `problem` has them with all of those at zero."""

    problem: LinearProblem
    lower_slopes: csr_array  # (bound, input or minimum)
    upper_slopes: csr_array
    kept_columns: np.ndarray  # those that the caller reads, or uses in rows of its own; in rising order
    minimums: Minimums = NO_MINIMUMS

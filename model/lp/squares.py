"""Columns that lie on or above a parabola of another, each parabola being the highest of a fixed set of tangents.

The set never changes, so every method solves the same linear program, whichever tangents it has met so far.
"""

from collections.abc import Sequence
from dataclasses import dataclass, fields, replace

import numpy as np

# Tangents touch at points that grow by this ratio. Midway, they are ((ratio - 1) / (ratio + 1))² = 0.83% too low.
RATIO = 1.2
_TANGENTS_PER_SIGN = 100
TANGENTS_PER_SQUARE = 2 * _TANGENTS_PER_SIGN
_POINTS = np.concatenate([-(RATIO ** np.arange(_TANGENTS_PER_SIGN))[::-1], RATIO ** np.arange(_TANGENTS_PER_SIGN)])


@dataclass(frozen=True)
class Squares:
    """x[above] >= factor · x[of]², with x[above] >= 0 left to its own bound. The columns `above` rise.

    Tangent k of square i has the number i · TANGENTS_PER_SQUARE + k.
    """

    above: np.ndarray
    of: np.ndarray
    factor: np.ndarray
    innermost: np.ndarray  # the size of x[of] at which the first tangents touch
    penalty: np.ndarray  # a small cost of x[above], the first that is tried to bring it down to the parabola

    def __len__(self) -> int:
        return len(self.above)

    def scaled(self, unit: np.ndarray, money: float) -> "Squares":
        above, of = unit[self.above], unit[self.of]
        factor, penalty = self.factor * of**2 / above, self.penalty * above / money
        return Squares(self.above, self.of, factor, self.innermost / of, penalty)

    def floors(self, values: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The tangent that is highest at each value of x[of], and its height there."""
        size = np.maximum(np.abs(values) / self.innermost, 1.0) * (2 / (1 + RATIO))
        steps = np.minimum(np.ceil(np.log(size) / np.log(RATIO)), _TANGENTS_PER_SIGN - 1).astype(int)
        number = np.where(values < 0, _TANGENTS_PER_SIGN - 1 - steps, _TANGENTS_PER_SIGN + steps)
        point = self.innermost * _POINTS[number]
        return TANGENTS_PER_SQUARE * np.arange(len(self)) + number, self.factor * point * (2 * values - point)

    def rows(self, tangents: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """Each tangent's two columns, their coefficients, and its lower bound."""
        square, number = np.divmod(tangents, TANGENTS_PER_SQUARE)
        point, factor = self.innermost[square] * _POINTS[number], self.factor[square]
        columns = np.column_stack([self.above[square], self.of[square]])
        return columns, np.column_stack([np.ones(len(point)), -2 * factor * point]), -factor * point**2


def joined(parts: Sequence[tuple[Squares | None, int, float]]) -> Squares | None:
    """Of problems set side by side, each with its first column and a weight on its costs."""
    moved = [
        replace(part, above=part.above + first, of=part.of + first, penalty=weight * part.penalty)
        for part, first, weight in parts
        if part
    ]
    if not moved:
        return None
    return Squares(*(np.concatenate([getattr(part, field.name) for part in moved]) for field in fields(Squares)))

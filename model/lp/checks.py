"""Arguments that would make a solver abort or answer nonsense are refused here, with an ordinary exception."""

import numpy as np

from .problem import LinearProblem


def check_index(index: np.ndarray, stop: int, start: int = 0) -> None:
    """Positions must rise, which also rules out repeats."""
    if len(index) and (index[0] < start or index[-1] >= stop or (index[1:] <= index[:-1]).any()):
        raise ValueError(f"positions must rise from {start} to below {stop}, not {index.tolist()}")


def check_bounds(lower: np.ndarray, upper: np.ndarray) -> None:
    # Comparisons with NaN are false, so this catches those too.
    if lower.shape != upper.shape or not ((lower <= upper) & (lower < np.inf) & (upper > -np.inf)).all():
        raise ValueError("bounds must be numbers, with no lower one above its upper one")


def check_finite(*arrays: np.ndarray) -> None:
    if not all(np.isfinite(array).all() for array in arrays):
        raise ValueError("costs and coefficients must be finite numbers")


def check_problem(problem: LinearProblem) -> None:
    if not problem.columns or problem.matrix.shape != (len(problem.lower) - problem.columns, problem.columns):
        raise ValueError("a problem needs at least one column, and one pair of bounds for each column and row")
    check_finite(problem.cost, problem.matrix.data, np.array(problem.offset))
    check_bounds(problem.lower, problem.upper)
    if squares := problem.squares:
        check_index(np.sort(np.append(squares.above, squares.of)), problem.columns)
        check_index(squares.above, problem.columns)
        check_finite(squares.factor, squares.innermost, squares.penalty)

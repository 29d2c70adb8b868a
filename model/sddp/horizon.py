"""SDDP's own compiled stages, joined into one linear program whose bounds are affine in the inflows and the plan."""

from dataclasses import dataclass

import numpy as np
from scipy.sparse import block_diag, csr_array, eye_array, vstack

from ..lp.problem import LinearProblem
from ..lp.squares import joined
from .problem import OperationProblem


@dataclass(frozen=True)
class Horizon:
    """Inputs are each stage's in turn. Costs are present values."""

    lp: LinearProblem  # with every input at zero
    slopes: tuple[csr_array, csr_array]  # of the lower and upper bounds, shaped (bound, input)
    availabilities: np.ndarray  # positions among the inputs
    shares: np.ndarray  # of each availability: its place in the flattened service; -1 for none
    state_columns: np.ndarray  # of every stage but the last, in order

    def inputs_under(self, service: np.ndarray, levels: np.ndarray) -> np.ndarray:
        """From the inputs with every share at 1."""
        inputs = levels.copy()
        inputs[..., self.availabilities] *= np.append(service.ravel(), 1.0)[self.shares]
        return inputs


def build_horizon(problem: OperationProblem) -> Horizon:
    """A stage's incoming states become the columns of the stage before. Its future cost is fixed at zero."""
    stages, lps = problem.stages, [stage.problem for stage in problem.stages]
    columns, inputs = _starts([lp.columns for lp in lps]), _starts([stage.inputs for stage in stages])
    sources, targets, availabilities, shares = [], [], [], []
    for index, stage in enumerate(stages):
        if index:
            targets.append(inputs[index] + np.arange(len(stage.states)))
            sources.append(columns[index - 1] + stages[index - 1].state_columns)
        availabilities.append(np.arange(inputs[index + 1] - len(stage.projects), inputs[index + 1]))
        place = (problem.plan_periods[index] + stage.ahead) * problem.service_shape[1] + stage.projects
        shares.append(np.where(stage.projects < 0, -1, place))
    pairs = tuple(np.concatenate([*part, np.zeros(0, dtype=int)]) for part in (targets, sources))
    carried = csr_array((np.ones(len(pairs[0])), pairs), shape=(inputs[-1], columns[-1]))

    is_column = np.concatenate([np.arange(len(lp.lower)) < lp.columns for lp in lps])
    order = np.argsort(~is_column, kind="stable")  # all columns, then all rows
    bounds = [np.concatenate([getattr(lp, side) for lp in lps])[order] for side in ("lower", "upper")]
    slopes = [csr_array(block_diag([getattr(at, side) for at in stages]))[order] for side in _SIDES]
    names = [f"stage {index + 1}: {lp.name(at)}" for index, lp in enumerate(lps) for at in range(len(lp.lower))]
    names, count = [names[at] for at in order], columns[-1]
    for side in bounds:
        side[columns[1:] - 1] = 0.0

    # Both sides of a row have the same slopes, so the row itself takes the states. A column's bound needs a new row.
    finite = np.isfinite(bounds[0][count:])[:, None]
    of_rows = csr_array(slopes[0][count:].multiply(finite) + slopes[1][count:].multiply(~finite))
    blocks = [csr_array(block_diag([lp.matrix for lp in lps])) - of_rows @ carried]
    for side, free in enumerate((-np.inf, np.inf)):
        moved = np.flatnonzero(abs(slopes[side][:count] @ carried).sum(axis=1))
        blocks.append(csr_array(eye_array(count))[moved] - slopes[side][moved] @ carried)
        staying = np.append(~np.isin(np.arange(count), moved), np.ones(len(bounds[side]) - count, dtype=bool))
        slopes[side] = csr_array(vstack([slopes[side].multiply(staying[:, None]), slopes[side][moved]]))
        slopes[1 - side] = csr_array(vstack([slopes[1 - side], csr_array((len(moved), inputs[-1]))]))
        bounds[side] = np.append(np.where(staying, bounds[side], free), bounds[side][moved])
        bounds[1 - side] = np.append(bounds[1 - side], np.full(len(moved), -free))
        names += [f"limit of {names[at]}" for at in moved]

    weighted = list(zip(problem.discount, lps, strict=True))
    lp = LinearProblem(
        cost=np.concatenate([weight * np.append(lp.cost[:-1], 0.0) for weight, lp in weighted]),
        offset=float(sum(weight * lp.offset for weight, lp in weighted)),
        matrix=csr_array(vstack(blocks)),
        lower=bounds[0],
        upper=bounds[1],
        integer=np.concatenate([lp.integer for lp in lps]),
        names=names,
        squares=joined([(lp.squares, first, weight) for (weight, lp), first in zip(weighted, columns, strict=False)]),
    )
    return Horizon(lp, (slopes[0], slopes[1]), np.concatenate(availabilities), np.concatenate(shares), pairs[1])


_SIDES = ("lower_slopes", "upper_slopes")


def _starts(sizes: list[int]) -> np.ndarray:
    return np.cumsum([0, *sizes])

"""Columns that SDDP adds to a stage for its own use."""

from dataclasses import replace

import numpy as np
from scipy.sparse import csr_array, hstack, vstack

from .compiled_stage import CompiledStage


def with_spare_columns(stage: CompiledStage, count: int, *, cost: float, name: str) -> CompiledStage:
    """They are never negative, are in no row yet, and come just before the future cost."""
    lp, at = stage.problem, stage.problem.columns - 1
    positions = np.full(count, at)

    def widened(slopes: csr_array) -> csr_array:
        return csr_array(vstack([slopes[:at], stage.no_slopes(count), slopes[at:]]))

    problem = replace(
        lp,
        cost=np.insert(lp.cost, positions, cost),
        matrix=csr_array(hstack([lp.matrix[:, :at], csr_array((lp.rows, count)), lp.matrix[:, at:]])),
        lower=np.insert(lp.lower, positions, 0.0),
        upper=np.insert(lp.upper, positions, np.inf),
        integer=np.insert(lp.integer, positions, False),
        names=[*lp.names[:at], *[name] * count, *lp.names[at:]] if lp.names else (),
    )
    lower_slopes, upper_slopes = widened(stage.lower_slopes), widened(stage.upper_slopes)
    return replace(stage, problem=problem, lower_slopes=lower_slopes, upper_slopes=upper_slopes)

"""Guide curves, which steer a policy of many reservoirs while its cuts are still far from the future cost.

A few cuts cannot tell what each reservoir's last water is worth, so the policy drains some and fills others, and then
fails in a drought. But the cuts, taken together, show how much more a reservoir's water is worth when it is low. The
policy is charged a fraction of that for going low. The charge enters no cut, bound, cost or price.
"""

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np
from scipy.sparse import csr_array, eye_array, vstack

from ..system.compiling.compiled_stage import CompiledStage
from ..system.compiling.spare_columns import with_spare_columns
from .cut_pool import CutPool
from .cuts import PoolKey
from .problem import OperationProblem

_LEVELS = np.array([0.1, 0.25, 0.45, 0.7])  # of the usable storage
_NEARBY_STAGES = 3  # on each side, whose cuts count too
_PRIOR_CUTS = 3  # cuts that show no extra value, added at each level, so that one rare penalty does not set a price


@dataclass(frozen=True)
class GuideCurves:
    """Soft minimums on outgoing states; one entry each."""

    states: np.ndarray
    levels: np.ndarray
    prices: np.ndarray  # for a unit under the level

    def penalty(self, states: np.ndarray) -> np.ndarray:
        return np.maximum(self.levels - states[:, self.states], 0.0) @ self.prices

    def added_to(self, stage: CompiledStage) -> CompiledStage:
        """Each gets a last row, state + shortfall >= level. The shortfalls come before the future cost, at no cost."""
        count = len(self.levels)
        stage = with_spare_columns(stage, count, cost=0.0, name="under a guide curve")
        lp, units = stage.problem, csr_array(eye_array(stage.problem.columns))
        rows = units[stage.state_columns[self.states]] + units[lp.columns - 1 - count : lp.columns - 1]
        none = stage.no_slopes(count)
        problem = replace(
            lp,
            matrix=csr_array(vstack([lp.matrix, rows])),
            lower=np.append(lp.lower, self.levels),
            upper=np.append(lp.upper, np.full(count, np.inf)),
        )
        lower_slopes, upper_slopes = (
            csr_array(vstack([side, none])) for side in (stage.lower_slopes, stage.upper_slopes)
        )
        return replace(stage, problem=problem, lower_slopes=lower_slopes, upper_slopes=upper_slopes)


def learn_guide_curves(
    problem: OperationProblem,
    pools: Mapping[PoolKey, CutPool],
    stage: int,
    *,
    limits: tuple[np.ndarray, np.ndarray],
    caution: float,
) -> GuideCurves | None:
    """For a stage's outgoing storages, which lie within `limits`. None if there is nothing to steer by."""
    if (following := problem.after(stage)) is None:
        return None
    nearby = [pool.water_values() for (at, _), pool in pools.items() if abs(at - following) <= _NEARBY_STAGES]
    reservoirs = problem.reservoirs[(limits[1] - limits[0])[problem.reservoirs] > 0]
    storages, values = (np.concatenate(part)[:, reservoirs] for part in zip(*nearby, strict=True))
    if not storages.size:
        return None
    low, usable = limits[0][reservoirs], (limits[1] - limits[0])[reservoirs]
    prices = caution * extra_values((storages - low) / usable, values)
    level, reservoir = np.nonzero(prices)
    levels = low[reservoir] + _LEVELS[level] * usable[reservoir]
    return GuideCurves(reservoirs[reservoir], levels, prices[level, reservoir]) if len(level) else None


def extra_values(fullness: np.ndarray, values: np.ndarray) -> np.ndarray:
    """By how much the water's mean value rises under each level, beyond its median. Arguments are (cut, reservoir)."""
    beyond_median, band = np.maximum(values - np.median(values, axis=0), 0.0), np.searchsorted(_LEVELS, fullness)
    in_band = band == np.arange(len(_LEVELS))[:, None, None]
    means = (in_band * beyond_median).sum(axis=1) / (in_band.sum(axis=1) + _PRIOR_CUTS)
    rising_downward = np.maximum.accumulate(means[::-1])[::-1]
    return -np.diff(rising_downward, axis=0, append=0.0)

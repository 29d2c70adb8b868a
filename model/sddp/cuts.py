"""The three kinds of cut.

Within a regime, openings change only the bounds of a stage's program. So the duals of one solve bound the stage's value
in *every* opening: that is an *opening cut*. A *cut* on the future cost is the mean, over the openings, of the opening
cut that is highest in each. A *Benders cut* bounds the whole operating cost as a function of the plan.

In the first two, the plan is its shares in service (see `inputs.shares`), from the stage's own entry period on.
"""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from .stage_data import Slopes

PoolKey = tuple[int, int]  # stage and regime
SYSTEM_PART, BASIN_PARTS = -1, -2  # in place of the regime, for the cuts of a sum of parts
CutsByStage = Mapping[PoolKey, np.ndarray]  # opening cuts, as `OpeningCuts.packed`
SplitCuts = Mapping[PoolKey, tuple[np.ndarray, ...]]  # the same in three parts: terms, plan slopes and origins


@dataclass(frozen=True)
class OpeningCuts:
    """stage value >= intercept + slopes · [incoming state, inflow lags, noise, random availabilities, plan].

    Noise that is a factor counts as the shift that would give the same inflow.
    """

    intercepts: np.ndarray
    slopes: Slopes  # those in `inflows` are in the noise
    origins: np.ndarray  # as in `CutPool`

    @classmethod
    def through(cls, values: np.ndarray, slopes: Slopes, *, at: np.ndarray, plan: np.ndarray) -> "OpeningCuts":
        """The cuts that have these values at these points, under a plan. A point has all but the plan."""
        intercepts = values - (_without_plan(slopes) * at).sum(axis=1) - slopes.plan @ plan
        return cls(intercepts, slopes, origins=at[:, : slopes.states.shape[1] + slopes.lags.shape[1]])

    def packed(self) -> np.ndarray:
        """A row for each, with the intercept first. This is how they are exchanged and stored."""
        parts = [self.intercepts[:, None], _without_plan(self.slopes), self.slopes.plan, self.origins]
        return np.concatenate(parts, axis=1)


def _without_plan(slopes: Slopes) -> np.ndarray:
    return np.concatenate([slopes.states, slopes.lags, slopes.inflows, slopes.availabilities], axis=1)


def merge_cuts(parts: Iterable[CutsByStage]) -> CutsByStage:
    rows: dict[PoolKey, list[np.ndarray]] = {}
    for part in parts:
        for key, cuts in part.items():
            rows.setdefault(key, []).append(cuts)
    return {key: np.concatenate(cuts) for key, cuts in rows.items()}


class Cuts:
    """future cost >= intercept + state slopes · outgoing state + lag slopes · inflow lags + plan slopes · plan.

    The named parts are views of `rows`, which has one row for each cut.
    """

    def __init__(self, rows: np.ndarray, *, states: int, lags: int) -> None:
        self.rows = rows
        self.intercepts = rows[:, 0]
        self.state_slopes = rows[:, 1 : 1 + states]
        self.lag_slopes = rows[:, 1 + states : 1 + states + lags]
        self.state_vector_slopes = rows[:, 1 : 1 + states + lags]  # both of those
        self.plan_slopes = rows[:, 1 + states + lags :]

    def __len__(self) -> int:
        return len(self.rows)

    def with_rows(self, rows: np.ndarray) -> "Cuts":
        return Cuts(rows, states=self.state_slopes.shape[1], lags=self.lag_slopes.shape[1])


@dataclass(frozen=True)
class BendersCut:
    """The expected operating cost of any plan x is at least value + slopes · (x - plan)."""

    plan: np.ndarray
    value: float
    slopes: np.ndarray
    parts: tuple[tuple[float, "BendersCut"], ...] = ()  # where scenarios have their own cuts: each with its probability

"""Planes under a stage's value, and the cuts that they make.

Within a regime, openings change only bounds. So the dual solution of one solve bounds the stage's value in *every*
opening: that is a plane. A cut is a mean, over the openings, of the plane that is highest in each.
"""

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass

import numpy as np

from .problem import OperationProblem

# Planes are rows: a constant, then slopes in [state, lags, noise, random availabilities, plan].
# Below `Policy`, a plan is its service (see `inputs`), and a year is an entry period. The plan's slopes start at
# the stage's own, since earlier ones cannot matter.
# Noise that is a factor counts as the shift that would give the same inflow at that place.
PoolKey = tuple[int, int]  # stage and regime
CutsByStage = Mapping[PoolKey, np.ndarray]
SplitCuts = Mapping[PoolKey, tuple[np.ndarray, np.ndarray]]  # all but the plan slopes, and those
_MOST_AT_ONCE, _FEWEST_KEPT = 8, 16
_KEPT_PU = 0.8  # of a pool's share of the memory; the rest is for the planes of the sub-run under way
_CACHED_HEIGHTS = 60_000  # searched at a time, so that they stay in the processor's cache


def merge_cuts(parts: Iterable[CutsByStage]) -> CutsByStage:
    rows: dict[PoolKey, list[np.ndarray]] = {}
    for part in parts:
        for stage, cuts in part.items():
            rows.setdefault(stage, []).append(cuts)
    return {stage: np.concatenate(cuts) for stage, cuts in rows.items()}


@dataclass(frozen=True)
class BendersCut:
    """The expected operating cost of any plan x is at least value + slopes · (x - plan)."""

    plan: np.ndarray
    value: float
    slopes: np.ndarray
    parts: tuple[
        tuple[float, "BendersCut"], ...
    ] = ()  # where scenarios have cuts of their own: each with its probability


class CutPool:
    """The planes of one stage in one regime. None is dropped until they pass the pool's `room`.

    A *place* is a row of [state, lags]: where the stage starts from.
    """

    def __init__(self, problem: OperationProblem, index: int, regime: int) -> None:
        stage, openings = problem.variants[index][regime], problem.openings[index]
        (years, projects), weights = problem.service_shape, problem.inflows.weights[index]
        self._noise, self._levels = openings.noise, stage.drawn_levels(openings.draws)[:, stage.random]
        self._owners = stage.projects[stage.random]
        self._incidence = np.equal.outer(self._owners, np.arange(projects)).astype(float)
        self._year = problem.plan_periods[index]
        self._place = len(stage.states) + len(problem.live_lags[index])
        # An opening's inflow is that of the plane's own terms, plus `gains` times what the lags give.
        self._gains = (openings.scale - 1) * weights.any(axis=0)
        self._scaled, live = bool(self._gains.any()), problem.live_lags[index]
        self._carried = np.zeros((self._place, weights.shape[1]))
        self._carried[len(stage.states) + np.arange(len(live)), live % max(weights.shape[1], 1)] = weights.ravel()[live]
        self._noise_columns = slice(1 + self._place, 1 + self._place + self._noise.shape[1])
        self._near = 1 + self._place + self._noise.shape[1] + len(self._owners)
        # Most of the memory is plan slopes, and most of the time is the search: both use the problem's precision.
        self._near_rows = np.empty((0, self._near))
        self._plan_slopes = np.empty((0, (years - self._year) * projects), problem.precision)
        self._place_slopes = np.empty((self._place, 0), problem.precision)
        self._constants = np.empty((len(openings), 0), problem.precision)  # by opening, under the current plan
        self._terms = np.empty((self._scaled * (weights.shape[1] + _MOST_AT_ONCE), 0), problem.precision)
        self._built = np.empty(0)  # what the current plan adds to each plane
        self.count, self.dropped, self.openings = 0, 0, len(openings)
        each = sum(array.itemsize * math.prod(array.shape[1:]) for array in self._by_plane())
        self._share = int(problem.cut_bytes / sum(map(len, problem.variants)) / each)
        self.room = max(int(_KEPT_PU * self._share), _FEWEST_KEPT)
        self.set_plan(np.zeros(problem.service_shape))
        floor = np.zeros((1, self._near + self._plan_slopes.shape[1]))
        floor[0, 0] = problem.floors[index]
        self.add(floor)

    def set_plan(self, plan: np.ndarray) -> None:
        self._plan = plan[self._year :].ravel()
        self._outcomes = np.hstack([self._noise, self._levels * np.append(plan[self._year], 1.0)[self._owners]])
        self._price(slice(0, self.count))

    def add(self, cuts: np.ndarray) -> None:
        new = slice(self.count, self.count + len(cuts))
        if new.stop > len(self._near_rows):
            size = new.stop + new.stop // 8 + 16
            spare = (min(size, self._share) if new.stop <= self._share else size) - len(self._near_rows)
            self._near_rows, self._plan_slopes, self._built = (
                _extend(array, spare, 0) for array in (self._near_rows, self._plan_slopes, self._built)
            )
            self._place_slopes, self._constants, self._terms = (
                _extend(array, spare, 1) for array in (self._place_slopes, self._constants, self._terms)
            )
        self._near_rows[new], self._plan_slopes[new] = cuts[:, : self._near], cuts[:, self._near :]
        # A share lies between 0 and 1, so this keeps the plane under the value whatever was rounded off its slopes.
        self._near_rows[new, 0] += np.minimum(cuts[:, self._near :] - self._plan_slopes[new], 0.0).sum(axis=1)
        self._place_slopes[:, new] = cuts[:, 1 : 1 + self._place].T
        if self._scaled:
            self._terms[: self._noise.shape[1], new] = cuts[:, self._noise_columns].T
        self.count = new.stop
        self._price(new)

    def trim(self) -> None:
        """Keep the latest planes, and the first few, which were made far apart.

        What is left depends only on the planes added, so a pool rebuilt from them is the same.
        """
        if (over := self.count - self.room) > 0:
            first = self.room // 8
            for array in self._by_plane():
                array[first : self.room] = array[first + over : self.count]
            self.count, self.dropped = self.room, self.dropped + over

    def _by_plane(self) -> tuple[np.ndarray, ...]:
        return self._near_rows, self._plan_slopes, self._built, self._place_slopes.T, self._constants.T, self._terms.T

    @property
    def overflows(self) -> bool:
        """Whether it has dropped planes, or will at the next trim."""
        return self.added >= self.room

    @property
    def added(self) -> int:
        """Planes so far, with those dropped and without the floor, which every pool starts with."""
        return self.count + self.dropped - 1

    def since(self, added: int) -> tuple[np.ndarray, np.ndarray]:
        """The planes after the first `added`, if not trimmed since then: all but their plan slopes, and those."""
        rows = slice(self.count - (self.added - added), self.count)
        return self._near_rows[rows], self._plan_slopes[rows]

    def plane_through(
        self, places: np.ndarray, openings: np.ndarray, values: np.ndarray, slopes: np.ndarray
    ) -> np.ndarray:
        """The planes that have these values and slopes under the current plan."""
        at = np.concatenate([places, self._outcomes[openings]], axis=1)
        at[:, self._place : self._noise_columns.stop - 1] += self._gains[openings] * (places @ self._carried)
        near, far = slopes[:, : at.shape[1]], slopes[:, at.shape[1] :]
        return np.concatenate([(values - (near * at).sum(axis=1) - far @ self._plan)[:, None], slopes], axis=1)

    def _price(self, cuts: slice) -> None:
        self._built[cuts] = self._plan_slopes[cuts] @ self._plan
        rows = self._near_rows[cuts]
        self._constants[:, cuts] = self._outcomes @ rows[:, 1 + self._place :].T + (rows[:, 0] + self._built[cuts])

    def _search(self, places: np.ndarray) -> np.ndarray:
        return places.astype(self._place_slopes.dtype) @ self._place_slopes[:, : self.count]

    def height(self, places: np.ndarray, openings: np.ndarray) -> np.ndarray:
        """What the planes make of the stage's value at each place, with its opening."""
        heights = self._search(places) + self._constants[openings, : self.count]
        if self._scaled:
            gained = (self._gains[openings] * (places @ self._carried)).astype(heights.dtype)
            heights += gained @ self._terms[: gained.shape[1], : self.count]
        return heights.max(axis=1)

    def highest(self, places: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The highest plane at each place in each opening, and its height. Both are shaped (place, opening)."""
        gained = self._gains * (places @ self._carried)[:, None] if self._scaled else None
        chosen = self._choose(places) if gained is None else self._choose_scaled(places, gained)
        rows = self._near_rows[chosen]
        heights = rows[..., 0] + self._built[chosen] + (rows[..., 1 + self._place :] * self._outcomes).sum(axis=2)
        if gained is not None:
            heights += (rows[..., self._noise_columns] * gained).sum(axis=2)
        return chosen, heights + (rows[..., 1 : 1 + self._place] @ places[:, :, None])[..., 0]

    def _choose(self, places: np.ndarray) -> np.ndarray:
        base, constants = self._search(places)[:, None], self._constants[:, : self.count]
        chosen, step = np.empty((len(places), len(constants)), dtype=int), max(_CACHED_HEIGHTS // constants.size, 1)
        table = np.empty((min(step, len(places)), *constants.shape), constants.dtype)
        for start in range(0, len(places), step):
            part = base[start : start + step]
            np.add(part, constants, out=table[: len(part)]).argmax(axis=2, out=chosen[start : start + step])
        return chosen

    def _choose_scaled(self, places: np.ndarray, gained: np.ndarray) -> np.ndarray:
        """One product gives the heights of a few places: each place's own part is a row more of `_terms`."""
        (count, openings, stations), constants = gained.shape, self._constants[:, : self.count]
        base, step = self._search(places), min(max(_CACHED_HEIGHTS // constants.size, 1), _MOST_AT_ONCE, count)
        factors = np.zeros((count, openings, stations + step), base.dtype)
        factors[..., :stations] = gained
        factors[np.arange(count), :, stations + np.arange(count) % step] = 1.0
        if not len(self._owners):  # then openings differ in their noise alone, which the product can take too
            factors[..., :stations] += self._noise - self._noise[0]
            base += constants[0]
        chosen, table = np.empty((count, openings), dtype=int), np.empty((step * openings, self.count), base.dtype)
        for start in range(0, count, step):
            part = base[start : start + step]
            policy_settings = self._terms[: stations + len(part), : self.count]
            policy_settings[stations:] = part
            own = factors[start : start + step, :, : len(policy_settings)].reshape(-1, len(policy_settings))
            heights = np.matmul(own, policy_settings, out=table[: len(own)]).reshape(len(part), openings, -1)
            if len(self._owners):
                heights += constants
            heights.argmax(axis=2, out=chosen[start : start + step])
        return chosen

    def cuts(self, chosen: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """Sums of the planes chosen for each opening, as rows: a constant, then slopes in [state, lags, plan].

        Without `weights`, they are the means.
        """
        rows, plan = self._near_rows[chosen], self._plan_slopes[chosen]
        if weights is not None:
            rows, plan = rows * weights[..., None], plan * weights[..., None]
        near, plan, by_noise = (
            rows[..., : 1 + self._place].sum(axis=1),
            plan.sum(axis=1, dtype=float),
            rows[..., self._noise_columns],
        )
        near[:, 0] += (by_noise * self._noise).sum(axis=(1, 2))
        if self._scaled:
            near[:, 1:] += (by_noise * self._gains).sum(axis=1) @ self._carried.T
        if len(self._owners):
            available = (rows[..., self._noise_columns.stop :] * self._levels).sum(axis=1)
            near[:, 0] += available @ (self._owners < 0)
            plan[:, : self._incidence.shape[1]] += available @ self._incidence
        return np.concatenate([near, plan], axis=1) / (self.openings if weights is None else 1)


def _extend(array: np.ndarray, spare: int, axis: int) -> np.ndarray:
    return np.pad(array, [(0, spare if at == axis else 0) for at in range(array.ndim)])

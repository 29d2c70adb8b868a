"""The opening cuts of one stage, and the search for the highest of them. Most of training's memory is here."""

import math

import numpy as np

from .problem import OperationProblem

_STATES_A_PRODUCT = 8  # searched in one matrix product, where the noise is a factor
_FEWEST_KEPT = 16
_FIRST_ONE_IN = 8  # of the room, for the first cuts
_FIRST_FEW = 0.1  # of the cuts
_KEPT_FRACTION = 0.8  # of a pool's share of the memory; the rest is for the cuts of the sub-run under way
_CACHED_VALUES = 60_000  # searched at a time, so that they stay in the processor's cache


class CutPool:
    """The opening cuts of one stage in one regime. None is dropped until they pass the pool's `room`.

    A *state vector* is a row of [incoming state, inflow lags]. A cut is held in three parts: its *terms*, which are
    the intercept and its slopes in [state vector, noise, random availabilities]; its slopes in the plan; and its
    *origin*, which is the state vector at which it was made if a forward pass reached that, and else NaN.
    """

    def __init__(self, problem: OperationProblem, index: int, regime: int, *, origin_width: int | None = None) -> None:
        stage, openings, lags = problem.variants[index][regime], problem.openings[index], problem.live_lags[index]
        (periods, service_columns), stations = problem.service_shape, openings.noise.shape[1]
        self.count, self.dropped, self.openings = 0, 0, len(openings)
        self.states, self.lags = len(stage.states), len(lags)
        self._period = problem.plan_periods[index]

        # What each opening brings. A random availability is a level times a share, or just the level.
        self._noise, self._levels = openings.noise, stage.drawn_levels(openings.draws)[:, stage.random]
        self._share_of_level = stage.projects[stage.random]
        self._levels_to_shares = np.equal.outer(self._share_of_level, np.arange(service_columns)).astype(float)

        # Noise that is a factor adds, to an opening's inflow, its gain times the inflow that the lags predict.
        self._predictor = np.zeros((self.states + self.lags, stations))
        self._predictor[self.states :] = problem.inflows.memory.predictor(index, lags)
        self._gains = (openings.scale - 1) * self._predictor.any(axis=0)
        self._has_gains = bool(self._gains.any())

        self._vector_columns = slice(1, 1 + self.states + self.lags)
        self._noise_columns = slice(self._vector_columns.stop, self._vector_columns.stop + stations)
        self._outcome_columns = slice(self._vector_columns.stop, self._noise_columns.stop + len(self._share_of_level))
        self._terms = np.empty((0, self._outcome_columns.stop))
        self._origins = np.empty((0, origin_width or self.states + self.lags))
        self.earlier = 0  # how many were made before the iteration that is under way

        # Most of the memory is plan slopes, and most of the time is the search: both use the problem's precision.
        self._plan_slopes = np.empty((0, (periods - self._period) * service_columns), problem.precision)
        self._plan_values = np.empty(0)  # what the current plan adds to each cut
        # For the search, with a column for each cut. The last has spare rows, which the search writes in.
        self._vector_slopes = np.empty((self.states + self.lags, 0), problem.precision)
        self._constants = np.empty((len(openings), 0), problem.precision)  # by opening, under the current plan
        self._noise_slopes = np.empty((self._has_gains * (stations + _STATES_A_PRODUCT), 0), problem.precision)

        bytes_a_cut = sum(array.itemsize * math.prod(array.shape[1:]) for array in self._arrays_by_cut())
        self._memory_share = int(problem.cut_bytes / sum(map(len, problem.variants)) / bytes_a_cut)  # in cuts
        self.room = max(int(_KEPT_FRACTION * self._memory_share), _FEWEST_KEPT)
        self.set_plan(np.zeros(problem.service_shape))
        floor = np.zeros((1, self._terms.shape[1] + self._plan_slopes.shape[1]))
        floor[0, 0] = problem.floors[index]
        self.add(floor)

    def set_plan(self, service: np.ndarray) -> None:
        self.plan = service[self._period :].ravel()
        shares = np.append(service[self._period], 1.0)[self._share_of_level]
        self._outcomes = np.hstack([self._noise, self._levels * shares])  # by opening
        self._apply_plan(slice(0, self.count))

    def _apply_plan(self, cuts: slice) -> None:
        self._plan_values[cuts] = self._plan_slopes[cuts] @ self.plan
        terms = self._terms[cuts]
        in_openings = self._outcomes @ terms[:, self._outcome_columns].T
        self._constants[:, cuts] = in_openings + (terms[:, 0] + self._plan_values[cuts])

    def add(self, packed: np.ndarray) -> None:
        """Some `OpeningCuts.packed`, perhaps without their origins."""
        new, width = slice(self.count, self.count + len(packed)), self._terms.shape[1]
        if new.stop > len(self._terms):
            self._grow(new.stop)
        terms, plan_slopes, origins = np.split(packed, [width, width + self._plan_slopes.shape[1]], axis=1)
        self._terms[new], self._plan_slopes[new] = terms, plan_slopes
        self._origins[new] = origins if origins.size else np.nan
        # A share lies between 0 and 1, so this keeps the cut under the value whatever was rounded off its slopes.
        self._terms[new, 0] += np.minimum(plan_slopes - self._plan_slopes[new], 0.0).sum(axis=1)
        self._vector_slopes[:, new] = packed[:, self._vector_columns].T
        if self._has_gains:
            self._noise_slopes[: self._noise.shape[1], new] = packed[:, self._noise_columns].T
        self.count = new.stop
        self._apply_plan(new)

    def withdraw(self, count: int) -> None:
        """The last that were added."""
        self.count -= count

    def _grow(self, needed: int) -> None:
        """By an eighth more than is needed, but not past the pool's share of the memory for that."""
        size = needed + needed // 8 + 16
        spare = (min(size, self._memory_share) if needed <= self._memory_share else size) - len(self._terms)
        self._terms, self._plan_slopes, self._plan_values, self._origins = (
            _extend(array, spare, axis=0)
            for array in (self._terms, self._plan_slopes, self._plan_values, self._origins)
        )
        self._vector_slopes, self._constants, self._noise_slopes = (
            _extend(array, spare, axis=1) for array in (self._vector_slopes, self._constants, self._noise_slopes)
        )

    def trim(self) -> None:
        """Keep the latest cuts, and the first few, which were made far apart.

        What is left depends only on the cuts added, so a pool rebuilt from them is the same.
        """
        if (over := self.count - self.room) > 0:
            first = self.room // _FIRST_ONE_IN
            for array in self._arrays_by_cut():
                array[first : self.room] = array[first + over : self.count]
            self.count, self.dropped = self.room, self.dropped + over

    def _arrays_by_cut(self) -> tuple[np.ndarray, ...]:
        for_the_search = (self._vector_slopes.T, self._constants.T, self._noise_slopes.T)
        return self._terms, self._plan_slopes, self._plan_values, self._origins, *for_the_search

    @property
    def overflows(self) -> bool:
        """Whether it has dropped cuts, or will at the next trim."""
        return self.added >= self.room

    @property
    def added(self) -> int:
        """Cuts so far, with those dropped and without the floor, which every pool starts with."""
        return self.count + self.dropped - 1

    def since(self, added: int) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
        """The cuts after the first `added`, if not trimmed since then, in their three parts."""
        rows = slice(self.count - (self.added - added), self.count)
        return self._terms[rows], self._plan_slopes[rows], self._origins[rows]

    def earlier_trial_states(self, count: int, rng: np.random.Generator) -> np.ndarray:
        """At most so many, drawn from those of earlier iterations. The first few were made far from any good policy."""
        known = np.flatnonzero(~np.isnan(self._origins[: self.earlier, :1]).any(axis=1))
        return self._origins[rng.permutation(known[int(_FIRST_FEW * len(known)) :])[:count]]

    def water_values(self) -> tuple[np.ndarray, np.ndarray]:
        """The incoming states that forward passes reached, and what a unit more of each saved there."""
        known = np.flatnonzero(~np.isnan(self._origins[: self.count, :1]).any(axis=1))
        return self._origins[known, : self.states], -self._terms[known, 1 : 1 + self.states]

    def arguments(self, state_vectors: np.ndarray, openings: np.ndarray) -> np.ndarray:
        """What a cut's slopes multiply at each node, apart from the plan."""
        arguments = np.concatenate([state_vectors, self._outcomes[openings]], axis=1)
        noise = slice(self._noise_columns.start - 1, self._noise_columns.stop - 1)
        arguments[:, noise] += self._gains[openings] * (state_vectors @ self._predictor)
        return arguments

    def value_at(self, state_vectors: np.ndarray, openings: np.ndarray) -> np.ndarray:
        """The highest cut's value at each state vector, with its opening."""
        return self._values_at(state_vectors, openings).max(axis=1)

    def highest_at(self, state_vectors: np.ndarray, openings: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The same, and that cut's slopes in the `arguments`."""
        step = max(_CACHED_VALUES // self.count, _STATES_A_PRODUCT)
        parts = [slice(start, start + step) for start in range(0, len(openings), step)]
        chosen = np.concatenate([self._values_at(state_vectors[at], openings[at]).argmax(axis=1) for at in parts])
        slopes = self._terms[chosen, 1:]
        constants = self._terms[chosen, 0] + self._plan_values[chosen]
        return constants + (slopes * self.arguments(state_vectors, openings)).sum(axis=1), slopes

    def _values_at(self, state_vectors: np.ndarray, openings: np.ndarray) -> np.ndarray:
        """Shaped (node, cut)."""
        values = self._state_values(state_vectors) + self._constants[openings, : self.count]
        if self._has_gains:
            gained = (self._gains[openings] * (state_vectors @ self._predictor)).astype(values.dtype)
            values += gained @ self._noise_slopes[: gained.shape[1], : self.count]
        return values

    def highest(self, state_vectors: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """The highest cut at each state vector in each opening, and its value. Both are shaped (state, opening).

        The search may be in single precision, so the values are worked out again.
        """
        gained = self._gains * (state_vectors @ self._predictor)[:, None] if self._has_gains else None
        chosen = self._search(state_vectors) if gained is None else self._search_with_gains(state_vectors, gained)
        terms = self._terms[chosen]
        in_openings = (terms[..., self._outcome_columns] * self._outcomes).sum(axis=2)
        values = terms[..., 0] + self._plan_values[chosen] + in_openings
        if gained is not None:
            values += (terms[..., self._noise_columns] * gained).sum(axis=2)
        return chosen, values + (terms[..., self._vector_columns] @ state_vectors[:, :, None])[..., 0]

    def _state_values(self, state_vectors: np.ndarray) -> np.ndarray:
        """Shaped (state, cut)."""
        return state_vectors.astype(self._vector_slopes.dtype) @ self._vector_slopes[:, : self.count]

    def _search(self, state_vectors: np.ndarray) -> np.ndarray:
        of_states, constants = self._state_values(state_vectors)[:, None], self._constants[:, : self.count]
        chosen, step = (
            np.empty((len(state_vectors), self.openings), dtype=int),
            max(_CACHED_VALUES // constants.size, 1),
        )
        values = np.empty((min(step, len(state_vectors)), *constants.shape), constants.dtype)
        for start in range(0, len(state_vectors), step):
            part = of_states[start : start + step]
            np.add(part, constants, out=values[: len(part)]).argmax(axis=2, out=chosen[start : start + step])
        return chosen

    def _search_with_gains(self, state_vectors: np.ndarray, gained: np.ndarray) -> np.ndarray:
        """One product gives the values at a few states: each state's own part goes in a spare row of the slopes."""
        (count, openings, stations), constants = gained.shape, self._constants[:, : self.count]
        of_states = self._state_values(state_vectors)
        step = min(max(_CACHED_VALUES // constants.size, 1), _STATES_A_PRODUCT, count)
        factors = np.zeros((count, openings, stations + step), of_states.dtype)
        factors[..., :stations] = gained
        factors[np.arange(count), :, stations + np.arange(count) % step] = 1.0
        only_noise_differs = not len(self._share_of_level)
        if only_noise_differs:  # then the product can take the openings' constants too
            factors[..., :stations] += self._noise - self._noise[0]
            of_states += constants[0]

        chosen, buffer = np.empty((count, openings), dtype=int), np.empty((step * openings, self.count), factors.dtype)
        for start in range(0, count, step):
            part = of_states[start : start + step]
            slopes = self._noise_slopes[: stations + len(part), : self.count]
            slopes[stations:] = part
            rows = factors[start : start + step, :, : len(slopes)].reshape(-1, len(slopes))
            values = np.matmul(rows, slopes, out=buffer[: len(rows)]).reshape(len(part), openings, -1)
            if not only_noise_differs:
                values += constants
            values.argmax(axis=2, out=chosen[start : start + step])
        return chosen

    def combine(self, chosen: np.ndarray, weights: np.ndarray | None = None) -> np.ndarray:
        """Rows of `Cuts`: weighted sums of the opening cuts chosen, each in its own opening. By default, the means."""
        terms, plan_slopes = self._terms[chosen], self._plan_slopes[chosen]
        if weights is not None:
            terms, plan_slopes = terms * weights[..., None], plan_slopes * weights[..., None]
        in_noise = terms[..., self._noise_columns]
        sums, in_plan = terms[..., : self._vector_columns.stop].sum(axis=1), plan_slopes.sum(axis=1, dtype=float)

        # Each opening's noise and availabilities are known numbers, so their terms join the intercept and the slopes.
        sums[:, 0] += (in_noise * self._noise).sum(axis=(1, 2))
        if self._has_gains:
            sums[:, 1:] += (in_noise * self._gains).sum(axis=1) @ self._predictor.T
        if len(self._share_of_level):
            in_levels = (terms[..., self._noise_columns.stop :] * self._levels).sum(axis=1)
            sums[:, 0] += in_levels @ (self._share_of_level < 0)
            in_plan[:, : self._levels_to_shares.shape[1]] += in_levels @ self._levels_to_shares
        return np.concatenate([sums, in_plan], axis=1) / (self.openings if weights is None else 1)


def dropped_cuts(added: int, room: int) -> np.ndarray:
    """A mask of the cuts added to a pool, in their order: those that `trim` drops. The floor takes one place."""
    mask, first = np.zeros(added, dtype=bool), room // _FIRST_ONE_IN - 1
    mask[first : first + max(added + 1 - room, 0)] = True
    return mask


def _extend(array: np.ndarray, spare: int, axis: int) -> np.ndarray:
    return np.pad(array, [(0, spare if at == axis else 0) for at in range(array.ndim)])

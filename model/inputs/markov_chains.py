"""A case's Markov chains: the user's own, one for each asset under repair, and one for random prices and capacities."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from ...config.case import Case, per_case
from .sampling import binomial, even_normals, lognormal_factors

_PRICE_STREAM = 100  # the key of its random stream, well apart from those of `seeds.Purpose`


@dataclass(frozen=True)
class DrawnChange:
    """As a row of `changes`."""

    table: str
    name: str | None
    column: str
    value: float
    how: str
    from_date: pd.Timestamp | None = None
    to_date: pd.Timestamp | None = None
    period: float | None = None
    block: str | None = None
    state: str | None = None


class Chain:
    """`changes` holds, for each state, those that it brings beside the user's own."""

    name: str
    states: list[str]
    changes: list[tuple[DrawnChange, ...]]

    def probabilities(self, stage: int, before: int | None, given: frozenset[str]) -> np.ndarray:
        """Of each state in a stage, after one in the stage before, and with those of the earlier chains given."""
        raise NotImplementedError


class NamedChain(Chain):
    def __init__(self, case: Case, name: str | None) -> None:
        states = [row for row in case.rows("states") if row.chain == name]
        self.name, self.states, self.changes = name or "states", [row.name for row in states], [()] * len(states)
        self.rows = [row for row in case.rows("transitions") if row.to_state in self.states]
        given = any(row.initial_pu is not None for row in states)
        self.initial = np.array([row.initial_pu or 0.0 for row in states]) if given else None
        self._periods = case.axis.period

    def probabilities(self, stage: int, before: int | None, given: frozenset[str]) -> np.ndarray:
        """As the user gave them, so they may not add up to exactly 1."""
        if before is None and self.initial is not None:
            return self.initial
        probabilities = np.zeros(len(self.states))
        for row in self.rows_for(stage, before, given):
            probabilities[self.states.index(row.to_state)] += row.probability_pu
        return probabilities

    def rows_for(self, stage: int, before: int | None, given: frozenset[str]) -> list[Any]:
        last = None if before is None else self.states[before]
        rows = [
            row
            for row in self.rows
            if row.from_state in (None, last)
            and row.period in (None, self._periods[stage])
            and (row.given_state is None or row.given_state in given)
        ]
        keys = [sum(key is not None for key in (row.from_state, row.period, row.given_state)) for row in rows]
        return [row for row, count in zip(rows, keys, strict=True) if count == max(keys)]


@per_case
def plant_units(case: Case) -> dict[str, int]:
    """The number of equal units of each thermal and hydro plant."""
    return {plant.name: int(plant.units or 1) for table in ("thermal", "hydro") for plant in case.rows(table)}


def outage_units(case: Case, outage: Any) -> int:
    return int(outage.units or plant_units(case).get(outage.name, 1))


class RepairChain(Chain):
    """Each unit fails and is repaired at constant rates, so in the long run it is out for `rate_pu` of the time."""

    def __init__(self, case: Case, row: int) -> None:
        outage = case.rows("outages")[row]
        self.name, self._units = outage.name, outage_units(case, outage)
        self.states = [f"{outage.name}: {out} out" for out in range(self._units + 1)]
        self.changes = [
            (DrawnChange("outages", outage.name, "rate_pu", out / self._units, "set"),)
            for out in range(self._units + 1)
        ]
        self._rate = case.values("outages", "rate_pu")[:, 0, row]
        # The correlation between a unit's state in one stage and in the next.
        self._persistence = np.exp(-case.axis.hours / (24 * outage.repair_days * (1 - self._rate)))

    def probabilities(self, stage: int, before: int | None, given: frozenset[str]) -> np.ndarray:
        if before is None:
            return np.eye(len(self.states))[0]
        rate, persistence = self._rate[stage - 1], self._persistence[stage - 1]
        fails, working = rate * (1 - persistence), self._units - before
        still_out = binomial(before, fails + persistence)
        return np.convolve(still_out, binomial(working, fails))


class PriceChain(Chain):
    """Equally likely joint outcomes, with the mean and deviation asked for. A relative one is lognormal."""

    def __init__(self, case: Case, rows: list[Any]) -> None:
        count, groups = case.settings.uncertainty.price_outcomes, noise_groups(rows)
        rng = np.random.default_rng(np.random.SeedSequence(case.settings.seed, spawn_key=(_PRICE_STREAM,)))
        normals = even_normals(count, max(groups) + 1, rng)[:, groups]
        factors = lognormal_factors(normals, np.array([row.std_pu or 0.0 for row in rows]))
        self.name, self.states = "prices", [f"prices {outcome + 1}" for outcome in range(count)]
        self.changes = [
            tuple(
                DrawnChange(
                    row.table, row.name, row.column, *((factor, "multiply") if row.std_pu else (row.std * z, "add"))
                )
                for row, factor, z in zip(rows, factors[outcome].tolist(), normals[outcome].tolist(), strict=True)
            )
            for outcome in range(count)
        ]

    def probabilities(self, stage: int, before: int | None, given: frozenset[str]) -> np.ndarray:
        return np.full(len(self.states), 1 / len(self.states))


def noise_groups(rows: list[Any]) -> list[int]:
    """For each row of `noise`, the number of the random variable that moves it."""
    keys = [row.Index if row.group is None else row.group for row in rows]
    numbers = {key: number for number, key in enumerate(dict.fromkeys(keys))}
    return [numbers[key] for key in keys]


def named_chains(case: Case) -> list[NamedChain]:
    return [NamedChain(case, name) for name in dict.fromkeys(row.chain for row in case.rows("states"))]


@per_case
def chains_of(case: Case) -> list[Chain]:
    repairs = [RepairChain(case, row) for row, outage in enumerate(case.rows("outages")) if outage.repair_days]
    prices = [row for row in case.rows("noise") if row.table != "demand"]
    return [*named_chains(case), *repairs, *([PriceChain(case, prices)] if prices else [])]

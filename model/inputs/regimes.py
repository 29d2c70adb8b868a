"""Regimes: one state of each Markov chain. A stage has its own linear program and cuts in each regime."""

from dataclasses import dataclass

import numpy as np

from ...config.case import Case, per_case
from .markov_chains import Chain, chains_of

MOST_REGIMES = 64
Regime = tuple[int, ...]  # the position of each chain's state


@dataclass(frozen=True)
class Regimes:
    """The regimes of each stage, and the transition probabilities between them.

    Without chains there is one regime. If the last year repeats, `probabilities` has one more entry, for the transition
    from the last stage to the start of that year.
    """

    of_stage: tuple[tuple[Regime, ...], ...]
    probabilities: tuple[np.ndarray, ...]  # shaped (regime of the stage before, regime); the first stage's has one row
    states: dict[str, list[str]]  # of each chain

    @property
    def several(self) -> bool:
        return any(len(regimes) > 1 for regimes in self.of_stage)

    def names(self, regime: Regime) -> list[str]:
        return [states[at] for states, at in zip(self.states.values(), regime, strict=True)]


def cycle_start(case: Case) -> int | None:
    """The stage that follows the last one, if the last year repeats."""
    return len(case.axis) - case.axis.stages_a_year if case.settings.horizon.repeat_last_year else None


def following(chains: list[Chain], stage: int, before: Regime | None) -> dict[Regime, float]:
    """The regimes that can come next, with their probabilities. Rounded ones are scaled to add up to 1."""
    found: dict[Regime, float] = {(): 1.0}
    for at, chain in enumerate(chains):
        longer = {}
        for regime, probability in found.items():
            given = frozenset(earlier.states[state] for earlier, state in zip(chains, regime, strict=False))
            probabilities = chain.probabilities(stage, None if before is None else before[at], given)
            longer |= {
                (*regime, int(state)): probability * probabilities[state] / probabilities.sum()
                for state in np.flatnonzero(probabilities)
            }
        found = longer
    return found


@per_case
def regimes_of(case: Case) -> Regimes:
    chains, count, again = chains_of(case), len(case.axis), cycle_start(case)
    if not chains:
        return Regimes((((),),) * count, (np.ones((1, 1)),) * (count + (again is not None)), {})
    onward: dict[tuple[int, Regime | None], dict[Regime, float]] = {}  # by stage entered, and the regime before
    reached: list[set[Regime]] = [set() for _ in range(count)]
    waiting: list[tuple[int, Regime | None]] = [(0, None)]
    while waiting:
        step, before = key = waiting.pop()
        if (stage := step if step < count else again) is not None:
            onward[key] = following(chains, stage, before)
            waiting += [(stage + 1, regime) for regime in onward[key].keys() - reached[stage]]
            reached[stage] |= onward[key].keys()
    of_stage = tuple(tuple(sorted(regimes)) for regimes in reached)
    entered = of_stage if again is None else (*of_stage, of_stage[again])
    probabilities = tuple(
        np.array([[onward[step, before].get(regime, 0.0) for regime in regimes] for before in befores])
        for step, (befores, regimes) in enumerate(zip(((None,), *of_stage), entered, strict=False))
    )
    return Regimes(of_stage, probabilities, {chain.name: chain.states for chain in chains})


@per_case
def regime_cases(case: Case) -> dict[Regime, Case]:
    """The case as it is in each regime. Regimes that change the same things share one."""
    chains, regimes = chains_of(case), regimes_of(case)
    active = {change.state for change in case.rows("changes")}
    cases: dict[object, Case] = {(frozenset(), ()): case}
    found = {}
    for regime in sorted({regime for regimes in regimes.of_stage for regime in regimes}):
        states = frozenset(regimes.names(regime)) & active
        drawn = tuple(change for chain, at in zip(chains, regime, strict=True) for change in chain.changes[at])
        if (states, drawn) not in cases:
            cases[states, drawn] = case.under(states, drawn)
        found[regime] = cases[states, drawn]
    return found

"""The scenarios of foresight mode."""

import math
from dataclasses import dataclass

import numpy as np

from ...config.case import Case
from ...config.given_inflows import given_flows, given_names, given_probabilities
from ...config.hydrology import known_inflows
from ..inflows.process import advance
from ..sddp.problem import OperationProblem
from ..sddp.simulation import profile_draws, sampled_leaves, scenarios_a_batch

_MOST_A_BATCH = 25


@dataclass(frozen=True)
class Scenarios:
    numbers: np.ndarray  # from 1
    names: np.ndarray  # the user's, or the year of the record that it starts in; None for a synthetic one
    probabilities: np.ndarray
    inflows: np.ndarray  # (scenario, stage, station)
    profiles: np.ndarray  # (scenario, stage): the outcome of the renewable profiles

    def batches(self, problem: OperationProblem) -> list["Scenarios"]:
        """They do not depend on the workers, so neither do the numbers."""
        count = max(math.ceil(len(self.numbers) / scenarios_a_batch(problem, _MOST_A_BATCH)), min(len(self.numbers), 2))
        parts = (self.numbers, self.names, self.probabilities, self.inflows, self.profiles)
        return [Scenarios(*batch) for batch in zip(*(np.array_split(part, count) for part in parts), strict=True)]


def scenarios_of(case: Case, problem: OperationProblem) -> Scenarios:
    """The synthetic ones are those that SDDP's policy would be simulated on."""
    source, wanted, process = case.settings.foresight.inflows, case.settings.operation.scenarios, problem.inflows
    names, probabilities, profiles = None, None, None
    if source == "given":
        known = known_inflows(case)
        inflows = np.where(np.isnan(known), given_flows(case), known)
        names, probabilities = given_names(case), given_probabilities(case)
    elif source == "history" and process.is_uncertain:
        years, inflows = process.historical()
        names = [*map(str, years)]
    elif process.finite and problem.tree.enumerable:
        inflows, profiles = _leaves(problem, min(wanted, problem.tree.leaves))
    else:
        inflows = process.synthetic(problem.seed, range(1, wanted + 1))
    numbers = 1 + np.arange(len(inflows))
    return Scenarios(
        numbers,
        np.array(names or [None] * len(numbers), dtype=object),
        np.full(len(numbers), 1 / len(numbers)) if probabilities is None else probabilities,
        inflows,
        profile_draws(problem, numbers) if profiles is None else profiles,
    )


def _leaves(problem: OperationProblem, count: int) -> tuple[np.ndarray, np.ndarray]:
    tree, lags, inflows, profiles = problem.tree, problem.inflows.first_lags, [], []
    leaves = sampled_leaves(tree, count)
    for stage, (width, openings) in enumerate(zip(tree.widths, problem.openings, strict=True)):
        taken = leaves // (tree.leaves // width) % len(openings)
        inflows.append(problem.inflows.inflows(stage, lags, openings.noise[taken]))
        profiles.append(openings.scenario[taken])
        lags = advance(lags, inflows[-1])
    return np.stack(inflows, axis=1), np.stack(profiles, axis=1)

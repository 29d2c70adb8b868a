"""The scenarios of foresight mode."""

import math
from dataclasses import dataclass

import numpy as np

from ...config.case import Case
from ..sddp.problem import OperationProblem
from ..simulation.batches import is_small_tree, leaf_series, listed_series, scenarios_a_batch

_MOST_A_BATCH = 25


@dataclass(frozen=True)
class Scenarios:
    numbers: np.ndarray  # from 1
    names: np.ndarray  # the user's, or the year of the history that it starts in; None for a synthetic one
    probabilities: np.ndarray
    inflows: np.ndarray  # (scenario, stage, station)
    draws: np.ndarray  # as in `ScenarioDraws`

    def take(self, rows: np.ndarray) -> "Scenarios":
        parts = (self.numbers, self.names, self.probabilities, self.inflows, self.draws)
        return Scenarios(*(part[rows] for part in parts))

    def batches(self, problem: OperationProblem) -> list["Scenarios"]:
        """They do not depend on the workers, so neither do the numbers."""
        count = max(math.ceil(len(self.numbers) / scenarios_a_batch(problem, _MOST_A_BATCH)), min(len(self.numbers), 2))
        return [self.take(rows) for rows in np.array_split(np.arange(len(self.numbers)), count)]


def scenarios_of(case: Case, problem: OperationProblem) -> Scenarios:
    """The synthetic ones are those that SDDP's policy would be simulated on."""
    source, wanted, process = case.settings.foresight.inflows, case.settings.operation.scenarios, problem.inflows
    listed, draws = listed_series(case, process, source), None
    if listed:
        inflows = listed.series
    elif is_small_tree(problem):
        inflows, draws = leaf_series(problem, wanted)
    else:
        inflows = process.synthetic(problem.seed, range(1, wanted + 1))
    numbers = 1 + np.arange(len(inflows))
    return Scenarios(
        numbers,
        listed.names.astype(object) if listed else np.full(len(numbers), None),
        listed.probabilities if listed else np.full(len(numbers), 1 / len(numbers)),
        inflows,
        problem.uncertainty.scenario_draws(numbers, source, listed and listed.years).draws if draws is None else draws,
    )

"""Which scenarios are simulated, in batches that bound the memory."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ...config.case import Case
from ..inflows.process import InflowProcess
from ..inputs.given_inflows import given_flows, given_names, given_probabilities
from ..inputs.hydrology import known_inflows
from ..sddp.policy import PolicySettings
from ..sddp.problem import OperationProblem
from ..sddp.tree import Tree
from ..seeds import Purpose, stream

_ROWS_A_BATCH = 500_000  # of result tables
_FEWEST_RECORDED = 10  # in a batch that stores no tables, since each batch starts its stages cold

Source = Literal["tree", "synthetic", "history", "given"]


@dataclass(frozen=True)
class ListedSeries:
    """Series that are not drawn: the history from each of its years, or the user's own."""

    source: Source
    names: np.ndarray
    probabilities: np.ndarray
    series: np.ndarray  # (scenario, stage, station)
    years: np.ndarray | None = None  # of the history, by scenario and stage

    def take(self, rows: np.ndarray) -> "ListedSeries":
        years = None if self.years is None else self.years[rows]
        return ListedSeries(self.source, self.names[rows], self.probabilities[rows], self.series[rows], years)


@dataclass(frozen=True)
class SimulationRequest:
    """One batch of scenarios.

    `tree`: leaves of a finite tree small enough to solve whole. `synthetic`: fresh series from the inflow model.
    """

    source: Source
    policy_settings: PolicySettings
    numbers: np.ndarray  # of the scenarios, from 1
    series: np.ndarray | None = None  # inflows, shaped (scenario, stage, station)
    listed: ListedSeries | None = None
    stored: bool = True  # if not, only each one's cost is kept


def recorded(process: InflowProcess) -> ListedSeries | None:
    first, series = process.historical()
    if not len(first):
        return None
    return ListedSeries(
        "history", first.astype(str), np.full(len(first), 1 / len(first)), series, process.history_years()
    )


def listed_series(case: Case, process: InflowProcess, source: str) -> ListedSeries | None:
    """Those that a setting asks for; none if they are to be drawn."""
    if source != "given":
        return recorded(process) if source == "history" else None
    known = known_inflows(case)
    series = np.where(np.isnan(known), given_flows(case), known)
    return ListedSeries("given", np.array(given_names(case)), given_probabilities(case), series)


def is_small_tree(problem: OperationProblem) -> bool:
    """Whether its leaves are all the outcomes there are, and can all be solved."""
    return problem.uncertainty.finite and problem.tree.enumerable


def covers_every_outcome(problem: OperationProblem, scenarios: int) -> bool:
    """Then the scenarios' mean cost is exact."""
    return is_small_tree(problem) and int(np.count_nonzero(problem.tree.leaf_probabilities())) <= scenarios


def sampled_leaves(tree: Tree, count: int) -> tuple[np.ndarray, np.ndarray]:
    """Every leaf that can come, or if those are more, `count` of them; and the probability that each stands for."""
    probabilities, rng = tree.leaf_probabilities(), stream(tree.seed, Purpose.SIMULATION)
    if len(possible := np.flatnonzero(probabilities)) <= count:
        return possible, probabilities[possible]
    even = np.allclose(probabilities, probabilities[0], rtol=1e-9, atol=0)
    leaves = rng.choice(tree.leaves, count, replace=False) if even else rng.choice(tree.leaves, count, p=probabilities)
    return np.sort(leaves), np.full(count, 1 / count)


def leaf_series(problem: OperationProblem, count: int) -> tuple[np.ndarray, np.ndarray]:
    """The inflows and the draws along the sampled leaves, by scenario and stage."""
    tree, lags, inflows, draws = problem.tree, problem.inflows.first_lags, [], []
    leaves, _ = sampled_leaves(tree, count)
    for stage, (width, openings) in enumerate(zip(tree.widths, problem.openings, strict=True)):
        taken = leaves // (tree.leaves // width) % len(openings)
        inflows.append(problem.inflows.inflows(stage, lags, openings.noise[taken], openings.scale[taken]))
        draws.append(openings.draws[taken])
        lags = problem.inflows.advance(stage, lags, inflows[-1])
    return np.stack(inflows, axis=1), np.stack(draws, axis=1)


def rows_a_scenario(problem: OperationProblem, tables: Collection[str] | None = None) -> int:
    """In these result tables, or in all."""
    readouts = (pair for stage in problem.stages for pair in stage.readouts.items())
    return sum(readout.rows for name, readout in readouts if tables is None or name in tables)


def scenarios_a_batch(problem: OperationProblem, most: int = 50) -> int:
    return min(max(_ROWS_A_BATCH // rows_a_scenario(problem), 1), most)


def simulation_requests(
    problem: OperationProblem,
    policy_settings: PolicySettings,
    scenarios: int,
    listed: ListedSeries | None = None,
    history_costs: bool = True,
) -> list[SimulationRequest]:
    """Synthetic batches come without their series, which are drawn as each is due. The history's costs come last."""
    size = scenarios_a_batch(problem)
    if listed:
        requests = _listed_requests(listed, policy_settings, size, stored=True)
    elif is_small_tree(problem):
        requests = [
            SimulationRequest("tree", policy_settings, 1 + np.arange(len(sampled_leaves(problem.tree, scenarios)[0])))
        ]
    else:
        requests = [SimulationRequest("synthetic", policy_settings, numbers) for numbers in _batches(scenarios, size)]
    if history_costs and requests[0].source != "history" and (history := recorded(problem.inflows)):
        requests += _listed_requests(history, policy_settings, max(size, _FEWEST_RECORDED), stored=False)
    return requests


def _listed_requests(
    listed: ListedSeries, policy_settings: PolicySettings, size: int, stored: bool
) -> list[SimulationRequest]:
    parts = [(numbers, listed.take(numbers - 1)) for numbers in _batches(len(listed.names), size)]
    return [
        SimulationRequest(listed.source, policy_settings, numbers, own.series, own, stored) for numbers, own in parts
    ]


def _batches(count: int, size: int) -> list[np.ndarray]:
    return np.array_split(1 + np.arange(count), math.ceil(count / size))

"""Operating the system with a trained policy, and reading the result tables off the solutions."""

import math
from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from ..seeds import Purpose, stream
from ..system.readout import Readout
from .estimate import walk_tree
from .policy import Policy, Terms
from .problem import OperationProblem
from .stage_solver import Wanted
from .tree import Tree

_ROWS_A_BATCH = 500_000  # of result tables
_NO_VIOLATION = 1e-6

Source = Literal["tree", "synthetic", "history"]


@dataclass(frozen=True)
class SimulationOrder:
    """One batch of scenarios.

    `tree`: leaves of a finite tree small enough to solve whole. `synthetic`: fresh series from the inflow model.
    `history`: the record, from each of its years; only the cost of these is kept.
    """

    source: Source
    terms: Terms
    numbers: np.ndarray  # of the scenarios, from 1; for the history, the years they start in
    series: np.ndarray | None = None  # inflows, shaped (scenario, stage, station)


def covers_every_outcome(problem: OperationProblem, scenarios: int) -> bool:
    """Then the scenarios' mean cost is exact."""
    return problem.inflows.finite and problem.tree.enumerable and problem.tree.leaves <= scenarios


def order_simulations(problem: OperationProblem, terms: Terms, scenarios: int) -> list[SimulationOrder]:
    """Synthetic batches come without their series, which are drawn as each is due."""
    years, series = problem.inflows.historical()
    history = [SimulationOrder("history", terms, years, series)] if len(years) else []
    if problem.inflows.finite and problem.tree.enumerable:
        return [SimulationOrder("tree", terms, 1 + np.arange(min(scenarios, problem.tree.leaves))), *history]
    batches = np.array_split(1 + np.arange(scenarios), math.ceil(scenarios / scenarios_a_batch(problem)))
    return [*(SimulationOrder("synthetic", terms, numbers) for numbers in batches), *history]


def simulate(order: SimulationOrder, policy: Policy) -> dict[str, pd.DataFrame]:
    """The batch's rows of each result table. They do not depend on what the lane solved before.

    Where training relaxed something, the scenarios are also run as in training, for their cost alone.
    """
    relaxed, numbers = any(stage.is_relaxed for stage in policy.problem.stages), order.numbers
    totals, tables = _run(order, policy, "enforced" if relaxed else "everything", order.source != "history")
    if order.source == "history":
        return {"history_costs": pd.DataFrame({"first_year": numbers, "operation_cost": totals})}
    tables["scenarios"] = pd.DataFrame({"scenario": numbers, "operation_cost": totals})
    if relaxed:
        totals, _ = _run(order, policy, "everything", False)
        tables["relaxed_costs"] = pd.DataFrame({"scenario": numbers, "operation_cost": totals})
    return tables


def _run(
    order: SimulationOrder, policy: Policy, wanted: Wanted, read: bool
) -> tuple[np.ndarray, dict[str, pd.DataFrame]]:
    """Each scenario's present cost and, if they are to be read, the tables."""
    problem = policy.problem
    stages = (
        _replay_tree(policy, order, wanted) if order.series is None else _follow(policy, order, order.series, wanted)
    )
    return read_solutions(problem, order.numbers, stages, read)


def read_solutions(
    problem: OperationProblem, numbers: np.ndarray, stages: Iterable[np.ndarray], read: bool
) -> tuple[np.ndarray, dict[str, pd.DataFrame]]:
    """`stages` gives what each stage's readouts act on, one row a scenario."""
    costs, values = [], defaultdict(list)
    for stage, solution in zip(problem.stages, stages, strict=True):
        lp = stage.problem
        costs.append(solution[:, : lp.columns - 1] @ lp.cost[:-1] + lp.offset)
        for table, readout in stage.readouts.items() if read else ():
            values[table].append((len(costs), readout, readout.read(solution)))
    tables = {table: _table(numbers, parts) for table, parts in values.items()}
    if read:
        tables["violations"] = tables["violations"].loc[tables["violations"]["amount"] > _NO_VIOLATION]
    return problem.discount @ np.array(costs), tables


def profile_draws(problem: OperationProblem, numbers: np.ndarray) -> np.ndarray:
    """Each scenario's outcome of the renewable profiles, by stage."""
    outcomes = [len(stage.levels) for stage in problem.stages]
    return np.array([stream(problem.seed, Purpose.PROFILES, at).integers(outcomes) for at in numbers.tolist()])


def sampled_leaves(tree: Tree, count: int) -> np.ndarray:
    return np.sort(stream(tree.seed, Purpose.SIMULATION).choice(tree.leaves, count, replace=False))


def scenarios_a_batch(problem: OperationProblem, most: int = 50) -> int:
    rows = sum(readout.rows for stage in problem.stages for readout in stage.readouts.values())
    return min(max(_ROWS_A_BATCH // rows, 1), most)


def _follow(policy: Policy, order: SimulationOrder, series: np.ndarray, wanted: Wanted) -> Iterator[np.ndarray]:
    problem = policy.problem
    numbers, profiles = order.numbers.tolist(), profile_draws(problem, order.numbers)
    policy.restart(order.terms)
    points = policy.start.take(np.zeros(len(numbers), dtype=int))
    names = np.array([f"{order.source} scenario {number}" for number in numbers])
    rows = np.arange(len(numbers))  # scenarios of like future cost are solved together, since they share cuts
    for stage in range(len(problem.stages)):
        decisions, points = policy.decide(
            stage, points, series[rows, stage], profiles[rows, stage], wanted, names[rows].item
        )
        yield decisions.detail[np.argsort(rows)]
        alike = np.argsort(decisions.future, kind="stable")
        rows, points = rows[alike], points.take(alike)


def _replay_tree(policy: Policy, order: SimulationOrder, wanted: Wanted) -> Iterator[np.ndarray]:
    """All the leaves or a sample of them. Unless enforced, the decisions are those that gave the exact upper bound."""
    tree = policy.problem.tree
    total, leaves = tree.leaves, sampled_leaves(tree, len(order.numbers))
    if wanted != "enforced":
        for width, (_, decisions) in zip(tree.widths, walk_tree(policy, order.terms, wanted), strict=True):
            yield decisions.detail[leaves // (total // width)]
        return
    policy.restart(order.terms)
    points, parents = policy.start, np.zeros(1, dtype=int)
    for stage, (width, count) in enumerate(zip(tree.widths, tree.openings, strict=True)):
        nodes, of_leaves = np.unique(leaves // (total // width), return_inverse=True)
        starts = points.take(np.searchsorted(parents, nodes // count))
        (decisions, points), parents = policy.open(stage, starts, nodes % count, wanted), nodes
        yield decisions.detail[of_leaves]


def _table(scenarios: np.ndarray, parts: list[tuple[int, Readout, dict[str, np.ndarray]]]) -> pd.DataFrame:
    """`parts` holds, for each stage, its number, its readout and each column's values by scenario and key."""
    values = {name: np.hstack([columns[name] for _, _, columns in parts]) for name in parts[0][2]}
    stage = np.concatenate([np.full(readout.rows, number) for number, readout, _ in parts])
    again = np.tile(np.arange(len(stage)), len(scenarios))
    keys = {name: _labels(readout.keys[name] for _, readout, _ in parts).take(again) for name in parts[0][1].keys}
    numbers = {"scenario": np.repeat(scenarios, len(stage)).astype(np.int32), "stage": stage[again].astype(np.int32)}
    return pd.DataFrame(numbers | keys | {name: column.ravel() + 0.0 for name, column in values.items()})


def _labels(parts: Iterable[list[str | None]]) -> pd.Categorical:
    return pd.Categorical(pd.Series([label for part in parts for label in part], dtype="str"))

"""Operating the system with a trained policy, and reading the result tables off the solutions."""

from collections import defaultdict
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from ..sddp.estimate import solve_every_node
from ..sddp.policy import Policy, by_regime
from ..sddp.problem import OperationProblem
from ..sddp.stage_data import SolveMode, StageSolution
from ..sddp.uncertainty import ScenarioDraws
from ..system.compiling.readout import Readout
from .batches import SimulationRequest, leaf_series, sampled_leaves
from .violations import real_violations


@dataclass(frozen=True)
class _Part:
    """One table's values in one stage and regime."""

    stage: int  # from 1
    scenarios: np.ndarray
    readout: Readout
    values: dict[str, np.ndarray]


def simulate(request: SimulationRequest, policy: Policy) -> dict[str, pd.DataFrame]:
    """The batch's rows of each result table. They do not depend on what the replica solved before.

    Where training relaxed something, the scenarios are also run as in training, for their cost alone.
    """
    problem, numbers, listed = policy.problem, request.numbers, request.listed
    if request.stored:
        totals, tables = _run(request, policy, "reported")
    else:
        totals, tables = scenario_costs(request, policy), {}
    if listed and listed.years is not None:
        tables["history_costs"] = pd.DataFrame({"first_year": listed.years[:, 0], "operation_cost": totals})
    if not request.stored:
        return tables
    tables["scenarios"] = scenarios = pd.DataFrame({"scenario": numbers, "operation_cost": totals})
    if listed:
        scenarios["probability"], scenarios["name"] = listed.probabilities, pd.Series(listed.names, dtype="str")
    elif request.source == "tree":
        scenarios["probability"] = sampled_leaves(problem.tree, len(numbers))[1]
    if problem.is_relaxed:
        totals, _ = _run(request, policy, "relaxed")
        tables["relaxed_costs"] = pd.DataFrame({"scenario": numbers, "operation_cost": totals})
    return tables


def paired_costs(request: SimulationRequest, policy: Policy) -> np.ndarray:
    """Two rows: each scenario's cost enforced, and as in training."""
    return np.stack([_run(request, policy, "enforced")[0], _run(request, policy, "relaxed")[0]])


def scenario_costs(request: SimulationRequest, policy: Policy) -> np.ndarray:
    """Each scenario's. Where nothing is relaxed, they need no decision but the states."""
    problem = policy.problem
    if problem.is_relaxed or request.series is None:
        return _run(request, policy, "enforced")[0]
    costs = np.zeros(len(request.series))
    solutions = _along_series(policy, request, request.series, draws_of(problem, request), "states")
    for stage, (rows, solution) in enumerate(solutions):
        is_last = stage + 1 == len(problem.stages)  # it pays for what follows it
        future_cost = 0.0 if is_last else problem.future_discount(stage) * solution.future_cost
        costs[rows] += problem.discount[stage] * (solution.value - future_cost)
    return costs


def draws_of(problem: OperationProblem, request: SimulationRequest) -> ScenarioDraws:
    """What a batch's scenarios meet in each stage, beside their inflows."""
    if request.source != "tree":
        return problem.uncertainty.scenario_draws(
            request.numbers, request.source, request.listed and request.listed.years
        )
    tree, leaves = problem.tree, sampled_leaves(problem.tree, len(request.numbers))[0]
    taken = [leaves // (tree.leaves // width) % count for width, count in zip(tree.widths, tree.openings, strict=True)]
    draws = [own.draws[at % len(own)] for own, at in zip(problem.openings, taken, strict=True)]
    return ScenarioDraws(np.stack([tree.regimes(*each) for each in enumerate(taken)], axis=1), np.stack(draws, axis=1))


def series_of(problem: OperationProblem, request: SimulationRequest) -> np.ndarray:
    """A batch's inflows, shaped (scenario, stage, station)."""
    if request.source == "synthetic":
        return problem.inflows.synthetic(problem.seed, request.numbers.tolist())
    return leaf_series(problem, len(request.numbers))[0] if request.series is None else request.series


def _run(request: SimulationRequest, policy: Policy, mode: SolveMode) -> tuple[np.ndarray, dict[str, pd.DataFrame]]:
    """Each scenario's present cost and, if they are to be reported, the tables."""
    scenario_draws = draws_of(policy.problem, request)
    if request.series is None:
        stages = _replay_tree(policy, request, mode)
    else:
        solutions = _along_series(policy, request, request.series, scenario_draws, mode)
        stages = (solution.readout_vectors[np.argsort(rows)] for rows, solution in solutions)
    return read_solutions(policy.problem, request.numbers, stages, mode == "reported", scenario_draws.regimes)


def read_solutions(
    problem: OperationProblem,
    numbers: np.ndarray,
    stages: Iterable[np.ndarray],
    read: bool,
    regimes: np.ndarray | None = None,
) -> tuple[np.ndarray, dict[str, pd.DataFrame]]:
    """`stages` gives what each stage's readouts act on, one row a scenario. The last one pays for what follows it."""
    costs, parts = np.zeros((len(problem.stages), len(numbers))), defaultdict(list)
    regimes = np.zeros(costs.T.shape, dtype=int) if regimes is None else regimes
    for index, (variants, solutions) in enumerate(zip(problem.variants, stages, strict=True)):
        for regime, rows in by_regime(regimes[:, index]):
            stage, lp = variants[regime], variants[regime].problem
            own, paid = solutions[rows, : len(lp.lower) + stage.inputs + 1], lp.columns - (index + 1 < len(costs))
            costs[index, rows] = own[:, :paid] @ lp.cost[:paid] + lp.offset
            for table, readout in stage.readouts.items() if read else ():
                parts[table].append(_Part(index + 1, numbers[rows], readout, readout.read(own)))
    tables = {table: _table(own) for table, own in parts.items()}
    if read:
        tables["violations"] = real_violations(tables["violations"])
        tables |= _states(problem, numbers, regimes)
    return problem.discount @ costs, tables


def _along_series(
    policy: Policy, request: SimulationRequest, series: np.ndarray, scenario_draws: ScenarioDraws, mode: SolveMode
) -> Iterator[tuple[np.ndarray, StageSolution]]:
    """For each stage: the scenarios in the order solved, and their solutions."""
    policy.restart(request.policy_settings)
    trial_states = policy.start.take(np.zeros(len(series), dtype=int))
    names = np.array(
        [f"{request.source} scenario {name}" for name in (request.listed.names if request.listed else request.numbers)]
    )
    rows = np.arange(len(series))  # scenarios of like future cost are solved together, since they share cuts
    for stage in range(len(policy.problem.stages)):
        solution, trial_states = policy.solve_stage(
            stage,
            trial_states,
            inflows=series[rows, stage],
            regimes=scenario_draws.regimes[rows, stage],
            draws=scenario_draws.draws[rows, stage],
            mode=mode,
            name=names[rows].item,
        )
        yield rows, solution
        alike = np.argsort(solution.future_cost, kind="stable")
        rows, trial_states = rows[alike], trial_states.take(alike)


def _replay_tree(policy: Policy, request: SimulationRequest, mode: SolveMode) -> Iterator[np.ndarray]:
    """All the leaves or a sample of them. Unless enforced, the decisions are those that gave the exact upper bound."""
    tree = policy.problem.tree
    total, (leaves, _) = tree.leaves, sampled_leaves(tree, len(request.numbers))
    if mode == "relaxed" or not policy.problem.is_relaxed:
        for width, (_, solution) in zip(
            tree.widths, solve_every_node(policy, request.policy_settings, mode), strict=True
        ):
            yield solution.readout_vectors[leaves // (total // width)]
        return
    policy.restart(request.policy_settings)
    trial_states, parents = policy.start, np.zeros(1, dtype=int)
    for stage, (width, count) in enumerate(zip(tree.widths, tree.openings, strict=True)):
        nodes, of_leaves = np.unique(leaves // (total // width), return_inverse=True)
        starts = trial_states.take(np.searchsorted(parents, nodes // count))
        (solution, trial_states), parents = policy.solve_openings(stage, starts, nodes % count, mode), nodes
        yield solution.readout_vectors[of_leaves]


def _table(parts: list[_Part]) -> pd.DataFrame:
    """By scenario, and then by stage."""
    scenario = np.concatenate([np.repeat(part.scenarios, part.readout.rows) for part in parts]).astype(np.int32)
    order, starts = np.argsort(scenario, kind="stable"), np.cumsum([0, *(part.readout.rows for part in parts)])
    spans = zip(parts, starts, starts[1:], strict=False)
    rows = np.concatenate([np.tile(np.arange(start, stop), len(part.scenarios)) for part, start, stop in spans])[order]
    stage = np.repeat([part.stage for part in parts], np.diff(starts)).astype(np.int32)
    keys = {name: _labels(part.readout.keys[name] for part in parts).take(rows) for name in parts[0].readout.keys}
    values = {
        name: np.concatenate([part.values[name].ravel() for part in parts])[order] + 0.0 for name in parts[0].values
    }
    return pd.DataFrame({"scenario": scenario[order], "stage": stage[rows]} | keys | values)


def _states(problem: OperationProblem, numbers: np.ndarray, regimes: np.ndarray) -> dict[str, pd.DataFrame]:
    chains = problem.uncertainty.regimes
    if not chains.states:
        return {}
    names = [
        np.array([*map(chains.names, own)], dtype=object)[at]
        for own, at in zip(chains.of_stage, regimes.T, strict=True)
    ]
    scenario, stage, chain = np.indices((*regimes.shape, len(chains.states))).reshape(3, -1)
    labels = {
        "chain": _labels([[*chains.states]]).take(chain),
        "state": _labels([np.stack(names, axis=1).ravel().tolist()]),
    }
    return {"scenario_states": pd.DataFrame({"scenario": numbers[scenario], "stage": stage + 1} | labels)}


def _labels(parts: Iterable[list[str | None]]) -> pd.Categorical:
    return pd.Categorical(pd.Series([label for part in parts for label in part], dtype="str"))

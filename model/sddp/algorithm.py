"""A sub-run: some SDDP iterations under one plan, spread over the lanes."""

import math
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any

import numpy as np
from scipy.special import stdtrit

from ..seeds import Purpose, stream
from .cuts import BendersCut, CutsByStage, merge_cuts
from .forward import ForwardPass, TrialNodes, backward_pass, benders_cuts, forward_pass, spread_out
from .policy import Policy, PolicySettings
from .replicas import Replicas
from .schedule import SamplingSchedule

# Nodes on a lane between two swaps of planes. With fewer, swaps cost too much; with more, lanes repeat each other.
# A large program takes longer to solve than a swap, so there the lanes swap after every stage.
_SHORTEST_LEG, _LONGEST_LEG = 80, 400


@dataclass(frozen=True)
class TrainingRequest:
    plan: np.ndarray
    investment: float
    gap: float
    schedule: SamplingSchedule
    is_incumbent: bool  # false for a plan that is only being tried
    iterations: int  # at most
    solves: int  # after which no further iteration starts
    seconds: float | None
    weak_nodes: tuple[TrialNodes, ...]  # to mend first, if any
    other_plans: tuple[np.ndarray, ...] = ()  # whose Benders cuts are wanted too
    money_floor: float = 0.0  # as the problem's


@dataclass(frozen=True)
class Iteration:
    lower_bound: float  # after its backward pass
    cost: float  # of the policy before it, from its forward pass
    ci95: float
    solves: int
    seconds: float  # so far in the sub-run


@dataclass(frozen=True)
class SubRun:
    iterations: list[Iteration]
    benders_cuts: list[BendersCut]  # of the plan, then of the other plans
    schedule: SamplingSchedule
    solves: int


def train(replicas: Replicas, order: TrainingRequest) -> SubRun:
    tree, started, solves_before = replicas.tree, time.monotonic(), replicas.solves
    deadline = started + (np.inf if order.seconds is None else order.seconds)
    schedule, iterations, found = order.schedule, [], 0
    if order.weak_nodes:
        replicas.run(dict.fromkeys(range(replicas.count), partial(_restart, PolicySettings(order.plan, 0.0))))
        found, _ = _sweep_back(replicas, order, [order.weak_nodes], schedule, deadline)
    while True:
        solves, afresh = replicas.solves, not iterations and not order.weak_nodes
        count = schedule.next_paths(tree, order.gap, order.is_incumbent, replicas.count, replicas.room)
        paths = tree.random_paths(count, Purpose.TRAINING, schedule.iterations)
        walks, excess = walk(
            replicas, PolicySettings(order.plan, schedule.tolerance(order.gap)), paths, afresh, not schedule.iterations
        )
        size = max(abs(order.investment + walks[0].bound), order.money_floor)
        schedule = schedule.seen(excess, size, exact=tree.leaves == 1)

        cuts, bound = _sweep_back(replicas, order, [part.nodes for part in walks], schedule, deadline)
        schedule, found = schedule.trained(count, bound - walks[0].bound), found + cuts
        cost, ci95 = walks[0].bound + float(excess.mean()), half_width(excess)
        iterations.append(Iteration(bound, cost, ci95, replicas.solves - solves, time.monotonic() - started))
        enough = replicas.solves - solves_before >= order.solves or (
            not cuts and excess.mean() <= order.gap * schedule.size / 4
        )
        if enough or len(iterations) >= order.iterations or time.monotonic() >= deadline:
            break
    (cuts,) = replicas.run({0: partial(benders_cuts, plans=[order.plan, *order.other_plans])})
    schedule = replace(schedule, idle=0 if found else schedule.idle + order.is_incumbent)
    return SubRun(iterations, cuts, schedule, replicas.solves - solves_before)


def walk(
    replicas: Replicas, policy_settings: PolicySettings, paths: np.ndarray, afresh: bool, first: bool = False
) -> tuple[list[ForwardPass], np.ndarray]:
    """A forward pass: each lane's walk, and each path's excess. Paths that start alike go to the same lane.

    Only training's `first` pass has its nodes spread out: those levels may all be too high to give any plane.
    """
    openings = replicas.tree.openings
    order = np.lexsort((paths[:, : len(openings)] * openings).astype(int).T[::-1])
    parts = np.array_split(order, min(replicas.count, len(paths)))
    jobs: dict[int, Any] = {
        replica: partial(_forward, policy_settings, paths[rows], afresh, (replica, len(parts)) if first else None)
        for replica, rows in enumerate(parts)
    }
    idle = dict.fromkeys(range(len(parts), replicas.count) if afresh else (), partial(_restart, policy_settings))
    walks: list[Any] = replicas.run(jobs | idle)[: len(parts)]
    excess = np.empty(len(paths))
    excess[order] = np.concatenate([part.excess + (part.bound - walks[0].bound) for part in walks])
    return walks, excess


def half_width(sample: np.ndarray) -> float:
    """Of the 95% confidence interval for a mean; a single value is taken to be the only one there is."""
    count = len(sample)
    return float(stdtrit(count - 1, 0.975) * sample.std(ddof=1) / np.sqrt(count)) if count > 1 else 0.0


def _sweep_back(
    replicas: Replicas,
    order: TrainingRequest,
    walks: list[Sequence[TrialNodes]],
    schedule: SamplingSchedule,
    deadline: float,
) -> tuple[int, float]:
    """A backward pass, after which all lanes hold the same planes. Returns how many are new, and the lower bound."""
    latest: list[CutsByStage] = [{}] * replicas.count
    tolerance, error, found = schedule.tolerance(order.gap), schedule.error(order.gap), 0
    fewest = 1 if replicas.tree.has_large_stages else _SHORTEST_LEG
    for number, (stages, part, parts) in enumerate(_legs(max(walks, key=len), fewest)):
        nodes = [
            {stage: own[stage].part(part, parts) for stage in stages if stage < len(own)}
            | ({stages[-1] - 1: own[stages[-1] - 1]} if stages[-1] < len(own) else {})
            for own in walks
        ] + [{}] * (replicas.count - len(walks))
        jobs = {
            replica: partial(
                _backward, latest, replica, tolerance, nodes[replica], error, (schedule.iterations, replica, number)
            )
            for replica in range(replicas.count)
        }
        latest = replicas.run(jobs)
        found += sum(len(rows) for cuts in latest for rows in cuts.values())
        if time.monotonic() >= deadline:
            break
    return found, replicas.run(
        {replica: partial(_close, latest, replica, tolerance) for replica in range(replicas.count)}
    )[0]


def _legs(first: Sequence[TrialNodes], fewest: int) -> Iterator[tuple[list[int], int, int]]:
    """Each leg is several small stages, or one of some parts of a large one: (stages, part, parts)."""
    stages, size = [], 0
    for stage in range(len(first) - 1, 0, -1):
        stages, size = [*stages, stage], size + len(first[stage].openings)
        if size >= fewest or stage == 1:
            parts = math.ceil(size / _LONGEST_LEG) if len(stages) == 1 else 1
            yield from ((stages, part, parts) for part in range(parts))
            stages, size = [], 0


def _restart(policy_settings: PolicySettings, policy: Policy) -> None:
    policy.restart(policy_settings)


def _forward(
    policy_settings: PolicySettings, paths: np.ndarray, afresh: bool, spread: tuple[int, int] | None, policy: Policy
) -> ForwardPass:
    if afresh:
        policy.restart(policy_settings)
    policy.set_tolerance(policy_settings.tolerance)
    walked = forward_pass(policy, paths)
    if spread and len(paths) > 1 and all(pool.count == 1 for pool in policy.pools.values()):
        return replace(walked, nodes=spread_out(policy, walked.nodes, *spread))
    return walked


def _swap(latest: list[CutsByStage], replica: int, policy: Policy) -> None:
    """Take in each lane's latest planes. All keep them in the same order, so one copy can rebuild any lane."""
    if replica:
        policy.withdraw_cuts(latest[replica])
    policy.add_cuts(merge_cuts(latest if replica else latest[1:]))


def _backward(
    latest: list[CutsByStage],
    replica: int,
    tolerance: float,
    nodes: dict[int, TrialNodes],
    error: float,
    key: tuple[int, ...],
    policy: Policy,
) -> CutsByStage:
    _swap(latest, replica, policy)
    policy.set_tolerance(tolerance)
    return backward_pass(policy, nodes, error, stream(policy.problem.seed, Purpose.PROBES, *key))


def _close(latest: list[CutsByStage], replica: int, tolerance: float, policy: Policy) -> float:
    _swap(latest, replica, policy)
    policy.set_tolerance(tolerance)
    if replica:
        return np.nan
    decisions, _ = policy.branch(0, policy.start, "slopes")
    return float(policy.first_weights(decisions) @ decisions.value)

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
from .cuts import BendersCut, CutsByStage, merge_planes
from .forward import ForwardPass, TrialNodes, backward_pass, forward_pass, plan_cuts, spread_out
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
    pace: SamplingSchedule
    in_earnest: bool  # false for a plan that is only being tried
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
class Training:
    iterations: list[Iteration]
    plan_cuts: list[BendersCut]  # of the plan, then of the other plans
    pace: SamplingSchedule
    solves: int


def train(lanes: Replicas, order: TrainingRequest) -> Training:
    tree, started, solves_before = lanes.tree, time.monotonic(), lanes.solves
    deadline = started + (np.inf if order.seconds is None else order.seconds)
    pace, iterations, found = order.pace, [], 0
    if order.weak_nodes:
        lanes.run(dict.fromkeys(range(lanes.count), partial(_restart, PolicySettings(order.plan, 0.0))))
        found, _ = _sweep_back(lanes, order, [order.weak_nodes], pace, deadline)
    while True:
        solves, afresh = lanes.solves, not iterations and not order.weak_nodes
        count = pace.next_paths(tree, order.gap, order.in_earnest, lanes.count, lanes.room)
        paths = tree.random_paths(count, Purpose.TRAINING, pace.iterations)
        walks, excess = walk(
            lanes, PolicySettings(order.plan, pace.tolerance(order.gap)), paths, afresh, not pace.iterations
        )
        size = max(abs(order.investment + walks[0].bound), order.money_floor)
        pace = pace.seen(excess, size, exact=tree.leaves == 1)

        planes, bound = _sweep_back(lanes, order, [part.nodes for part in walks], pace, deadline)
        pace, found = pace.trained(count, bound - walks[0].bound), found + planes
        cost, ci95 = walks[0].bound + float(excess.mean()), half_width(excess)
        iterations.append(Iteration(bound, cost, ci95, lanes.solves - solves, time.monotonic() - started))
        enough = lanes.solves - solves_before >= order.solves or (
            not planes and excess.mean() <= order.gap * pace.size / 4
        )
        if enough or len(iterations) >= order.iterations or time.monotonic() >= deadline:
            break
    (cuts,) = lanes.run({0: partial(plan_cuts, plans=[order.plan, *order.other_plans])})
    pace = replace(pace, idle=0 if found else pace.idle + order.in_earnest)
    return Training(iterations, cuts, pace, lanes.solves - solves_before)


def walk(
    lanes: Replicas, terms: PolicySettings, paths: np.ndarray, afresh: bool, first: bool = False
) -> tuple[list[ForwardPass], np.ndarray]:
    """A forward pass: each lane's walk, and each path's excess. Paths that start alike go to the same lane.

    Only training's `first` pass has its nodes spread out: those levels may all be too high to give any plane.
    """
    openings = lanes.tree.openings
    order = np.lexsort((paths[:, : len(openings)] * openings).astype(int).T[::-1])
    parts = np.array_split(order, min(lanes.count, len(paths)))
    jobs: dict[int, Any] = {
        lane: partial(_forward, terms, paths[rows], afresh, (lane, len(parts)) if first else None)
        for lane, rows in enumerate(parts)
    }
    idle = dict.fromkeys(range(len(parts), lanes.count) if afresh else (), partial(_restart, terms))
    walks: list[Any] = lanes.run(jobs | idle)[: len(parts)]
    excess = np.empty(len(paths))
    excess[order] = np.concatenate([part.excess + (part.bound - walks[0].bound) for part in walks])
    return walks, excess


def half_width(sample: np.ndarray) -> float:
    """Of the 95% confidence interval for a mean; a single value is taken to be the only one there is."""
    count = len(sample)
    return float(stdtrit(count - 1, 0.975) * sample.std(ddof=1) / np.sqrt(count)) if count > 1 else 0.0


def _sweep_back(
    lanes: Replicas, order: TrainingRequest, walks: list[Sequence[TrialNodes]], pace: SamplingSchedule, deadline: float
) -> tuple[int, float]:
    """A backward pass, after which all lanes hold the same planes. Returns how many are new, and the lower bound."""
    latest: list[CutsByStage] = [{}] * lanes.count
    tolerance, error, found = pace.tolerance(order.gap), pace.error(order.gap), 0
    fewest = 1 if lanes.tree.has_large_stages else _SHORTEST_LEG
    for number, (stages, part, parts) in enumerate(_legs(max(walks, key=len), fewest)):
        nodes = [
            {stage: own[stage].part(part, parts) for stage in stages if stage < len(own)}
            | ({stages[-1] - 1: own[stages[-1] - 1]} if stages[-1] < len(own) else {})
            for own in walks
        ] + [{}] * (lanes.count - len(walks))
        jobs = {
            lane: partial(_backward, latest, lane, tolerance, nodes[lane], error, (pace.iterations, lane, number))
            for lane in range(lanes.count)
        }
        latest = lanes.run(jobs)
        found += sum(len(rows) for planes in latest for rows in planes.values())
        if time.monotonic() >= deadline:
            break
    return found, lanes.run({lane: partial(_close, latest, lane, tolerance) for lane in range(lanes.count)})[0]


def _legs(first: Sequence[TrialNodes], fewest: int) -> Iterator[tuple[list[int], int, int]]:
    """Each leg is several small stages, or one of some parts of a large one: (stages, part, parts)."""
    stages, size = [], 0
    for stage in range(len(first) - 1, 0, -1):
        stages, size = [*stages, stage], size + len(first[stage].openings)
        if size >= fewest or stage == 1:
            parts = math.ceil(size / _LONGEST_LEG) if len(stages) == 1 else 1
            yield from ((stages, part, parts) for part in range(parts))
            stages, size = [], 0


def _restart(terms: PolicySettings, policy: Policy) -> None:
    policy.restart(terms)


def _forward(
    terms: PolicySettings, paths: np.ndarray, afresh: bool, spread: tuple[int, int] | None, policy: Policy
) -> ForwardPass:
    if afresh:
        policy.restart(terms)
    policy.set_tolerance(terms.tolerance)
    walked = forward_pass(policy, paths)
    if spread and len(paths) > 1 and all(pool.count == 1 for pool in policy.pools.values()):
        return replace(walked, nodes=spread_out(policy, walked.nodes, *spread))
    return walked


def _swap(latest: list[CutsByStage], lane: int, policy: Policy) -> None:
    """Take in each lane's latest planes. All keep them in the same order, so one copy can rebuild any lane."""
    if lane:
        policy.withdraw_planes(latest[lane])
    policy.add_planes(merge_planes(latest if lane else latest[1:]))


def _backward(
    latest: list[CutsByStage],
    lane: int,
    tolerance: float,
    nodes: dict[int, TrialNodes],
    error: float,
    key: tuple[int, ...],
    policy: Policy,
) -> CutsByStage:
    _swap(latest, lane, policy)
    policy.set_tolerance(tolerance)
    return backward_pass(policy, nodes, error, stream(policy.problem.seed, Purpose.PROBES, *key))


def _close(latest: list[CutsByStage], lane: int, tolerance: float, policy: Policy) -> float:
    _swap(latest, lane, policy)
    policy.set_tolerance(tolerance)
    if lane:
        return np.nan
    decisions, _ = policy.branch(0, policy.start, "slopes")
    return float(policy.first_weights(decisions) @ decisions.value)

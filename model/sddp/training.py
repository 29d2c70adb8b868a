"""A sub-run: some SDDP iterations under one plan, spread over the lanes."""

import time
from dataclasses import dataclass
from functools import partial

import numpy as np

from ..seeds import Purpose, stream
from .cuts import Cuts, PlanCut, merge_cuts
from .lanes import Lanes
from .passes import backward_pass, forward_pass, plan_cut
from .policy import Policy
from .problem import OperationProblem

_SOLVES_A_ROUND = 1500  # on each lane between two swaps of cuts, so that swapping costs little


@dataclass(frozen=True)
class TrainingOrder:
    number: int  # of the sub-run; it picks the random paths
    plan: np.ndarray
    iterations: int  # each is one forward and one backward pass on every lane
    iterations_a_round: int
    weak_paths: np.ndarray  # (path, stage) openings to follow before any random ones
    seconds: float | None


@dataclass(frozen=True)
class Iteration:
    lower_bound: float
    solves: int  # so far in the sub-run
    seconds: float


@dataclass(frozen=True)
class Training:
    iterations: list[Iteration]
    plan_cut: PlanCut
    cuts: Cuts
    solves: int


def iterations_a_round(problem: OperationProblem) -> int:
    return max(1, _SOLVES_A_ROUND // (problem.solves_a_path + 4 * len(problem.stages)))


def train(lanes: Lanes, order: TrainingOrder) -> Training:
    started, iterations, solves = time.monotonic(), [], 0
    rounds: list[Cuts] = []
    latest: list[Cuts] = [{}] * lanes.count

    def news(lane: int) -> Cuts:
        return merge_cuts(cuts for other, cuts in enumerate(latest) if other != lane)

    for first in range(0, order.iterations, order.iterations_a_round):
        numbers = range(first, min(first + order.iterations_a_round, order.iterations))
        jobs = {
            lane: partial(_run_passes, order, news(lane), [number * lanes.count + lane for number in numbers])
            for lane in range(lanes.count)
        }
        results = lanes.run(jobs)
        latest = [cuts for cuts, _ in results]
        rounds += latest
        for passes in zip(*(log for _, log in results), strict=True):
            solves += sum(count for _, count in passes)
            iterations.append(Iteration(max(bound for bound, _ in passes), solves, time.monotonic() - started))
        if order.seconds is not None and time.monotonic() - started >= order.seconds:
            break
    closing = lanes.run({lane: partial(_close, news(lane)) for lane in range(lanes.count)})
    return Training(iterations, closing[0][0], merge_cuts(rounds), solves + sum(count for _, count in closing))


def _run_passes(
    order: TrainingOrder, news: Cuts, numbers: list[int], policy: Policy
) -> tuple[Cuts, list[tuple[float, int]]]:
    """On a lane: returns its new cuts, and each pass's lower bound and solves."""
    policy.add_cuts(news)
    policy.set_plan(order.plan)
    problem, cuts, log = policy.problem, [], []
    counts = [len(openings) for openings in problem.openings]
    for number in numbers:
        before = policy.solves
        if number < len(order.weak_paths):
            path = order.weak_paths[number]
        else:
            path = stream(problem.seed, Purpose.TRAINING, order.number, number).integers(counts)
        cuts.append(backward_pass(policy, forward_pass(policy, path)))
        log.append((plan_cut(policy).value, policy.solves - before))
    return merge_cuts(cuts), log


def _close(news: Cuts, policy: Policy) -> tuple[PlanCut, int]:
    """On a lane: take the last cuts, so that all lanes hold the same policy."""
    before = policy.solves
    policy.add_cuts(news)
    return plan_cut(policy), policy.solves - before

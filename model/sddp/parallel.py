"""Replicas: copies of one policy that share the paths of each pass, and exchange their new cuts."""

import math
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Protocol, TypeVar

import numpy as np

from ..seeds import Purpose, stream
from .backward import backward_pass, benders_cuts
from .cuts import BendersCut, CutsByStage, merge_cuts
from .forward import ForwardPass, TrialNodes, forward_pass
from .pass_deadline import PassDeadline
from .policy import Policy, PolicySettings, TrialStates
from .problem import OperationProblem
from .schedule import SamplingSchedule
from .tree import Tree

Result = TypeVar("Result")

# Nodes on a replica between two exchanges of cuts. With fewer, exchanges cost too much; with more, replicas repeat each
# other. A large stage takes longer to solve than an exchange, so there they exchange after every stage.
_FEWEST_NODES_A_ROUND, _MOST_NODES_A_ROUND = 80, 400


class Replicas(Protocol):
    count: int
    tree: Tree
    room: int  # for cuts, in each

    @property
    def solves(self) -> int:
        """Made by the jobs that were run through this object."""
        ...

    def run(self, jobs: Mapping[int, Callable[[Policy], Result]]) -> list[Result]:
        """Run each job on the replica of its number, and return the results in the order given."""
        ...


class LocalReplicas:
    """Replicas in this thread, one after another. They give the same numbers as replicas on a cluster."""

    def __init__(self, problem: OperationProblem, count: int) -> None:
        self.count, self.tree = count, problem.tree
        self.policies = [Policy(problem) for _ in range(count)]
        self.room = self.policies[0].room

    @property
    def solves(self) -> int:
        return sum(policy.solves for policy in self.policies)

    def run(self, jobs: Mapping[int, Callable[[Policy], Result]]) -> list[Result]:
        return [job(self.policies[replica]) for replica, job in jobs.items()]


def restart_replicas(replicas: Replicas, policy_settings: PolicySettings) -> None:
    replicas.run(dict.fromkeys(range(replicas.count), partial(_restart, policy_settings)))


def benders_cuts_at(replicas: Replicas, plans: list[np.ndarray]) -> list[BendersCut]:
    return replicas.run({0: partial(benders_cuts, plans=plans)})[0]


@dataclass(frozen=True, kw_only=True)
class ForwardPasses:
    """As `ForwardPass`, for all the replicas."""

    nodes: list[Sequence[TrialNodes]]  # by replica and step
    bound: float
    excess: np.ndarray
    costs: np.ndarray
    weights: np.ndarray
    stage_excess: np.ndarray


def forward_passes(
    replicas: Replicas,
    policy_settings: PolicySettings,
    paths: np.ndarray,
    *,
    restart: bool,
    iteration: int | None = None,
) -> ForwardPasses:
    """Paths that start alike go to the same replica. `iteration` is given in training, which needs trial states."""
    openings = replicas.tree.openings
    order = np.lexsort((paths[:, : len(openings)] * openings).astype(int).T[::-1])
    shares = np.array_split(order, min(replicas.count, len(paths)))
    jobs: dict[int, Any] = {
        replica: _ForwardJob(policy_settings, paths[rows], restart, iteration, part=(replica, len(shares)))
        for replica, rows in enumerate(shares)
    }
    if restart:
        jobs |= dict.fromkeys(range(len(shares), replicas.count), partial(_restart, policy_settings))
    passes: list[Any] = replicas.run(jobs)[: len(shares)]

    bound, excess, weights = passes[0].bound, np.empty(len(paths)), np.empty(len(paths))
    excess[order] = np.concatenate([each.excess + (each.bound - bound) for each in passes])
    weights[order] = np.concatenate([each.weights for each in passes])
    costs = np.concatenate([each.costs for each in passes])
    nodes, stage_excess = [each.nodes for each in passes], np.sum([each.stage_excess for each in passes], axis=0)
    return ForwardPasses(
        nodes=nodes, bound=bound, excess=excess, costs=costs, weights=weights, stage_excess=stage_excess
    )


@dataclass(frozen=True)
class _ForwardJob:
    policy_settings: PolicySettings
    paths: np.ndarray
    restart: bool
    iteration: int | None
    part: tuple[int, int]  # this replica's number, and how many have paths

    def __call__(self, policy: Policy) -> ForwardPass:
        if self.restart:
            policy.restart(self.policy_settings)
        policy.set_tolerance(self.policy_settings.tolerance)
        policy.begin_iteration()
        forward = forward_pass(policy, self.paths)
        if self.iteration is None or len(self.paths) == 1:
            return forward
        rule, nodes = policy.problem.method.trial_states, forward.nodes[:1]
        has_cuts = self.iteration > 0 or policy.has_cuts
        for step_before, visited in enumerate(forward.nodes[1:]):
            limits = policy.state_limits(policy.problem.tree.stage_of(step_before))
            states = rule.trial_states(visited.trial_states.states, limits, has_cuts=has_cuts, part=self.part)
            nodes.append(replace(visited, trial_states=TrialStates(states, visited.trial_states.lags)))
        return replace(forward, nodes=nodes)


def backward_passes(
    replicas: Replicas, nodes: list[Sequence[TrialNodes]], schedule: SamplingSchedule, *, gap: float, deadline: float
) -> tuple[int, float]:
    """Each replica makes cuts at its own nodes, in rounds, and takes in the others' cuts before the next round.

    At the end all hold the same cuts. Returns how many are new, and the lower bound.
    """
    latest: list[CutsByStage] = [{}] * replicas.count
    tolerance, error, new_cuts = schedule.tolerance(gap), schedule.error(gap), 0
    fewest = 1 if replicas.tree.has_large_stages else _FEWEST_NODES_A_ROUND
    rounds = list(_rounds(max(nodes, key=len), fewest))
    pass_deadline = PassDeadline(sum(each.nodes for each in rounds), deadline)
    for number, each_round in enumerate(rounds):
        effort = pass_deadline.effort()
        jobs = {
            replica: _BackwardJob(
                exchange=_Exchange(latest, replica, tolerance),
                nodes=each_round.nodes_among(nodes[replica]) if replica < len(nodes) else {},
                error=error,
                effort=effort,
                seed_key=(schedule.iterations, replica, number),
            )
            for replica in range(replicas.count)
        }
        latest = replicas.run(jobs)
        new_cuts += sum(len(rows) for cuts in latest for rows in cuts.values())
        pass_deadline.advance(each_round.nodes, effort)
        if pass_deadline.is_overrun:
            break
    last = {replica: partial(_finish, _Exchange(latest, replica, tolerance)) for replica in range(replicas.count)}
    return new_cuts, replicas.run(last)[0]


@dataclass(frozen=True)
class _Round:
    """Several small steps, from the latest; or one of some parts of a large one."""

    steps: list[int]
    part: int
    parts: int
    nodes: float  # on one replica

    def nodes_among(self, nodes: Sequence[TrialNodes]) -> dict[int, TrialNodes]:
        """With all those of the step before, which are their parents."""
        taken = {step: nodes[step].part(self.part, self.parts) for step in self.steps if step < len(nodes)}
        if (earliest := self.steps[-1]) < len(nodes):
            taken[earliest - 1] = nodes[earliest - 1]
        return taken


def _rounds(nodes: Sequence[TrialNodes], fewest: int) -> Iterator[_Round]:
    steps, size = [], 0
    for step in range(len(nodes) - 1, 0, -1):
        steps, size = [*steps, step], size + len(nodes[step].openings)
        if size >= fewest or step == 1:
            parts = math.ceil(size / _MOST_NODES_A_ROUND) if len(steps) == 1 else 1
            yield from (_Round(steps, part, parts, size / parts) for part in range(parts))
            steps, size = [], 0


@dataclass(frozen=True)
class _Exchange:
    latest: list[CutsByStage]  # of each replica
    replica: int
    tolerance: float

    def apply(self, policy: Policy) -> None:
        """All replicas keep the cuts in the same order, so that one copy of them can rebuild any replica."""
        if self.replica:
            policy.withdraw_cuts(self.latest[self.replica])
        policy.add_cuts(merge_cuts(self.latest if self.replica else self.latest[1:]))
        policy.set_tolerance(self.tolerance)


@dataclass(frozen=True, kw_only=True)
class _BackwardJob:
    exchange: _Exchange
    nodes: dict[int, TrialNodes]
    error: float
    effort: float
    seed_key: tuple[int, ...]

    def __call__(self, policy: Policy) -> CutsByStage:
        self.exchange.apply(policy)
        rng = stream(policy.problem.seed, Purpose.PROBES, *self.seed_key)
        return backward_pass(policy, self.nodes, error=self.error, rng=rng, effort=self.effort)


def _finish(exchange: _Exchange, policy: Policy) -> float:
    """The first replica gives the lower bound."""
    exchange.apply(policy)
    if exchange.replica:
        return np.nan
    solution, _ = policy.solve_all_openings(0, policy.start, "slopes")
    return policy.lower_bound(solution)


def _restart(policy_settings: PolicySettings, policy: Policy) -> None:
    policy.restart(policy_settings)

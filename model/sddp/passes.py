"""SDDP's two passes, each along many paths at once."""

from dataclasses import dataclass

import numpy as np

from .planes import PlanCut, Planes
from .policy import Points, Policy
from .stage_solver import ROUNDING

_GROUP = 32  # problems solved before their planes join the pool
_MOST_PROBES = 16
# Rises, as parts of a stage's mean error: one that calls for another probe, and one whose plane is worth keeping.
_PROBE_AGAIN, _KEEP = 0.45, 0.11


@dataclass(frozen=True)
class Nodes:
    """The distinct nodes of one stage that some paths went through."""

    points: Points
    openings: np.ndarray
    parents: np.ndarray  # among the nodes of the stage before

    def part(self, part: int, parts: int) -> "Nodes":
        """Runs of neighbours, from all over the stage."""
        rows = np.flatnonzero(np.arange(len(self.openings)) // _GROUP % parts == part)
        return Nodes(self.points.take(rows), self.openings[rows], self.parents[rows])


@dataclass(frozen=True)
class Walk:
    nodes: list[Nodes]
    bound: float  # the first stage's value
    excess: np.ndarray  # for each path; its expectation is the policy's cost less `bound`


def forward_pass(policy: Policy, paths: np.ndarray) -> Walk:
    """Operate along paths, shaped (path, stage), and add up by how much each stage's value exceeds the one assumed.

    The excess has two parts. The value found exceeds what the planes said for that opening; and the mean of what they
    said for all openings exceeds the future cost that the stage before used. With the first stage's value these
    telescope to the path's cost, plus terms whose expectation is zero and which cancel nearly all of its spread.
    """
    decisions, following = policy.branch(0, policy.start, "state")
    count = len(decisions.value)
    first = np.zeros(count, dtype=int)
    nodes, bound = [Nodes(policy.start.take(first), np.arange(count), first)], float(decisions.value.mean())
    at, excess = paths[:, 0], np.zeros(len(paths))
    for stage in range(1, len(policy.stages)):
        count = len(policy.problem.openings[stage])
        # Nodes are taken in the order of their expected value, so that neighbours share cuts and bases.
        distinct, at = np.unique(at * count + paths[:, stage], return_inverse=True)
        order = np.argsort(decisions.outlook.ravel()[distinct], kind="stable")
        (parents, openings), at = np.divmod(distinct[order], count), np.argsort(order)[at]
        assumed = decisions.assumed()[parents, openings]
        nodes.append(Nodes(following.take(parents), openings, parents))
        decisions, following = policy.open(stage, nodes[-1].points, openings, "state")
        excess += policy.problem.discount[stage] * (decisions.value - assumed)[at]
    return Walk(nodes, bound, excess)


def backward_pass(policy: Policy, nodes: dict[int, Nodes], error: float, rng: np.random.Generator) -> Planes:
    """From the last of the stages given back to the second, solve the nodes again and keep their planes.

    `error` is about how far the lower bound is from the policy's cost. Most of it gathers in a few places, mostly
    droughts. So where a plane rises by much, the stage is probed again nearby: with another opening, and now and then
    from another point that the stage before leads to.
    """
    problem, planes = policy.problem, {}
    for stage in sorted(nodes, reverse=True)[:-1]:
        points, openings, parents = nodes[stage].points, nodes[stage].openings, nodes[stage].parents
        count, count_before = len(problem.openings[stage]), len(problem.openings[stage - 1])
        usual = error / len(problem.stages) / problem.discount[stage]
        found = []
        for probe in range(min(2 + len(points) // 4, _MOST_PROBES)):  # a few problems at a time are slow to solve
            if probe:
                openings = (openings + rng.integers(1, max(count, 2), len(points))) % count
            if probe and probe % min(count, 4) == 0:
                turns = rng.integers(count_before, size=len(points))
                points = policy.open(stage - 1, nodes[stage - 1].points.take(parents), turns, "state")[1]
            rises = np.empty(len(points))
            for start in range(0, len(points), _GROUP):
                rows = slice(start, start + _GROUP)
                rises[rows], new = _probe(policy, stage, points.take(rows), openings[rows], _KEEP * usual)
                found.append(new)
            if not len(again := np.flatnonzero(rises > _PROBE_AGAIN * usual)):
                break
            points, openings, parents = points.take(again), openings[again], parents[again]
        if found:
            planes[stage] = np.concatenate(found)
    return planes


def _probe(
    policy: Policy, stage: int, points: Points, openings: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """How far each solve rises above the planes; and the new planes, those that rise by more than `least`."""
    problem, pool, places = policy.problem, policy.pools[stage], policy.places(stage, points)
    decisions, _ = policy.open(stage, points, openings, "slopes")
    weights, live = problem.inflows.weights[stage], problem.live_lags[stage + 1]
    states, stations = points.states.shape[1], weights.shape[1]
    by_state, by_inflow, by_live_lag, rest = np.split(decisions.detail, np.cumsum([states, stations, len(live)]), 1)
    # This stage's inflow is the next one's first lag, and every other lag moves one place on.
    outgoing = np.zeros((len(points), weights.size + stations))
    outgoing[:, live] = by_live_lag
    by_noise = by_inflow + outgoing[:, :stations]
    by_lag = (weights * by_noise[:, None]).reshape(len(points), -1) + outgoing[:, stations:]
    slopes = np.concatenate([by_state, by_lag[:, problem.live_lags[stage]], by_noise, rest], axis=1)

    rises = decisions.value - ROUNDING * np.abs(decisions.value) - pool.height(places, openings)
    kept = rises > least
    planes = pool.plane_through(places[kept], openings[kept], decisions.value[kept], slopes[kept])
    pool.add(planes)
    return rises, planes


def plan_cuts(policy: Policy, plans: list[np.ndarray]) -> list[PlanCut]:
    """The first stage's value and plan slopes: SDDP's lower bound for each plan, and a Benders cut for all."""
    stage, openings = policy.problem.stages[0], policy.problem.openings[0]
    levels = stage.levels[openings.scenario][:, stage.random]
    service = policy.problem.service
    incidence = np.equal.outer(stage.projects[stage.random], np.arange(service.offset.shape[1]))
    parts = [part for part in (policy.stages[0], policy.pools.get(1)) if part]
    cuts = []
    for plan in plans:
        for part in parts:
            part.set_plan(service.of(plan))
        decisions, _ = policy.branch(0, policy.start, "slopes")
        plan_start = decisions.detail.shape[1] - service.offset.size
        slopes = decisions.detail[:, plan_start:].mean(axis=0).reshape(service.offset.shape)
        slopes[0] += (decisions.detail[:, plan_start - len(incidence) : plan_start] * levels).mean(axis=0) @ incidence
        cuts.append(PlanCut(plan, *service.in_plan(plan, float(decisions.value.mean()), slopes)))
    for part in parts:
        part.set_plan(service.of(policy.plan))
    return cuts

"""SDDP's two passes, each along many paths at once."""

import math
from dataclasses import dataclass, replace

import numpy as np

from .cuts import BendersCut, CutsByStage, PoolKey, merge_cuts
from .policy import Policy, TrialStates, by_regime
from .stage_data import StageSolution
from .stage_solver import ROUNDING
from .tree import pick

_GROUP = 32  # problems solved before their planes join the pool
_MOST_PROBES, _PROBES_OF_LARGE_STAGES = 16, 5
# Rises, as parts of a stage's mean error: one that calls for another probe, and one whose plane is worth keeping.
_PROBE_AGAIN, _KEEP = 0.45, 0.11


@dataclass(frozen=True)
class TrialNodes:
    """The distinct nodes of one stage that some paths went through."""

    trial_states: TrialStates
    openings: np.ndarray
    parents: np.ndarray  # among the nodes of the stage before

    def part(self, part: int, parts: int) -> "TrialNodes":
        """Runs of neighbours, from all over the stage."""
        rows = np.flatnonzero(np.arange(len(self.openings)) // _GROUP % parts == part)
        return TrialNodes(self.trial_states.take(rows), self.openings[rows], self.parents[rows])


@dataclass(frozen=True)
class ForwardPass:
    nodes: list[TrialNodes]  # by step
    bound: float  # the first stage's value
    excess: np.ndarray  # for each path; its expectation is the policy's cost less `bound`
    costs: np.ndarray  # what each path paid


def forward_pass(policy: Policy, paths: np.ndarray) -> ForwardPass:
    """Operate along `Tree.random_paths`, and add up by how much each stage's value exceeds the one assumed.

    The excess has two parts. The value found exceeds what the planes said for that opening; and the mean of what they
    said for all openings exceeds the future cost that the stage before used. With the first stage's value these
    telescope to the path's cost, plus terms whose expectation is zero and which cancel nearly all of its spread.

    Under risk aversion the paths lean toward the dear openings, as the cuts do.
    """
    problem, tree, leaning = policy.problem, policy.problem.tree, policy.problem.risk.for_paths
    decisions, following = policy.branch(0, policy.start, "state")
    first = np.zeros(len(decisions.value), dtype=int)
    nodes = [TrialNodes(policy.start.take(first), np.arange(len(first)), first)]
    bound = float(policy.first_weights(decisions) @ decisions.value)
    at = pick(leaning.weights(decisions.value, tree.chances(0)[0]), paths[:, 0])
    alive, excess, costs = np.arange(len(paths)), np.zeros(len(paths)), _paid(policy, 0, decisions)[at]
    for step in range(1, paths.shape[1]):
        going, stage = ~np.isnan(paths[alive, step]), tree.stage_of(step)
        if not len(alive := alive[going]):
            break
        at, turns, count = at[going], paths[alive, step], tree.openings[stage]
        if leaning.weight or len(problem.variants[stage]) > 1:
            chances = tree.chances(step)[tree.regimes(tree.stage_of(step - 1), nodes[-1].openings)]
            taken = pick(leaning.weights(decisions.outlook, chances)[at], turns)
        else:
            taken = (turns * count).astype(int)
        # Nodes are taken in the order of their expected value, so that neighbours share cuts and bases.
        distinct, at = np.unique(at * count + taken, return_inverse=True)
        order = np.argsort(decisions.outlook.ravel()[distinct], kind="stable")
        (parents, openings), at = np.divmod(distinct[order], count), np.argsort(order)[at]
        assumed = decisions.assumed()[parents, openings]
        nodes.append(TrialNodes(following.take(parents), openings, parents))
        decisions, following = policy.open(stage, nodes[-1].trial_states, openings, "state")
        excess[alive] += problem.discount[stage] * (decisions.value - assumed)[at]
        costs[alive] += problem.discount[stage] * _paid(policy, stage, decisions)[at]
    return ForwardPass(nodes, bound, excess, costs)


def spread_out(policy: Policy, nodes: list[TrialNodes], replica: int, replicas: int) -> list[TrialNodes]:
    """The nodes, with their lakes moved to levels that the lanes space evenly from empty to full.

    With no planes a policy drains every lake, and planes made there would say nothing of any other level.
    """
    reservoirs, moved = policy.problem.reservoirs, nodes[:1]
    for step, own in enumerate(nodes[1:]):
        low, high = (side[reservoirs] for side in policy.solvers[policy.problem.tree.stage_of(step), 0].state_range)
        count, states = len(own.trial_states), own.trial_states.states.copy()
        levels = (np.arange(count)[::-1] * replicas + replica + 1) / (count * replicas)
        states[:, reservoirs] = low + levels[:, None] * (high - low)
        moved.append(replace(own, trial_states=TrialStates(states, own.trial_states.lags)))
    return moved


def _paid(policy: Policy, stage: int, decisions: StageSolution) -> np.ndarray:
    return decisions.value - policy.problem.stages[stage].problem.cost[-1] * decisions.future


def backward_pass(policy: Policy, nodes: dict[int, TrialNodes], error: float, rng: np.random.Generator) -> CutsByStage:
    """From the last of the steps given back to the second, solve the nodes again and keep their planes.

    `error` is about how far the lower bound is from the policy's cost. Most of it gathers in a few places, mostly
    droughts. So where a plane rises by much, the stage is probed again nearby: with another opening, and now and then
    from another point that the stage before leads to.
    """
    problem, tree, found = policy.problem, policy.problem.tree, []
    for step in sorted(nodes, reverse=True)[:-1]:
        trial_states, openings, parents = nodes[step].trial_states, nodes[step].openings, nodes[step].parents
        stage, before = tree.stage_of(step), tree.stage_of(step - 1)
        count, each = tree.openings[stage], len(problem.openings[stage])
        usual = error / len(problem.stages) / problem.weights[stage]
        # Small problems are slow to solve a few at a time. A large one's plane tells little of the other openings.
        probes = max(2 + len(trial_states) // 4, _PROBES_OF_LARGE_STAGES * tree.has_large_stages)
        for probe in range(min(probes, _MOST_PROBES)):
            if probe:
                stride = _stride(count) if tree.has_large_stages else rng.integers(1, max(count, 2), len(trial_states))
                openings = (openings + stride) % count
            if probe and probe % min(count, 4) == 0:
                turns = rng.integers(tree.openings[before], size=len(trial_states))
                trial_states = policy.open(before, nodes[step - 1].trial_states.take(parents), turns, "state")[1]
            rises = np.empty(len(trial_states))
            for regime, own in by_regime(openings // each):
                for rows in (own[start : start + _GROUP] for start in range(0, len(own), _GROUP)):
                    rises[rows], new = _probe(
                        policy, (stage, regime), trial_states.take(rows), openings[rows], _KEEP * usual
                    )
                    found.append({(stage, regime): new})
            if not len(again := np.flatnonzero(rises > _PROBE_AGAIN * usual)):
                break
            trial_states, openings, parents = trial_states.take(again), openings[again], parents[again]
    return merge_cuts(found)


def _stride(count: int) -> int:
    """Steps of about the golden section spread evenly over the openings, which lie from dry to wet."""
    return next(stride for stride in range(max(int(0.38 * count), 1), count + 1) if math.gcd(stride, count) == 1)


def _probe(
    policy: Policy, key: PoolKey, trial_states: TrialStates, openings: np.ndarray, least: float
) -> tuple[np.ndarray, np.ndarray]:
    """How far each solve rises above the planes; and the new planes, those that rise by more than `least`."""
    problem, pool, stage = policy.problem, policy.pools[key], key[0]
    decisions, _ = policy.open(stage, trial_states, openings, "slopes")
    places, openings = policy.places(stage, trial_states), openings % pool.openings
    weights, live = problem.inflows.weights[stage], problem.live_lags[stage + 1]
    states, stations = trial_states.states.shape[1], weights.shape[1]
    by_state, by_inflow, by_live_lag, rest = np.split(decisions.detail, np.cumsum([states, stations, len(live)]), 1)
    # This stage's inflow is the next one's first lag, and every other lag moves one place on.
    outgoing = np.zeros((len(trial_states), weights.size + stations))
    outgoing[:, live] = by_live_lag
    by_noise = by_inflow + outgoing[:, :stations]
    by_lag = (weights * by_noise[:, None]).reshape(len(trial_states), -1) + outgoing[:, stations:]
    slopes = np.concatenate([by_state, by_lag[:, problem.live_lags[stage]], by_noise, rest], axis=1)

    rises = decisions.value - ROUNDING * np.abs(decisions.value) - pool.height(places, openings)
    kept = rises > least
    cuts = pool.plane_through(places[kept], openings[kept], decisions.value[kept], slopes[kept])
    pool.add(cuts)
    return rises, cuts


def benders_cuts(policy: Policy, plans: list[np.ndarray]) -> list[BendersCut]:
    """The first stage's value and plan slopes: SDDP's lower bound for each plan, and a Benders cut for all."""
    problem, service, cuts = policy.problem, policy.problem.service, []
    parts = [solver for key, solver in policy.solvers.items() if key[0] == 0]
    parts += [pool for key, pool in policy.pools.items() if key[0] == 1]
    draws, first = problem.openings[0].draws, problem.inflows.known.shape[1] + len(problem.live_lags[1])
    for plan in plans:
        for part in parts:
            part.set_plan(service.of(plan))
        decisions, _ = policy.branch(0, policy.start, "slopes")
        weights, slopes = policy.first_weights(decisions), np.zeros(service.offset.shape)
        for regime, stage in enumerate(problem.variants[0]):
            rows, last = slice(regime * len(draws), (regime + 1) * len(draws)), first + stage.random.sum()
            by_level = decisions.detail[rows, first:last] * stage.drawn_levels(draws)[:, stage.random]
            slopes += (weights[rows] @ decisions.detail[rows, last : last + slopes.size]).reshape(slopes.shape)
            slopes[0] += weights[rows] @ by_level @ np.equal.outer(stage.projects[stage.random], range(len(slopes[0])))
        cuts.append(BendersCut(plan, *service.in_plan(plan, float(weights @ decisions.value), slopes)))
    for part in parts:
        part.set_plan(service.of(policy.plan))
    return cuts

"""SDDP's backward pass, which makes opening cuts; and the Benders cut, which is made at the first stage.

Only some openings are solved at a trial state. `FutureCostFunction.cuts` later averages opening cuts into the usual cut
on the future cost.
"""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import numpy as np

from ..lp.recovery import SolveError
from .cuts import BASIN_PARTS, SYSTEM_PART, BendersCut, CutsByStage, OpeningCuts, PoolKey, merge_cuts
from .forward import NEIGHBOURS, NO_PARENT, TrialNodes
from .policy import Policy, by_regime
from .problem import OperationProblem
from .revisits import with_revisits
from .stage_data import ROUNDING, StageSolution

# How far a solve must rise above the cuts that there are, as a fraction of the stage's share of the policy's error.
_RISE_TO_KEEP = 0.11  # for its cut to be kept
_RISE_TO_PROBE = 0.45  # for its node to be probed again
_SETTLED = 0.1  # of the nodes: if no more get a cut, a part of the future cost has settled
_PROBES_AT_ONE_STATE = 4  # after these, a probe starts from another state that the stage before leads to


def backward_pass(
    policy: Policy, nodes: dict[int, TrialNodes], *, error: float, rng: np.random.Generator, effort: float = 1.0
) -> CutsByStage:
    """From the last of the steps given back to the second, solve the nodes again and add their cuts to the policy.

    `error` is about how far the lower bound is from the policy's cost. Most of it gathers in a few places, mostly
    droughts. So where a cut rises by much, the stage is *probed* again nearby: with another opening, and now and then
    from another state. An `effort` under 1 leaves out some nodes, to end in time.
    """
    problem = policy.problem
    new_cuts: list[CutsByStage] = []
    for step in sorted(nodes, reverse=True)[:-1]:
        stage_error = error / len(problem.stages) / problem.weights[problem.tree.stage_of(step)]
        cutting = _StageCutting(policy, step, nodes_before=nodes[step - 1], error=stage_error, rng=rng)
        try:
            cutting.cut_at(with_revisits(policy, step, nodes[step], effort=effort, rng=rng))
        except SolveError:  # a state of another plan may have no solution under this one
            cutting.cut_at(nodes[step])
        new_cuts += cutting.new_cuts
    return merge_cuts(new_cuts)


@dataclass
class _StageCutting:
    """The backward pass at one step."""

    policy: Policy
    step: int
    nodes_before: TrialNodes
    error: float  # the stage's share, in its own money
    rng: np.random.Generator
    new_cuts: list[CutsByStage] = field(default_factory=list)

    def cut_at(self, nodes: TrialNodes) -> None:
        """A future cost that is a sum of parts gets cuts on the whole only once those of the parts have settled."""
        if self.policy.system:
            risen = [self._cut_and_probe(nodes, part) for part in (SYSTEM_PART, BASIN_PARTS)]
            if max(risen) > _SETTLED * len(nodes.openings):
                return
        self._cut_and_probe(nodes, None)

    def _cut_and_probe(self, nodes: TrialNodes, part: int | None) -> int:
        """Returns how many of the nodes, before any probe, rose enough for a cut."""
        problem, rule, risen = self.policy.problem, self.policy.problem.method.probes, 0
        openings = problem.tree.openings[problem.tree.stage_of(self.step)]
        for number in range(rule.most_probes(len(nodes.openings))):
            if number:
                nodes = replace(nodes, openings=rule.next_openings(nodes.openings, openings, self.rng))
            if number and number % min(openings, _PROBES_AT_ONE_STATE) == 0:
                nodes = self._from_other_states(nodes)
            rises = self._cut(nodes, part)
            if not number:
                risen = int(np.count_nonzero(rises > _RISE_TO_KEEP * self.error))
            nodes = nodes.take(np.flatnonzero(rises > _RISE_TO_PROBE * self.error))
            if not len(nodes.openings):
                break
        return risen

    def _cut(self, nodes: TrialNodes, part: int | None) -> np.ndarray:
        """Returns how far each node's value rose above the cuts before."""
        policy, rises = self.policy, np.empty(len(nodes.openings))
        for (stage, regime), rows in _groups(policy.problem, policy.problem.tree.stage_of(self.step), nodes.openings):
            key, make = ((stage, regime), make_cuts) if part is None else ((stage, part), _make_cuts_of_part)
            rises[rows], cuts = make(policy, key, nodes.take(rows), least_rise=_RISE_TO_KEEP * self.error)
            policy.pools[key].add(packed := cuts.packed())
            self.new_cuts.append({key: packed})
        return rises

    def _from_other_states(self, probes: TrialNodes) -> TrialNodes:
        """Each probe's parent is solved again with a random opening, and the probe starts where that leads."""
        tree, probes = self.policy.problem.tree, probes.take(np.flatnonzero(probes.parents != NO_PARENT))
        if not len(probes.openings):
            return probes
        stage_before, starts = tree.stage_of(self.step - 1), self.nodes_before.trial_states.take(probes.parents)
        openings = self.rng.integers(tree.openings[stage_before], size=len(probes.openings))
        _, trial_states = (self.policy.system or self.policy).solve_openings(stage_before, starts, openings, "states")
        return replace(probes, trial_states=trial_states)


def make_cuts(policy: Policy, key: PoolKey, nodes: TrialNodes, *, least_rise: float) -> tuple[np.ndarray, OpeningCuts]:
    """Solve some nodes of one stage and regime. The value V and the duals of each give an opening cut:

        value(x) >= V + slopes · (x - x at the node)

    where x is the incoming state, the inflow lags, the opening's noise and availabilities, and the plan. Returns how
    far each V rises above the cuts that there are, and the cuts of those that rise by more than `least_rise`.
    """
    pool, (stage, _) = policy.pools[key], key
    solution, _ = policy.solve_openings(stage, nodes.trial_states, nodes.openings, "slopes")
    slopes = policy.problem.in_noise_and_lags(stage, solution.slopes)

    states, openings = policy.state_vectors(stage, nodes.trial_states), nodes.openings % pool.openings
    rises = solution.value - ROUNDING * np.abs(solution.value) - pool.value_at(states, openings)
    kept = rises > least_rise
    at_nodes = pool.arguments(states[kept], openings[kept])
    cuts = OpeningCuts.through(solution.value[kept], slopes.take(kept), at=at_nodes, plan=pool.plan)
    is_new = nodes.parents[kept, None] != NO_PARENT
    return rises, replace(cuts, origins=np.where(is_new, cuts.origins, np.nan))


def _make_cuts_of_part(
    policy: Policy, key: PoolKey, nodes: TrialNodes, *, least_rise: float
) -> tuple[np.ndarray, OpeningCuts]:
    stage, part = key
    if policy.system and part == SYSTEM_PART:
        return make_cuts(policy.system, (stage, 0), nodes, least_rise=least_rise)
    inputs = policy.inputs_in(stage, nodes.trial_states, nodes.openings)
    state_vectors = policy.state_vectors(stage, nodes.trial_states)
    return policy.basins[stage].cuts(inputs, state_vectors, nodes.openings, least_rise=least_rise)


def _groups(problem: OperationProblem, stage: int, openings: np.ndarray) -> Iterator[tuple[PoolKey, np.ndarray]]:
    """Runs of neighbouring nodes in one regime."""
    for regime, rows in by_regime(openings // len(problem.openings[stage])):
        for start in range(0, len(rows), NEIGHBOURS):
            yield (stage, regime), rows[start : start + NEIGHBOURS]


def benders_cuts(policy: Policy, plans: list[np.ndarray]) -> list[BendersCut]:
    """At each plan, the first stage's value and its slopes in the plan. The cut made of them holds for all plans."""
    service, cuts = policy.problem.service, []
    for plan in plans:
        policy.set_first_stage_plan(plan)
        solution, _ = policy.solve_all_openings(0, policy.start, "slopes")
        value, slopes = service.in_plan(plan, policy.lower_bound(solution), _service_slopes(policy, solution))
        cuts.append(BendersCut(plan, value, slopes))
    policy.set_first_stage_plan(policy.plan)
    return cuts


def _service_slopes(policy: Policy, first_stage: StageSolution) -> np.ndarray:
    """The mean over the openings, by entry period and column. A random availability is its level times a share."""
    problem, weights = policy.problem, policy.first_stage_weights(first_stage)
    draws, slopes = problem.openings[0].draws, np.zeros(problem.service_shape)
    for regime, stage in enumerate(problem.variants[0]):
        rows = slice(regime * len(draws), (regime + 1) * len(draws))
        levels = stage.drawn_levels(draws)[:, stage.random]
        in_shares = first_stage.slopes.availabilities[rows, : levels.shape[1]] * levels
        slopes += (weights[rows] @ first_stage.slopes.plan[rows]).reshape(slopes.shape)
        slopes[0] += weights[rows] @ in_shares @ np.equal.outer(stage.projects[stage.random], range(len(slopes[0])))
    return slopes

"""Trial states of earlier iterations, near which the backward pass makes its cuts again.

New cuts lie above the old ones, since the later stages have improved meanwhile. If only the states just visited got
them, every other way of spreading the water among reservoirs and stages would look cheaper, and the next policy would
move there: the lower bound would hardly rise. Earlier policies have shown where that is.
"""

import numpy as np

from .forward import NO_PARENT, TrialNodes
from .policy import Policy, by_regime
from .solving_order import solving_order

_SCATTER = 0.3  # of the difference between two trial states: a revisit is moved by that, so that no two cuts coincide


def with_revisits(
    policy: Policy, step: int, visited: TrialNodes, *, effort: float, rng: np.random.Generator
) -> TrialNodes:
    """The nodes visited and the revisits; in a good order for solving.

    With an `effort` under 1 there are that many times as many nodes, and revisits are the first to go.
    """
    tree, stage = policy.problem.tree, policy.problem.tree.stage_of(step)
    nodes_for_each = effort * (1 + policy.problem.method.revisits)
    if nodes_for_each <= 1 or not len(visited.openings):
        kept = np.linspace(
            0, len(visited.openings), int(np.ceil(nodes_for_each * len(visited.openings))), endpoint=False
        )
        return visited.take(kept.round().astype(int).clip(max=len(visited.openings) - 1))

    parts = []
    for regime, rows in by_regime(tree.regimes(stage, visited.openings)):
        pool, own = (policy.system or policy).pools[stage, regime], visited.take(rows)
        count = round((nodes_for_each - 1) * len(rows))
        nodes = TrialNodes.joined([own, _revisits(policy, step, regime, own, count=count, rng=rng)])
        state_vectors = policy.state_vectors(stage, nodes.trial_states)
        parts.append(nodes.take(solving_order(pool, state_vectors, nodes.openings % pool.openings)))
    return TrialNodes.joined(parts)


def _revisits(
    policy: Policy, step: int, regime: int, visited: TrialNodes, *, count: int, rng: np.random.Generator
) -> TrialNodes:
    """Each has a random opening. Where earlier trial states are too few, those just visited make up the count."""
    problem, tree = policy.problem, policy.problem.tree
    stage, pool = tree.stage_of(step), (policy.system or policy).pools[tree.stage_of(step), regime]
    own, earlier = policy.state_vectors(stage, visited.trial_states), pool.earlier_trial_states(count, rng)
    if not len(earlier):
        count = 0
    vectors = np.concatenate([earlier, own[rng.integers(len(own), size=count - len(earlier))]])

    # Only reservoirs and inflow lags are moved: other states may depend on each other.
    known = np.concatenate([earlier, own])
    moved = np.append(problem.reservoirs, np.arange(pool.states, pool.states + pool.lags))
    one, other = (known[rng.integers(len(known), size=count)] for _ in range(2))
    vectors[:, moved] += _SCATTER * (one - other)[:, moved]
    vectors[:, pool.states :] = vectors.clip(known.min(axis=0), known.max(axis=0))[:, pool.states :]
    # An earlier state may have been reached under another plan, with other reservoirs.
    vectors[:, : pool.states] = vectors[:, : pool.states].clip(*policy.state_limits(tree.stage_of(step - 1)))

    openings = regime * pool.openings + rng.integers(pool.openings, size=count)
    return TrialNodes(policy.trial_states_at(stage, vectors), openings, np.full(count, NO_PARENT))

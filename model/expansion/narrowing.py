"""Making room in the gap for a small integer premium, by solving the relaxed problem more finely."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from ..sddp.algorithm import TrainingState
from ..sddp.policy import PolicySettings
from ..sddp.run_state import Outcome, Progress
from ..simulation.integer_premium import Premium
from .benders import BendersState

Pricer = Callable[[PolicySettings], Premium]

_MARGIN = 1.25  # on the premium, which the stored scenarios will measure again
# Of the gap. Halving a sampled gap takes about four times the training; an exact cost comes much more cheaply.
_NARROWEST_SAMPLED, _NARROWEST_EXACT = 0.5, 0.02


@dataclass(frozen=True)
class Narrowing:
    """The premium of the first plan found, and the gap that the relaxed problem is solved to because of it."""

    plan: np.ndarray
    premium: Premium
    gap: float


def solve_with_room(
    solve: Callable[[float], Outcome], gap: float, most_iterations: int, price: Pricer, progress: Progress
) -> Outcome:
    """The relaxed outcome. `solve` takes a gap, and goes on from where `progress` stands."""
    if not (narrowing := progress.recall(Narrowing)):
        outcome = solve(gap)
        if (left := progress.seconds_left) is not None and left <= progress.budget.pricing_seconds:
            return outcome
        premium, plan = price(outcome.estimate.policy_settings), outcome.plan
        narrower = _narrower_gap(outcome, premium) if outcome.iterations < most_iterations else None
        if narrower is None or progress.seconds_left == 0:
            progress.keep(Narrowing(plan, premium, gap))
            return outcome
        progress.keep(narrowing := Narrowing(plan, premium, narrower), *_reopened(progress))
    outcome = solve(narrowing.gap)
    return replace(outcome, target=replace(outcome.target, gap=gap))


def _narrower_gap(outcome: Outcome, premium: Premium) -> float | None:
    """None if the premium fits already, or is too large to make room for."""
    target, estimate = outcome.target, outcome.estimate
    taken = (premium.cost + premium.ci95) / target.size(estimate.cost)
    if (
        not outcome.converged
        or estimate.rule == "interval"
        or target.gap_at(estimate.cost, estimate.ci95) + taken <= target.gap
    ):
        return None
    narrowest = target.gap * (_NARROWEST_SAMPLED if estimate.paths else _NARROWEST_EXACT)
    return max(target.gap - _MARGIN * taken, narrowest) if target.gap - taken >= narrowest else None


def _reopened(progress: Progress) -> list[BendersState | TrainingState]:
    if search := progress.recall(BendersState):
        return [replace(search, training=search.training.reopened())]
    return [training.reopened()] if (training := progress.recall(TrainingState)) else []

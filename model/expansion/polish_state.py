"""Where polishing stands, and what it has compared. All of it is kept in checkpoints."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..sddp.policy import PolicySettings
from ..sddp.run_state import Outcome
from ..simulation.integer_premium import Premium
from .benders import BendersState
from .moves import Change
from .plan_costs import PlanCost

Phase = Literal["rival", "shares", "slivers", "moves", "near moves", "plans", "last moves", "done"]
# Why it ended: no move saves, or the budget, the run's time or the search's iterations were spent.
Ending = Literal["settled", "budget", "time", "iterations"]
# "cuts": the Benders cuts alone show that the move costs clearly more. "rules": no plan can make the move.
Basis = Literal["scenarios", "cuts", "rules"]


@dataclass(frozen=True, kw_only=True)
class Difference:
    """The total cost of a plan less that of the plan in hand."""

    cost: float
    ci95: float = 0.0
    by_cuts: float = 0.0  # the same difference as the policy's cuts see it
    paths: int = 0  # 0 where it is exact


@dataclass(frozen=True, kw_only=True)
class Comparison:
    project: int
    change: Change
    period: int
    difference: Difference
    basis: Basis = "scenarios"
    fraction: float = 1.0  # of the move, where only a part was tried
    is_trained: bool = False  # whether the policy had been trained under the other plan
    version: int  # of the plan in hand
    is_accepted: bool = False

    @property
    def key(self) -> tuple[int, Change, int]:
        return self.project, self.change, self.period


def still_valid(comparisons: Sequence[Comparison]) -> list[Comparison]:
    """An accepted move outdates the comparisons of its own project, and an exchange of projects outdates all.

    The others stand until there is budget to make them again.
    """
    valid: list[Comparison] = []
    for each in comparisons:
        if not each.is_accepted:
            valid.append(each)
        elif each.change == "plan":
            valid = []
        else:
            valid = [other for other in valid if other.project != each.project]
    return valid


@dataclass(frozen=True, kw_only=True)
class PolishState:
    policy_settings: PolicySettings  # with the plan in hand
    search: BendersState  # its Benders cuts and its sampling schedule go on here
    resolution: float  # money: a smaller difference is a tie, even where it is exact
    budget: float  # in solves of a stage
    spent: float = 0.0
    phase: Phase = "rival"
    trials: int = 0  # of plans, in this phase
    version: int = 0  # how many times the plan has changed
    cost: PlanCost | None = None  # of the plan in hand, under the policy as it is now
    premium: Premium | None = None  # of that plan, once it has been priced
    comparisons: tuple[Comparison, ...] = ()
    is_trained: bool = True  # whether the policy has been trained under the plan in hand
    has_new_cuts: bool = False
    ending: Ending = "settled"

    @property
    def plan(self) -> np.ndarray:
        return self.policy_settings.plan


@dataclass(frozen=True)
class Polished:
    """A run's polishing, from the outcome of its search to the one that it returns."""

    searched: Outcome
    state: PolishState
    outcome: Outcome | None = None  # once it has ended

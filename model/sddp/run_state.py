"""The progress of a run: its clock, its solves, its bounds so far, and where its loops stand."""

import time
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, Literal, TypeVar

import numpy as np

from .cuts import BendersCut
from .estimate import Estimate
from .gap import GapTarget
from .speed import Speed
from .stopping import is_reached
from .sub_run import Iteration
from .time_budget import Limit, TimeBudget

State = TypeVar("State")
Loop = Literal["sddp", "benders"]
# Where an upper bound comes from: fresh paths with the policy frozen, or training's own paths just before the policy
# was improved. With a relaxed plan, which cannot be built, it is only a guide. So it is under the rule "risk".
# An estimate is "enforced" once it includes what enforcing the integer operating decisions adds.
Basis = Literal["estimate", "training", "relaxed", "risk", "enforced"]


@dataclass(frozen=True)
class ConvergenceStep:
    """A row of the `convergence` table."""

    loop: str
    iteration: int
    lower_bound: float
    upper_bound: float
    upper_bound_ci95: float
    gap: float
    basis: Basis
    lp_solves: int
    seconds: float
    capacity_mw: float | None = None


def step_of(
    loop: str, iteration: int, target: GapTarget, seen: Estimate | Iteration, solves: int, seconds: float
) -> ConvergenceStep:
    basis = "training" if isinstance(seen, Iteration) else "risk" if seen.rule == "risk" else "estimate"
    bounds = (target.lower_bound, target.investment + seen.cost, seen.ci95, target.gap_at(seen.cost, seen.ci95))
    return ConvergenceStep(loop, iteration, *bounds, basis, solves, seconds)


@dataclass(frozen=True)
class Outcome:
    """The returned plan, and how far from the best it and its policy can be."""

    target: GapTarget
    estimate: Estimate
    iterations: int
    cut: BendersCut | None = None  # at that plan, unless a limit came before it was tried

    @property
    def plan(self) -> np.ndarray:
        return self.estimate.policy_settings.plan

    @property
    def converged(self) -> bool:
        return is_reached(self.estimate, self.target)


@dataclass(frozen=True)
class RunState:
    """All that a run needs, beside its cuts, to go on from between two sub-runs."""

    steps: tuple[ConvergenceStep, ...] = ()
    solves: int = 0
    seconds: float = 0.0
    states: tuple[Any, ...] = ()  # the latest of each kind that a loop has kept


@dataclass(frozen=True)
class LimitStart:
    """When the time limit in force began."""

    loop: Loop
    seconds: float


@dataclass(frozen=True)
class SideSearch:
    """Where a search stands that is not the run's main one."""

    name: str
    run_state: RunState


class Progress:
    def __init__(
        self,
        watch: Callable[[ConvergenceStep], None] | None = None,
        save: Callable[[RunState], None] | None = None,
        run_state: RunState | None = None,
    ) -> None:
        """`save` is called at each point that a run can resume from, and `run_state` is the point to start at."""
        run_state = run_state or RunState()
        self.steps, self.solves = list(run_state.steps), run_state.solves
        self._states = {type(state): state for state in run_state.states}
        self._started, self._watch, self._save = time.monotonic() - run_state.seconds, watch, save
        self.budget = TimeBudget(lambda: self.seconds, self.recall(Speed) or Speed())

    @property
    def seconds(self) -> float:
        return time.monotonic() - self._started

    def set_time_limit(self, loop: Loop, seconds: float | None) -> None:
        """From now, or if the loop is being resumed, from when it first began."""
        start = self.recall(LimitStart)
        if not start or start.loop != loop:
            start = self._states[LimitStart] = LimitStart(loop, self.seconds)
        self.budget.loop = None if seconds is None else Limit(seconds, start.seconds + seconds)

    @property
    def seconds_left(self) -> float | None:
        """For training, after what the closing work is predicted to take."""
        return self.budget.training_left

    def keep(self, *states: Any) -> None:
        """A checkpoint: from here on, `recall` gives these states back, in a resumed run too."""
        self._states |= {type(state): state for state in states}
        if self.budget.limit is not None:
            self._states[Speed] = self.budget.speed
        if self._save:
            self._save(RunState((*self.steps,), self.solves, self.seconds, (*self._states.values(),)))

    def recall(self, kind: type[State]) -> State | None:
        return self._states.get(kind)

    def side_search(self, name: str, *states: Any) -> "Progress":
        """For another search, from these states. Its checkpoints are this run's; its steps are shown, under `name`."""
        kept, watch = self.recall(SideSearch), self._watch
        run_state = kept.run_state if kept and kept.name == name else RunState(states=states)
        side_search = Progress(
            watch and (lambda step: watch(replace(step, loop=name))),
            lambda run_state: self.keep(SideSearch(name, run_state)),
            run_state,
        )
        side_search.budget.speed = side_search.recall(Speed) or self.budget.speed
        return side_search

    def record(
        self,
        loop: Loop,
        iteration: int,
        target: GapTarget,
        seen: Estimate | Iteration,
        *,
        relaxed: bool = False,
        capacity_mw: float | None = None,
        seconds: float | None = None,
    ) -> None:
        """Add a step and show it to the watcher."""
        step = step_of(loop, iteration, target, seen, self.solves, self.seconds if seconds is None else seconds)
        self.steps.append(replace(step, basis="relaxed" if relaxed else step.basis, capacity_mw=capacity_mw))
        if self._watch:
            self._watch(self.steps[-1])

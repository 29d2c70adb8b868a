"""Choosing a plan by its cost with integers enforced, where that is far above its relaxed cost.

The relaxed problem cannot see why, and its next best plans tend to share the cause. So the search is repeated with one
project at a time left out, put off, made smaller or forced in, and each plan found is priced on the same scenarios.
"""

from collections.abc import Callable, Iterator
from contextlib import suppress
from dataclasses import replace
from itertools import chain, zip_longest

import numpy as np

from ..sddp.problem import OperationProblem
from ..sddp.run_state import Outcome
from .benders import BendersState
from .candidates import Candidates
from .narrowing import Narrowing, Pricer
from .planning import Planning
from .priced_plans import OutOfEffort, PlanPricer, PricedPlan, PricedPlans
from .restrictions import Restriction

_MOST_IN_VAIN = 6  # searches in a row that save nothing, among projects that are not the likely cause
_THOROUGH, _BRIEF = 12, 3  # dates or sizes tried for one project; a brief look turns thorough if it finds a saving
_SIZES = 64  # steps between two shares of a continuous project
_NEXT_BEST = 2


def choose_with_integers(planning: Planning, price: Pricer, outcome: Outcome) -> Outcome:
    """`outcome` is that of the relaxed search. The one returned is relaxed too, perhaps of another plan."""
    progress = planning.progress
    if not (narrowing := progress.recall(Narrowing)):  # there are no integers, or no time was left to price them
        return outcome
    if not (state := progress.recall(PricedPlans)):
        policy_settings = outcome.estimate.policy_settings
        premium = narrowing.premium if np.array_equal(narrowing.plan, policy_settings.plan) else price(policy_settings)
        if premium.cost <= outcome.target.gap * outcome.target.size(outcome.estimate.cost):
            return outcome
        first = PricedPlan(Restriction.none(planning.candidates), outcome.target.lower_bound, outcome, premium)
        state = PricedPlans((first,), progress.recall(BendersState))
    pricer = PlanPricer(planning, price, state)
    with suppress(OutOfEffort):
        _Exploration(pricer).run()
    return pricer.answer()


class _Exploration:
    def __init__(self, pricer: PlanPricer) -> None:
        self._pricer, self._candidates = pricer, pricer.planning.candidates
        self._switched = _switched_projects(pricer.planning.problem, self._candidates)
        self._refined: set[int] = set()

    @property
    def _best(self) -> PricedPlan:
        return self._pricer.so_far.best

    @property
    def _done(self) -> bool:
        """Whether the best plan costs about what it does relaxed, so that no further restriction can better it."""
        return self._best.premium.cost <= self._pricer.allowed / 2

    def run(self) -> None:
        # Projects with integer decisions of their own are the likely cause. One left out may let in another.
        dropped: set[int] = set()
        while not self._done and (left := [at for at in self._built(self._switched) if at not in dropped]):
            dropped.add(left[0])
            self._leave_out(left[0])
        in_vain = 0
        for change, project in self._other_changes():
            if self._done or in_vain >= _MOST_IN_VAIN:
                break
            before = len(self._pricer.so_far.priced)
            in_vain = 0 if change(project) else in_vain + len(self._pricer.so_far.priced) - before
        for project in self._built(self._switched):
            if not self._done and project not in self._refined and self._best.plan[-1, project]:
                self._later_or_smaller(self._best, project, _BRIEF)
        for _ in range(_NEXT_BEST if self._candidates.whole.any() else 0):
            if not self._done:
                plans = tuple(each.plan for each in self._pricer.so_far.priced)
                self._pricer.under(replace(self._best.restriction, excluded=plans))

    def _built(self, among: np.ndarray) -> list[int]:
        """In the best plan, the largest first."""
        megawatts = np.abs(self._best.plan[-1] * self._candidates.capacity_mw[0])
        return [at for at in np.argsort(-megawatts, kind="stable").tolist() if among[at] and self._best.plan[-1, at]]

    def _other_changes(self) -> Iterator[tuple[Callable[[int], bool], int]]:
        """By turns: a project that may bring the flexibility that is lacking, and one that may call for too much."""
        candidates, best = self._candidates, self._best
        first = candidates.allowed.argmax(axis=0)
        projects = np.arange(len(first))
        loss = candidates.entry_cost[first, projects]
        if cut := best.relaxed.cut:
            loss = loss + cut.slopes[::-1].cumsum(axis=0)[::-1][first, projects]
        renewable = np.isin(candidates.names, self._pricer.planning.case.names("renewables"))
        open_ = candidates.allowed.any(axis=0) & (best.plan[first, projects] < 1)
        more = [(self._force_in, at) for at in np.lexsort((loss, renewable)).tolist() if open_[at]]
        fewer = [(self._leave_out, at) for at in self._built(~self._switched)]
        return filter(None, chain.from_iterable(zip_longest(more, fewer)))

    def _saves(self, restriction: Restriction) -> bool:
        """Whether it gives a plan that costs clearly less than the best so far."""
        before = self._best.cost
        return self._pricer.under(restriction).cost < before - self._pricer.allowed / 4

    def _leave_out(self, project: int) -> bool:
        base = self._best
        if saves := bool(base.plan[-1, project]) and self._saves(base.restriction.at_most(project, 0.0)):
            self._later_or_smaller(base, project, _THOROUGH)
        return saves

    def _later_or_smaller(self, base: PricedPlan, project: int, tries: int) -> None:
        self._refined.add(project)
        self._put_off(base, project, tries)
        base = self._best if self._best.plan[-1, project] else base
        shares = self._shares(project, base.plan[-1, project], 0.0)
        self._bisect(base, [base.restriction.at_most(project, share) for share in shares], tries)

    def _force_in(self, project: int) -> bool:
        """From the first period in which it may enter."""
        base, entry = self._best, int(self._candidates.allowed[:, project].argmax())
        shares = self._shares(project, base.plan[entry, project], 1.0)
        larger = [base.restriction.at_least(project, share, entry) for share in shares]
        if saves := bool(larger) and self._saves(larger[(len(larger) - 1) // 4]):
            self._bisect(base, larger, _THOROUGH)
            share = self._best.plan[entry, project]
            periods = np.flatnonzero(self._candidates.allowed[:, project])[::-1].tolist()
            self._bisect(base, [base.restriction.at_least(project, share, period) for period in periods], _THOROUGH)
        return saves

    def _put_off(self, base: PricedPlan, project: int, tries: int) -> None:
        entry = int((base.plan[:, project] > 0).argmax())
        periods = [period for period in np.flatnonzero(self._candidates.allowed[:, project]).tolist() if period > entry]
        self._bisect(base, [base.restriction.at_most(project, 0.0, before) for before in (*periods, None)], tries)

    def _shares(self, project: int, start: float, end: float) -> list[float]:
        """Those that a project can have, from one after `start` to `end`."""
        units = int(self._candidates.units[project])
        steps = round(abs(end - start) * units) if units else _SIZES * (start != end)
        shares = np.linspace(start, end, steps + 1)[1:]
        return ((shares * units).round() / units if units else shares).tolist()

    def _bisect(self, base: PricedPlan, line: list[Restriction], tries: int) -> None:
        """`line` leads away from `base`. Try its end, then halve the wider interval beside the cheapest point."""
        if not line:
            return
        known = self._pricer.so_far.tried
        costs = {at: each.cost for at, own in enumerate(line, 1) for each in known if each.restriction.equals(own)}
        costs |= {0: base.cost, len(line): self._pricer.under(line[-1]).cost}
        for done in range(_THOROUGH):
            points = sorted(costs)
            at = points.index(cheapest := min(points, key=costs.__getitem__))
            farthest = max(points[max(at - 1, 0) : at + 2], key=lambda point: abs(point - cheapest))
            if abs(farthest - cheapest) <= 1 or (done >= tries and cheapest == 0):
                return
            middle = (farthest + cheapest) // 2
            costs[middle] = self._pricer.under(line[middle - 1]).cost


def _switched_projects(problem: OperationProblem, candidates: Candidates) -> np.ndarray:
    """Mask of the projects that have integer operating decisions. A decision's name begins with its asset's."""
    programs = [stage.problem for variants in problem.variants for stage in variants]
    switches = {program.name(column) for program in programs for column in np.flatnonzero(program.integer).tolist()}
    return np.array(
        [any(switch.startswith(f"{name} ") for switch in switches) for name in candidates.names], dtype=bool
    )

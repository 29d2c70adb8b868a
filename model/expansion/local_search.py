"""Improving a plan by small changes. A change is kept only if it saves more than its sampling error.

The phases follow one another as `_NEXT` says. Each call of a phase is one short step, and a checkpoint follows it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from .comparing import LEAST_SOLVES_A_STEP, Comparer, OutOfBudget
from .master import MasterRequest
from .moves import Change, Move, part_of, single_moves, within_rules, without_slivers
from .plan_costs import PlanCost
from .polish_state import Basis, Comparison, Difference, Phase, PolishState, still_valid
from .restrictions import Restriction

_NEXT: dict[Phase, Phase] = {
    "rival": "shares",
    "shares": "slivers",
    "slivers": "moves",
    "moves": "near moves",
    "near moves": "plans",
    "plans": "done",
    "last moves": "done",
}
_MOST_TRIALS = 12  # in one phase
_WORTH_A_TRIAL = 0.1  # of the gap, where costs are sampled: smaller savings are left to the single moves
_WORK_A_BATCH, _MOST_IN_A_BATCH = 3 * LEAST_SOLVES_A_STEP, 16  # of the moves that one task evaluates
_MOST_PARTS = 3  # ever smaller parts of a continuous move that are tried when the whole of it goes too far
_MOST_REPAIRS = 12  # for one plan, of the moves that break a rule: each takes a mixed-integer solve
_MOST_SLIVERS = 4  # projects whose slivers are tried one at a time, if they cannot all go
_FEW_DECISIONS = 150  # whole ones: with more, the master is too slow to solve more finely than the search did
# Under a plan that it was not trained for, a policy costs more than it need. Training is taken to remove at most this
# much of what a move costs beyond the cuts' own figure.
_MOST_THAT_TRAINING_REMOVES = 0.5


@dataclass(frozen=True, kw_only=True)
class Scope:
    """What a local search may do."""

    changes_plan: bool = True  # if not, it only compares the moves
    uses_master: bool = True  # to propose plans from the Benders cuts
    repairs_moves: bool = True  # that break a rule
    trains_moves: bool = True  # that may only have lacked a policy of their own
    gives_verdicts: bool = True  # so it compares every move once, even a little beyond its budget
    for_shares: float = 0.45  # of the budget: the master proposes shares only while less has been spent
    for_plans: float = 0.65  # and other plans only while less than this has
    most_for_slivers: float = np.inf  # money that dropping them may cost


class LocalSearch:
    def __init__(self, comparer: Comparer, scope: Scope, keep: Callable[[PolishState], None]) -> None:
        self._comparer, self._scope, self._keep = comparer, scope, keep
        self._planning, self._candidates = comparer.planning, comparer.planning.candidates
        self._repaired: dict[bytes, Move | None] = {}
        self._listed: dict[tuple[int, int], list[Move]] = {}

    @property
    def _state(self) -> PolishState:
        return self._comparer.state

    @property
    def _accepts_moves(self) -> bool:
        return self._scope.changes_plan and self._state.phase != "last moves"

    def run(self) -> PolishState:
        steps: dict[Phase, Callable[[], Phase | None]] = {
            "rival": self._try_rival,
            "shares": self._settle_shares,
            "slivers": self._drop_slivers,
            "moves": self._try_moves,
            "near moves": self._train_near_move,
            "plans": self._try_other_plans,
            "last moves": self._try_moves,
        }
        while (phase := self._state.phase) != "done":
            try:
                following = steps[phase]()
            except OutOfBudget as error:
                following = _NEXT[phase]
                if phase == "moves":  # the only phase that the promise of no saving move rests on
                    self._comparer.update(ending=error.ending if self._scope.changes_plan else self._state.ending)
                    following = "last moves" if self._scope.gives_verdicts else "done"
            if following:
                self._comparer.update(phase=following, trials=0)
            self._keep(self._state)
        return self._state

    # Each of these returns the phase that follows, or None if it has more to do.

    def _try_rival(self) -> Phase:
        """The search may have returned another plan than the cheapest by the cuts, as it does when it hedges."""
        if self._scope.uses_master:
            self._try_best_of(self._comparer.cuts(), "plan")
        return _NEXT["rival"]

    def _settle_shares(self) -> Phase | None:
        """Benders goes on, with the whole projects held as they are."""
        candidates = self._candidates
        if self._scope.uses_master and (candidates.allowed & ~candidates.whole).any():
            held = Restriction.holding(self._state.plan, candidates.whole).applied_to(candidates)
            request = replace(self._model(), candidates=held)
            if self._train_proposal(request, self._scope.for_shares):
                return None
            if self._state.trials:
                self._try_best_of(request, "shares")
        return _NEXT["shares"]

    def _try_other_plans(self) -> Phase | None:
        """Benders goes on with every project free, which finds the exchanges that no single move can make."""
        if self._scope.uses_master and self._candidates.whole.any():
            request = self._model()
            if self._train_proposal(request, self._scope.for_plans):
                return None
            if self._state.trials and self._try_best_of(request, "plan"):
                return "shares"
        return _NEXT["plans"] if self._has_compared_moves() else "shares"

    def _drop_slivers(self) -> Phase:
        """All at once, or else project by project. They go unless that clearly costs more."""
        candidates, plan = self._candidates, self._state.plan
        projects = np.flatnonzero((without_slivers(candidates, plan) != plan).any(axis=0)).tolist()
        if projects and self._scope.changes_plan and not self._is_compared(Move(plan, "slivers")):
            with self._comparer.beyond_budget():
                if not self._try_tidy(True) and len(projects) > 1:
                    for project in projects[:_MOST_SLIVERS]:
                        self._try_tidy(np.arange(len(candidates.names)) == project)
        return _NEXT["slivers"]

    def _try_moves(self) -> Phase | None:
        """Those that the cuts favour first. A move that they show to cost clearly more is not simulated."""
        comparer, pending = self._comparer, self._pending_moves()
        cuts, doubt, left = comparer.cuts(), comparer.doubt(), []
        own, unseen = cuts.cost(self._state.plan), comparer.unseen_cost()
        for move in pending:
            if (more := cuts.cost(move.plan) - own) > max(doubt, unseen) + self._state.resolution:
                self._note(move, Difference(cost=more - unseen, by_cuts=more), basis="cuts")
            else:
                left.append(move)
        if not left:
            return _NEXT[self._state.phase]

        compared = {each.key for each in self._state.comparisons}
        left.sort(key=lambda move: (move.key in compared, cuts.cost(move.plan)))
        batch = left[: int(np.clip(_WORK_A_BATCH / max(comparer.first_sample_work(), 1), 1, _MOST_IN_A_BATCH))]
        costs = comparer.costs([move.plan for move in batch])
        for move, cost in sorted(zip(batch, costs, strict=True), key=lambda pair: self._total(pair[1])):
            if self._try_with_parts(move, cost):
                return self._after(move)
        return None

    def _train_near_move(self) -> Phase | None:
        """A move that looks a little worse may only have lacked a policy of its own."""
        state, comparer = self._state, self._comparer
        latest = {each.key: each for each in state.comparisons if each.version == state.version and each.fraction == 1}
        removed = 1.0 if comparer.is_exact else _MOST_THAT_TRAINING_REMOVES

        def at_best(each: Comparison) -> float:
            difference = each.difference
            return difference.cost - removed * max(difference.cost - difference.by_cuts, 0.0)

        near = [
            (at_best(each), move)
            for move in (self._moves() if self._scope.changes_plan and self._scope.trains_moves else ())
            if (each := latest.get(move.key)) and each.basis == "scenarios" and not each.is_trained
            if at_best(each) <= state.resolution < each.difference.cost - at_best(each)
        ]
        if not near:
            return _NEXT["near moves"]
        _, move = min(near, key=lambda pair: pair[0])
        comparer.train(move.plan)
        return self._after(move) if self._try(move, is_trained=True)[0] else None

    def _after(self, accepted: Move) -> Phase:
        """Another whole project calls for other shares."""
        return "shares" if self._candidates.whole[accepted.project] else "slivers"

    def _has_compared_moves(self) -> bool:
        state = self._state
        is_current = (each.version == state.version and each.project >= 0 for each in state.comparisons)
        return any(is_current) or not self._moves()

    def _moves(self) -> list[Move]:
        """The single moves that keep the rules, or can be made to."""
        key = self._state.version, self._state.search.training.schedule.iterations
        if key not in self._listed:
            self._listed = {key: self._list_moves()}
        return self._listed[key]

    def _list_moves(self) -> list[Move]:
        candidates, cost, moves, broken = self._candidates, self._comparer.cuts().cost, [], []
        for move in single_moves(candidates, self._state.plan, cost):
            (moves if candidates.permits(move.plan) else broken).append(move)
        broken.sort(key=lambda move: cost(move.plan))
        for move in broken[: _MOST_REPAIRS * self._scope.repairs_moves]:
            if (key := move.plan.tobytes()) not in self._repaired:
                self._repaired[key] = within_rules(candidates, move)
            if repaired := self._repaired[key]:
                moves.append(repaired)
            elif not self._is_compared(move):
                self._note(move, Difference(cost=np.inf), basis="rules")
        return moves

    def _pending_moves(self) -> list[Move]:
        moves = self._moves()
        done = {each.key for each in self._state.comparisons if each.version == self._state.version}
        if self._state.phase == "last moves":  # those that the budget left without any comparison
            done = {each.key for each in still_valid(self._state.comparisons)}
        return [move for move in moves if move.key not in done]

    def _is_compared(self, move: Move) -> bool:
        return any(each.version == self._state.version and each.key == move.key for each in self._state.comparisons)

    def _total(self, cost: PlanCost) -> float:
        return self._candidates.investment(cost.cut.plan) + float(cost.costs.mean())

    def _model(self) -> MasterRequest:
        """The master, asked for any plan that promises more than a comparison could tell from nothing."""
        state, comparer, candidates = self._state, self._comparer, self._candidates
        schedule = state.search.training.schedule
        is_refreshed = state.trials and not state.cost  # a trial makes the cut of the plan in hand again
        request = comparer.cuts_of(state.search.trials) if is_refreshed else comparer.cuts()
        allowed = self._planning.settings.expansion.gap * schedule.size
        slack = max(state.resolution, 0.0 if comparer.is_exact else _WORTH_A_TRIAL * max(allowed, schedule.excess))
        is_small = (candidates.allowed & candidates.whole).sum() <= _FEW_DECISIONS
        mip_gap = min(request.mip_gap, slack / schedule.size / 2) if is_small else request.mip_gap
        return replace(request, slack=slack, mip_gap=mip_gap)

    def _train_proposal(self, request: MasterRequest, most_spent: float) -> bool:
        """Whether the master had a plan to propose, and there was budget to try it."""
        state, comparer = self._state, self._comparer
        if state.trials >= _MOST_TRIALS or state.spent + comparer.trial_work() > most_spent * state.budget:
            return False
        proposal = comparer.propose(request)
        if proposal.settled:
            return False
        # There are few trials, so each is of a plan that could be the answer, where that is a new one.
        whole = without_slivers(self._candidates, self._candidates.rounded(proposal.plan))
        is_new = request.admits(whole) and not any(np.array_equal(whole, cut.plan) for cut in request.cuts)
        comparer.train(whole if is_new else proposal.plan)
        comparer.update(trials=state.trials + 1)
        return True

    def _try_best_of(self, request: MasterRequest, change: Change) -> bool:
        """The plan that is cheapest by the cuts, of those tried; and if it saves nothing, the next."""
        own = request.cost(self._state.plan)
        for trial in request.ranked()[:2]:
            if request.cost(trial.cut.plan) >= own - self._state.resolution:
                break
            if self._try(Move(trial.cut.plan, change), is_trained=True)[0]:
                return True
        return False

    def _try_tidy(self, projects: np.ndarray | bool) -> bool:
        tidy = without_slivers(self._candidates, self._state.plan, projects)
        if not self._candidates.permits(tidy):
            return False
        difference, cost = self._comparer.compare(tidy)
        is_accepted = difference.cost <= min(self._comparer.margin(difference), self._scope.most_for_slivers)
        self._note(Move(tidy, "slivers"), difference, is_accepted=is_accepted)
        if is_accepted:
            self._comparer.accept(cost)
        return is_accepted

    def _try_with_parts(self, move: Move, first: PlanCost) -> bool:
        """A continuous move that starts downhill and ends too high is shortened to the foot of its parabola."""
        comparer, plan, fraction = self._comparer, self._state.plan, 1.0
        is_accepted, difference = self._try(move, first=first)
        if is_accepted or self._candidates.whole[move.project] or not self._accepts_moves:
            return is_accepted
        slope = self._candidates.investment(move.plan) - self._candidates.investment(plan)
        slope += float((comparer.own_cost().cut.slopes * (move.plan - plan)).sum())
        for _ in range(_MOST_PARTS):
            promised = -slope * fraction
            if promised <= 0:
                break
            shorter = float(np.clip(promised / 2 / max(difference.cost + promised, promised), 0.1, 0.5))
            fraction *= shorter
            noise = max(self._state.resolution, shorter * difference.ci95)
            if promised * shorter / 2 <= noise or not (part := part_of(self._candidates, plan, move, fraction)):
                break
            is_accepted, difference = self._try(part, fraction=fraction)
            if is_accepted:
                return True
        return False

    def _try(
        self, move: Move, *, first: PlanCost | None = None, fraction: float = 1.0, is_trained: bool = False
    ) -> tuple[bool, Difference]:
        """Whether the move was accepted, and what it costs."""
        difference, cost = self._comparer.compare(move.plan, first, tells_ties=move.project >= 0 and fraction == 1)
        is_accepted = self._accepts_moves and difference.cost < -self._comparer.margin(difference)
        self._note(move, difference, fraction=fraction, is_trained=is_trained, is_accepted=is_accepted)
        if is_accepted:
            self._comparer.accept(cost)
        return is_accepted, difference

    def _note(
        self,
        move: Move,
        difference: Difference,
        *,
        basis: Basis = "scenarios",
        fraction: float = 1.0,
        is_trained: bool = False,
        is_accepted: bool = False,
    ) -> None:
        comparison = Comparison(
            project=move.project,
            change=move.change,
            period=move.period,
            difference=difference,
            basis=basis,
            fraction=fraction,
            is_trained=is_trained,
            version=self._state.version,
            is_accepted=is_accepted,
        )
        self._comparer.update(comparisons=(*self._state.comparisons, comparison))

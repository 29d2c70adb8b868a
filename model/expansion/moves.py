"""The plans next to a given one: with one project added, dropped or moved by a period, or without its slivers."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from .candidates import Candidates, additions
from .feasibility import nearest_plan
from .restrictions import Restriction

# The first five change one project. "shares" changes the continuous ones together, and "plan" anything.
Change = Literal["add", "reduce", "drop", "earlier", "later", "shares", "plan", "slivers"]
NO_PROJECT = -1

_CONTINUOUS_STEP = 0.25  # of a continuous project, that a move adds or takes away
_MOVED_ENTRIES = 3  # of one project: its largest are moved by a period
_SLIVER_SHARE = 0.01  # a smaller addition to a continuous project is a sliver
_SLIVER_MW, _LARGEST_SLIVER = 1.0, 0.1  # and so is one of fewer MW, up to this share
_DECIMALS = 12  # of a share, so that adding and subtracting leaves no dust


@dataclass(frozen=True)
class Move:
    plan: np.ndarray
    change: Change
    project: int = NO_PROJECT
    period: int = 0  # in which the entry is added, or from which it is taken

    @property
    def key(self) -> tuple[int, Change, int]:
        return self.project, self.change, self.period


def single_moves(candidates: Candidates, plan: np.ndarray, cost: Callable[[np.ndarray], float]) -> list[Move]:
    """Each keeps its project's dates, units and obligation, but may break a rule. `cost` picks the date of an entry."""
    moves: dict[bytes, Move] = {}
    for project in range(len(candidates.names)):
        for move in _ProjectMoves(candidates, plan, project).all(cost):
            moves.setdefault(move.plan.tobytes(), move)
    moves.pop(plan.tobytes(), None)
    return list(moves.values())


class _ProjectMoves:
    def __init__(self, candidates: Candidates, plan: np.ndarray, project: int) -> None:
        self._candidates, self._plan, self._project = candidates, plan, project
        self._shares, self._units = plan[:, project], int(candidates.units[project])
        self._open = np.flatnonzero(candidates.allowed[:, project])
        self._step = 1 / self._units if self._units else _CONTINUOUS_STEP

    def all(self, cost: Callable[[np.ndarray], float]) -> Iterator[Move]:
        shares, added = self._shares, additions(self._shares)
        entries = np.flatnonzero(added)
        if len(self._open) and shares[-1] < 1:
            # The cuts favour an early entry, whose cost they know least, so the latest one is tried too.
            larger = [self._move("add", at, shares + self._step * self._since(at)) for at in self._open.tolist()]
            yield min(larger, key=lambda move: cost(move.plan))
            yield larger[-1]
        if len(entries) and not self._candidates.mandatory[self._project]:
            yield self._move("drop", entries[0], 0 * shares)
            yield self._move("reduce", entries[-1], shares.clip(max=shares[-1] - self._step))
        for entry in entries[np.argsort(-added[entries], kind="stable")][:_MOVED_ENTRIES].tolist():
            amount = self._step if self._units else added[entry]
            neighbours: tuple[tuple[Change, np.ndarray], ...] = (
                ("earlier", self._open[self._open < entry][-1:]),
                ("later", self._open[self._open > entry][:1]),
            )
            for change, periods in neighbours:
                for period in periods.tolist():
                    yield self._move(change, entry, shares + amount * (self._since(period) - self._since(entry)))

    def _since(self, period: int) -> np.ndarray:
        return (np.arange(len(self._shares)) >= period).astype(float)

    def _move(self, change: Change, period: int, shares: np.ndarray) -> Move:
        plan = self._plan.copy()
        plan[:, self._project] = _without_dust(shares)
        return Move(self._candidates.rounded(plan), change, self._project, int(period))


def _without_dust(shares: np.ndarray) -> np.ndarray:
    """Shares by period that never fall, and that stay exactly the same where only rounding would change them."""
    clean = shares.clip(0, 1) + 0.0
    before = 0.0
    for period, share in enumerate(clean.tolist()):
        is_whole = round(1 - share, _DECIMALS) == 0
        clean[period] = before = 1.0 if is_whole else share if round(share - before, _DECIMALS) > 0 else before
    return clean


def within_rules(candidates: Candidates, move: Move) -> Move | None:
    """The move, with the least change to the other projects that the rules then need. None if no change will do."""
    pinned = np.arange(len(candidates.names)) == move.project
    plan = nearest_plan(Restriction.holding(move.plan, pinned).applied_to(candidates), move.plan)
    return None if plan is None else replace(move, plan=plan)


def part_of(candidates: Candidates, plan: np.ndarray, move: Move, fraction: float) -> Move | None:
    """A move of continuous shares, made only in part. None if that is no plan, or no more than a sliver."""
    partial = np.column_stack([_without_dust(shares) for shares in (plan + fraction * (move.plan - plan)).T])
    partial = np.where((move.plan == plan).all(axis=0), plan, partial)
    partial = without_slivers(candidates, partial, (move.plan != plan).any(axis=0))
    is_plan = candidates.is_whole(partial) and candidates.permits(partial)
    return replace(move, plan=partial) if is_plan and not np.array_equal(partial, plan) else None


def without_slivers(candidates: Candidates, plan: np.ndarray, projects: np.ndarray | bool = True) -> np.ndarray:
    """A very small addition waits for the next one, or is dropped if it is the last. One that completes its project
    is made with the one before instead. `projects` is a mask.
    """
    megawatts = np.abs(candidates.capacity_mw).max(axis=0, initial=0.0)
    of_a_megawatt = np.divide(_SLIVER_MW, megawatts, out=np.zeros(len(megawatts)), where=megawatts > 0)
    least = of_a_megawatt.clip(_SLIVER_SHARE, _LARGEST_SLIVER)
    tidy, before = np.empty(plan.shape), np.zeros(len(least))
    for period, shares in enumerate(np.where(plan > 1 - least, 1.0, plan)):
        tidy[period] = before = np.where(shares - before >= least, shares, before)
    return np.where(projects & ~candidates.whole, tidy, plan)

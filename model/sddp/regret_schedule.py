"""When to estimate the regret. That takes many solves and on some systems shows nothing, so a pilot comes first."""

from dataclasses import dataclass, replace

from .tree import Tree

PILOT_PATHS = 6
REGRET_PATHS = 48
_SOLVES_A_NODE = 2  # about, with the cuts that a solve turns out to lack
_TRAINING_A_PILOT = 8  # training takes so many times a pilot's solves before the first one
_FAR_FROM_THE_GAP = 1.5  # nearer than this, the cuts alone will soon reach it
_AIM = 0.8  # of the gap: a pilot's regret under this leaves room for the interval
_PROMISING = 0.5  # of the excess


def regret_solves(tree: Tree, *, paths: int, regret_paths: int) -> int:
    return _SOLVES_A_NODE * (paths * len(tree.openings) + regret_paths * sum(tree.openings))


@dataclass(frozen=True)
class RegretSchedule:
    """It counts solves and not seconds, so that a run can be repeated."""

    next_pilot: int = 0  # solves of the run
    is_promising: bool = False  # whether the last pilot's regret was well under the excess

    def is_pilot_due(self, tree: Tree, *, solves: int, excess: float, allowed: float) -> bool:
        first = _TRAINING_A_PILOT * regret_solves(tree, paths=PILOT_PATHS, regret_paths=PILOT_PATHS)
        return excess > _FAR_FROM_THE_GAP * allowed and solves >= max(first, self.next_pilot)

    def after_pilot(self, *, solves: int, regret: float, excess: float) -> "RegretSchedule":
        is_promising = regret <= _PROMISING * excess
        return replace(self, next_pilot=int(solves * (1.5 if is_promising else 4)), is_promising=is_promising)


def may_reach_the_gap(regret: float, allowed: float) -> bool:
    return regret <= _AIM * allowed

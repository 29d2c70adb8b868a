"""Constraints that span periods: minimum up and down times, start-up sequences, and notice of interruptions.

Where the periods are chronological, the effect of a stage's events on later periods is a state. A representative day
wraps around instead: its last block is followed by its first.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from ....config.case import Case, per_case
from ....config.time.hours.order import is_ordered
from ...inputs.block_sequences import block_sequences
from .builder import Expression, Stage
from .stocks import Stock, carry_stock

PeriodKind = Literal["block", "stage", "count"]  # with `count`, periods are stages and ages are numbers of stages
_ROUNDING = 1e-6  # of an hour
_LONGEST_WINDOW_HOURS = 8784  # a leap year, which is the most that the schema allows


@dataclass(frozen=True)
class EventWindow:
    """How much of an event counts in a period, given the event's age when the period starts and the period's length."""

    reach: float  # the age at which an event stops counting
    weight: Callable[[float, float], float] = lambda age, length: 1.0

    def at(self, age: float, length: float) -> float:
        return self.weight(age, length) if age < self.reach - _ROUNDING else 0.0


@per_case
def _starts(case: Case) -> dict[PeriodKind, np.ndarray]:
    """When each period starts, from the study's start until well after its end."""
    lengths: dict[PeriodKind, np.ndarray] = {
        "block": case.block_hours,
        "stage": case.axis.hours[:, None],
        "count": np.ones((len(case.axis), 1)),
    }
    starts = {}
    for kind, hours in lengths.items():
        last = hours[-case.axis.stages_a_year :].ravel()
        starts[kind] = np.concatenate(
            [[0.0], hours.ravel(), np.tile(last, 2 + int(_LONGEST_WINDOW_HOURS / last.sum()))]
        ).cumsum()
    return starts


def has_whole_units(case: Case, plant: Any) -> bool:
    """False for a single unit that can be built or retired in part. That one switches whatever its share."""
    deciding = (project for project in case.rows("projects") if plant.name in (project.name, project.replaces))
    return plant.units > 1 or all(project.decision == "binary" and not project.staging_pct for project in deciding)


class Periods:
    """The blocks of a stage, or the stage as a whole."""

    def __init__(self, stage: Stage, kind: PeriodKind) -> None:
        self._stage, by_block = stage, kind == "block"
        self.blocks: list[int | None] = [block for block, _ in stage.blocks] if by_block else [None]
        self.labels = [None if block is None else stage.case.blocks[block] for block in self.blocks]
        self.suffixes = [f" in {label}" if label else "" for label in self.labels]
        self.hours = stage.hours if by_block else [sum(stage.hours)]
        self._days = block_sequences(stage.case, stage.index) if by_block and not is_ordered(stage.case) else None
        self.have_order = self._days != ()
        self.repeats = [1.0] * len(self.blocks)  # how often each happens
        for day in self._days or ():
            for block in day.blocks:
                self.repeats[block] = day.repeats
        self._starts, self._first = _starts(stage.case)[kind], stage.index * len(self.blocks)

    def before(self, name: str, values: Sequence[Expression], plant: Any) -> list[Expression]:
        """Each period's count of a thermal plant's units, as it was in the period before."""
        if self._days is None:
            asset = plant.name if has_whole_units(self._stage.case, plant) else None
            stock = Stock(state=name, asset=asset, initial=plant.initial_units, most=plant.units)
            return [carry_stock(self._stage, stock, values[-1]), *values[:-1]]
        previous = {block: day.blocks[at - 1] for day in self._days for at, block in enumerate(day.blocks)}
        return [values[previous[block]] for block in range(len(values))]

    def recent(
        self, name: str, events: Sequence[Expression], window: EventWindow, past: tuple[float, float] = (0.0, 0.0)
    ) -> list[Expression]:
        """For each period, the weighted sum of the events that are still within the window.

        `past` is an event before the study: its size, and its age when the study starts.
        """
        if self._days is not None:
            return self._recent_in_days(events, window)
        stage, starts, first = self._stage, self._starts, self._first
        count = len(events)
        # The most periods after the end of any stage that one of its events can reach. Each needs a state.
        lasts = np.arange(1, len(stage.case.axis) + 1) * count - 1
        ahead = int((starts.searchsorted(starts[lasts] + window.reach - _ROUNDING) - lasts - 1).max(initial=0))
        # Hours and blocks have different labels, so a policy does not take the states of one for those of the other.
        names = [f"{name} (period {at + 1} from {self.labels[0] or 'the next stage'})" for at in range(ahead)]
        owed = [stage.variable(each) for each in names]
        totals = [stage.carry(each, variable, 0.0) for each, variable in zip(names, owed, strict=True)] + [0.0] * count
        for at in range(count + ahead):
            start, length = starts.item(first + at), starts.item(first + at + 1) - starts.item(first + at)
            oldest = max(int(starts.searchsorted(start - window.reach)) - first, 0)
            for earlier in range(oldest, min(at + 1, count)):
                if weight := window.at(start - starts.item(first + earlier), length):
                    totals[at] = totals[at] + weight * events[earlier]
            if at >= count:
                stage.constrain(names[at - count], owed[at - count] - totals[at] == 0)
            elif past[0]:
                totals[at] = totals[at] + past[0] * window.at(start + past[1], length)
        return totals[:count]

    def _recent_in_days(self, events: Sequence[Expression], window: EventWindow) -> list[Expression]:
        totals: list[Expression] = [0.0] * len(events)
        for day in self._days or ():
            lengths = [self.hours[block] / day.repeats for block in day.blocks]
            for at, block in enumerate(day.blocks):
                age = 0.0
                for back in range(len(lengths)):
                    if weight := window.at(age, lengths[at]):
                        totals[block] = totals[block] + weight * events[day.blocks[at - back]]
                    age += lengths[at - back - 1]
        return totals

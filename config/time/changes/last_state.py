"""Which rows of `changes` go on after the study, so that the additional years continue the system's last state.

A row *holds* throughout them, or *repeats* at its time of the last year, or is over.
docs/guides/time.md gives the rule.
"""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from ..axis import TimeAxis
from .spans import DAY, Span, apply_change

Continuation = Literal["holds", "repeats"]

_SHORT_DAYS = 92  # three months: a row of up to this length is maintenance, even at the study's start or end
_PATTERN_MOVES, _PATTERN_LEVELS = 6, 4  # a number that moves this often in a year, among this many values
_NO_CHANGE = {"multiply": 1.0, "add": 0.0}


def continued_changes(
    axis: TimeAxis, spans: Sequence[Span], base: float, is_capacity: bool
) -> list[tuple[Span, Continuation]]:
    """The rows of one number that go on, in the order in which they apply. `base` is the number in its own table."""
    continuations: dict[Span, Continuation] = {}
    superseded: set[Span] = set()
    dated = [span for span in spans if span.change.period is None]
    for how in dict.fromkeys(span.change.how for span in dated):
        same_operation = [span for span in dated if span.change.how == how]
        trajectory = _Trajectory(axis, same_operation, _NO_CHANGE.get(how, base), is_capacity)
        continuations |= trajectory.continuations()
        superseded |= trajectory.steps(
            continuations, resets=[span for span in dated if _resets(span) and _lasts(axis, span)]
        )
    continuations |= {span: "holds" for span in spans if span.change.period is not None and _season_goes_on(axis, span)}
    return _in_order(
        [(span, continuations[span]) for span in spans if span in continuations and span not in superseded]
    )


def _is_short(span: Span) -> bool:
    return span.days <= _SHORT_DAYS


def _resets(span: Span) -> bool:
    """Whether the number before the row makes no difference."""
    return span.change.how == "set" or (span.change.how == "multiply" and span.change.value == 0)


def _reaches_the_end(axis: TimeAxis, span: Span) -> bool:
    """A `to_date` may also name the last stage by its first day. Weeks seldom end with the year, so any day will do."""
    last_start = axis.edges[axis.studied - 1]
    names_last_stage = last_start < span.end and (axis.step == "week" or span.end == last_start + DAY)
    return bool(span.start < axis.end and (span.end >= axis.end or names_last_stage))


def _lasts(axis: TimeAxis, span: Span) -> bool:
    return _reaches_the_end(axis, span) and not _is_short(span)


def _season_goes_on(axis: TimeAxis, span: Span) -> bool:
    """A row with a period is in force at the end too if it runs to the last time that its period comes."""
    if _reaches_the_end(axis, span):
        return True
    times = np.flatnonzero(axis.period[: axis.studied] == span.change.period)
    return bool(len(times)) and span.first < span.stop == times[-1] + 1


def _in_order(continuations: list[tuple[Span, Continuation]]) -> list[tuple[Span, Continuation]]:
    """Later rows win, but only over those that they met in the study: maintenance outlives a later upgrade."""
    positions = {span: float(at) for at, (span, _) in enumerate(continuations)}
    lasting = [
        span
        for span, continuation in continuations
        if continuation == "holds" and span.change.period is None and _resets(span)
    ]
    for span, continuation in continuations:
        if continuation == "repeats" and lasting and not span.overlaps(lasting[-1]):
            positions[span] = max(positions[span], positions[lasting[-1]] + 0.5)
    return sorted(continuations, key=lambda pair: positions[pair[0]])


@dataclass
class _Trajectory:
    """The dated rows of one number that act in the same way, and the values that they give it."""

    axis: TimeAxis
    spans: list[Span]
    base: float
    is_capacity: bool

    def __post_init__(self) -> None:
        self.year_start = self.axis.studied - self.axis.stages_a_year
        self.levels = self._levels(self.spans)
        self.pattern = self._pattern()

    def continuations(self) -> dict[Span, Continuation]:
        continuations: dict[Span, Continuation] = {}
        for span in self.spans:
            if span.start >= self.axis.end or span.end <= self.axis.edges[self.year_start]:
                continue
            if span in self.pattern:
                continuations[span] = "repeats"
            elif _lasts(self.axis, span):
                continuations[span] = "holds"
            elif _reaches_the_end(self.axis, span):
                continuations |= self._short_at_the_end(span)
            elif not self._has_ended(span):
                continuations.setdefault(span, "repeats")
        return continuations

    def steps(self, continuations: dict[Span, Continuation], resets: list[Span]) -> set[Span]:
        """Rows within the last year that only led to its last value, or that a lasting row has since replaced."""
        passing = [span for span in self.spans if continuations.get(span) == "repeats"]
        replaced = {span for span in passing if any(span.end <= row.start for row in resets if row not in self.pattern)}
        replaced = {span for span in replaced if span.change.how != "multiply"}  # a factor suits any value
        if self.pattern:
            return replaced
        linked = self._linked(passing, [span for span in self.spans if span not in passing])
        year = self._last_year(self.levels)
        final = self._final_level([span for span in self.spans if continuations.get(span) == "holds"])
        if resets and resets[-1].change.value == 0:
            final = 0.0
        if final == year[0] != 0 and all(row in self.spans for row in resets):
            return set()  # the year ends as it began, so whatever happened within it was temporary

        def is_maintenance(span: Span) -> bool:
            before = self.levels[max(span.first - self.axis.stages_a_year, 0) : max(span.first, 1)].max()
            return self.is_capacity and span.change.how != "add" and span.change.value < min(before, final)

        return {span for span in linked | replaced if not (is_maintenance(span) or _reaches_the_end(self.axis, span))}

    def _levels(self, spans: Sequence[Span]) -> np.ndarray:
        """By stage, for a year beyond the study too. A blank counts as the lowest."""
        levels = np.full(len(self.axis.edges), self.base)
        for span in spans:
            levels[span.first : span.stop] = apply_change(levels[span.first : span.stop], span.change)
        return np.where(np.isnan(levels), -np.inf, levels)

    def _final_level(self, holding: Sequence[Span]) -> float:
        level = np.array(self.base)
        for span in holding:
            level = np.asarray(apply_change(level, span.change))
        return -np.inf if np.isnan(level) else float(level)

    def _last_year(self, levels: np.ndarray) -> np.ndarray:
        """With the stage before it, if there is one."""
        return levels[max(self.year_start - 1, 0) : self.axis.studied]

    def _has_ended(self, span: Span) -> bool:
        """Of a row that stops within the last year: whether it was the system's earlier state."""
        from_the_start = span.start <= self.axis.edges[0] and not _is_short(span)
        return bool(span.start < self.axis.edges[self.year_start] or from_the_start)

    def _before(self, span: Span) -> Span | None:
        """The row that it follows without a gap."""
        return next((row for row in reversed(self.spans) if row.first < row.stop == span.first), None)

    def _short_at_the_end(self, span: Span) -> dict[Span, Continuation]:
        """It holds as the last step of a rise or a fall. Otherwise it interrupts the row before it, which goes on."""
        if (before := self._before(span)) is None:
            return {span: "repeats"}
        earlier, after = self._before(before), self.levels[min(span.stop, len(self.levels) - 1)]
        last_two = [before.change.value, span.change.value]
        if _is_monotone([*last_two, after]) or (earlier and _is_monotone([earlier.change.value, *last_two])):
            return {span: "holds"}
        while before and _is_short(before):
            before = self._before(before)
        if before is None:
            return {span: "repeats"}
        return {span: "repeats", before: "holds" if before.change.how == "set" else "repeats"}

    def _linked(self, passing: list[Span], anchors: list[Span]) -> set[Span]:
        """Those of `passing` that form a chain without gaps with one of `anchors`."""
        linked: set[Span] = set()
        while anchors:
            stops, firsts = {row.stop for row in anchors}, {row.first for row in anchors if row.start < self.axis.end}
            anchors = [span for span in passing if span not in linked and (span.first in stops or span.stop in firsts)]
            linked.update(anchors)
        return linked

    def _pattern(self) -> set[Span]:
        """The rows that draw the seasons of the last year, if any do. A row with no end laid over them is none."""
        studied = self.axis.studied
        at_the_end = [span for span in self.spans if not span.is_open and span.first < studied <= span.stop]
        rows = [span for span in self.spans if not (span.is_open and (at_the_end or span.first >= studied))]
        levels = self._levels(rows)[:studied]
        year = self._last_year(levels)
        moves = _moves(year)
        if not (moves > 0).any() or not (moves < 0).any():
            return set()
        last_move = int(np.flatnonzero(moves)[-1])
        opening, before_final, final = year[0], year[last_move], year[-1]

        known = _moves(levels)[-2 * self.axis.stages_a_year :]
        year_before = known[: -self.axis.stages_a_year]
        as_the_year_before = year_before.any() and (year_before == known[len(known) - len(year_before) :]).all()
        month_by_month = (
            np.count_nonzero(moves) >= _PATTERN_MOVES
            and len(set(year)) >= _PATTERN_LEVELS
            and len(moves) - last_move <= self.axis.stages_a_year / 4
            and {opening, final} != {year.min(), year.max()}
            and (final != 0 or opening == 0)
        )
        seasons = [span for span in rows if span.days < 365 and span.stop > self.year_start and span.first < studied]
        covered = {stage for span in seasons for stage in range(max(span.first, self.year_start), span.stop)}
        fills_the_year = covered.issuperset(range(self.year_start, studied))
        comes_round = studied - 1 in covered and final == opening != 0
        if (as_the_year_before and before_final != opening) or month_by_month or fills_the_year or comes_round:
            return set(rows)
        return set()


def _moves(levels: np.ndarray) -> np.ndarray:
    """From each stage to the next: 1 for a rise, -1 for a fall, 0 for neither."""
    return (levels[1:] > levels[:-1]).astype(int) - (levels[1:] < levels[:-1])


def _is_monotone(values: list[float]) -> bool:
    return values in (sorted(values), sorted(values, reverse=True))

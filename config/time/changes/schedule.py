"""When each row of `changes` applies to one column."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from ..axis import TimeAxis
from .last_state import continued_changes
from .spans import Span, span_of

_DIGITS = 9  # of a mean, so that two columns with the same rows stay equal


@dataclass(frozen=True)
class Pieces:
    """The stages, in order. Where changes are weighed by their days, a stage is cut wherever a row starts or ends."""

    stage: np.ndarray
    start: np.ndarray  # in the additional years, that of the piece which it repeats
    share: np.ndarray  # of its stage

    def by_stage(self, values: np.ndarray, whole: bool = False) -> np.ndarray:
        """From (piece, ...) to (stage, ...): the mean, or for a `whole` number the value that lasts longest.

        A stage is blank if it is so for more than half its time; otherwise its blank pieces do not count.
        """
        counts = np.bincount(self.stage)
        if len(counts) == len(self.stage):
            return values
        firsts = np.cumsum(counts) - counts
        stages = values[firsts]
        for stage in np.flatnonzero(counts > 1).tolist():
            of_stage = slice(firsts[stage], firsts[stage] + counts[stage])
            pieces = values[of_stage]
            shares = np.where(np.isnan(pieces), 0.0, self.share[of_stage].reshape(-1, *[1] * (values.ndim - 1)))
            given = shares.sum(axis=0)
            if whole:
                lasting = np.array([(shares * (pieces == piece)).sum(axis=0) for piece in pieces])
                value = np.take_along_axis(pieces, lasting.argmax(axis=0)[None], axis=0)[0]
            else:
                value = (np.nansum(shares * pieces, axis=0) / np.maximum(given, 1e-12)).round(_DIGITS)
            varies = (pieces != pieces[0]).any(axis=0)
            stages[stage] = np.where(given < 0.5 - 1e-12, np.nan, np.where(varies, value, pieces[0]))
        return stages


@dataclass(frozen=True)
class Application:
    """A row, with masks of the pieces and the blocks that it acts on."""

    change: Any
    pieces: np.ndarray
    blocks: np.ndarray


@dataclass(frozen=True)
class ChangeSchedule:
    pieces: Pieces
    applications: list[Application]  # in their order


def schedule(
    axis: TimeAxis,
    blocks: Sequence[str],
    changes: Sequence[Any],
    *,
    by_days: bool,
    base_of: Callable[[Any], float] | None,
    is_capacity: bool = False,
) -> ChangeSchedule:
    """`base_of` gives the number that a row changes. Without it, the additional years copy the last year as it is."""
    spans = [span_of(axis, change) for change in changes]
    pieces = _pieces(axis, spans if by_days else [])
    periods, is_additional = axis.period[axis.source[pieces.stage]], pieces.stage >= axis.studied

    def in_season(span: Span) -> np.ndarray | bool:
        return span.change.period is None or periods == span.change.period

    def covered(span: Span) -> np.ndarray:
        return (pieces.start >= span.start) & (pieces.start < span.end) & in_season(span)

    continues = base_of is not None and bool(is_additional.any())
    within = ~is_additional if continues else np.ones(len(is_additional), bool)
    applications = [Application(span.change, covered(span) & within, block_mask(blocks, span.change)) for span in spans]
    for rows, row_blocks in _rows_by_number(spans, blocks) if continues else ():
        assert base_of is not None
        for span, continuation in continued_changes(axis, rows, base_of(rows[0].change), is_capacity):
            when = in_season(span) if continuation == "holds" else covered(span)
            applications.append(Application(span.change, is_additional & when, row_blocks))
    return ChangeSchedule(pieces, _with_broad_rows_in_place(applications, changes, len(spans)))


def block_mask(blocks: Sequence[str], change: Any) -> np.ndarray:
    return np.array([change.block in (None, block) for block in blocks])


def _rows_by_number(spans: list[Span], blocks: Sequence[str]) -> Iterator[tuple[list[Span], np.ndarray]]:
    """The rows of each name and block. Blocks that no row names go together."""
    by_name: dict[str | None, list[Span]] = {}
    for span in spans:
        by_name.setdefault(span.change.name, []).append(span)
    for of_name in by_name.values():
        named = {span.change.block for span in of_name} - {None}
        for block in [None, *(block for block in blocks if block in named)]:
            mask = np.array([other == block or (block is None and other not in named) for other in blocks])
            if mask.any() and (rows := [span for span in of_name if span.change.block in (None, block)]):
                yield rows, mask


def _with_broad_rows_in_place(applications: list[Application], changes: Sequence[Any], count: int) -> list[Application]:
    """Rows under two names can reach one number, as one without a name does. The table's order then decides."""
    names = {change.name for change in changes}
    if len(names) < 2 or not (None in names or any("|" in name for name in names)):
        return applications
    positions = {id(change): at for at, change in enumerate(changes)}
    return applications[:count] + sorted(applications[count:], key=lambda each: positions[id(each.change)])


def _pieces(axis: TimeAxis, spans: list[Span]) -> Pieces:
    edges = axis.edges[: axis.studied + 1]
    cuts = np.array([moment for span in spans for moment in (span.start, span.end)], dtype=edges.dtype)
    cuts = cuts[(cuts > edges[0]) & (cuts < edges[-1])]
    if not len(cuts):
        return Pieces(np.arange(len(axis)), edges[axis.source], np.ones(len(axis)))
    moments = np.union1d(edges, cuts)
    firsts: list[int] = moments.searchsorted(edges).tolist()
    counts = np.diff(firsts)
    shares = np.diff(moments) / np.repeat(np.diff(edges), counts)
    repeated = np.concatenate([np.arange(firsts[stage], firsts[stage + 1]) for stage in axis.source.tolist()])
    return Pieces(np.repeat(np.arange(len(axis)), counts[axis.source]), moments[repeated], shares[repeated])

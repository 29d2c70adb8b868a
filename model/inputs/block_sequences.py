"""The sequences of blocks that a stage goes through, where its blocks have an order in time."""

from dataclasses import dataclass

from ...config.case import Case
from ...config.time.hours.clock import clock_of
from ...config.time.hours.order import is_ordered, representative_days


@dataclass(frozen=True)
class BlockSequence:
    """Consecutive blocks, such as a representative day, and how often they repeat before the next sequence."""

    blocks: tuple[int, ...]
    repeats: float


def block_sequences(case: Case, stage: int) -> tuple[BlockSequence, ...]:
    """Empty where the blocks are load levels, which have no order."""
    if is_ordered(case):
        return (BlockSequence(tuple(range(len(case.blocks))), 1.0),)
    if not (days := representative_days(case)):
        return ()
    edges, source = clock_of(case).edges, case.axis.source[stage]
    by_block = case.block_hours[stage] / case.axis.hours[stage] * (edges[source + 1] - edges[source]) / 24
    return tuple(BlockSequence(day, round(float(by_block[list(day)].sum()), 9)) for day in days)

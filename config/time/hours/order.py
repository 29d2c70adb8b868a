"""Which blocks of a stage follow one another."""

from dataclasses import dataclass
from typing import TYPE_CHECKING

from ...settings.horizon import Horizon
from .clock import clock_of, kept

if TYPE_CHECKING:
    from ...case import Case


@dataclass(frozen=True)
class Run:
    """Blocks that follow one another, again and again. A stage's runs follow one another too."""

    blocks: tuple[int, ...]
    repeats: float


def built_blocks(horizon: Horizon) -> dict[str, str | None]:
    """The blocks that the settings ask to be built, each with its representative day."""
    numbers = range(1, horizon.built_count + 1)
    if horizon.blocks == "days":
        hours = range(0, 24, 24 // (horizon.day_blocks or 24))
        return {f"d{day}h{hour:02}": f"d{day}" for day in numbers for hour in hours}
    return {f"b{number}": None for number in numbers} if horizon.blocks == "net_load" else {}


@kept
def representative_days(case: "Case") -> tuple[tuple[int, ...], ...]:
    """The blocks of each; none unless every block has its day."""
    days = case.rows_of("blocks", "day")
    return () if None in days else tuple(map(tuple, days.values()))


def is_ordered(case: "Case") -> bool:
    """Whether the blocks of all the stages make one line in time."""
    days, horizon = representative_days(case), case.settings.horizon
    return len(case.blocks) == 1 or (len(days) == 1 and horizon.step == "day" if days else horizon.blocks == "ordered")


def runs_of(case: "Case", stage: int) -> tuple[Run, ...]:
    """None where blocks are classes of load, with no order."""
    if is_ordered(case):
        return (Run(tuple(range(len(case.blocks))), 1.0),)
    if not (days := representative_days(case)):
        return ()
    edges, source = clock_of(case).edges, case.axis.source[stage]
    by_block = case.block_hours[stage] / case.axis.hours[stage] * (edges[source + 1] - edges[source]) / 24
    return tuple(Run(day, round(float(by_block[list(day)].sum()), 9)) for day in days)

"""Which blocks of a stage follow one another."""

from ...case_tables import CaseTables
from .clock import cached_across_states


@cached_across_states
def representative_days(case: CaseTables) -> tuple[tuple[int, ...], ...]:
    """The blocks of each; none unless every block has its day."""
    days = case.rows_of("blocks", "day")
    return () if None in days else tuple(map(tuple, days.values()))


def is_ordered(case: CaseTables) -> bool:
    """Whether the blocks of all the stages make one line in time."""
    days, horizon = representative_days(case), case.settings.horizon
    return len(case.blocks) == 1 or (len(days) == 1 and horizon.step == "day" if days else horizon.blocks == "ordered")

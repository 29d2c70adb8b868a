"""Checks that the tables over time give every stage exactly one value."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.case_tables import used_profiles
from ....config.errors import Finding
from ....config.schema import TABLES
from ....config.schema.series import GIVEN_SERIES_TABLES
from ....config.time.axis import period_of
from ....config.time.hours.series import demand_nodes
from ....config.time.keys import LAST_WEEK, Match, match_rows, stage_keys
from ..reading.text_tables import TextTables


def describe_stages(case: Case, stages: np.ndarray) -> str:
    """The first of some stages, in the terms of the tables, and how many more there are."""
    axis, is_additional = case.axis, bool((stages >= case.axis.studied).all())
    stages = np.unique(stages if is_additional else stages[stages < axis.studied])
    first = int(stages[0])
    more = f" and {len(stages) - 1} more stage{'s' * (len(stages) > 2)}" if len(stages) > 1 else ""
    kind = "additional stage" if is_additional else "stage"
    return f"{kind} {first + 1} (year {axis.year[first]}, period {axis.period[first]}){more}"


def check_time_keys(case: Case, text: TextTables) -> Iterator[Finding]:
    axis = case.axis
    for table in TABLES.values():
        frame = case.tables[table.name]
        if table.find("period"):
            message = f"expected a month, from 1 to 12: stages are not weeks but {axis.step}s"
            for row in frame.index[frame.loc[:, "period"] > (53 if axis.step == "week" else 12)]:
                yield text.finding(table.name, message, row, "period")
        if table.find("date") and table.find("period"):
            dates = frame.loc[:, "date"]
            of_stage = stage_keys(dates, axis)
            for key, by_calendar in (("year", dates.dt.year), ("period", period_of(dates, axis.step))):
                given = frame[key].clip(upper=LAST_WEEK if key == "period" else None)
                differs = given.notna() & dates.notna() & (given != of_stage[key]) & (given != by_calendar)
                for row in frame.index[differs]:
                    yield text.finding(table.name, f"the row's date falls in {key} {of_stage[key][row]:g}", row, key)


def check_coverage(case: Case, text: TextTables) -> Iterator[Finding]:
    for table in ("demand", "profiles", "indices"):
        if not case.names(table) or (table == "profiles" and not used_profiles(case)):
            continue
        match = case.match(table)
        yield from duplicate_rows(case, text, table, match)
        scenarios, stages, blocks = np.nonzero(match.row < 0)
        if len(stages):
            place = describe_stages(case, stages)
            first = int(np.argmin(stages))
            if len(case.blocks) > 1:
                place += f", starting with block {case.blocks[blocks[first]]!r}"
            if len(match.row) > 1:
                place += f", in scenario {case.scenarios[scenarios[first]]!r}"
            yield text.finding(table, f"no row covers {place}")
    if not demand_nodes(case) and not {"demand", *GIVEN_SERIES_TABLES} & text.unreadable:
        yield text.finding("demand", "no node has any demand", warning=True)
    known = match_rows(case.tables["known_inflows"], case.axis, np.arange(len(case.axis)), [""])
    yield from duplicate_rows(case, text, "known_inflows", known)


def duplicate_rows(case: Case, text: TextTables, table: str, match: Match) -> Iterator[Finding]:
    index, tied = case.tables[table].index, match.rival >= 0
    stages = np.nonzero(tied)[1]
    pairs = np.sort(np.column_stack([match.rival[tied], match.row[tied]]), axis=1)
    for first, second in np.unique(pairs, axis=0):
        place = describe_stages(case, stages[(pairs == (first, second)).all(axis=1)])
        yield text.finding(table, f"row {index[first]} also gives the values of {place}; keep one", index[second])


def check_block_shares(case: Case, text: TextTables) -> Iterator[Finding]:
    """Rounded shares, such as three of 0.333, are accepted."""
    total = case.tables["blocks"]["share"].to_numpy(float).sum()
    if abs(total - 1) > 2e-3:
        yield text.finding("blocks", f"the shares add up to {total:g}, not 1", column="share")
        return
    totals = case.values("blocks", "share")[:, 0].sum(axis=1)
    if len(stages := np.flatnonzero(abs(totals - 1) > 2e-3)):
        message = f"the blocks' shares add up to {totals[stages[0]]:g}, not 1, in {describe_stages(case, stages)}"
        changes = [change for change in case.changes_of("blocks", "share") if case.reach(change)[0][stages[0]]]
        yield text.finding("changes", message, changes[-1].Index, "value")

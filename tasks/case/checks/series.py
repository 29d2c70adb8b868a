"""Checks of the series by the hour, of the blocks that stand for them, and of what they drive."""

from collections.abc import Iterator

import numpy as np
import pandas as pd

from ....config.case import Case
from ....config.case_tables import used_profiles
from ....config.errors import Finding, suggest
from ....config.node_groups import spread_systems
from ....config.schema import TABLES
from ....config.schema.series import PROFILES
from ....config.settings.horizon import BUILT
from ....config.time.hourly_case import hourly_stages
from ....config.time.hours.clock import clock_of
from ....config.time.hours.given_series import given_series, given_series_names, hour_in_file, series_before_growth
from ....config.time.hours.order import representative_days
from ....config.time.hours.series import demand_nodes, hourly_names, hourly_series, is_hourly
from ....model.inputs.block_sequences import block_sequences
from ..reading.text_tables import TextTables
from .time import describe_stages
from .valid_rows import valid_rows

_MAX_REPORTED = 20
_KEYS = {
    "hourly": ("scenario", "date"),
    "day_curves": ("date", "month", "day", "hour"),
    "power_curves": ("curve", "sector", "speed_m_s"),
    "spot_limits": ("node",),
}
_WEATHER = {"wind_profiles": ("speed", "from_east", "from_north"), "solar_profiles": ("clearness", "irradiance")}


def check_series_rows(case: Case, text: TextTables) -> Iterator[Finding]:
    dates = case.tables["hourly"].loc[:, "date"].dropna()
    for row in dates.index[dates != dates.dt.floor("h")][:_MAX_REPORTED]:
        yield text.finding("hourly", "expected the start of an hour; take the mean of finer data", row, "date")
    for table in ("hourly", "day_curves", "power_curves", "spot_limits"):
        frame, keys = case.tables[table], _KEYS[table]
        frame = frame.dropna(subset=[key for key in keys if (column := TABLES[table].find(key)) and column.required])
        for name in case.names(table) if TABLES[table].series else [None]:
            rows = frame if name is None else frame.dropna(subset=[name])
            for row in rows.index[rows.duplicated(list(keys))][:_MAX_REPORTED]:
                yield text.finding(table, f"an earlier row has the same {', '.join(keys)}; keep one", row, keys[-1])

    homes: dict[str, str] = {}
    for table in (*PROFILES[1:], "profiles", "indices", "demand", "fuel_demand"):
        for name in (name for name in case.names(table) if isinstance(name, str)):
            if name in homes and homes[name] != table:
                yield text.finding(table, f"{name!r} is also a series of {homes[name]}; give it in one place")
            elif table in PROFILES[1:]:
                homes[name] = table
    if set(PROFILES) & text.unreadable:
        return
    valid = [*case.names("profiles"), *homes]
    for table in ("renewables", "solar_thermal"):
        for plant in case.rows(table):
            if plant.profile is not None and plant.profile not in valid:
                message = f"no such name in profiles{', nor an hourly series' * bool(homes)}"
                yield text.finding(table, message + suggest(plant.profile, valid), plant.Index, "profile")
    for table, columns in (_WEATHER | {"growth": ("series",)}).items():
        for row in case.rows(table):
            for column in (
                column for column in columns if getattr(row, column) not in (None, *given_series_names(case))
            ):
                message = (
                    f"no such series in hourly or day_curves{suggest(getattr(row, column), given_series_names(case))}"
                )
                yield text.finding(table, message, row.Index, column)


def check_growth(case: Case, text: TextTables) -> Iterator[Finding]:
    totals: dict[str, bool] = {}
    for _, row in valid_rows(case, "growth"):
        by_total = row.annual_total is not None
        if by_total == (row.peak_factor_pu is not None):
            yield text.finding("growth", "give this or else the factors", row.Index, "annual_total")
        elif totals.setdefault(row.series, by_total) != by_total:
            yield text.finding(
                "growth", "give totals in all the rows of a series, or in none", row.Index, "annual_total"
            )


def _uses(case: Case) -> dict[str, tuple[float, float, str]]:
    """The series by the hour that the case reads, each with its range and what it is read as."""
    uses = {driver.series: (-np.inf, np.inf, "a driver") for driver in case.rows("drivers")}
    for table, columns in _WEATHER.items():
        ranges = {"from_east": (-np.inf, np.inf), "from_north": (-np.inf, np.inf), "clearness": (0.0, 1.0)}
        for row in case.rows(table):
            uses |= {getattr(row, name): (*ranges.get(name, (0.0, np.inf)), f"a {name}") for name in columns}
    uses |= dict.fromkeys(used_profiles(case), (0.0, 1.0, "a profile"))
    uses |= dict.fromkeys(_demands(case), (0.0, np.inf, "a demand"))
    return {name: use for name, use in uses.items() if name in hourly_names(case)}


def _demands(case: Case) -> list[str]:
    return [*demand_nodes(case), *case.names("fuel_nodes")]


def check_series_values(case: Case, text: TextTables) -> Iterator[Finding]:
    uses, clock = _uses(case), clock_of(case) if hourly_names(case) else None
    for name in hourly_names(case):
        table = next(table for table in PROFILES[1:] if name in case.names(table))
        place = (None, name) if TABLES[table].series else (case.row(table, name).Index, "name")
        if name not in uses:
            places = [place for place in (*case.names("nodes"), *spread_systems(case)) if isinstance(place, str)]
            near, misspelt = suggest(name, places), name.casefold() in map(str.casefold, places)
            message = f"nothing uses this series: it is no node's demand, no plant's profile and no driver{near}"
            yield text.finding(table, message, *place, warning=not misspelt)
            continue
        assert clock is not None
        certain = name in _demands(case) or any(driver.series == name for driver in case.rows("drivers"))
        if certain and np.nanmax(np.ptp(np.nan_to_num(hourly_series(case, name)), axis=0)) > 0:
            yield text.finding(
                table, "only profiles can differ by scenario; use `noise` or `states` for others", *place
            )
        if name in _demands(case) and name in used_profiles(case):
            yield text.finding(table, "a series named as a node is its demand, so no plant can follow it", *place)
        elif TABLES[table].series and (problem := _problem(case, text, table, name, uses[name])):
            yield problem


def _problem(case: Case, text: TextTables, table: str, name: str, use: tuple[float, float, str]) -> Finding | None:
    clock, (low, high, what) = clock_of(case), use
    frame, cells = case.tables[table], text.frames[table]
    typed = [name, *(key for key in _KEYS[table] if key in cells and key != "scenario")]
    if (frame.loc[:, typed].isna() & cells.loc[frame.index, typed].notna()).any(axis=None):
        return None  # a cell that cannot be read would seem a gap
    span = f"at least {low:g}" + f" and at most {high:g}" * bool(np.isfinite(high))
    given = frame[name].to_numpy(float)
    if len(wrong := frame.index.to_numpy()[(given < low) | (given > high)]):
        more = f" ({len(wrong)} rows are not)" * (len(wrong) > 1)
        return text.finding(table, f"expected {span}, for {what}{more}", int(wrong[0]), name)
    growth = [row for row in case.rows("growth") if row.series == name]
    hours = slice(0, None) if any(row.annual_total for row in growth) else clock.studied

    def first(mask: np.ndarray, in_file: bool = False) -> str:
        scenarios, found = np.nonzero(mask.reshape(len(mask), -1)[:, hours])
        if not len(found):
            return ""
        hour = clock.times(found[:1] + hours.start).to_numpy()[0]
        if in_file:
            hour = hour_in_file(case, name, case.scenarios[scenarios[0]], hour)
        when = f"{pd.Timestamp(hour):%Y-%m-%d %H:%M}"
        scenario = f" in scenario {case.scenarios[scenarios[0]]!r}" * (len(mask) > 1)
        return when + scenario + f" and {len(found) - 1:,} more hours" * (len(found) > 1)

    if gap := first(np.isnan(series_before_growth(case, name)), in_file=table == "hourly"):
        hint = "; give every hour of the study, or a whole year to repeat" if table == "hourly" else ""
        if table == "hourly" and "-02-29 " in gap:
            hint = "; a leap year needs its 29 February: copy the day before, or date the rows in a common year"
        return text.finding(table, f"no row gives its value at {gap}{hint}", column=name)
    grown = given_series(case, name)
    if growth and (beyond := first(~((grown >= low - 1e-9) & (grown <= high + 1e-9)))):
        message = f"{name} cannot grow like this at {beyond}: as {what} it must be {span}, and within its peak"
        return text.finding("growth", message, growth[-1].Index, "series")
    return None


def hours_are_later(case: Case) -> bool:
    """Whether the dates to simulate hour by hour begin after the study's last stage does."""
    first, last = case.settings.hourly.from_date, case.settings.hourly.to_date
    if first is None or (last is not None and last < first):
        return False
    return bool(np.datetime64(first) > case.axis.edges[case.axis.studied - 1])


def check_hourly_settings(case: Case, text: TextTables) -> Iterator[Finding]:
    settings = case.settings

    def finding(key: str, message: str, warning: bool = False) -> Finding:
        return Finding("case.toml", message, column=f"hourly.{key}", warning=warning)

    if not settings.hourly.scenarios:
        for key in sorted(settings.hourly.model_fields_set - {"scenarios"}):
            yield finding(key, "this does nothing while hourly.scenarios is 0", warning=True)
    elif settings.operation.method == "foresight":
        yield finding("scenarios", 'foresight has no policy to simulate; use daily stages with blocks = "days" instead')
    elif not hourly_names(case) and not block_sequences(case, 0):
        yield finding("scenarios", "the case has no series by the hour, and its blocks have no order in time")
    elif not hourly_stages(case) and not hours_are_later(case):
        yield finding("from_date" if settings.hourly.from_date else "to_date", "no stage starts within these dates")
    elif settings.hourly.scenarios > settings.operation.scenarios and settings.operation.inflows == "synthetic":
        yield finding("scenarios", f"expected no more than operation.scenarios ({settings.operation.scenarios})")


def check_blocks(case: Case, text: TextTables) -> Iterator[Finding]:
    horizon, blocks = case.settings.horizon, case.rows("blocks")
    if horizon.blocks in BUILT:
        if len(text.frames.get("blocks", ())):
            yield text.finding("blocks", f'horizon.blocks = "{horizon.blocks}" builds the blocks; delete this table')
        names = [("demand", demand_nodes(case)), ("profiles", used_profiles(case))]
        if not any(is_hourly(case, table, name) for table, series_names in names for name in series_names):
            yield text.finding("hourly", "blocks are built from a demand or a profile by the hour, and there is none")
        return
    counted = [plant for plant in case.rows("renewables") if plant.net_load_pu is not None]
    for plant in (plant for plant in counted if not is_hourly(case, "profiles", plant.profile)):
        yield text.finding(
            "renewables", "only a profile by the hour counts in the net load", plant.Index, "net_load_pu"
        )
    if all(block.day is None for block in blocks):
        return
    for block in (block for block in blocks if block.day is None):
        yield text.finding("blocks", "blank; where some blocks have a day, all need one", block.Index, "day")
    if horizon.blocks == "ordered":
        yield text.finding("blocks", 'blocks with days already have an order; remove blocks = "ordered"', column="day")
    elif abs(case.values("blocks", "share").sum(axis=2) - 1).max() <= 2e-3:
        runs = [block_sequences(case, stage) for stage in range(len(case.axis))]
        for at, day in enumerate(representative_days(case)):
            if short := [stage for stage, days in enumerate(runs) if days and days[at].repeats < 0.99] or (
                [0] if horizon.step == "hour" else []
            ):
                message = f"its blocks make less than one day of {describe_stages(case, np.array(short))}"
                yield text.finding("blocks", message, blocks[day[0]].Index, "day")

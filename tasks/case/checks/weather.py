"""Checks of the profiles that are made from the wind and the sun."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.errors import Finding, suggest
from ....config.schema.series import SECTORS
from ....config.time.hours.weather import has_pvlib, numbers
from ..reading.text_tables import TextTables
from .valid_rows import bad_list, one_way, unused, valid_rows

_PLACE = ("latitude_deg", "longitude_deg", "utc_offset_hours")


def check_wind(case: Case, text: TextTables) -> Iterator[Finding]:
    for position, wind in valid_rows(case, "wind_profiles"):
        yield from one_way(text, "wind_profiles", wind, ["speed"], ["from_east", "from_north"])
        yield from bad_list(text, "wind_profiles", wind, "monthly_factors", (0, 12), "12 numbers")
        yield from bad_list(text, "wind_profiles", wind, "direction_factors", (0, 16), "16 numbers")
        breaks = numbers(wind.breaks_m_s)
        if not np.all(np.diff(breaks, prepend=0.0) > 0):
            yield text.finding("wind_profiles", "expected rising speeds above 0, split by |", wind.Index, "breaks_m_s")
        lengths = (len(breaks) + 1,) if len(breaks) else (0, 1)
        yield from bad_list(text, "wind_profiles", wind, "slopes", lengths, "one number more than breaks_m_s has")
        if wind.speed is not None:
            why = "a speed has no direction; give from_east and from_north"
            yield from unused(case, text, "wind_profiles", position, ["direction_factors"], why)
        if problem := _curve_problem(case, wind):
            yield text.finding("wind_profiles", problem, wind.Index, "curve")


def _curve_problem(case: Case, wind: Any) -> str | None:
    points = [point for point in case.rows("power_curves") if point.curve == wind.curve]
    if not points:
        return f"no such curve in power_curves{suggest(wind.curve, case.tables['power_curves']['curve'].dropna())}"
    sectors = [point.sector for point in points]
    if wind.speed is not None and any(sectors):
        return "this curve goes by sector, and a speed has no direction; give from_east and from_north"
    if None not in sectors and (lacking := [sector for sector in SECTORS if sector not in sectors]):
        return f"this curve has no points for {', '.join(lacking)}; add them, or points without a sector"
    if min(map(sectors.count, sectors)) < 2 or not any(point.output_mw for point in points):
        return "a curve needs two points or more, for each sector that it names, and some output"
    return None


def check_sun(case: Case, text: TextTables) -> Iterator[Finding]:
    for position, site in valid_rows(case, "solar_profiles"):
        yield from one_way(text, "solar_profiles", site, ["clearness"], ["irradiance"])
        if site.clearness is None:
            why = "the irradiance is already that on the panels, so only `clearness` uses this"
            yield from unused(
                case, text, "solar_profiles", position, [*_PLACE, "tilt_deg", "azimuth_deg", "albedo_pu"], why
            )
            continue
        for column in (column for column in _PLACE if getattr(site, column) is None):
            yield text.finding("solar_profiles", "blank; the sun's position needs it", site.Index, column)
        if not has_pvlib():
            message = "this needs the library pvlib: run `pip install 'cauce[solar]'` here and on any Dask workers, "
            yield text.finding("solar_profiles", message + "or give the irradiance instead", site.Index, "clearness")

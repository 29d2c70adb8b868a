"""Series that are finer than a block, the weather, and what they drive."""

from ..columns import Column, Table
from .common import DATE, PERIOD, YEAR, fixed, name

WEEKDAYS = ("mon", "tue", "wed", "thu", "fri", "sat", "sun")
DAY_TYPES = ("working", "half_holiday", "holiday")
SECTORS = ("n", "nne", "ne", "ene", "e", "ese", "se", "sse", "s", "ssw", "sw", "wsw", "w", "wnw", "nw", "nnw")

GIVEN_SERIES_TABLES = ("hourly", "day_curves")
PROFILES = (
    "profiles",
    *GIVEN_SERIES_TABLES,
    "wind_profiles",
    "solar_profiles",
)  # the tables whose names a plant can follow

_VALUE = Column("series", "number", "Value of the series; blank where another row gives it", "the series'")


def _series(column: str, meaning: str, required: bool = False) -> Column:
    return Column(column, "text", meaning, required=required, mentions=GIVEN_SERIES_TABLES)


def _numbers(column: str, meaning: str) -> Column:
    return Column(column, "text", meaning, is_list=True)


SERIES_TABLES = (
    Table(
        "hourly",
        "Series by the hour. One named as a node is its demand in MW, and one that a plant names is its profile. "
        "[Time](../guides/time.md) tells how a year of them is repeated.",
        (
            Column("scenario", "text", "One of several equally likely outcomes of the weather, as in `profiles`"),
            Column("date", "date", "Start of the hour, such as 2027-01-31 18:00", required=True),
        ),
        series=_VALUE,
    ),
    Table(
        "day_curves",
        "Hourly series given as typical days or a typical week. They are used in the same way as those of `hourly`.",
        (
            Column("date", "date", "Day to which the curve applies; the days between two such dates are interpolated"),
            Column("month", "integer", "Month to which the curve applies; blank for all", minimum=1, maximum=12),
            Column("day", "text", "Kind of day, or weekday; blank for all", choices=(*DAY_TYPES, *WEEKDAYS)),
            Column("hour", "integer", "Hour of the day, from 0", required=True, minimum=0, maximum=23),
        ),
        series=_VALUE,
    ),
    Table(
        "holidays",
        "Holidays and other special days. Without a row, Saturdays are half holidays, Sundays are "
        "holidays, and other days are working days.",
        (
            Column("date", "date", "The day", required=True),
            Column("day", "text", "Kind of day", default="holiday", choices=DAY_TYPES),
            Column("every_year", "boolean", "Whether it falls on the same date in every year", default=False),
        ),
        key=("date",),
    ),
    Table(
        "growth",
        "The growth of a series of `hourly` or `day_curves`. Years between two rows are "
        "interpolated, and other years use the nearest row.",
        (
            _series("series", "The series", required=True),
            Column("year", "integer", "Calendar year", required=True, minimum=1, maximum=9999),
            fixed(
                "annual_total",
                "MWh, for MW",
                "Sum of the series over the hours of the year, in place of the two factors",
                default=None,
                above=0,
            ),
            fixed("energy_factor_pu", "p.u.", "Factor on each day's energy", default=None, above=0),
            fixed("peak_factor_pu", "p.u.", "Factor on each day's peak", default_from="energy_factor_pu", above=0),
        ),
        key=("series", "year"),
    ),
    Table(
        "wind_profiles",
        "Profiles made from the wind's speed, hour by hour.",
        (
            name("Name of the profile"),
            _series("speed", "Series of the wind speed in m/s. Give either this, or `from_east` and `from_north`"),
            _series("from_east", "Series of the wind's component from the east, in m/s"),
            _series("from_north", "Series of the wind's component from the north, in m/s"),
            Column(
                "curve",
                "text",
                "The turbine's curve, in `power_curves`",
                required=True,
                mentions=("power_curves.curve",),
            ),
            fixed("wake_pu", "p.u.", "Fraction of the wind speed that is left after wake losses", default=1.0, above=0),
            _numbers("monthly_factors", "List of 12 factors on the speed, from January"),
            _numbers("direction_factors", "List of 16 factors on the speed, clockwise from north"),
            _numbers("slopes", "List of the slopes of a piecewise correction of the measured speed"),
            _numbers(
                "breaks_m_s", "List of the speeds at which the slope changes; it has one item fewer than `slopes`"
            ),
            fixed(
                "max_pu",
                "p.u.",
                "Maximum authorised output, as a fraction of the capacity",
                default=1.0,
                minimum=0,
                maximum=1,
            ),
        ),
    ),
    Table(
        "power_curves",
        "Points of a wind turbine's power curve. The output is zero below the first speed and above the last.",
        (
            Column("curve", "text", "Name of the curve", required=True),
            Column("sector", "text", "Where the wind comes from; blank for all the other sectors", choices=SECTORS),
            fixed("speed_m_s", "m/s", "Speed at the hub", minimum=0),
            fixed(
                "output_mw",
                "MW",
                "Output. The highest output of the curve corresponds to the plant's capacity",
                minimum=0,
            ),
        ),
    ),
    Table(
        "solar_profiles",
        "Hourly profiles of photovoltaic plants, as a fraction of the panels' power at 1000 W/m².",
        (
            name("Name of the profile"),
            _series("clearness", "Series of the clearness index, from 0 to 1; it needs the extra `cauce[solar]`"),
            _series("irradiance", "Series of the irradiance on the panels in W/m², in place of `clearness`"),
            fixed("latitude_deg", "°", "Latitude; positive to the north", default=None, minimum=-90, maximum=90),
            fixed("longitude_deg", "°", "Longitude; positive to the east", default=None, minimum=-180, maximum=180),
            fixed(
                "utc_offset_hours",
                "h",
                "Offset of the study's local time from UTC, such as -3",
                default=None,
                minimum=-12,
                maximum=14,
            ),
            fixed("tilt_deg", "°", "Tilt of the panels from the horizontal", default=0.0, minimum=0, maximum=90),
            fixed(
                "azimuth_deg",
                "°",
                "Direction that the panels face, clockwise from north; if blank, they face the equator",
                default=None,
                minimum=0,
                maximum=360,
            ),
            fixed("albedo_pu", "p.u.", "Reflectance of the ground", default=0.25, minimum=0, maximum=1),
            fixed("loss_pu", "p.u.", "Losses before the inverter", default=0.0, minimum=0, below=1),
            fixed(
                "inverter_pu",
                "p.u.",
                "Limit of the inverter, as a fraction of the capacity",
                default=1.0,
                above=0,
                maximum=1,
            ),
        ),
    ),
    Table(
        "indices",
        "Price indices and other series by stage, for `drivers`.",
        (YEAR, PERIOD, DATE),
        series=Column("index", "number", "Its value", "p.u.", required=True, varies_by="stage"),
    ),
    Table(
        "drivers",
        "Numbers that follow a series, such as a price that follows an index. Rows are applied in "
        "order, after `changes`. Each block uses the mean of the series over its hours.",
        (
            Column("table", "text", "Table that holds the number", required=True),
            Column("name", "text", "Name of the number's row, as in `changes`"),
            Column("column", "text", "Column of the number", required=True),
            Column(
                "series",
                "text",
                "A series by the hour, or one of `indices`",
                required=True,
                mentions=(*PROFILES[1:], "indices"),
            ),
            Column(
                "how",
                "text",
                "How the series is applied. `index`: all such rows of a number together multiply it by 1 "
                "+ Σ weight · (series - 1). `gate`: the number is 0 while the series is negative",
                default="multiply",
                choices=("multiply", "add", "index", "gate"),
            ),
            fixed("weight", "p.u.", "Factor on the series", default=1.0),
        ),
    ),
)

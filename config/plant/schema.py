"""Every table of a schedule case, declared once."""

from typing import Any

from ..columns import Column, Table


def _amount(name: str, unit: str, meaning: str, **details: Any) -> Column:
    """A number that is not negative."""
    return Column(name, "number", meaning, unit, **({} if "above" in details else {"minimum": 0}), **details)


def _units(name: str, meaning: str, **details: Any) -> Column:
    return Column(name, "integer", meaning, **{"minimum": 0, "maximum": 1000, **details})


_PLANT = Column("plant", "text", "The plant that it belongs to", required=True, refers_to="plants")
_CURVES = ("curves.curve", "charts")
_WHEN = (
    Column("date", "date", "A day, or the start of one hour; blank for every day"),
    Column("hour", "integer", "Hour of the day: 1 is 00:00 to 01:00; blank for all", minimum=1, maximum=24),
)

_TABLES = (
    Table(
        "plants",
        "Plants and their reservoirs.",
        (
            Column("name", "text", "Name of the plant", required=True),
            _amount("min_storage_hm3", "hm³", "Minimum storage", default=0.0, at_most="max_storage_hm3"),
            _amount("max_storage_hm3", "hm³", "Maximum storage", default=0.0),
            _amount("initial_storage_hm3", "hm³", "Storage at the start", default=0.0),
            _amount(
                "final_storage_hm3",
                "hm³",
                "Minimum storage at the end; if blank, the storage at the start",
                at_most="max_storage_hm3",
            ),
            _amount(
                "water_value_per_hm3", "money/hm³", "Value of the water left at the end, in place of a final storage"
            ),
            _amount("spill_cost_per_hm3", "money/hm³", "Cost of spilling", default=0.0),
            _amount(
                "min_outflow_m3s",
                "m³/s",
                "Minimum outflow (turbined plus spilled)",
                default=0.0,
                at_most="max_outflow_m3s",
            ),
            _amount("max_outflow_m3s", "m³/s", "Maximum outflow (turbined plus spilled)"),
            Column("release_to", "text", "The plant that receives its turbined and spilled water", refers_to="plants"),
            _amount("travel_hours", "h", "Travel time of the water to that plant", default=0.0, maximum=720),
            _amount("initial_outflow_m3s", "m³/s", "Outflow before the start, which is still on its way", default=0.0),
        ),
    ),
    Table(
        "levels",
        "Head levels. A plant whose curves have a single head needs none.",
        (
            _PLANT,
            _amount("head_m", "m", "Net head of the level", required=True, above=0),
            _amount(
                "max_storage_hm3",
                "hm³",
                "The level applies from the storage of the level below up to this storage",
                required=True,
            ),
        ),
    ),
    Table(
        "units",
        "Generating units. A row may stand for several that are identical.",
        (
            Column(
                "name",
                "text",
                "Name of the unit. If the row stands for several, each gets this name and a number",
                required=True,
            ),
            _PLANT,
            _units("count", "Number of units", default=1.0, minimum=1),
            Column(
                "curve",
                "text",
                "A curve in `curves`, or a hill chart in the file `chart_NAME`",
                required=True,
                mentions=_CURVES,
            ),
            _amount("min_mw", "MW", "Minimum output of a running unit", default=0.0, at_most="max_mw"),
            _amount("max_mw", "MW", "Maximum output"),
            _amount("min_flow_m3s", "m³/s", "Minimum flow; blank for the curve's", above=0, at_most="max_flow_m3s"),
            _amount("max_flow_m3s", "m³/s", "Maximum flow; blank for the curve's", above=0),
            _amount(
                "generator_efficiency_pu",
                "p.u.",
                "Efficiency of the generator, which multiplies the curve's power",
                default=1.0,
                above=0,
                maximum=1,
            ),
            Column("cost_per_mwh", "number", "Variable cost", "money/MWh", default=0.0),
            _amount("start_cost", "money", "Cost of a start", default=0.0),
            _amount("stop_cost", "money", "Cost of a stop", default=0.0),
            _units(
                "initial_running", "Number of units running in the hour before the start", default=0.0, at_most="count"
            ),
        ),
    ),
    Table(
        "curves",
        "One unit's power against its flow at each head, as points joined by straight lines.",
        (
            Column("curve", "text", "Name of the curve", required=True),
            _amount("head_m", "m", "The head of a level", required=True, above=0),
            _amount("flow_m3s", "m³/s", "Turbine flow", required=True, above=0),
            _amount("power_mw", "MW", "Output, which must rise with the flow", required=True),
        ),
    ),
    Table(
        "zones",
        "Forbidden zones: outputs between which a unit may not run.",
        (
            Column("curve", "text", "The curve or hill chart of the units", required=True, mentions=_CURVES),
            _amount("head_m", "m", "The head of a level; blank for all", above=0),
            _amount("from_mw", "MW", "Lower edge", required=True, at_most="to_mw"),
            _amount("to_mw", "MW", "Upper edge", required=True),
        ),
    ),
    Table(
        "gates",
        "Spillway gates. A plant without any spills without limit.",
        (
            Column(
                "name",
                "text",
                "Name of the gate. If the row stands for several, each gets this name and a number",
                required=True,
            ),
            _PLANT,
            _units("count", "Number of gates", default=1.0, minimum=1),
            _amount("min_flow_m3s", "m³/s", "Minimum flow of an open gate", default=0.0, at_most="max_flow_m3s"),
            _amount("max_flow_m3s", "m³/s", "Maximum flow of a gate", required=True),
        ),
    ),
    Table(
        "prices",
        "The price of energy in each hour.",
        (*_WHEN, Column("price_per_mwh", "number", "Price", "money/MWh", required=True)),
    ),
    Table(
        "demand",
        "The committed demand, which the plants must meet together.",
        (*_WHEN, _amount("demand_mw", "MW", "Minimum total output", required=True)),
    ),
    Table(
        "inflows",
        "Local inflows. A plant without a column has none.",
        _WHEN,
        series=Column("plant", "number", "Mean local inflow", "m³/s", mentions=("plants",)),
    ),
    Table(
        "availability",
        "Outages. In hours without a value, all the units are available.",
        _WHEN,
        series=_units("unit", "How many of the row's units can run", mentions=("units",)),
    ),
    Table(
        "readings",
        "Measurements at 00:00 of each day, which replace the initial values. A value that is "
        "given for any day must also be given for the first day of the schedule.",
        (
            Column("date", "date", "The day", required=True),
            Column(
                "name",
                "text",
                "A plant, or for `running` a row of `units`",
                required=True,
                mentions=("plants", "units"),
            ),
            _amount("storage_hm3", "hm³", "Replaces `initial_storage_hm3`"),
            _amount("outflow_m3s", "m³/s", "Replaces `initial_outflow_m3s`"),
            _units("running", "Replaces `initial_running`"),
        ),
    ),
)

SCHEDULE_TABLES: dict[str, Table] = {table.name: table for table in _TABLES}
HOURLY_TABLES = ("prices", "demand", "inflows", "availability")
READINGS = {  # each column of `readings`, and the table and column that it replaces
    "storage_hm3": ("plants", "initial_storage_hm3"),
    "outflow_m3s": ("plants", "initial_outflow_m3s"),
    "running": ("units", "initial_running"),
}
CHART_PREFIX = "chart_"

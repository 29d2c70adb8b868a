"""Hydro plants, their curves and their inflows."""

from ..columns import Column, Table
from .common import DATE, PERIOD, TECHNOLOGY, YEAR, amount, fixed, name, node, number, owner, storage

_FLOW = Column("station", "number", "Mean local inflow; blank where unknown", "m³/s")
_PLANT = owner("plant", "hydro", "The plant")
_OUTFLOW = fixed("outflow_m3s", "m³/s", "Turbine flow plus spill", minimum=0)


def _level(column: str, meaning: str, at_most: str | None = None) -> Column:
    return number(column, "m", meaning, default=None, varies_by="stage", at_most=at_most)


HYDRO_TABLES = (
    Table(
        "hydro",
        "Hydro plants and reservoirs. Limits on their flows, and alert and flood levels, are rows of `limits`.",
        (
            name("Name of the plant"),
            node(),
            TECHNOLOGY,
            Column("station", "text", "Its local inflow; blank for none", refers_to="inflows"),
            number("production_mw_per_m3s", "MW/(m³/s)", "Output per unit of turbine flow", minimum=0),
            number("max_turbine_m3s", "m³/s", "Highest turbine flow", minimum=0),
            *storage("hm3", "hm³", default=0.0),
            Column("turbine_to", "text", "Plant that receives the turbined water; blank for none", refers_to="hydro"),
            Column("spill_to", "text", "Plant that receives the spill", default_from="turbine_to", refers_to="hydro"),
            amount("spill_cost_per_hm3", "money/hm³", "Cost of spilling"),
            number("cost_per_mwh", "money/MWh", "Variable cost; negative for a revenue", default=0.0),
            amount("max_output_mw", "MW", "The generator's limit; blank for none", default=None),
            amount("reserve_mw", "MW", "Spinning reserve: capacity that it keeps unused"),
            fixed(
                "rated_head_m",
                "m",
                "Head at which `production_mw_per_m3s` holds; needed with `hydro_levels` or `hydro_tailwater`",
                default=None,
                above=0,
            ),
            amount(
                "regulation_pu",
                "p.u.",
                "Part of each block's inflow that must leave in that block; 1 for pure run-of-river",
                maximum=1,
            ),
            Column("uncontrolled_spill", "boolean", "Whether it can spill only when it ends full", default=False),
            number(
                "evaporation_mm_per_day",
                "mm/day",
                "Net evaporation from the lake; negative for a gain",
                default=0.0,
                varies_by="stage",
            ),
            amount("area_km2", "km²", "The lake's area at zero storage", varies_by="stage"),
            amount("area_km2_per_hm3", "km²/hm³", "Growth of the area with storage", varies_by="stage"),
            amount("seepage_m3s", "m³/s", "Seepage at zero storage", varies_by="stage"),
            amount("seepage_m3s_per_hm3", "(m³/s)/hm³", "Growth of the seepage with storage", varies_by="stage"),
            Column("seepage_to", "text", "Plant that receives the seepage; blank for none", refers_to="hydro"),
            amount("irrigation_m3s", "m³/s", "Water to be taken out of the river here", varies_by="stage"),
            Column(
                "irrigation_priority",
                "text",
                "What comes first; if blank, `priced` where there is a penalty and otherwise `irrigation`",
                choices=("irrigation", "energy", "priced"),
            ),
            number(
                "irrigation_penalty_per_hm3",
                "money/hm³",
                "Cost of irrigation not served, for `priced`",
                default=None,
                above=0,
                varies_by="stage",
            ),
            Column(
                "filling_stages",
                "integer",
                "Stages in which a new dam fills to `min_storage_hm3`, before it generates",
                minimum=1,
            ),
            Column("filling_start", "date", "When the filling begins; blank for a project, which fills before entry"),
            amount("max_pump_m3s", "m³/s", "Highest flow that it can pump up into its lake"),
            number("pump_mw_per_m3s", "MW/(m³/s)", "Power that a unit of that flow takes", default=None, above=0),
            Column(
                "pump_from",
                "text",
                "Plant whose lake it pumps from; if this and `turbine_to` are blank, a river that never runs dry",
                default_from="turbine_to",
                refers_to="hydro",
            ),
            Column("flat_output", "boolean", "Whether it turbines alike in all blocks of a stage", default=False),
            Column(
                "level_curve",
                "text",
                "`quadratic`: storage is the parabola in the level that best fits `hydro_levels`; blank for `linear`",
                choices=("linear", "quadratic"),
            ),
            fixed("head_loss_m_per_m3s", "m/(m³/s)", "Head lost for each unit of outflow", default=0.0, minimum=0),
            fixed("head_loss_m_per_m3s2", "m/(m³/s)²", "And for each unit of its square", default=0.0),
            _level("min_generating_level_m", "It generates only in a stage that it ends at this level or above"),
            _level("low_level_m", "Target: each metre below it is penalised", at_most="high_level_m"),
            _level("high_level_m", "Target: each metre above it is penalised"),
            number(
                "level_penalty_per_m_day", "money/(m·day)", "That penalty", default=None, above=0, varies_by="stage"
            ),
            Column(
                "units",
                "integer",
                "Equal units that share its MW, for `reserves` and `outages`; blank for 1",
                minimum=1,
                maximum=1000,
            ),
        ),
        capacity=("production_mw_per_m3s", "max_turbine_m3s"),
        ratings=("max_turbine_m3s", "max_storage_hm3", "max_pump_m3s"),
        offers=("generation", "reserve", "turbined", "spilled", "outflow", "storage", "stored_energy", "own_energy"),
    ),
    Table(
        "hydro_levels",
        "Points of a lake's level against its storage. With `hydro_tailwater`, they make output depend on the head.",
        (_PLANT, fixed("storage_hm3", "hm³", "Storage", minimum=0), fixed("level_m", "m", "Level of the lake")),
        key=("plant", "storage_hm3"),
    ),
    Table(
        "hydro_tailwater",
        "Points of the level below a plant against its outflow. Give them up to the largest flood.",
        (_PLANT, _OUTFLOW, fixed("level_m", "m", "Level of the tailwater")),
        key=("plant", "outflow_m3s"),
    ),
    Table(
        "hydro_production",
        "Points of a plant's output against turbine flow and storage, in place of levels and tailwater.",
        (
            _PLANT,
            fixed("storage_hm3", "hm³", "Storage; the points with the same one form a curve", default=0.0, minimum=0),
            fixed("turbine_m3s", "m³/s", "Turbine flow", minimum=0),
            fixed("output_mw", "MW", "Output", minimum=0),
        ),
        key=("plant", "storage_hm3", "turbine_m3s"),
    ),
    Table(
        "hydro_turbinable",
        "Points of the flow that a run-of-river plant can use, against the mean flow that passes it.",
        (
            _PLANT,
            _OUTFLOW,
            fixed("turbine_m3s", "m³/s", "Most that the turbines take of it", minimum=0, at_most="outflow_m3s"),
        ),
        key=("plant", "outflow_m3s"),
    ),
    Table(
        "hydro_rules",
        "Points of a flow against a lake's level or storage at the end of a stage. Curves are flat beyond their ends.",
        (
            _PLANT,
            Column(
                "rule",
                "text",
                "`spillway`: the most that it can spill; `flood`: the least that it must release; "
                "`inflow`: the local inflow at which the lake may be no higher",
                required=True,
                choices=("spillway", "flood", "inflow"),
            ),
            fixed("level_m", "m", "Level of the lake, with `hydro_levels`; or else give the storage", default=None),
            fixed("storage_hm3", "hm³", "Storage", default=None, minimum=0),
            fixed("flow_m3s", "m³/s", "The flow", minimum=0),
        ),
    ),
    Table(
        "inflows",
        "History of inflows. Gaps are allowed, and a week 53 joins week 52.",
        (YEAR, PERIOD, DATE),
        series=_FLOW,
    ),
    Table(
        "known_inflows",
        "Inflows that are certain. Rows before the start are the first lags of the `par` model.",
        (YEAR, PERIOD, DATE),
        series=_FLOW,
    ),
)

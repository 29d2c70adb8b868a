"""Hydro plants, their curves and their inflows."""

from ..columns import Column, Table
from .common import DATE, PERIOD, TECHNOLOGY, YEAR, amount, fixed, name, node, number, owner, storage, water_point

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
            Column("station", "text", "The station that gives its local inflow; blank for none", refers_to="inflows"),
            number(
                "production_mw_per_m3s",
                "MW/(m³/s)",
                "Production factor: the output for each m³/s of turbine flow",
                minimum=0,
            ),
            number("max_turbine_m3s", "m³/s", "Maximum turbine flow", minimum=0),
            *storage("hm3", "hm³", default=0.0),
            water_point("turbine_to", "Plant or junction that receives the turbined water; blank for none"),
            water_point(
                "spill_to",
                "Plant or junction that receives the spill. To send it out of the system, name a junction "
                "that has no `flows_to`",
                default_from="turbine_to",
            ),
            amount("spill_cost_per_hm3", "money/hm³", "Cost of spilling"),
            number("cost_per_mwh", "money/MWh", "Variable cost; negative for a revenue", default=0.0),
            amount("max_output_mw", "MW", "Maximum output of the generators; blank for no limit", default=None),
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
                "Fraction of each block's inflow that must be released in the same block; 1 for a pure "
                "run-of-river plant",
                maximum=1,
            ),
            Column(
                "uncontrolled_spill",
                "boolean",
                "Whether it can spill only in a stage at whose end the reservoir is full",
                default=False,
            ),
            number(
                "evaporation_mm_per_day",
                "mm/day",
                "Net evaporation from the reservoir; negative for a gain",
                default=0.0,
                varies_by="stage",
            ),
            amount("area_km2", "km²", "Area of the reservoir at zero storage", varies_by="stage"),
            amount("area_km2_per_hm3", "km²/hm³", "Increase of the area for each hm³ stored", varies_by="stage"),
            amount("seepage_m3s", "m³/s", "Seepage at zero storage", varies_by="stage"),
            amount(
                "seepage_m3s_per_hm3", "(m³/s)/hm³", "Increase of the seepage for each hm³ stored", varies_by="stage"
            ),
            water_point("seepage_to", "Plant or junction that receives the seepage; blank for none"),
            amount("irrigation_m3s", "m³/s", "Water that is withdrawn from the river at this plant", varies_by="stage"),
            Column(
                "irrigation_priority",
                "text",
                "Which use of the water has priority. If blank, `priced` where there is a penalty and "
                "otherwise `irrigation`",
                choices=("irrigation", "energy", "priced"),
            ),
            number(
                "irrigation_penalty_per_hm3",
                "money/hm³",
                "Cost of irrigation that is not served, when the priority is `priced`",
                default=None,
                above=0,
                varies_by="stage",
            ),
            Column(
                "filling_stages",
                "integer",
                "Number of stages in which a new reservoir fills its dead volume, up to "
                "`min_storage_hm3`, before the plant generates",
                minimum=1,
            ),
            Column(
                "filling_start",
                "date",
                "Date on which the filling begins. Leave it blank for a project, which fills just before "
                "it enters service",
            ),
            amount("max_pump_m3s", "m³/s", "Maximum flow that it can pump up into its reservoir"),
            number("pump_mw_per_m3s", "MW/(m³/s)", "Power consumed for each m³/s pumped", default=None, above=0),
            water_point(
                "pump_from",
                "Plant or junction from which it pumps. If this and `turbine_to` are blank, it pumps from "
                "an unlimited source",
                default_from="turbine_to",
            ),
            Column(
                "flat_output",
                "boolean",
                "Whether its turbine flow is the same in all the blocks of a stage",
                default=False,
            ),
            Column(
                "level_curve",
                "text",
                "How storage depends on the level. `quadratic` fits a parabola to `hydro_levels`; "
                "`linear`, or a blank, joins the points with straight lines",
                choices=("linear", "quadratic"),
            ),
            fixed(
                "head_loss_m_per_m3s", "m/(m³/s)", "Head loss: the coefficient of the outflow", default=0.0, minimum=0
            ),
            fixed(
                "head_loss_m_per_m3s2",
                "m/(m³/s)²",
                "Head loss: the coefficient of the square of the outflow",
                default=0.0,
            ),
            _level(
                "min_generating_level_m",
                "The plant generates only in a stage at whose end the reservoir is at or above this level",
            ),
            _level("low_level_m", "Lower target level; each metre below it is penalised", at_most="high_level_m"),
            _level("high_level_m", "Upper target level; each metre above it is penalised"),
            number(
                "level_penalty_per_m_day",
                "money/(m·day)",
                "Penalty for missing a target level",
                default=None,
                above=0,
                varies_by="stage",
            ),
            Column(
                "units",
                "integer",
                "Number of equal units that share its capacity, for `reserves` and `outages`; blank for 1",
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
        "Points of the curve of a reservoir's level against its storage. Together with "
        "`hydro_tailwater`, they make the output depend on the head.",
        (_PLANT, fixed("storage_hm3", "hm³", "Storage", minimum=0), fixed("level_m", "m", "Level of the reservoir")),
        key=("plant", "storage_hm3"),
    ),
    Table(
        "hydro_tailwater",
        "Points of the curve of a plant's tailwater level against its outflow. Give them up to the largest flood.",
        (_PLANT, _OUTFLOW, fixed("level_m", "m", "Level of the tailwater")),
        key=("plant", "outflow_m3s"),
    ),
    Table(
        "hydro_production",
        "Points of a plant's production function: its output against turbine flow and storage. "
        "They replace `hydro_levels` and `hydro_tailwater`.",
        (
            _PLANT,
            fixed(
                "storage_hm3", "hm³", "Storage; the points with the same storage form one curve", default=0.0, minimum=0
            ),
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
            fixed("turbine_m3s", "m³/s", "Maximum turbine flow at that outflow", minimum=0, at_most="outflow_m3s"),
        ),
        key=("plant", "outflow_m3s"),
    ),
    Table(
        "hydro_rules",
        "Operating rules, as points of a flow against the reservoir's level or storage at the end "
        "of a stage. A curve is flat beyond its ends.",
        (
            _PLANT,
            Column(
                "rule",
                "text",
                "`spillway`: the maximum spill; `flood`: the minimum release; `inflow`: the local inflow "
                "at which the reservoir may be no higher than this point",
                required=True,
                choices=("spillway", "flood", "inflow"),
            ),
            fixed(
                "level_m",
                "m",
                "Level of the reservoir, which needs `hydro_levels`. Give either the level or the storage",
                default=None,
            ),
            fixed("storage_hm3", "hm³", "Storage", default=None, minimum=0),
            fixed("flow_m3s", "m³/s", "The flow", minimum=0),
        ),
    ),
    Table(
        "inflows",
        "The inflow history. Gaps are allowed. A week 53 is merged into week 52.",
        (YEAR, PERIOD, DATE),
        series=_FLOW,
    ),
    Table(
        "known_inflows",
        "Inflows that are known in advance. Rows before the start of the study are the past "
        "inflows from which the inflow model starts.",
        (YEAR, PERIOD, DATE),
        series=_FLOW,
    ),
)

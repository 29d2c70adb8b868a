"""The routes that water takes between hydro plants, beside their turbines and spillways."""

from ..columns import Column, Table
from .common import TECHNOLOGY, amount, name, number, water_point

WATERWAY_TABLES = (
    Table(
        "junctions",
        "Points of a river that store nothing: where routes join or branch, or where water leaves the system.",
        (
            name("Name of the junction"),
            Column("station", "text", "The station that gives its local inflow; blank for none", refers_to="inflows"),
            water_point(
                "flows_to", "Plant or junction that receives what no waterway takes; if blank, it leaves the system"
            ),
        ),
    ),
    Table(
        "waterways",
        "Canals, tunnels, further outlets and pumping stations. The operation decides how much each one carries.",
        (
            name("Name of the waterway"),
            water_point("takes_from", "Plant from whose reservoir it takes water, or a junction", required=True),
            water_point("flows_to", "Plant or junction that receives the water; if blank, it leaves the system"),
            amount("max_m3s", "m³/s", "Maximum flow that it can take; blank for no limit", default=None),
            amount("min_m3s", "m³/s", "Minimum flow that it must take, or pay a penalty", at_most="max_m3s"),
            number(
                "min_penalty_per_hm3",
                "money/hm³",
                "Penalty for missing the minimum flow; if blank, the minimum has priority over the demand",
                default=None,
                above=0,
            ),
            amount("loss_pu", "p.u.", "Fraction of the flow that is lost on the way", below=1),
            amount("pump_mw_per_m3s", "MW/(m³/s)", "Power consumed for each m³/s that it takes"),
            Column("node", "text", "Node that supplies its pumps", refers_to="nodes"),
            amount("cost_per_hm3", "money/hm³", "Cost of the water that it takes"),
            TECHNOLOGY,
        ),
        capacity=("max_m3s",),
        offers=("waterway_flow",),
    ),
)

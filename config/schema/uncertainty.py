"""Uncertainty other than the inflows, the climate index, and the conditions at the end of the study."""

from ..columns import ASSETS, Column, Table
from .common import DATE, PERIOD, SEASON, YEAR, fixed, name, number, owner

_HYDRO = owner("plant", "hydro", "The plant")

UNCERTAINTY_TABLES = (
    Table(
        "stations",
        "How the inflow stations are connected. With this table, every table of inflows holds "
        "natural flows, which include the flows of the stations upstream.",
        (
            Column("name", "text", "Name of the station", required=True, mentions=("inflows",)),
            Column("flows_to", "text", "The next station downstream", refers_to="stations"),
        ),
    ),
    Table(
        "climate",
        "A climate index, such as ONI. Its past values give a weight to each year of the inflow "
        "history, and its values within the horizon are the forecast.",
        (YEAR, PERIOD, DATE, fixed("index", "index", "Value of the index; blank where it is unknown", default=None)),
    ),
    Table(
        "states",
        "The states of Markov chains. The state of a stage is known before its decisions are "
        "made, and rows of `changes` say what each state changes.",
        (
            name("Name of the state"),
            Column(
                "chain",
                "text",
                "The chain that it belongs to, if there are several. Each stage is in one state of each chain",
            ),
            fixed(
                "initial_pu",
                "p.u.",
                "Its probability in the first stage; may be blank in a chain that has no `from_state`",
                default=None,
                minimum=0,
                maximum=1,
            ),
        ),
    ),
    Table(
        "transitions",
        "The transition probabilities of the Markov chains. A blank key means all. Where several "
        "rows apply, those with the most keys filled are used.",
        (
            Column("from_state", "text", "The chain's state in the stage before", refers_to="states"),
            owner("to_state", "states", "The state entered"),
            fixed(
                "probability_pu",
                "p.u.",
                "Probability of entering the state; those of a chain's states add up to 1",
                minimum=0,
                maximum=1,
            ),
            Column(
                "given_state",
                "text",
                "The row applies only if an earlier chain is in this state in the same stage",
                refers_to="states",
            ),
            SEASON,
        ),
    ),
    Table(
        "noise",
        "Demand, prices and capacities that vary at random around their given values. Each stage "
        "has a new, independent draw.",
        (
            Column("table", "text", "`demand`, or a table with a cost, a price or a `capacity_mw`", required=True),
            Column("name", "text", "The row whose value varies; blank for all rows, and in `demand`"),
            Column("column", "text", "The column that varies; in `demand`, the node or system", required=True),
            fixed("std_pu", "p.u.", "Standard deviation, as a fraction of the value", default=None, above=0, maximum=1),
            fixed("std", "the column's", "Standard deviation, in place of `std_pu`", default=None, above=0),
            Column("group", "text", "Rows of one group move together; the others are independent"),
        ),
    ),
    Table(
        "outages",
        "Forced outages. They lower an asset's limits on power or flow, but not its limits on storage.",
        (
            Column("name", "text", "Name of the asset", required=True, mentions=(ASSETS,)),
            number(
                "rate_pu",
                "p.u.",
                "Forced outage rate: the fraction of the time that a unit is out of service",
                minimum=0,
                below=1,
                varies_by="stage",
            ),
            Column(
                "units",
                "integer",
                "Number of equal units, which fail independently. If blank, the `units` of a thermal or "
                "hydro plant, and 1 for other assets",
                minimum=1,
                maximum=1000,
            ),
            fixed(
                "repair_days",
                "days",
                "Mean time to repair. If given, the number of units out of service is a Markov chain, "
                "which starts with all units working",
                default=None,
                above=0,
            ),
        ),
    ),
    Table(
        "final_storage",
        "Targets for the storage at the end of the last stage, after any additional years.",
        (
            _HYDRO,
            fixed("target_hm3", "hm³", "Target storage", minimum=0),
            fixed(
                "penalty_per_hm3",
                "money/hm³",
                "Penalty for each hm³ below the target. If blank, the target has priority over the demand",
                default=None,
                above=0,
            ),
        ),
        key=("plant",),
    ),
    Table(
        "final_water_values",
        "The value of the water that is left after the last stage, in that stage's money. Each "
        "row is one segment of a plant's storage.",
        (
            _HYDRO,
            fixed(
                "value_per_hm3",
                "money/hm³",
                "Value of each hm³ in the segment; it may not rise with the storage",
                minimum=0,
            ),
            fixed(
                "up_to_hm3",
                "hm³",
                "Storage at which the segment ends; blank for the full reservoir",
                default=None,
                above=0,
            ),
        ),
    ),
    Table(
        "final_energy_values",
        "The value of the energy that a group of reservoirs has stored after the last stage, in that stage's money. "
        "Rows with the same plants are the segments of one curve.",
        (
            Column("name", "text", "Name of the segment", required=True),
            Column("plants", "text", "The reservoirs, as a list", required=True, is_list=True, mentions=("hydro",)),
            fixed(
                "value_per_mwh",
                "money/MWh",
                "Value of each MWh in the segment; it may not rise with the stored energy",
                minimum=0,
            ),
            fixed("up_to_mwh", "MWh", "Stored energy at which the segment ends; blank for all", default=None, above=0),
        ),
    ),
)

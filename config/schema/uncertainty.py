"""What is uncertain beside the inflows, and what is known of the climate and of the study's end."""

from ..columns import ASSETS, Column, Table
from .common import DATE, PERIOD, SEASON, YEAR, fixed, name, number, owner

_HYDRO = owner("plant", "hydro", "The plant")

UNCERTAINTY_TABLES = (
    Table(
        "stations",
        "The stations' topology. With it, every table of inflows holds natural flows, which include those upstream.",
        (
            Column("name", "text", "Name of the station", required=True, mentions=("inflows",)),
            Column("flows_to", "text", "The next station downstream", refers_to="stations"),
        ),
    ),
    Table(
        "climate",
        "An index such as ONI. Its past weighs the history's years; its values within the horizon are the forecast.",
        (YEAR, PERIOD, DATE, fixed("index", "index", "Its value; blank where unknown", default=None)),
    ),
    Table(
        "states",
        "The states of Markov chains. A stage's state is seen before its decisions, and `changes` says what it does.",
        (
            name("Name of the state"),
            Column("chain", "text", "Its chain, if there are several. Each stage has one state of each chain"),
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
        "The probability of a state. A blank key means all; where rows overlap, those with the most keys win.",
        (
            Column("from_state", "text", "The chain's state in the stage before", refers_to="states"),
            owner("to_state", "states", "The state entered"),
            fixed("probability_pu", "p.u.", "Those of a chain's states add up to 1", minimum=0, maximum=1),
            Column("given_state", "text", "The state of an earlier chain, in the same stage", refers_to="states"),
            SEASON,
        ),
    ),
    Table(
        "noise",
        "Demand, prices and capacities that vary at random about their given values, afresh in each stage.",
        (
            Column("table", "text", "`demand`, or a table with a cost, a price or a `capacity_mw`", required=True),
            Column("name", "text", "The row whose value varies; blank for all rows, and in `demand`"),
            Column("column", "text", "The column that varies; in `demand`, the node or system", required=True),
            fixed("std_pu", "p.u.", "Standard deviation, as a part of the value", default=None, above=0, maximum=1),
            fixed("std", "the column's", "Standard deviation, in place of `std_pu`", default=None, above=0),
            Column("group", "text", "Rows of one group move together; the others are independent"),
        ),
    ),
    Table(
        "outages",
        "Forced outages. They lower an asset's limits on power or flow, but not on storage.",
        (
            Column("name", "text", "Name of the asset", required=True, mentions=(ASSETS,)),
            number("rate_pu", "p.u.", "Part of the time that a unit is out", minimum=0, below=1, varies_by="stage"),
            Column(
                "units",
                "integer",
                "Equal units, which fail independently; blank for a thermal or hydro plant's own, or 1",
                minimum=1,
                maximum=1000,
            ),
            fixed(
                "repair_days",
                "days",
                "Mean time to repair. With it, the units out form a Markov chain, which starts with none",
                default=None,
                above=0,
            ),
        ),
    ),
    Table(
        "final_storage",
        "Targets for the storage after the last stage, the tail included.",
        (
            _HYDRO,
            fixed("target_hm3", "hm³", "Storage wanted", minimum=0),
            fixed(
                "penalty_per_hm3", "money/hm³", "For each one short; blank puts it before demand", default=None, above=0
            ),
        ),
        key=("plant",),
    ),
    Table(
        "final_water_values",
        "What the storage after the last stage is worth, in that stage's money. A plant's rows are segments.",
        (
            _HYDRO,
            fixed("value_per_hm3", "money/hm³", "Of each hm³ in the segment; it may not rise with storage", minimum=0),
            fixed("up_to_hm3", "hm³", "Storage at which the segment ends; blank for full", default=None, above=0),
        ),
    ),
)

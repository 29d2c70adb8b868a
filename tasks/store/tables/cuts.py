"""The tables of the policy's cuts and of the master's."""

from .fields import PRESENT, STAGE, count, number, table, text

_CUT, _TRIAL = count("cut", "Within the stage, from 1"), count("cut", "One for each plan tried, from 1")

CUT_TABLES = (
    table(
        "cuts",
        "The future-cost cuts that bind along the first 20 scenarios, under the run's plan. The expected cost of the "
        "stages after this one, in this one's money, is at least the intercept plus each of `cut_slopes` times its "
        "variable.",
        STAGE,
        _CUT,
        number("intercept", "money", "The cut's value where all its variables are 0"),
        text("state", "The stage's Markov states, split by |; the cut holds in those alone"),
    ),
    table(
        "cut_slopes",
        "The slopes of `cuts`; those that are 0 are left out.",
        STAGE,
        _CUT,
        text("kind", "storage, at the end of the stage; inflow; or inflow_state"),
        text("name", "The reservoir or other store, the inflow station, or the number of a row of `inflow_states`"),
        count("lag", "For an inflow: 0 for this stage's, 1 for the one before"),
        number("slope", "money for each unit of `value`", "Change in the future cost"),
        number(
            "value",
            "hm³, m³/s, p.u., or another store's own unit",
            "The variable's value at a point where the cut binds",
        ),
    ),
    table(
        "benders_cuts",
        "The last Benders cuts. Operating any plan costs at least operation_cost plus, over `benders_slopes`, each "
        "slope times that plan's share less the share tried.",
        _TRIAL,
        number(
            "investment_cost", PRESENT, "Investment cost of the plan tried, which may hold fractions of whole projects"
        ),
        number("operation_cost", PRESENT, "Lower bound on that plan's operating cost"),
    ),
    table(
        "benders_slopes",
        "The slopes of `benders_cuts`.",
        _TRIAL,
        text("project", "The project"),
        count("year", "Year of an entry period"),
        count("month", "First month of that period"),
        number("share", "p.u.", "Share built or retired by then, in the plan tried"),
        number("slope", PRESENT, "Change in operating cost for a whole share more in that period"),
    ),
)

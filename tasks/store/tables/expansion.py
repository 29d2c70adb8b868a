"""The tables of what a plan means for each project and rule, and of the plans beside it."""

from .fields import PRESENT, Field, count, number, table, text

_PROJECT, _YEAR = text("project", "The project"), count("year", "Calendar year")
_ALTERNATIVE = count("alternative", "From 1")
PLAN_FIELDS: tuple[Field, ...] = (
    _PROJECT,
    count("year", "Year of entry"),
    number("share", "p.u.", "Share added, or retired"),
    number("capacity_mw", "MW", "Capacity added; negative for a retirement"),
    number("investment_cost", PRESENT, "Its annuities and fixed costs within the horizon, less any fixed cost saved"),
    count("month", "Month of entry; null in a run of format 1"),
)

EXPANSION_TABLES = (
    table(
        "disbursements",
        "What each project of the plan pays, by year and undiscounted. Only the last two count in the run's costs.",
        _PROJECT,
        _YEAR,
        number("capital", "money", "Instalments of the investment and the connection, as cash"),
        number("annuity", "money", "The capital's annuity, for the fraction of the year in service and in the horizon"),
        number("fixed_om", "money", "Fixed cost for that time; negative for a retirement, which saves it"),
    ),
    table(
        "project_costs",
        "Every candidate, whole, at one entry: its first, or if it is not built, the one that comes nearest to paying.",
        _PROJECT,
        number("share", "p.u.", "Total share that the plan builds or retires"),
        count("year", "Year of that entry; null if it can enter in none"),
        number("capital", "money", "At entry, with the interest on its instalments"),
        number("yearly_cost", "money", "Annuity and fixed cost"),
        number("present_cost", PRESENT, "Yearly costs within the horizon"),
        number("terminal_value", PRESENT, "Yearly costs beyond the horizon, which the run is not charged"),
        number("marginal_benefit", PRESENT, "Operating cost saved, at the marginal rate"),
        number("break_even_fall", PRESENT, "If not built: present_cost less marginal_benefit, and 0 at least"),
        number("break_even_fall_pu", "p.u.", "That as a fraction of present_cost"),
        number("capacity_factor_pu", "p.u.", "The capacity factor that the levelised cost assumes"),
        number("variable_cost_per_mwh", "money/MWh", "Mean over the study, with fuel and emissions"),
        number(
            "reference_cost_per_mwh",
            "money/MWh",
            "Levelised cost (LCOE): yearly and variable costs for each MWh of guaranteed use; for a battery, for each "
            "MWh delivered, without the price of the energy charged",
        ),
    ),
    table(
        "firm_margins",
        "Each firm rule in each of its years; for capacity, in the year's worst stage.",
        text("rule", "The rule"),
        text("kind", "firm_energy or firm_capacity"),
        _YEAR,
        number("firm_mw", "MW", "What the plants in service count for"),
        number("required_mw", "MW", "The rule's factor times the mean or the peak demand"),
        number("margin_pu", "p.u.", "firm_mw / required_mw - 1"),
    ),
    table(
        "alternatives",
        "Other plans than the one returned, with their total costs.",
        _ALTERNATIVE,
        text(
            "kind",
            "next_best (in order), tried (met during the search), foresight (its plan, under SDDP) "
            "or priced (compared with integers enforced)",
        ),
        number("investment_cost", PRESENT, "Investment cost of the plan"),
        number("lower_bound", PRESENT, "Lower bound on its cost; for next_best, on later-ranked plans too"),
        number(
            "upper_bound",
            PRESENT,
            "Its estimated cost, with integers enforced; for tried, only a rough estimate from training",
        ),
        number("upper_bound_ci95", PRESENT, "Half-width of its 95% interval; null for tried"),
        number("foresight_cost", PRESENT, "For foresight: its cost as that mode estimated it"),
    ),
    table("alternative_plans", "The entries of each of the `alternatives`.", _ALTERNATIVE, *PLAN_FIELDS),
)

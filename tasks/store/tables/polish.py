"""The tables of what polishing did to a plan, and of how firm each of its decisions is."""

from .fields import PRESENT, Field, count, number, table, text

_CHANGES = (
    "add (a unit, or a quarter of a continuous project), reduce (by as much), drop, earlier or later (by a period)"
)
_DATE = (
    count("change_year", "Year of the entry that is added, taken away or moved"),
    count("change_month", "Its month"),
)

POLISH_TABLES = (
    table(
        "decisions",
        "How firm the plan's decision on each project is, against the changes to that project alone.",
        text("project", "The project"),
        number("share", "p.u.", "Total share that the plan builds or retires"),
        count("year", "Year of its first entry; null if it is left out"),
        text(
            "verdict",
            "firm (every change costs more), tie (some change does not, within the sampling error), fixed (the case "
            "allows no change) or untested (polishing ended before it had compared every change)",
        ),
        text("change", f"The change that costs least: {_CHANGES}"),
        *_DATE,
        number("cost_difference", PRESENT, "Total cost with that change, less the plan's"),
        number("cost_difference_ci95", PRESENT, "Half-width of its 95% interval; 0 if exact, and null for cuts"),
        text("basis", "scenarios (both plans were operated on the same ones) or cuts (the true difference is larger)"),
    ),
    table(
        "polish",
        "One row for each run whose plan was polished.",
        number("upper_bound_before", PRESENT, "Of the plan that the search returned, with integers relaxed"),
        number("upper_bound_before_ci95", PRESENT, "Half-width of its 95% interval"),
        count("changes", "How many times the plan was changed"),
        count("budget", "Stage problems that it was allowed to solve", "BIGINT"),
        count("spent", "Those that it used, without the closing estimate; a small step counts as 1,000", "BIGINT"),
        text(
            "ending",
            "settled (no single move saves), budget, time, iterations (the search met its limit, so the plan was "
            "only checked) or undone (the polished plan missed the gap, so the search's was returned)",
        ),
    ),
    table(
        "polish_moves",
        "Each plan that polishing compared with the plan in hand, on common scenarios.",
        count("number", "Rises in the order of the comparisons"),
        text("project", "The project that was changed; null where several were"),
        text("change", f"Of one project: {_CHANGES}. Of several: shares, plan or slivers"),
        *_DATE,
        number("fraction", "p.u.", "Of that change, where only a part was made"),
        number("cost_difference", PRESENT, "Total cost with the change, less that of the plan in hand"),
        number("cost_difference_ci95", PRESENT, "Half-width of its 95% interval"),
        count("paths", "On which both were operated; 0 where the difference is exact"),
        Field("accepted", "BOOLEAN", "Whether the change was made"),
    ),
)

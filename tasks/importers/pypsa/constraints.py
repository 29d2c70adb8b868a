"""Global constraints, and the generators' limits on energy, as rows of `limits` and `project_rules`."""

import numpy as np

from .conversion import Conversion, Term, scaled
from .parts import is_unlimited_and_free
from .snapshots import is_constant
from .source import Component

_SIDES = {"<=": ("max",), ">=": ("min",), "==": ("min", "max")}
_PLANT_TABLES = ("thermal", "renewables", "hydro", "batteries", "links", "markets")


def add_constraints(work: Conversion, atmosphere: list[Component]) -> None:
    for constraint in work.source["global_constraints"]:
        kind, attribute = constraint["type"], constraint["carrier_attribute"]
        if (sides := _SIDES.get(constraint["sense"])) is None:
            raise constraint.refuse("expected <=, >= or ==", "sense", constraint["sense"])
        period = _period_of(work, constraint)
        if not np.isfinite(constant := constraint.number("constant")) or period == -1:
            constraint.not_needed("It has no finite constant, or is for a period that the network does not have")
        elif kind == "tech_capacity_expansion_limit":
            _add_capacity_rule(work, constraint, sides, period)
        elif kind in ("primary_energy", "co2_atmosphere", "operational_limit"):
            terms = _terms(work, kind, attribute, atmosphere)
            years = work.source.snapshots.period_years
            _add_total(work, constraint, constraint.name, terms, dict.fromkeys(sides, constant), period, years)
        else:
            constraint.left_out(f"Constraints of the type {kind}")
    once = np.ones(work.source.snapshots.period_count)
    for generator, terms in work.outputs.items():
        totals = {side: generator.get(f"e_sum_{side}", np.inf) for side in ("min", "max")}
        if bounds := {side: float(total) for side, total in totals.items() if np.isfinite(total)}:
            _add_total(work, generator, f"{generator.name} energy", terms, bounds, None, once * generator.active)
    for store in atmosphere:
        if store.is_extendable and store.fixed_cost:
            store.left_out("The capital cost of a store of emissions")
        size = np.inf if is_unlimited_and_free(store) else store["e_nom_max" if store.is_extendable else "e_nom"]
        if np.isfinite(size):
            room = size * float(store.series("e_max_pu")[-1]) - store["e_initial"]
            _add_total(work, store, store.name, work.vented, {"max": room}, None, once, in_stores=True)


def _period_of(work: Conversion, constraint: Component) -> int | None:
    """The position of its investment period: None for all, and -1 for one that the network lacks."""
    periods, year = work.source.snapshots.periods, constraint["investment_period"]
    if np.isnan(year) or not periods:
        return None
    return periods.index(year) if year in periods else -1


def _terms(work: Conversion, kind: str, attribute: str, atmosphere: list[Component]) -> list[Term]:
    source, terms = work.source, []
    if kind == "co2_atmosphere":
        return work.vented
    for component, own in work.outputs.items():
        if component.get("e_cyclic") or component.get("cyclic_state_of_charge"):
            continue
        weight = float(component["carrier"] == attribute)
        if kind == "primary_energy":
            weight = source.carrier_value(component, attribute)
            if weight and component.kind == "generators":
                weight *= source.snapshots.mean(1 / component.series("efficiency").clip(min=1e-9))
        if weight and component.kind == "storage_units":
            component.approximated("A global constraint counts its net generation, and not the fall of its storage")
        terms += scaled(own, weight)
    if kind == "primary_energy" and atmosphere:
        terms += scaled(work.vented, -source.carrier_value(atmosphere[0], attribute))
    return terms


def _add_total(
    work: Conversion,
    component: Component,
    name: str,
    terms: list[Term],
    bounds: dict[str, float],
    period: int | None,
    counts: np.ndarray,
    *,
    in_stores: bool = False,
) -> None:
    """A bound on a sum over the snapshots, in which each period is counted `counts` times."""
    snapshots, layout = work.source.snapshots, work.layout
    if not terms:
        work.draft.report.not_needed(component.kind, "Limits on a sum that nothing adds to", component.name)
        return
    weightings = snapshots.store_hours if in_stores else snapshots.energy_hours
    if not is_constant(weightings / snapshots.hours):
        component.approximated("The sum has the objective weightings, scaled to the total of its own weightings")
    chosen = np.flatnonzero(counts > 0) if period is None else np.array([period])
    if not (hours := float(snapshots.by_period(weightings)[chosen] @ counts[chosen])):
        component.left_out("Limits on a sum whose weightings are all 0")
        return
    row = work.add_limit(name, _as_co2(work, terms), "stage" if len(layout.axis) == 1 else "year")
    if row["per"] == "year":  # the bounds below are already for the part of each year that the study covers
        work.draft.settings["limits"] = {"part_year": "whole"}
    if row["quantity"] == "co2" and len(row["members"]) == len(work.emission_factors):
        row["members"] = None
    elif len(row["members"]) == 1 and row["members"][0] in {project["name"] for project in work.draft.rows("projects")}:
        _add_second_member(work, row)

    stages = np.concatenate([layout.period_stages[at] for at in chosen])
    years = np.unique(layout.axis.year[stages])
    if len(years) > (1 if period is None else len(stages) // 12):
        component.approximated("A total for several calendar years is divided among them, by their hours")
    spans = [np.flatnonzero(layout.axis.year == year) for year in years]
    fractions = [float(layout.axis.hours[span].sum()) / hours for span in spans]
    is_even = is_constant(np.array(fractions))
    for side, bound in bounds.items():
        if is_even and len(stages) == len(layout.axis):
            row[side] = bound * fractions[0]
        elif is_even:
            work.writer.change_stages(
                "limits", row["name"], side, bound * fractions[0], range(stages[0], stages[-1] + 1)
            )
        else:
            for span, fraction in zip(spans, fractions, strict=True):
                work.writer.change_stages("limits", row["name"], side, bound * fraction, range(span[0], span[-1] + 1))


def _as_co2(work: Conversion, terms: list[Term]) -> list[Term]:
    """Where the weights of a plant's output add up to its emission factor, the limit counts its CO₂."""
    totals: dict[tuple[str, str], float] = {}
    for term in terms:
        totals[term[:2]] = totals.get(term[:2], 0.0) + term.weight
    return [
        Term("co2", member)
        if quantity == "generation" and np.isclose(weight, work.emission_factors.get(member, np.nan))
        else Term(quantity, member, weight)
        for (quantity, member), weight in totals.items()
    ]


def _add_second_member(work: Conversion, row: dict) -> None:
    """Cauce scales a limit on one project by the share that is built, and PyPSA does not."""
    name = work.draft.name(f"{row['members'][0]} (none)", 2)
    work.draft.add("thermal", name=name, node=next(iter(work.nodes.values())), capacity_mw=0, cost_per_mwh=0)
    row["quantity"], row["members"] = [row["quantity"], "generation"], [*row["members"], name]
    row["weights"] = row["weights"] and [*row["weights"], 1.0]
    text = "A plant of 0 MW joins a limit on one project, so that the limit does not shrink with the share built"
    work.draft.report.assumed("Limits", text, name)


def _add_capacity_rule(work: Conversion, constraint: Component, sides: tuple[str, ...], period: int | None) -> None:
    """A rule counts the MW that enter, so each project's MW must be PyPSA's nominal capacity."""
    bus, carrier = constraint["bus"], constraint["carrier_attribute"]
    parts = [
        part
        for component, own in work.parts.items()
        if component.is_extendable and component["carrier"] == carrier
        if (period is None or component.active[period]) and bus in ("", component.get("bus") or component.get("bus0"))
        for part in own
    ]
    capacities = {row["name"]: row.get("capacity_mw") for table in _PLANT_TABLES for row in work.draft.rows(table)}
    projects = [part for part in parts if part.role != "fixed"]
    room = constraint["constant"] - sum(part.size for part in parts if part.role == "fixed")
    lowest, highest = (
        sum(part.size for part in projects if part.role in roles) for roles in (["required"], ["required", "new"])
    )
    is_countable = all(part.role != "existing" and capacities.get(part.name) == part.size for part in projects)
    is_possible = ("max" not in sides or room >= lowest) and ("min" not in sides or room <= highest)
    if not (projects and is_countable and is_possible):
        constraint.left_out("Limits on a capacity that is not the MW of some projects, or that those cannot meet")
        return
    for side in sides:
        name = work.draft.name(constraint.name + f" {side}" * (len(sides) > 1), 2, among="rules")
        names = [part.name for part in projects]
        work.draft.add("project_rules", name=name, kind=f"{side}_capacity", projects=names, capacity_mw=max(room, 0.0))

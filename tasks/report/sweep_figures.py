"""The figures of a sweep's variants that its page sets side by side."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

from ..store.database.stored_run import StoredRun
from .comparison import PRICE_BY_YEAR


@dataclass(frozen=True)
class Built:
    """A project in one plan. A continuous one may enter in several years."""

    first_year: int
    last_year: int
    capacity_mw: float  # negative for a retirement
    technology: str
    is_mandatory: bool


@dataclass(frozen=True)
class VariantFigures:
    row: dict[str, Any]  # of `runs`
    projects: dict[str, Built]
    prices: dict[int, float]  # by year: the mean marginal cost, weighted by demand
    co2_t: dict[int, float]
    deficit_probability: dict[int, float]

    @property
    def total(self) -> float:
        """Investment plus the mean cost of the simulated scenarios."""
        return (self.row["investment_cost"] or 0.0) + (self.row["simulated_cost"] or 0.0)


def figures_of(run: StoredRun) -> VariantFigures:
    projects = run.rows(
        """select project, min(year), max(year), sum(plan.capacity_mw),
                  coalesce((select min(technology) from assets where asset = project), ''),
                  coalesce((select bool_or(mandatory) from input_projects where name = project), false)
           from plan group by project order by 2, 1"""
    )
    emitted = """select year, sum(probability * emitted_t)
                 from emissions join scenarios using (scenario) join calendar using (stage)
                 where pollutant = 'co2' and not tail group by year"""

    def by_year(query: str) -> dict[int, float]:
        return {year: value for year, value in sorted(run.rows(query)) if value is not None}

    return VariantFigures(
        row=run.row,
        projects={name: Built(*facts) for name, *facts in projects},
        prices=by_year(PRICE_BY_YEAR),
        co2_t=by_year(emitted),
        deficit_probability=by_year("select year, deficit_probability from deficit_risk"),
    )


def built_by_all(variants: Mapping[str, VariantFigures]) -> dict[str, list[Built]]:
    """The projects that every variant builds, wholly or in part, with what each builds of them."""
    plans = [variant.projects for variant in variants.values()]
    names = [name for name in (plans[0] if plans else ()) if all(name in plan for plan in plans)]
    return {name: [plan[name] for plan in plans] for name in names}

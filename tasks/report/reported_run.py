"""The stored run that a report is about, with the figures that its sections share."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from ..store.database.stored_run import StoredRun
from .charts import Technologies
from .language import Language, Money
from .names import named
from .page import Block, TextBlock
from .yearly_results import YearlyResults


@dataclass(frozen=True)
class ReportedRun:
    """A run of format 1 has no inputs, and any run may lack the tables that `results.tables` left out."""

    run: StoredRun
    say: Language
    first_in_menus: str | None = None  # a reservoir, node or station to draw, however small it is

    def menu_order(self, names: Iterable[str]) -> list[str]:
        """`names` come largest first, and a chart's menu has room only for the first ones."""
        return sorted(names, key=lambda name: name != self.first_in_menus)

    @property
    def row(self) -> dict[str, Any]:
        return self.run.row

    @cached_property
    def total(self) -> float:
        """Expected: the upper bound, or for a run that has none or is risk-averse, the mean of its scenarios."""
        simulated = (self.row["investment_cost"] or 0.0) + (self.row["simulated_cost"] or 0.0)
        return self.row["upper_bound"] if self.is_bounded else simulated

    @property
    def is_bounded(self) -> bool:
        return self.row["upper_bound"] is not None and not self.row.get("cvar_weight")

    @cached_property
    def money(self) -> Money:
        return Money(self.say, self.row["currency"], self.total)

    @cached_property
    def settings(self) -> dict[str, str | None]:
        return dict(self.run.rows("select key, value from input_settings"))

    @cached_property
    def calendar(self) -> pd.DataFrame:
        """The calendar of the study's stages, without the tail."""
        return self.run.frame("from calendar where not tail order by stage")

    @cached_property
    def years(self) -> list[int]:
        return self.calendar["year"].unique().tolist()

    @cached_property
    def yearly(self) -> YearlyResults:
        return YearlyResults(self.run, self.calendar)

    def year_label(self, year: int) -> str:
        """An asterisk marks a year that the study covers in part."""
        return f"{year}" + "*" * (year in self.years and year not in self.yearly.whole_years)

    @property
    def part_year_note(self) -> str:
        note = self.say(" * The study covers only part of this year.", " * El estudio cubre solo parte de este año.")
        return note * (self.yearly.whole_years != self.years)

    @property
    def part_year_chart_note(self) -> str:
        """For a chart of yearly totals, in which such a year would seem a fall."""
        years = ", ".join(str(year) for year in self.years if year not in self.yearly.whole_years)
        note = self.say(f"The study covers only part of {years}.", f"El estudio cubre solo parte de {years}.")
        return note * bool(years)

    @property
    def span(self) -> str:
        return "\N{EN DASH}".join(map(str, sorted({self.years[0], self.years[-1]})))

    @cached_property
    def scenarios(self) -> int:
        return self.run.rows("select count(*) from scenarios")[0][0]

    @cached_property
    def plan(self) -> pd.DataFrame:
        return self.run.frame(
            """select project, year, share, plan.capacity_mw, investment_cost, coalesce(node, '') as node,
                      coalesce(technology, '') as technology, coalesce(month, 1) as month,
                      coalesce(kind in ('link', 'circuit', 'market'), false) as is_link,
                      coalesce(kind in ('pipeline', 'fuel_source'), false) as is_fuel,
                      coalesce(kind = 'battery', false) as is_battery
               from plan left join assets on asset = project order by year, month, project"""
        )

    @cached_property
    def projects(self) -> pd.DataFrame:
        """One row for each project of the plan, in order of entry. `capital` is undiscounted, and NaN if not stored."""
        labels = {name: (name, "first") for name in ("technology", "node", "is_link", "is_fuel")}
        sums = {name: (name, "sum") for name in ("share", "capacity_mw", "investment_cost")}
        entries = [self.entry(year, month) for year, month in zip(self.plan["year"], self.plan["month"], strict=True)]
        projects = (
            self.plan.assign(entry=entries)
            .groupby("project", sort=False)
            .agg(first_entry=("entry", "first"), last_entry=("entry", "last"), **labels, **sums)
        )
        capital = pd.Series(self.yearly.capital.groupby("project")["capital"].sum())
        unlisted = 0.0 if self.yearly.has_capital else float("nan")
        return projects.assign(capital=capital.reindex(projects.index, fill_value=unlisted)).reset_index()

    @cached_property
    def verdicts(self) -> dict[str, str]:
        """In a word, how firm the decision on each project is. It is empty for a plan that was not polished."""
        return {
            name: named(self.say, verdict) for name, verdict in self.run.rows("select project, verdict from decisions")
        }

    def entry(self, year: int, month: int) -> str:
        """An entry date as text. It has the month only where projects could enter within a year."""
        return f"{year}" if self.settings.get("expansion.step") in (None, "year") else f"{year}-{month:02}"

    @cached_property
    def generation(self) -> pd.DataFrame:
        return self.run.frame("from annual_generation order by all")

    @cached_property
    def demand(self) -> pd.DataFrame:
        return self.run.frame("from annual_demand order by year")

    @cached_property
    def risk(self) -> pd.DataFrame:
        return self.run.frame("from deficit_risk order by year")

    @cached_property
    def nodal_prices(self) -> pd.DataFrame:
        """The mean marginal cost, with a row for each node, the largest demand first, and a column for each year."""
        prices = self.run.frame(
            """select node, year, mean_per_mwh from nodal_prices
               order by round(sum(demand_mwh) over (partition by node)) desc, node"""
        )
        by_year = prices.pivot(index="node", columns="year", values="mean_per_mwh")
        return by_year.reindex(index=prices["node"].unique(), columns=self.years)

    @cached_property
    def stored_energy(self) -> pd.DataFrame:
        """The view `stored_energy`. It is empty where nothing can be stored."""
        return self.run.frame("from stored_energy qualify max(full_mwh) over () > 0 order by stage")

    @cached_property
    def reservoirs(self) -> list[tuple[Any, ...]]:
        """Largest first: each one's name, its capacity, its mean and last storage, and its mean value per hm³."""
        return self.run.rows(
            """select plant, coalesce(max(max_storage_hm3), max(highest)) as size,
                      avg(mean), arg_max(mean, stage), avg(worth)
               from (
                   select plant, stage, max(storage_hm3) as highest, sum(probability * storage_hm3) as mean,
                          sum(probability * water_value_per_hm3) as worth
                   from reservoirs join scenarios using (scenario) where stage <= ? group by all
               ) left join storage_limits using (plant, stage)
               group by plant having size > 0 order by size desc, plant""",
            len(self.calendar),
        )

    @cached_property
    def technologies(self) -> Technologies:
        names = [name for (name,) in self.run.rows("select distinct technology from assets")]
        return Technologies([*names, *self.generation["technology"], *self.plan["technology"]], self.say)

    def omitted(self, table: str) -> list[Block]:
        """A note, if the run did not keep a table."""
        if not self.run.rows("from omitted_tables where name = ?", table):
            return []
        english = f"The run did not keep the table {table} (results.tables), so what depends on it is not shown."
        spanish = f"La corrida no guardó la tabla {table} (results.tables); no se muestra lo que depende de ella."
        return [TextBlock(self.say(english, spanish), "note")]

"""A study's results by calendar year, expected and in a dry year. The report and the workbook both show these."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from ..store.database.stored_run import StoredRun
from ..store.schema import RESULT_TABLES
from .charts import is_renewable
from .dry_years import dry_weights
from .firm_margin import FirmMargin, firm_margin

# `end_values` holds what follows the study, which is no year's cost.
_COSTS = [
    (table.name, field.name)
    for table in RESULT_TABLES.values()
    for field in table.fields
    if field.is_cost and table.name != "end_values"
]
_GENERATING = ("thermal", "hydro", "renewable")

# Each reservoir weighs by the energy that it can store.
_WATER_VALUES = """
    select scenario, stage, plant, 'worth' as part, water_value_per_hm3 * room as value
    from reservoirs join ({limits}) using (stage, plant) where water_value_per_hm3 is not null
    union all
    select scenario, stage, plant, 'mwh', mwh_per_hm3 * room
    from reservoirs join ({limits}) using (stage, plant) where water_value_per_hm3 is not null""".format(
    limits="""select stage, plant, mwh_per_hm3, max_storage_hm3 - min_storage_hm3 as room from storage_limits
              where room > 0 and mwh_per_hm3 > 0"""
)
_BALANCE = """
    select scenario, stage, unnest(['demand', 'unserved', 'payment']) as part,
           unnest([demand, unserved, payment]) as value
    from (
        select scenario, stage, sum(demand_mwh) as demand, sum(deficit_mwh) as unserved,
               sum(demand_mwh * marginal_cost_per_mwh) as payment
        from balance group by all
    )"""


@dataclass(frozen=True)
class YearlyResults:
    """The tail stages are left out. A figure is NaN where the run lacks what it needs.

    The frames by plant have the columns `expected` and `dry`.
    """

    run: StoredRun
    calendar: pd.DataFrame  # of the stages studied

    @cached_property
    def years(self) -> list[int]:
        return self.calendar["year"].unique().tolist()

    @cached_property
    def whole_years(self) -> list[int]:
        """Those that the study covers from their first stage to their last."""
        dates = self.calendar["date"].tolist()
        if len(dates) < 2:
            return []
        step = (dates[-1] - dates[0]) / (len(dates) - 1)
        return [
            year
            for year in self.years
            if dates[0] - 0.9 * step < pd.Timestamp(year, 1, 1)
            and dates[-1] + 1.5 * step > pd.Timestamp(year + 1, 1, 1)
        ]

    @cached_property
    def dry_weights(self) -> pd.DataFrame:
        return dry_weights(self.run)

    @property
    def has_dry_years(self) -> bool:
        return not self.dry_weights.empty

    @cached_property
    def capital(self) -> pd.DataFrame:
        """What each `project` pays in each `year`, as cash. Instalments may fall before or after the study."""
        return self.run.frame("select project, year, capital from disbursements where capital <> 0 order by all")

    @property
    def total_capital(self) -> float:
        return float(self.capital["capital"].to_numpy().sum())

    @cached_property
    def has_capital(self) -> bool:
        """A run of format 1 stored only present values."""
        return not self.run.rows("from plan where investment_cost <> 0 and not exists (from disbursements)")

    @cached_property
    def generation(self) -> pd.DataFrame:
        """MWh by `year` and `plant`, with its `kind`, `node`, `technology` and whether it `is_renewable`."""
        energy = self._by_year("select *, energy_mwh as value from generation", "plant", "kind", "node")
        technologies = dict(self.run.rows("select asset, technology from assets"))
        solar = {plant for (plant,) in self.run.rows("select plant from input_solar_thermal")}
        plants = list(zip(energy["plant"], energy["kind"], strict=True))
        return energy.assign(
            technology=[technologies.get(plant, kind) for plant, kind in plants],
            is_renewable=np.array(
                [plant in solar or is_renewable(kind, technologies.get(plant, kind)) for plant, kind in plants], bool
            ),
        )

    @cached_property
    def emissions(self) -> pd.DataFrame:
        """Tonnes by `year`, `pollutant` and `plant`, with its `technology`."""
        tonnes = self._by_year("select *, emitted_t as value from emissions", "pollutant", "plant")
        technologies = dict(self.run.rows("select asset, technology from assets"))
        return tonnes.assign(technology=[technologies.get(plant, "thermal") for plant in tonnes["plant"]])

    @cached_property
    def water_values(self) -> pd.DataFrame:
        """By `year`, `plant` and `part`: the water's `worth`, and the `mwh` that it can generate."""
        return self._by_year(_WATER_VALUES, "plant", "part")

    @cached_property
    def firm_margin(self) -> FirmMargin:
        if self.has_dry_years:
            return firm_margin(self.run, self._dry_scenarios)
        query = """select scenario, year, probability as weight
                   from scenarios, (select distinct year from calendar where not tail)"""
        return firm_margin(self.run, self.run.frame(query))

    @cached_property
    def expected(self) -> pd.DataFrame:
        """The whole system, with a row for each year."""
        return self._totals("expected", "probability")

    @cached_property
    def dry(self) -> pd.DataFrame:
        """As `expected`, in the driest tenth of each year's scenarios."""
        totals = self._totals("dry", "weight")
        return totals if self.has_dry_years else totals * np.nan

    def _totals(self, column: str, weight: str) -> pd.DataFrame:
        def total(frame: pd.DataFrame, where: object = None) -> pd.Series:
            """0 in a year without rows, unless the frame has none at all."""
            chosen = frame if where is None else frame.loc[where]
            sums = pd.Series(chosen.groupby("year")[column].sum(), dtype=float)
            return sums.reindex(self.years, fill_value=0.0 if len(frame) else np.nan)

        def part(frame: pd.DataFrame, name: str) -> pd.Series:
            return total(frame, frame["part"] == name)

        def ratio(above: pd.Series, below: pd.Series) -> pd.Series:
            return above / below.where(below > 0)

        mix, balance, water, inflows = self.generation, self._balance, self.water_values, self.dry_weights
        generated = mix.loc[mix["kind"].isin(_GENERATING)].assign(**{column: mix[column].clip(lower=0)})
        return pd.DataFrame(
            {
                "operating_cost": total(self._costs).fillna(0.0 if self._has_every_cost else np.nan),
                "demand_mwh": part(balance, "demand"),
                "unserved_mwh": part(balance, "unserved"),
                "marginal_cost": ratio(part(balance, "payment"), part(balance, "demand")),
                "inflow_mwh": total(inflows.assign(**{column: inflows[weight] * inflows["inflow_mwh"]})),
                "hydro_mwh": total(mix, mix["kind"] == "hydro"),
                "thermal_mwh": total(mix, mix["kind"] == "thermal"),
                "renewable_pu": ratio(total(generated, generated["is_renewable"]), total(generated)),
                "co2_t": total(self.emissions.loc[self.emissions["pollutant"] == "co2"]),
                "water_value": ratio(part(water, "worth"), part(water, "mwh")),
            }
        )

    @cached_property
    def _has_every_cost(self) -> bool:
        omitted = {name for (name,) in self.run.rows("select name from omitted_tables")}
        return not omitted & {table for table, _ in _COSTS} and bool(self.run.rows("from scenarios limit 1"))

    @cached_property
    def _costs(self) -> pd.DataFrame:
        tables = (
            f'select scenario, stage, sum("{column}") as value from "{name}" group by all' for name, column in _COSTS
        )
        costs = self._by_year(" union all ".join(tables))
        return costs if self._has_every_cost else costs.iloc[:0]

    @cached_property
    def _balance(self) -> pd.DataFrame:
        return self._by_year(_BALANCE, "part")

    @cached_property
    def _dry_scenarios(self) -> pd.DataFrame:
        return self.dry_weights.loc[self.dry_weights["weight"] > 1e-9]

    def _by_year(self, rows: str, *keys: str) -> pd.DataFrame:
        """`rows` is a query with `scenario`, `stage`, the keys and a `value`."""
        listed = ", ".join(["year", *keys])
        return self.run.frame(
            f"""select {listed}, sum(probability * value) as expected, sum(coalesce(weight, 0) * value) as dry
                from (
                    select scenario, {listed}, sum(value) as value
                    from ({rows}) join (select stage, year from calendar where not tail) using (stage) group by all
                ) join scenarios using (scenario)
                left join (
                    select unnest($1::integer[]) as scenario, unnest($2::integer[]) as year,
                           unnest($3::double[]) as weight
                ) using (scenario, year)
                group by all order by all""",
            *(self._dry_scenarios[name].tolist() for name in ("scenario", "year", "weight")),
        )

"""The main figures of each year, with their names and units, for the first page and for the workbook."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from typing import Literal

import pandas as pd

from .charts import energy_unit
from .dry_years import DRY_FRACTION
from .reported_run import ReportedRun

_NEGLIGIBLE = 5e-4


@dataclass(frozen=True)
class Indicator:
    name: str
    unit: str
    values: pd.Series  # by year, in the unit; for a percentage, as fractions
    style: Literal["money", "percent", "whole", "figure"] = "figure"

    @property
    def short_heading(self) -> str:
        """For a table whose title gives the unit of money."""
        return self.name if self.style == "money" else self.heading

    @property
    def heading(self) -> str:
        return self.name if self.style == "percent" else f"{self.name}, {self.unit}"

    def texts(self, reported: ReportedRun, years: list[int]) -> list[str]:
        say, money, values = reported.say, reported.money, self.values.reindex(years).tolist()
        if self.style == "money":
            return [money(value * money.divisor) for value in values]
        if self.style == "percent":
            return [say.percent(value) for value in values]
        return [say.number(round(value, self.decimals), self.decimals) for value in values]

    @property
    def decimals(self) -> int:
        """Enough for three significant digits in its largest value, unless that is a solver's rounding error."""
        largest = max(self.values.dropna().abs(), default=0.0)
        if (self.style == "whole" and largest >= 1) or largest < _NEGLIGIBLE:
            return 0
        return max(2 - math.floor(math.log10(largest)), 0)


def main_indicators(reported: ReportedRun) -> dict[str, Indicator]:
    """Those that the run has the results for."""
    say, money, yearly = reported.say, reported.money, reported.yearly
    expected, price = yearly.expected, f"{reported.row['currency']}/MWh"
    paid = pd.Series(yearly.capital.groupby("year")["capital"].sum(), dtype=float)
    capital = paid.reindex(sorted({*paid.index, *reported.years}), fill_value=0.0) if len(paid) else paid
    margin = say("Firm margin", "Margen firme") + say(", estimated", ", estimado") * yearly.firm_margin.is_estimated
    indicators = {
        "capital": Indicator(say("Capital", "Capital"), money.unit, capital / money.divisor, "money"),
        "operating_cost": _cost(reported, say("Operating cost", "Costo de operación"), expected),
        "dry_cost": _cost(reported, say("Cost in a dry year", "Costo en un año seco"), yearly.dry),
        "renewable": Indicator(
            say("Renewable share", "Parte renovable"), "%", expected.loc[:, "renewable_pu"], "percent"
        ),
        "co2": Indicator("CO₂", "t", expected.loc[:, "co2_t"], "whole"),
        "firm_margin": Indicator(margin, "%", pd.Series(yearly.firm_margin.by_year, dtype=float), "percent"),
        "deficit_risk": Indicator(
            say("Deficit risk", "Riesgo de déficit"),
            "%",
            reported.risk.set_index("year").loc[:, "deficit_probability"],
            "percent",
        ),
        "marginal_cost": Indicator(say("Marginal cost", "Costo marginal"), price, expected.loc[:, "marginal_cost"]),
        "water_value": Indicator(say("Water value", "Valor del agua"), price, expected.loc[:, "water_value"]),
    }
    return {key: indicator for key, indicator in indicators.items() if indicator.values.notna().any()}


def dry_indicators(reported: ReportedRun) -> list[tuple[Indicator, Indicator]]:
    """Each figure as it is expected, and in a dry year."""
    say, yearly = reported.say, reported.yearly
    if not yearly.has_dry_years:
        return []
    unit, divisor = energy_unit(yearly.expected[["demand_mwh", "inflow_mwh"]].max(axis=None))

    def of(totals: pd.DataFrame) -> list[Indicator]:
        return [
            Indicator(say("Energy inflow", "Energía afluente"), unit, totals.loc[:, "inflow_mwh"] / divisor),
            Indicator(say("Hydro generation", "Generación hidráulica"), unit, totals.loc[:, "hydro_mwh"] / divisor),
            Indicator(say("Thermal generation", "Generación térmica"), unit, totals.loc[:, "thermal_mwh"] / divisor),
            _cost(reported, say("Operating cost", "Costo de operación"), totals),
            Indicator(
                say("Marginal cost", "Costo marginal"),
                f"{reported.row['currency']}/MWh",
                totals.loc[:, "marginal_cost"],
            ),
            Indicator("CO₂", "t", totals.loc[:, "co2_t"], "whole"),
            Indicator(say("Unserved energy", "Energía no suministrada"), "MWh", totals.loc[:, "unserved_mwh"], "whole"),
        ]

    pairs = zip(of(yearly.expected), of(yearly.dry), strict=True)
    return [(expected, dry) for expected, dry in pairs if expected.values.notna().any()]


def _cost(reported: ReportedRun, name: str, totals: pd.DataFrame) -> Indicator:
    return Indicator(name, reported.money.unit, totals.loc[:, "operating_cost"] / reported.money.divisor, "money")


def definitions(reported: ReportedRun) -> dict[str, str]:
    """What the `main_indicators` mean, where their names do not say it."""
    say, driest = reported.say, reported.say.percent(DRY_FRACTION, 0)
    stated = say(
        "The firm margin is the capacity in the table firm over the year's peak demand.",
        "El margen firme es el exceso de la potencia de la tabla firm sobre la demanda máxima del año.",
    )
    when = say(" in a dry year", " en un año seco") * reported.yearly.has_dry_years
    estimated = say(
        "The case gives no firm capacities, so the margin over demand is estimated in each year's tightest load block: "
        "thermal plants, batteries and hydro plants with a reservoir count at their capacity less forced outages, and "
        f"wind, sun and run-of-river plants at their output{when}. It ignores imports, maintenance and "
        "congestion.",
        "El caso no da potencias firmes, así que el margen sobre la demanda se estima en el bloque más ajustado de "
        "cada año: térmicas, baterías e hidráulicas con embalse cuentan por su capacidad menos la indisponibilidad "
        f"forzada, y eólicas, solares y centrales de pasada, por su producción{when}. No considera "
        "importaciones, mantenimiento ni congestión.",
    )
    return {
        "operating_cost": say(
            "Operating cost is expected and undiscounted: fuel, variable costs, trade, emissions and penalties.",
            "El costo de operación es esperado y sin descontar: combustible, costos variables, comercio, emisiones y "
            "penalizaciones.",
        ),
        "dry_cost": say(
            f"A dry year is the mean of the {driest} of the scenarios with the least inflow in that year.",
            f"Un año seco es la media del {driest} de los escenarios con menos aportes en ese año.",
        ),
        "renewable": say(
            "The renewable share is of generation: hydro, wind, sun, and plants marked as geothermal or biomass.",
            "La parte renovable es de la generación: hidráulica, eólica, solar y la marcada como geotérmica o biomasa.",
        ),
        "firm_margin": estimated if reported.yearly.firm_margin.is_estimated else stated,
    }


def indicator_notes(reported: ReportedRun, shown: Collection[str]) -> str:
    """The definitions of the `main_indicators` that are shown."""
    notes = " ".join(text for key, text in definitions(reported).items() if key in shown)
    return (reported.part_year_note + " " + notes).strip() * bool(shown)

"""The report's charts and sections on capital, operating cost, emissions and the dry year."""

import pandas as pd

from .charts import BLUE, INK, ORANGE, axis, bars, energy_unit, line, stacked_by_year, year_axis
from .indicators import definitions, dry_indicators
from .names import named
from .page import ChartBlock, PageSection, TableBlock, TextBlock, present
from .reported_run import ReportedRun


def _by_technology(frame: pd.DataFrame, column: str) -> pd.DataFrame:
    return pd.DataFrame(frame.groupby(["year", "technology"], as_index=False)[column].sum())


def capital_chart(reported: ReportedRun) -> ChartBlock | None:
    say, money, paid = reported.say, reported.money, reported.yearly.capital
    if paid.empty:
        return None
    paid = paid.merge(reported.projects[["project", "technology"]])
    by_technology = _by_technology(paid, "capital")
    traces = reported.technologies.bars(by_technology, "capital", money.divisor)
    layout = stacked_by_year([*paid["year"], *reported.years], money.unit) | {"showlegend": True}
    return ChartBlock(
        say("Capital by year, undiscounted", "Capital por año, sin descontar"), traces, layout, height=300
    )


def emissions(reported: ReportedRun) -> PageSection:
    blocks = present(*reported.omitted("emissions"), emissions_chart(reported))
    return PageSection(reported.say("Emissions", "Emisiones"), blocks)


def emissions_chart(reported: ReportedRun) -> ChartBlock | None:
    say, yearly, choices = reported.say, reported.yearly, []
    for pollutant, tonnes in yearly.emissions.groupby("pollutant"):
        by_technology = _by_technology(tonnes, "expected")
        traces = reported.technologies.bars(by_technology, "expected")
        if traces and yearly.has_dry_years:
            dry = pd.Series(tonnes.groupby("year")["dry"].sum())
            traces.append(
                line(dry.index, dry, say("In a dry year", "En un año seco"), INK, "dot", mode="lines+markers")
            )
        choices += [(named(say, str(pollutant)), traces, {})] * bool(traces)
    if not choices:
        return None
    layout = stacked_by_year(reported.years, say("tonnes in the year", "toneladas en el año")) | {"showlegend": True}
    title = say("Expected emissions by technology", "Emisiones esperadas por tecnología")
    return ChartBlock(title, (), layout, note=reported.part_year_chart_note, height=320, choices=choices)


def dry_year(reported: ReportedRun) -> PageSection:
    say, blocks = reported.say, []
    if pairs := dry_indicators(reported):
        columns = [
            [
                f"{dry} ({mean})"
                for mean, dry in zip(*(one.texts(reported, reported.years) for one in pair), strict=True)
            ]
            for pair in pairs
        ]
        header = [say("Year", "Año"), *(expected.heading for expected, _ in pairs)]
        rows = list(zip(map(reported.year_label, reported.years), *columns, strict=True))
        title = say(
            "In a dry year, with the expected value in brackets", "En un año seco, y entre paréntesis lo esperado"
        )
        meaning = definitions(reported)["dry_cost"] + say(
            f" Scenarios simulated: {reported.scenarios}. Each year has its own dry scenarios, so the dry years do not "
            "make one future.",
            f" Escenarios simulados: {reported.scenarios}. Cada año tiene sus propios escenarios secos, así que los "
            "años secos no forman un mismo futuro.",
        )
        table = TableBlock(header, rows, title)
        blocks = present(TextBlock(meaning), operating_cost_chart(reported), dry_generation_chart(reported), table)
    return PageSection(say("A dry year", "Un año seco"), blocks)


def operating_cost_chart(reported: ReportedRun) -> ChartBlock | None:
    say, money, yearly = reported.say, reported.money, reported.yearly
    series = ((yearly.expected, say("Expected", "Esperado"), BLUE), (yearly.dry, say("Dry year", "Año seco"), ORANGE))
    traces = [
        bars(reported.years, totals["operating_cost"] / money.divisor, name, colour)
        for totals, name, colour in series
        if totals.loc[:, "operating_cost"].notna().any()
    ]
    layout = {"hovermode": "x unified", "xaxis": year_axis(reported.years), "yaxis": axis(money.unit)}
    title = say("Operating cost by year, undiscounted", "Costo de operación por año, sin descontar")
    return ChartBlock(title, traces, layout, note=reported.part_year_chart_note, height=300) if traces else None


def dry_generation_chart(reported: ReportedRun) -> ChartBlock | None:
    say, mix = reported.say, reported.yearly.generation
    if mix.empty or not reported.yearly.has_dry_years:
        return None
    change = _by_technology(mix.assign(mwh=mix["dry"] - mix["expected"]), "mwh")
    unit, divisor = energy_unit(largest := change.loc[:, "mwh"].abs().max())
    traces = reported.technologies.bars(change.loc[change["mwh"].abs() > 0.005 * largest], "mwh", divisor)
    layout = stacked_by_year(reported.years, unit + say(" more than expected", " más de lo esperado"))
    title = say("What replaces the water in a dry year", "Qué reemplaza al agua en un año seco")
    return ChartBlock(title, traces, layout | {"showlegend": True}, height=300) if traces else None

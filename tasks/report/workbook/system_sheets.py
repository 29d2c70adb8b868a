"""The sheets of how the system is operated: capacity, generation, emissions, prices, water and the network."""

from collections.abc import Sequence

import pandas as pd

from ..charts import BLUE, GREY, INK, ORANGE, PALETTE, RED, TEAL, energy_unit
from ..hourly_section import hardest_week, hourly_comparison, hourly_verdict
from ..indicators import definitions, dry_indicators, main_indicators
from ..names import named
from ..reported_run import ReportedRun
from .sheets import HOUR, PERCENT, Column, Note, Row, Series, Sheet, SheetBlock, SheetChart, SheetTable, number_format
from .year_tables import across, by_technology, format_of, indicator_format, indicator_row, rows_of, total_row

_LINE_COLOURS = (BLUE, ORANGE, TEAL, RED, *PALETTE[1:4], GREY)  # and so the most lines in a chart


def _columns(reported: ReportedRun, english: str, spanish: str) -> list[Column]:
    return [*map(Column, reported.say(english, spanish).split("|"))]


def _with_indicator(reported: ReportedRun, key: str) -> tuple[list[Row], list[Note]]:
    """A row for one of the main indicators and a note that defines it, if the run has it."""
    indicator = main_indicators(reported).get(key)
    return ([indicator_row(indicator, reported.years)], [Note(definitions(reported)[key])]) if indicator else ([], [])


def _energy_unit(reported: ReportedRun) -> tuple[str, float]:
    """GWh also for a large country, so that its small plants show."""
    return energy_unit(min(reported.yearly.generation["expected"].to_numpy().sum() / len(reported.years), 1e6))


def capacity_sheet(reported: ReportedRun) -> Sheet:
    say, blocks = reported.say, []
    if len(capacity := reported.run.frame("from annual_capacity")):
        peak = reported.demand.set_index("year")["peak_mw"].reindex(reported.years).tolist()
        margin, note = _with_indicator(reported, "firm_margin")
        table, chart = by_technology(
            reported,
            say("Installed capacity, MW", "Capacidad instalada, MW"),
            across(capacity, ["technology"], "capacity_mw", reported.years),
            line=Row((say("Peak demand", "Demanda máxima"),), peak),
            below=margin,
        )
        blocks = [table, *note, chart]
    return Sheet(say("Capacity", "Capacidad"), blocks)


def generation_sheet(reported: ReportedRun) -> Sheet:
    say, yearly, blocks = reported.say, reported.yearly, []
    if len(yearly.generation):
        (unit, divisor), (share, note) = _energy_unit(reported), _with_indicator(reported, "renewable")
        demand, unserved = ((yearly.expected[name] / divisor).tolist() for name in ("demand_mwh", "unserved_mwh"))
        table, chart = by_technology(
            reported,
            say(f"Expected generation by technology, {unit}", f"Generación esperada por tecnología, {unit}"),
            across(yearly.generation, ["technology"], "expected", reported.years) / divisor,
            line=Row((say("Demand", "Demanda"),), demand),
            below=[Row((say("Unserved energy", "Energía no suministrada"),), unserved), *share],
        )
        blocks = [table, *note, chart]
    return Sheet(say("Generation", "Generación"), blocks)


def _by_plant(reported: ReportedRun, frame: pd.DataFrame) -> pd.DataFrame:
    """In the order of the technologies, and with their labels."""
    kinds = reported.technologies
    ordered = frame.assign(order=frame["technology"].map(kinds.order.index)).sort_values(["order", "plant"])
    return ordered.assign(technology=ordered["technology"].map(kinds.label.get))


def plants_sheet(reported: ReportedRun) -> Sheet:
    say, generation, blocks = reported.say, reported.yearly.generation, []
    if len(generation):
        unit, divisor = _energy_unit(reported)
        energy = across(_by_plant(reported, generation), ["plant", "technology", "node"], "expected", reported.years)
        energy = energy.loc[energy.index.get_level_values(0).isin(_ever_in_service(reported, generation))] / divisor
        table = SheetTable(
            title=say(f"Expected generation by plant, {unit}", f"Generación esperada por central, {unit}"),
            columns=_columns(reported, "Plant|Technology|Node", "Central|Tecnología|Nodo"),
            rows=[*rows_of(energy), total_row(reported, energy, "", "")],
            years=reported.years,
            year_format=format_of(energy),
            has_filter=True,
        )
        note = say(
            "It is net of what a plant takes to charge, pump or export. Projects that are not built are left out.",
            "Es neta de lo que una central toma para cargar, bombear o exportar. Se omite lo que no se construye.",
        )
        blocks = [table, Note(note)]
    return Sheet(say("Generation by plant", "Generación por central"), blocks)


def _ever_in_service(reported: ReportedRun, results: pd.DataFrame) -> list[str]:
    candidates = {name for (name,) in reported.run.rows("select asset from assets where is_project")}
    return [*set(results["plant"]) - (candidates - set(reported.plan["project"]))]


def emissions_sheet(reported: ReportedRun) -> Sheet:
    say, emissions, blocks = reported.say, reported.yearly.emissions, []
    for pollutant, tonnes in emissions.groupby("pollutant"):
        gas = named(say, str(pollutant))
        title = say(f"Expected {gas} by technology, tonnes", f"{gas} esperado por tecnología, toneladas")
        blocks += by_technology(reported, title, across(tonnes, ["technology"], "expected", reported.years))
    if len(emissions):
        listed = _by_plant(reported, emissions.loc[emissions["plant"].isin(_ever_in_service(reported, emissions))])
        listed = listed.assign(pollutant=[named(say, name) for name in listed["pollutant"]])
        tonnes = across(listed, ["plant", "technology", "pollutant"], "expected", reported.years)
        blocks.append(
            SheetTable(
                title=say("Expected emissions by plant, tonnes", "Emisiones esperadas por central, toneladas"),
                columns=_columns(reported, "Plant|Technology|Pollutant", "Central|Tecnología|Contaminante"),
                rows=rows_of(tonnes),
                years=reported.years,
                year_format=format_of(tonnes),
                has_filter=True,
            )
        )
    return Sheet(say("Emissions", "Emisiones"), blocks)


def _with_lines(reported: ReportedRun, title: str, subject: str, values: pd.DataFrame) -> list[SheetBlock]:
    """A chart of the first rows of a table, and the table. A long table comes second, so that the chart is seen."""
    table = SheetTable(
        title=title,
        columns=[Column(subject)],
        rows=rows_of(values),
        years=reported.years,
        year_format=number_format([values.abs().max(axis=None)], 1, dash=False),
        has_filter=True,
    )
    colours: Sequence[str] = _LINE_COLOURS[: len(values)]
    chart = SheetChart(table, [Series(at, colour, is_line=True) for at, colour in enumerate(colours)])
    if len(values) <= len(colours):
        return [table, chart]
    note = reported.say(f"The chart has the {len(colours)} largest.", f"El gráfico tiene los {len(colours)} mayores.")
    return [chart, Note(note), table]


def prices_sheet(reported: ReportedRun) -> Sheet:
    say, prices, unit, blocks = reported.say, reported.nodal_prices, f"{reported.row['currency']}/MWh", []
    if len(prices):
        title = say(f"Mean marginal cost by node, {unit}", f"Costo marginal medio por nodo, {unit}")
        blocks = _with_lines(reported, title, say("Node", "Nodo"), prices)
    return Sheet(say("Marginal costs", "Costos marginales"), blocks)


def water_sheet(reported: ReportedRun) -> Sheet:
    say, water, blocks = reported.say, reported.yearly.water_values, []
    names, subject = [row[0] for row in reported.reservoirs], say("Reservoir", "Embalse")
    if len(water):
        worth, energy = (
            across(water.loc[water["part"] == part], ["plant"], "expected", reported.years) for part in ("worth", "mwh")
        )
        values = (worth / energy.where(energy > 0)).reindex([name for name in names if name in worth.index])
        title = say("Mean water value, {}/MWh", "Valor medio del agua, {}/MWh").format(reported.row["currency"])
        blocks = _with_lines(reported, title, subject, values)
    if names:
        stored = reported.run.frame(
            """select plant, year, sum(probability * storage_hm3) as hm3 from reservoirs join scenarios using (scenario)
               join (select year, max(stage) as stage from calendar where not tail group by year) using (stage)
               group by all"""
        )
        hm3 = across(stored, ["plant"], "hm3", reported.years).reindex(names)
        title = say("Expected storage at the end of the year, hm³", "Volumen esperado al final del año, hm³")
        columns, rows = [Column(subject)], [*rows_of(hm3), total_row(reported, hm3)]
        blocks.append(
            SheetTable(title=title, columns=columns, rows=rows, years=reported.years, year_format=format_of(hm3))
        )
    return Sheet(say("Water", "Agua"), blocks)


def dry_year_sheet(reported: ReportedRun) -> Sheet:
    say, years, blocks = reported.say, reported.years, []
    if pairs := dry_indicators(reported):
        cases = say("Expected", "Esperado"), say("Dry year", "Año seco")
        table = SheetTable(
            title=say("A dry year, beside what is expected", "Un año seco, frente a lo esperado"),
            columns=_columns(reported, "Figure|Case", "Magnitud|Caso"),
            rows=[
                indicator_row(one, years, one.heading, case)
                for pair in pairs
                for one, case in zip(pair, cases, strict=True)
            ],
            years=years,
            has_filter=True,
        )
        blocks = [table, Note(definitions(reported)["dry_cost"])]
        for pair in (pair for pair in pairs if pair[0].style == "money"):
            rows = [indicator_row(one, years, case) for one, case in zip(pair, cases, strict=True)]
            costs = SheetTable(title=pair[0].heading, columns=table.columns[1:], rows=rows, years=years)
            blocks += [costs, SheetChart(costs, [Series(0, BLUE), Series(1, ORANGE)], "columns")]
    return Sheet(say("Dry year", "Año seco"), blocks)


def network_sheet(reported: ReportedRun) -> Sheet:
    say = reported.say
    lines = reported.run.frame(
        """select *, forward_mwh - reverse_mwh as net_mwh from congestion
           where line not in (select asset from assets where is_project except select project from plan)
           order by line, year"""
    )
    if lines.empty:
        return Sheet(say("Network", "Red"), [])
    (unit, divisor), keys = _energy_unit(reported), ["line", "from_node", "to_node"]
    sent = across(lines, keys, "net_mwh", reported.years) / divisor
    full, pattern = across(lines, keys, "congested_pu", reported.years), format_of(sent)
    figures = say(f"Net flow, {unit}", f"Flujo neto, {unit}"), say("Time at its limit", "Tiempo en su límite")
    rows = []
    for flow, congestion in zip(rows_of(sent), rows_of(full), strict=True):
        rows.append(Row((*flow.cells, figures[0]), flow.by_year, pattern))
        rows.append(Row((*flow.cells, figures[1]), congestion.by_year, PERCENT))
    table = SheetTable(
        title=say("Expected use of each link and circuit", "Uso esperado de cada enlace y circuito"),
        columns=_columns(reported, "Line|From|To|Figure", "Línea|Desde|Hasta|Magnitud"),
        rows=rows,
        years=reported.years,
        has_filter=True,
    )
    return Sheet(say("Network", "Red"), [table])


def hourly_sheet(reported: ReportedRun) -> Sheet:
    say, kinds = reported.say, reported.technologies
    blocks: list[SheetBlock] = [Note(verdict.text, "plain") for verdict in hourly_verdict(reported)]
    if figures := hourly_comparison(reported):
        ways = say("By blocks", "Por bloques"), say("Hour by hour", "Hora por hora")
        blocks.append(
            SheetTable(
                title=say("The same stages, both ways", "Las mismas etapas, de las dos maneras"),
                columns=[Column(say("Figure", "Magnitud")), *(Column(way, "General") for way in ways)],
                rows=[Row((one.heading, *one.values), format=indicator_format(one)) for one in figures],
            )
        )
    if week := hardest_week(reported):
        scenario, system, output = week
        names = [*(kinds.label[name] for name in output), say("Deficit", "Déficit"), say("Demand", "Demanda")]
        price = say("Marginal cost, ", "Costo marginal, ")
        hours = pd.concat([output, system[["deficit", "demand", "price"]]], axis=1)
        columns = [Column(name, format_of(system[["demand"]])) for name in names]
        table = SheetTable(
            title=say(
                f"The hardest week, in scenario {scenario}, MW",
                f"La semana más difícil, en el escenario {scenario}, MW",
            ),
            columns=[
                Column(say("Hour", "Hora"), HOUR),
                *columns,
                Column(f"{price}{reported.row['currency']}/MWh", "#,##0.0"),
            ],
            rows=[Row(cells) for cells in hours.itertuples(name=None)],
            has_filter=True,
        )
        colours = [*(kinds.colour[name] for name in output), RED, INK]
        series = [Series(at, colour, is_line=at == len(colours)) for at, colour in enumerate(colours, 1)]
        blocks += [SheetChart(table, series), table]
    return Sheet(say("Hour by hour", "Hora por hora"), blocks)

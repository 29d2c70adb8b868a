"""The sections of the page that sets an inflow model against its history."""

from collections.abc import Iterator

import pandas as pd

from .charts import BLUE, GREY, INK, ORANGE, Trace, axis, line
from .energy_inflow import mild_model
from .fan_charts import MAX_CHOICES, period_axis
from .language import MISSING, Language
from .page import Block, ChartBlock, PageSection, TableBlock, TextBlock
from .reported_run import ReportedRun

INFLOW_FIT = """
select station, min(terms) || '-' || max(terms), avg(history_mean_m3s),
       max(abs(synthetic_mean_m3s - history_mean_m3s) / nullif(abs(history_mean_m3s), 0)),
       max(abs(synthetic_std_m3s / nullif(history_std_m3s, 0) - 1)),
       avg(history_lag1), avg(synthetic_lag1), avg(negative_pu)
from inflow_checks join (
    select *, coalesce(len(list_filter(state_shares, lambda share: share > 0)), ar_order) as terms from inflow_model
) using (station, period) group by station order by station
"""
_BY_SIZE = "select station from inflow_model group by station order by avg(mean_m3s) desc, station"
_MAX_PAIRS = 3000
_RARE_PROBABILITY = 0.025  # of the synthetic series, on either side


def _largest(reported: ReportedRun, frame: pd.DataFrame) -> list[tuple[str, pd.DataFrame]]:
    names = [name for (name,) in reported.run.rows(_BY_SIZE)][:MAX_CHOICES]
    return [(name, frame.loc[frame["station"] == name]) for name in names]


def fit(reported: ReportedRun) -> PageSection:
    say, run = reported.say, reported.run
    header = say(
        "Station|Terms|Mean, m³/s|Error in the mean|In the standard deviation|Lag-1 correlation|The model's|Negative",
        "Estación|Términos|Media, m³/s|Error en la media|En la desviación|Autocorrelación|La del modelo|Negativos",
    )
    cells = [
        (
            name,
            orders,
            say.figure(mean),
            *map(say.percent, (error, spread)),
            say.number(lag, 2),
            say.number(model_lag, 2),
            say.percent(negative, 2),
        )
        for name, orders, mean, error, spread, lag, model_lag, negative in run.rows(INFLOW_FIT)
    ]
    note = say(
        "Terms are the lags or the shared states that a flow follows. Errors are those of the worst period.",
        "Los términos son los rezagos o estados compartidos que sigue un caudal. Los errores son los del peor período.",
    )
    known = say("All the inflows are known, so there is no model.", "Todos los caudales son datos: no hay modelo.")
    blocks = [TableBlock(header.split("|"), cells, labels=2), TextBlock(note, "note")] if cells else [TextBlock(known)]
    return PageSection(say("The model against its history", "El modelo frente a su historia"), blocks)


def moments(reported: ReportedRun) -> PageSection:
    say, frame = reported.say, reported.run.frame("from inflow_checks order by period")
    charts = (
        ("mean_m3s", say("Mean", "Media"), "m³/s"),
        ("std_m3s", say("Standard deviation", "Desviación estándar"), "m³/s"),
        ("skewness", say("Skewness", "Asimetría"), ""),
        ("lag1", say("Correlation with the period before", "Correlación con el período anterior"), ""),
        ("lag2", say("Correlation with two periods before", "Correlación con dos períodos antes"), ""),
    )
    blocks: list[Block] = []
    for column, title, unit in charts if len(frame) else ():
        choices = [(name, _beside(say, of_station, column), {}) for name, of_station in _largest(reported, frame)]
        layout = {"hovermode": "x unified", "xaxis": period_axis(say, frame), "yaxis": axis(unit, rangemode="tozero")}
        blocks.append(ChartBlock(title, (), layout, height=260, choices=choices))
    return PageSection(say("Moments and autocorrelation", "Momentos y autocorrelación"), blocks)


def _beside(say: Language, frame: pd.DataFrame, column: str) -> list[Trace]:
    return [
        line(frame["period"], frame[f"synthetic_{column}"], say("Model", "Modelo"), BLUE),
        line(frame["period"], frame[f"history_{column}"], say("History", "Historia"), INK, mode="markers"),
    ]


def correlations(reported: ReportedRun) -> PageSection:
    say, blocks = reported.say, []
    ((count, error),) = reported.run.rows("select count(*), avg(abs(history - synthetic)) from inflow_correlations")
    if count:
        pairs = reported.run.frame("from inflow_correlations order by hash(station, other, period) limit ?", _MAX_PAIRS)
        labels = [
            f"{one}, {other}: {period}" for one, other, period in pairs[["station", "other", "period"]].to_numpy()
        ]
        ends = [min(pairs["history"].to_numpy().min(), 0), 1]
        traces = [
            line(ends, ends, say("Equal", "Iguales"), GREY, "dash"),
            line(
                pairs["history"],
                pairs["synthetic"],
                say("A pair, in one period", "Un par, en un período"),
                BLUE,
                mode="markers",
                text=labels,
            ),
        ]
        note = say("They differ by {} on average.", "Difieren en {} en promedio.").format(say.number(error, 3))
        layout = {"xaxis": axis(say("History", "Historia")), "yaxis": axis(say("Model", "Modelo"))}
        blocks.append(
            ChartBlock(say("Correlation of each pair", "Correlación de cada par"), traces, layout=layout, note=note)
        )
    return PageSection(say("Between stations", "Entre estaciones"), blocks)


def droughts(reported: ReportedRun) -> PageSection:
    say, frame = reported.say, reported.run.frame("from inflow_droughts order by station nulls first")
    whole, rows = say("All together", "Todas juntas"), []
    for station, of_station in frame.groupby("station", dropna=False, sort=False):
        name, found = station if isinstance(station, str) else whole, of_station.set_index("measure")
        cells = [name]
        for measure in ("mean_length", "longest", "mean_depth", "deepest"):
            row = found.loc[measure]
            figures = (say.figure(row[f"synthetic_{part}"]) for part in ("median", "p05", "p95"))
            form = " / {}" if measure.startswith("mean") else " / {} ({}\N{EN DASH}{})"
            cells.append(say.figure(row["history"]) + form.format(*figures))
        rows.append(cells)
    header = say(
        "Station|Mean length|Longest|Mean depth, hm³|Deepest, hm³",
        "Estación|Duración media|La más larga|Déficit medio, hm³|El mayor, hm³",
    )
    note = say(
        "A drought is a run of periods under the historical mean. Each cell has the history's, and then the median of "
        "series as long as it, with the range of 9 in 10.",
        "Una sequía es una racha de períodos bajo la media histórica. Cada celda da la de la historia y luego la "
        "mediana de series igual de largas, con el rango de 9 de cada 10.",
    )
    return PageSection(
        say("Droughts", "Sequías"), [TableBlock(header.split("|"), rows), TextBlock(note, "note")] if rows else []
    )


def drought_warnings(reported: ReportedRun) -> Iterator[TextBlock]:
    yield from mild_model(reported)
    say = reported.say
    stations = reported.run.rows(
        """select distinct station from inflow_droughts
           where measure in ('longest', 'deepest') and worse_pu < ? order by station nulls first""",
        _RARE_PROBABILITY,
    )
    if stations:
        where = say.listing([station or say("All together", "Todas juntas") for (station,) in stations], 12)
        text = say(
            f"Fewer than 1 series in 40 has a drought as long or as deep as the history's at: {where}.",
            f"Menos de 1 serie de cada 40 tiene una sequía tan larga o profunda como la registrada en: {where}.",
        )
        yield TextBlock(text, "warning", say("Mild droughts.", "Sequías leves."))


def checks(reported: ReportedRun) -> PageSection:
    say, run = reported.say, reported.run
    tests = run.rows(
        """select station, portmanteau_p, dependent_periods, skewed_periods, outliers, raised_periods, lowered_periods,
                  constant_periods from inflow_tests order by station"""
    )
    header = say(
        "Station|Independence, p|Periods that fail it|Skewed periods|Outliers|Orders raised|Lowered|Constant periods",
        "Estación|Independencia, p|Períodos que fallan|Asimétricos|Atípicos|Órdenes subidos|Bajados|Constantes",
    )
    note = say(
        "Tests of the transformed noise. By chance, 1 period in 20 fails, and 1 value in 100 is an outlier.",
        "Pruebas del ruido transformado. Por azar falla 1 período de cada 20, y es atípico 1 valor de cada 100.",
    )
    periods = run.rows(
        """select station, period, identified_order, ar_order, coefficients, portmanteau_p, skewness_p from inflow_model
           where state_shares is null order by station, period limit 2000"""
    )
    cells = [
        (
            *keys,
            "; ".join(say.number(phi, 2) for phi in coefficients or ()) or MISSING,
            *(say.number(p, 3) for p in (first, second)),
        )
        for *keys, coefficients, first, second in periods
    ]
    by_period = say(
        "Station|Period|Order identified|Order used|Coefficients|Independence, p|Symmetry, p",
        "Estación|Período|Orden identificado|Orden usado|Coeficientes|Independencia, p|Simetría, p",
    )
    outliers = [
        (station, year, period, say.figure(flow), say.number(noise, 1))
        for station, year, period, flow, noise in run.rows(
            "select station, year, period, inflow_m3s, noise from inflow_outliers order by abs(noise) desc limit 50"
        )
    ]
    odd = say("Station|Year|Period|m³/s|Standard deviations", "Estación|Año|Período|m³/s|Desviaciones estándar")
    blocks = [
        TableBlock(header.split("|"), [(name, say.number(p, 3), *counts) for name, p, *counts in tests]),
        TextBlock(note, "note"),
        *[TableBlock(by_period.split("|"), cells, say("Every period", "Todos los períodos"), folded=True)]
        * bool(cells),
        *[TableBlock(odd.split("|"), outliers, say("The furthest outliers", "Los valores más atípicos"), folded=True)]
        * bool(outliers),
    ]
    return PageSection(say("Checks of the fit", "Verificación del ajuste"), blocks if tests else [])


def shared_states(reported: ReportedRun) -> PageSection:
    say = reported.say
    scopes = {"group": say("Group", "Grupo"), "region": say("Region", "Región"), "system": say("System", "Sistema")}
    rows = [
        (
            f"{state}: {scopes[scope]}",
            say("All", "Todas") if scope == "system" else say.listing(stations, 6),
            say.number(months) if months else say("Last stage", "Última etapa"),
            say.percent(initial, 0),
        )
        for state, scope, months, initial, stations in reported.run.rows(
            """select state, scope, memory_months, initial_pu, list(station order by station)
               from inflow_states group by all order by state"""
        )
    ]
    header = say("State|Stations|Memory, months|At the start", "Estado|Estaciones|Memoria, meses|Al inicio")
    note = say(
        "Each state is the energy inflow of its stations, over its usual value. Flows follow these states.",
        "Cada estado es la energía afluente de sus estaciones sobre su valor habitual. Los caudales los siguen.",
    )
    blocks = [TableBlock(header.split("|"), rows, labels=2), TextBlock(note, "note")]
    return PageSection(say("What the model remembers", "Lo que el modelo recuerda"), blocks if rows else [])


def climate(reported: ReportedRun) -> PageSection:
    say, blocks = reported.say, []
    frame = reported.run.frame(
        """select station, date, weighted.mean_m3s as weighted, usual.mean_m3s as usual, effective_years
           from climate_model as weighted join calendar using (stage)
           join inflow_model as usual using (station, period) order by stage"""
    )
    if len(frame):
        names = {
            "weighted": (say("Under the forecast", "Con el pronóstico"), ORANGE),
            "usual": (say("Usual", "Habitual"), INK),
        }
        choices = [
            (name, [line(of_station["date"], of_station[column], *style) for column, style in names.items()], {})
            for name, of_station in _largest(reported, frame)
        ]
        note = say(
            "The weights leave the equivalent of at least {} years. The sections above are of the model without them.",
            "Los pesos dejan el equivalente a {} años o más. Las secciones anteriores son del modelo sin ellos.",
        ).format(say.number(frame["effective_years"].to_numpy().min()))
        layout = {"hovermode": "x unified", "xaxis": {"type": "date"}, "yaxis": axis("m³/s", rangemode="tozero")}
        blocks.append(
            ChartBlock(say("Mean inflow", "Caudal medio"), (), layout=layout, note=note, height=320, choices=choices)
        )
    return PageSection(say("Climate", "Clima"), blocks)

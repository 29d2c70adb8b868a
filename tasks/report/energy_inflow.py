"""The system's energy inflow under the model, against the history's: a table, a chart and the warnings."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import pandas as pd

from ..store.database.stored_run import StoredRun
from .charts import BLUE, INK, axis, line
from .language import MISSING, Language
from .page import ChartBlock, PageSection, TableBlock, TextBlock
from .reported_run import ReportedRun

# A model is clearly milder than the history if its deviation is this fraction of the history's or less, and so few
# series vary as much as the history; or if still fewer have one of the history's droughts.
_LOW_RATIO, _FEW_SERIES, _VERY_FEW_SERIES = 0.9, 0.05, 0.01
_STANDARD_ERRORS = 2.0  # by which the history's cost must exceed the synthetic one
_NOTABLE_EXCESS = 0.05  # and as a fraction of that cost
_QUERY = """from inflow_energy
            order by list_position(['deviation', 'driest', 'shortfall', 'mean'], measure), years"""


def energy_rows(energy: pd.DataFrame, say: Language) -> tuple[list[str], list[tuple[str, ...]]]:
    """A header and rows of text, for the page and for the terminal."""
    header = say(
        "Energy inflow|History|Model|Ratio|9 series in 10|As severe",
        "Energía afluente|Historia|Modelo|Razón|9 de cada 10 series|Tan severas",
    )
    rows = []
    for row in energy.to_dict("records"):
        is_fraction = row["measure"] in ("deviation", "driest")
        history, model, low, high = (
            say.percent(value) if is_fraction else say.figure(value)
            for value in (row[name] for name in ("history", "synthetic", "synthetic_p05", "synthetic_p95"))
        )
        ratio = say.number(row["synthetic"] / row["history"], 2) if row["history"] else MISSING
        rows.append((_label(row, say), history, model, ratio, f"{low} - {high}", say.percent(row["worse_pu"])))
    return header.split("|"), rows


def energy_frame(run: StoredRun) -> pd.DataFrame:
    return run.frame(_QUERY)


def energy_note(say: Language) -> str:
    return say(
        "Deviations and driest spans are percentages of the mean. Each synthetic series is as long as the history, so "
        "their range is the history's own sampling error. The last column is the chance that a series is as severe as "
        "the history: near 0, the model is too mild.",
        "Las desviaciones y los mínimos son porcentajes de la media. Cada serie sintética es tan larga como la "
        "historia, así que su rango es el error de muestreo de esta. La última columna es la probabilidad de que una "
        "serie sea tan severa como la historia: cerca de 0, el modelo es demasiado benigno.",
    )


def _label(row: dict[Any, Any], say: Language) -> str:
    if row["measure"] == "mean":
        return say("Mean, MW", "Media, MW")
    if row["measure"] == "shortfall":
        return say("Largest shortfall, months", "Mayor déficit acumulado, meses")
    years = int(row["years"])
    span = say("1 year", "1 año") if years == 1 else say(f"{years} years", f"{years} años")
    if row["measure"] == "deviation":
        return say(f"Deviation over {span}", f"Desviación en {span}")
    year = int(row["first_year"])
    return say(f"Driest {span}, from {year}", f"Mínimo de {span}, desde {year}")


def energy_section(reported: ReportedRun) -> PageSection:
    say, energy = reported.say, energy_frame(reported.run)
    title = say("The system's energy inflow", "La energía afluente del sistema")
    if energy.empty:
        return PageSection(title, [])
    header, rows = energy_rows(energy, say)
    meaning = say(
        "Energy inflow is each local inflow times the production of all the plants below it. ",
        "La energía afluente es cada caudal local por la productividad de todas las centrales aguas abajo. ",
    )
    blocks = [TableBlock(header, rows), TextBlock(meaning + energy_note(say), "note"), _driest_chart(energy, say)]
    return PageSection(title, blocks)


def _driest_chart(energy: pd.DataFrame, say: Language) -> ChartBlock:
    driest = energy.loc[energy["measure"] == "driest"]
    middle, spans = 100 * driest["synthetic"], driest["years"].astype(str)
    bars = {
        "type": "data",
        "array": (100 * driest["synthetic_p95"] - middle).tolist(),
        "arrayminus": (middle - 100 * driest["synthetic_p05"]).tolist(),
    }
    traces = [
        line(
            spans,
            middle,
            say("Model, 9 series in 10", "Modelo, 9 de cada 10 series"),
            BLUE,
            mode="markers",
            error_y=bars,
        ),
        line(spans, 100 * driest["history"], say("History", "Historia"), INK, mode="markers"),
    ]
    layout = {
        "xaxis": axis(say("Years", "Años"), type="category"),
        "yaxis": axis(say("% of the mean", "% de la media"), rangemode="tozero"),
    }
    return ChartBlock(say("The driest spans", "Los períodos más secos"), traces, layout=layout, height=280)


def mild_model(reported: ReportedRun) -> Iterator[TextBlock]:
    say, energy, settings = reported.say, energy_frame(reported.run), reported.settings
    if reported.row["method"] == "foresight" and settings.get("foresight.inflows") != "synthetic":
        return
    is_low = (energy["synthetic"] <= _LOW_RATIO * energy["history"]) & (energy["worse_pu"] < _FEW_SERIES)
    narrow = energy.loc[(energy["measure"] == "deviation") & is_low]
    rare = energy.loc[energy["measure"].isin(["driest", "shortfall"]) & (energy["worse_pu"] < _VERY_FEW_SERIES)]
    sentences = []
    if len(narrow):
        ratio, years = min(zip(narrow["synthetic"] / narrow["history"], narrow["years"], strict=True))
        less = say.percent(1 - ratio, 0)
        sentences.append(
            say(
                f"The system's {years}-year energy inflow varies {less} less in the model than in the history.",
                f"La energía afluente de {years} año(s) varía un {less} menos en el modelo que en la historia.",
            )
        )
    if len(rare):
        what = "; ".join(_label(row, say).lower() for row in rare.to_dict("records"))
        sentences.append(
            say(
                f"Fewer than 1 series in 100 is as severe as the history in: {what}.",
                f"Menos de 1 serie de cada 100 es tan severa como la historia en: {what}.",
            )
        )
    if sentences:
        heading = say(
            "The inflow model is milder than the history.", "El modelo de caudales es más benigno que la historia."
        )
        yield TextBlock(" ".join([*sentences, _advice(reported)]), "warning", heading)


def _advice(reported: ReportedRun) -> str:
    say = reported.say
    if reported.run.rows("from inflow_states limit 1"):
        return say(
            'Costs and risks may be too low. Check the plan with operation.inflows = "history".',
            'Los costos y los riesgos pueden ser demasiado bajos. Compruebe el plan con operation.inflows = "history".',
        )
    return say(
        'Costs and risks may be too low. Try inflows.model = "shared".',
        'Los costos y los riesgos pueden ser demasiado bajos. Pruebe inflows.model = "shared".',
    )


def expensive_history(reported: ReportedRun) -> Iterator[TextBlock]:
    """Historical scenarios overlap, so they count as the number of studies that fit end to end in the history."""
    say, row, money = reported.say, reported.row, reported.money
    ((count,),) = reported.run.rows("select count(*) from history_costs")
    ((spread,),) = reported.run.rows(
        "select sqrt(sum(probability * (operation_cost - ?) ** 2)) from scenarios", row["simulated_cost"]
    )
    if (
        not count
        or not spread
        or row["history_cost"] is None
        or reported.settings.get("operation.inflows", "synthetic") != "synthetic"
    ):
        return
    independent = max(count / len(reported.years), 1.0)
    error = np.hypot(spread / np.sqrt(independent), (row["simulated_cost_ci95"] or 0.0) / 1.96)
    excess = row["history_cost"] - row["simulated_cost"]
    if excess > max(_STANDARD_ERRORS * error, _NOTABLE_EXCESS * abs(row["simulated_cost"])):
        history, synthetic = money(row["history_cost"]), f"{money(row['simulated_cost'])} {money.unit}"
        text = say(
            f"Operation costs {history} on the historical inflows, against {synthetic} on the synthetic ones, which is "
            "more than chance explains. Either the model lacks the history's droughts (see `cauce inflows`), or the "
            "study starts from wetter inflows than some years did. risk.cvar_weight gives a more cautious policy.",
            f"La operación cuesta {history} con los caudales históricos, frente a {synthetic} con los sintéticos: más "
            "de lo que explica el azar. O al modelo le faltan las sequías históricas (vea `cauce inflows`), o el "
            "estudio parte de caudales más húmedos que algunos años. risk.cvar_weight da una política más prudente.",
        )
        yield TextBlock(text, "warning", say("The history costs more.", "La historia cuesta más."))


def cause_of_slack_water(reported: ReportedRun, plants: list[str]) -> str:
    """Why these plants lacked water, if negative inflows are why, and what to do."""
    say = reported.say
    rows = reported.run.rows(
        """select station, station in (select station from inflow_history where inflow_m3s < 0)
           from synthetic_inflows where station in (
               select station from input_hydro where name in (select unnest($1))
               union select station from input_junctions where name in (select unnest($1))
           )
           group by station having min(inflow_m3s) < -1e-6 order by station""",
        plants,
    )
    is_synthetic = reported.settings.get("operation.inflows", "synthetic") == "synthetic"
    is_free = reported.settings.get("inflows.negative_flows", "allow") == "allow"
    if invented := [station for station, in_history in rows if not in_history and is_synthetic and is_free]:
        where = say.listing(invented)
        return say(
            f" The inflow model is the cause: it drew negative inflows at {where}, which the history never has. "
            'Set inflows.negative_flows = "prevent", or inflows.model = "shared".',
            f" La causa es el modelo de caudales: sorteó caudales negativos en {where}, que la historia nunca tiene. "
            'Use inflows.negative_flows = "prevent" o inflows.model = "shared".',
        )
    if losing := [station for station, in_history in rows if in_history]:
        where = say.listing(losing)
        return say(
            f" The inflow model follows the history, whose local inflow is negative at times at {where}. It takes that "
            "water even when the plants upstream release none. Check those gauges, or give the loss as irrigation.",
            f" El modelo de caudales sigue a la historia, cuyo caudal local es a veces negativo en {where}. Resta esa "
            "agua aunque las centrales de arriba no suelten nada. Revise esas estaciones o dé la pérdida como riego.",
        )
    return say(
        " No inflow there is negative, so evaporation or seepage took more than an empty reservoir received.",
        " Ningún caudal es negativo allí: la evaporación o la filtración superó lo que recibió un embalse vacío.",
    ) * bool(not rows and reported.run.rows("from synthetic_inflows limit 1"))

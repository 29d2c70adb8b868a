"""The report of a `turbine` run."""

from typing import Any

import numpy as np
import pandas as pd
from scipy.special import ndtri

from ...config.plant.hill_chart import TERMS
from ...model.plant.efficiency import Region, Turbine
from ..store.database.stored_run import StoredRun
from .charts import BLUE, GREY, INK, ORANGE, PALETTE, RED, Trace, axis, line
from .language import MISSING, Language
from .page import Block, ChartBlock, FactsBlock, Page, PageSection, TableBlock, TextBlock
from .plant_page import plant_page, scientific

_GRID_POINTS = 60
_SHADES = [[0, "#f7fafc"], [0.6, "#cfe2f1"], [1, "#7fb2db"]]
_SYMBOLS: dict[str, str] = dict(zip(TERMS, ("1", "h", "q", "h²", "q²", "h·q"), strict=True))


def turbine_page(run: StoredRun, say: Language) -> Page:
    fit = run.frame("from turbine_fit").iloc[0]
    coefficients = run.frame("from turbine_coefficients").set_index("term").loc[list(TERMS)]
    points = run.frame("from turbine_points")
    region = Region.around(points["head_m"].to_numpy(), points["flow_m3s"].to_numpy()) if len(points) else None
    turbine = Turbine(coefficients["coefficient"].to_numpy(), region)
    best = run.frame("from turbine_best_flows order by head_m")
    sections = [
        PageSection(say("Hill chart", "Diagrama colinar"), _hill(turbine, points, best, say)),
        PageSection(
            say("Flows", "Caudales"), _flows(best, run.frame("from turbine_flows order by head_m, power_mw"), say)
        ),
        PageSection(say("Reservoir at best efficiency", "Embalse a máxima eficiencia"), _reservoir(run, say)),
        PageSection(say("The fit", "El ajuste"), _statistics(coefficients, run.frame("from turbine_anova"), fit, say)),
        PageSection(say("Residuals", "Residuos"), _residuals(points, say)),
    ]
    return plant_page(run, say, say("Turbine efficiency", "Eficiencia de la turbina"), _answer(fit, say), sections)


def _answer(fit: Any, say: Language) -> list[Block]:
    facts, blocks = [], []
    if fit["has_maximum"]:
        place = f"{say.number(fit['design_head_m'], 2)} m, {say.number(fit['design_flow_m3s'], 2)} m³/s"
        peak = say.percent(fit["design_efficiency_pu"], 2)
        facts.append((say("Design point", "Punto de diseño"), peak, place))
        facts.append((say("Power there", "Potencia en él"), f"{say.figure(fit['design_power_mw'])} MW", ""))
    if pd.notna(fit["points"]):
        count = say.number(fit["points"]) + say(" points", " puntos")
        facts.append((say("Adjusted R²", "R² ajustado"), say.number(fit["adjusted_r_squared"], 3), count))
        worst = say("points of efficiency; at most ", "puntos de eficiencia; como máximo ")
        worst += say.number(100 * fit["max_error_pu"], 2)
        facts.append((say("RMS error", "Error cuadrático medio"), say.number(100 * fit["rms_error_pu"], 2), worst))
    if pd.notna(fit["best_flow_intercept_m3s"]):
        slope = say.number(fit["best_flow_slope_m3s_per_m"], 4, signed=True)
        formula = f"q = {say.number(fit['best_flow_intercept_m3s'], 4)} {slope[0]} {slope[1:]} h"
        words = say(
            f"At a net head of h metres, the most efficient flow is {formula}, in m³/s.",
            f"Con un salto neto de h metros, el caudal más eficiente es {formula}, en m³/s.",
        )
        blocks.append(TextBlock(words, "lead"))
    return [*blocks, *([FactsBlock(facts)] if facts else [])]


def _dots(x: Any, y: Any, name: str, colour: str, size: int = 4, **more: Any) -> Trace:
    marker = {"color": colour, "size": size, "opacity": 0.6 if size < 6 else 1}
    return {"type": "scatter", "mode": "markers", "x": x, "y": y, "name": name, "marker": marker, **more}


def _hill(turbine: Turbine, points: pd.DataFrame, best: pd.DataFrame, say: Language) -> list[Block]:
    frame, margins = (points, (0.04, 0.04)) if len(points) else (best, (0.0, 0.0))
    if not len(frame):
        return []
    spans = []
    for values, margin, around in zip((frame["head_m"], frame["flow_m3s"]), margins, (0.2, 0.35), strict=True):
        low, high = values.min(), values.max()
        if not len(points):
            low, high = min(low, values.mean() * (1 - around)), max(high, values.mean() * (1 + around))
        spans.append(np.linspace(low - margin * (high - low), high + margin * (high - low), _GRID_POINTS))
    heads, flows = spans
    surface = 100 * turbine.efficiency(heads[None, :], flows[:, None])
    top = float(np.ceil(surface.max()))
    bottom = np.floor(100 * points["efficiency_pu"].min()) if len(points) else max(surface.min(), top - 24)
    step = next((size for size in (0.5, 1, 2, 4) if top - bottom <= 14 * size), 5)
    levels = {"start": step * (bottom // step), "end": top, "size": step, "showlabels": True}
    hover = "%{x:.2f} m, %{y:.1f} m³/s: %{z:.2f} %<extra></extra>"
    traces: list[Trace] = [
        {"type": "contour", "x": heads, "y": flows, "z": surface, "contours": levels, "colorscale": _SHADES}
        | {"showscale": False, "line": {"color": BLUE, "width": 1}, "hovertemplate": hover}
    ]
    if turbine.region:
        name, edge = say("Points given", "Puntos dados"), turbine.region.corners
        edge = np.vstack([edge, edge[:1]])
        labels = [say.percent(value, 2) for value in points["efficiency_pu"]]
        traces.append(_dots(points["head_m"], points["flow_m3s"], name, GREY, 3, text=labels))
        traces.append(line(edge[:, 0], edge[:, 1], say("Edge of the data", "Límite de los datos"), INK, "dot"))
    if turbine.best_line:
        ends, (intercept, slope) = heads[[0, -1]], turbine.best_line
        traces.append(line(ends, intercept + slope * ends, say("Best flow", "Caudal óptimo"), ORANGE))
    if turbine.design_point:
        head, flow = turbine.design_point
        traces.append(_dots([head], [flow], say("Design point", "Punto de diseño"), RED, 11))
    layout = {
        "xaxis": axis(say("Net head, m", "Salto neto, m"), range=heads[[0, -1]]),
        "yaxis": axis(say("Flow, m³/s", "Caudal, m³/s"), range=flows[[0, -1]]),
    }
    return [ChartBlock(say("Fitted efficiency, %", "Eficiencia ajustada, %"), traces, layout, height=560)]


def _flows(best: pd.DataFrame, asked: pd.DataFrame, say: Language) -> list[Block]:
    def table(frame: pd.DataFrame, title: str, loss: bool) -> TableBlock:
        header = [say("Head, m", "Salto, m"), say("Flow, m³/s", "Caudal, m³/s"), say("Power, MW", "Potencia, MW")]
        header += [say("Efficiency", "Eficiencia"), *[say("Points lost", "Puntos perdidos")] * loss, ""]
        rows = [
            [
                *(say.number(row[name], 2) for name in ("head_m", "flow_m3s", "power_mw")),
                say.percent(row["efficiency_pu"], 2),
                *([say.number(100 * row["efficiency_loss_pu"], 2)] if loss else []),
                say("outside the data", "fuera de los datos") if row["outside_data"] is True else "",
            ]
            for row in frame.to_dict("records")
        ]
        return TableBlock(header, rows, title, labels=0)

    parts = (
        (asked, say("Flow for each power asked", "Caudal para cada potencia pedida"), True),
        (best, say("Best flow at each head", "Caudal óptimo para cada salto"), False),
    )
    return [table(*part) for part in parts if len(part[0])]


def _reservoir(run: StoredRun, say: Language) -> list[Block]:
    path = run.frame("from turbine_path order by hour")
    production = run.frame("from turbine_production order by storage_hm3, turbine_m3s")
    blocks: list[Block] = []
    if len(path):
        columns = {
            "flow_m3s": say("Flow of a unit, m³/s", "Caudal de una unidad, m³/s"),
            "head_m": say("Net head, m", "Salto neto, m"),
            "power_mw": say("Output, MW", "Potencia, MW"),
            "storage_hm3": say("Storage, hm³", "Volumen, hm³"),
            "spilled_m3s": say("Spill, m³/s", "Vertido, m³/s"),
        }
        choices = []
        for column, label in columns.items():
            trace = line(path["hour"], path[column], label, BLUE)
            trace["line"]["shape"] = "hvh" if column.endswith(("m3s", "mw")) else "linear"
            choices.append((label, [trace], {"yaxis": axis(label)}))
        energy, changes = say.figure(sum(path["power_mw"])), say.number(path["adjusted"].iloc[1:].sum())
        note = say(f"{energy} MWh; changes of flow: {changes}.", f"{energy} MWh; cambios de caudal: {changes}.")
        layout = {"xaxis": axis(say("Hour", "Hora"))}
        blocks.append(ChartBlock(say("Hour by hour", "Hora a hora"), layout=layout, note=note, choices=choices))
    if len(production):
        curves = [
            line(
                [0, *part["turbine_m3s"]],
                [0, *part["output_mw"]],
                f"{say.figure(max(part['storage_hm3']))} hm³",
                colour,
            )
            for (_, part), colour in zip(production.groupby("storage_hm3"), PALETTE * len(production), strict=False)
        ]
        layout = {"xaxis": axis(say("Turbine flow, m³/s", "Caudal turbinado, m³/s")), "yaxis": axis("MW")}
        blocks.append(
            ChartBlock(say("The plant's production curve", "Curva de producción de la central"), curves, layout)
        )
    return blocks


def _statistics(coefficients: pd.DataFrame, anova: pd.DataFrame, fit: Any, say: Language) -> list[Block]:
    def p_text(p: float) -> str:
        return f"< {say.number(1e-4, 4)}" if p < 1e-4 else say.number(p, 4)

    term = say("Term", "Término")
    rows = [
        (
            symbol,
            scientific(row["coefficient"], say),
            scientific(row["standard_error"], say),
            say.number(row["t_value"], 2),
            p_text(row["p_value"]),
        )
        for symbol, row in zip(_SYMBOLS.values(), coefficients.to_dict("records"), strict=True)
    ]
    header = (term, say("Coefficient", "Coeficiente"), say("Standard error", "Error estándar"), "t", "p")
    title = say("Efficiency, as a fraction (h in m, q in m³/s)", "Eficiencia, en fracción (h en m, q en m³/s)")
    if not len(anova):
        return [TableBlock(header[:2], [row[:2] for row in rows], title)]
    by_term = {row["term"]: row for row in anova.to_dict("records")}
    lines = [
        (
            _SYMBOLS.get(name, say("Residuals", "Residuos")),
            say.number(by_term[name]["degrees_of_freedom"]),
            *(scientific(by_term[name][column], say) for column in ("sum_of_squares", "mean_square")),
            say.number(by_term[name]["f_value"], 2),
            p_text(by_term[name]["p_value"]) if name in TERMS else MISSING,
        )
        for name in (*TERMS[1:], "residuals")
    ]
    squares = (say("Sum of squares", "Suma de cuadrados"), say("Mean square", "Cuadrado medio"))
    whole = f"F = {say.number(fit['f_value'], 1)}, p {p_text(fit['p_value'])}, R² = {say.number(fit['r_squared'], 4)}"
    caveat = say(
        "The tests take the errors to be independent. Points read along contours are not, so they overstate certainty.",
        "Las pruebas suponen errores independientes. Los de puntos leídos sobre curvas no lo son: exageran la certeza.",
    )
    return [
        TableBlock(header, rows, title),
        TableBlock(
            (term, say("Degrees of freedom", "Grados de libertad"), *squares, "F", "p"),
            lines,
            say("Sequential analysis of variance", "Análisis de varianza secuencial"),
        ),
        TextBlock(f"{say('Whole model', 'Modelo completo')}: {whole}. {caveat}", "note"),
    ]


def _residuals(points: pd.DataFrame, say: Language) -> list[Block]:
    if not len(points):
        return []
    residual, label = 100 * points["residual_pu"], say("Residual, points", "Residuo, puntos")
    against = {
        say("Net head, m", "Salto neto, m"): points["head_m"],
        say("Flow, m³/s", "Caudal, m³/s"): points["flow_m3s"],
        say("Fitted efficiency, %", "Eficiencia ajustada, %"): 100 * points["fitted_pu"],
    }
    choices = [(name, [_dots(x, residual, label, BLUE)], {"xaxis": axis(name)}) for name, x in against.items()]
    normal = ndtri((np.arange(len(points)) + 0.5) / len(points))
    quantiles = [
        _dots(normal, np.sort(residual), say("Residuals", "Residuos"), BLUE),
        line(normal[[0, -1]], normal[[0, -1]] * residual.std(), "Normal", ORANGE, "dash"),
    ]
    return [
        ChartBlock(
            say("Given less fitted, against", "Dada menos ajustada, frente a"),
            (),
            {"yaxis": axis(label)},
            choices=choices,
        ),
        ChartBlock(
            say("Histogram", "Histograma"),
            [{"type": "histogram", "x": residual, "marker": {"color": BLUE}}],
            {"xaxis": axis(label), "yaxis": axis(say("Number of points", "Número de puntos")), "bargap": 0.05},
            height=280,
        ),
        ChartBlock(
            say("Normal probability plot", "Gráfico de probabilidad normal"),
            quantiles,
            {"xaxis": axis(say("Normal quantile", "Cuantil normal")), "yaxis": axis(label)},
        ),
    ]

"""The report's section on convergence."""

import math
from typing import Any

import pandas as pd

from .charts import BLUE, GREY, INK, ORANGE, axis, line
from .page import ChartBlock, PageSection, present
from .reported_run import ReportedRun

_MAX_POINTS = 1000
# The steps of Benders if it made more than one, and otherwise those of SDDP.
_OUTER_LOOP = """from convergence
    qualify basis = 'enforced'
         or loop = if(max(iteration) filter (where loop = 'benders') over () > 1, 'benders', max(loop) over ())
    order by iteration, seconds"""


def convergence(reported: ReportedRun) -> PageSection:
    return PageSection(reported.say("Convergence", "Convergencia"), present(convergence_chart(reported)))


def convergence_chart(reported: ReportedRun) -> ChartBlock | None:
    say, money, steps = reported.say, reported.money, reported.run.frame(_OUTER_LOOP)
    if steps.empty:
        return None
    drawn = steps.iloc[:: -math.ceil(len(steps) / _MAX_POINTS)].iloc[::-1]  # from the end, so that the last is kept

    loop = "Benders" if drawn["loop"].iloc[0] == "benders" else "SDDP"
    x_axis = axis(say(f"{loop} iteration", f"Iteración de {loop}"), tickformat="d", rangemode="tozero")
    if drawn["iteration"].iloc[-1] < 10:
        x_axis["dtick"] = 1
    note = say(
        "The least possible cost lies between the two bounds; the gap is how far apart they may be.",
        "El menor costo posible está entre las dos cotas; la brecha es cuánto pueden distar.",
    )

    if error := reported.is_bounded and reported.row["upper_bound_ci95"]:
        note += say(
            f" For the sampled inflows, the expected total is estimated to within {money(error)} {money.unit}. That "
            "is the error of a mean: one future can cost much more or much less.",
            f" Para los caudales muestreados, el total esperado se estima con un error de {money(error)} {money.unit}. "
            "Es el error de una media: un futuro concreto puede costar mucho más o mucho menos.",
        )

    # The first bounds can be many times the last, and would flatten the rest of the chart.
    half_range = max(4 * (reported.row["gap"] or 0.0), 0.25) * abs(reported.total)
    bounds = drawn.loc[:, ["lower_bound", "upper_bound"]].to_numpy()
    y_axis = axis(money.unit)
    if abs(bounds - reported.total).max() > half_range > 0:
        y_axis["range"] = [(reported.total + side * half_range) / money.divisor for side in (-1, 1)]
        note += say(" Early values lie off the scale.", " Los primeros valores quedan fuera de la escala.")

    title = say("Bounds on the total cost", "Cotas del costo total")
    traces = _bound_traces(reported, steps, drawn)
    return ChartBlock(title, traces, layout={"xaxis": x_axis, "yaxis": y_axis}, note=note, height=320)


def _bound_traces(reported: ReportedRun, steps: pd.DataFrame, drawn: pd.DataFrame) -> list[dict[str, Any]]:
    """Every estimate of the upper bound is shown. The other values are shown only for the `drawn` steps."""
    say, divisor = reported.say, reported.money.divisor
    traces = []

    def add(rows: pd.DataFrame, column: str, name: str, colour: str, **style: Any) -> None:
        if len(rows):
            traces.append(line(rows["iteration"], rows[column] / divisor, name, colour, **style))

    training = drawn.loc[~drawn["basis"].isin(["estimate", "enforced"])]
    add(training, "upper_bound", say("Cost while training", "Costo durante el entrenamiento"), GREY, mode="markers")
    add(drawn, "lower_bound", say("Lower bound", "Cota inferior"), BLUE)

    estimates = steps.loc[steps["basis"] == "estimate"]
    name = say("Upper bound, with its 95% interval", "Cota superior, con su intervalo del 95 %")
    interval = {"array": estimates["upper_bound_ci95"] / divisor, "color": ORANGE}
    add(estimates, "upper_bound", name, ORANGE, mode="markers", marker={"size": 9}, error_y=interval)

    enforced = steps.loc[steps["basis"] == "enforced"]
    name = say("With integers enforced", "Con las decisiones enteras impuestas")
    add(enforced, "upper_bound", name, INK, mode="markers", marker={"size": 11, "symbol": "diamond"})
    return traces

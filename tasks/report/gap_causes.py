"""Why a run ended short of its gap: the gap's parts, where the policy is weak, and what more time would give."""

import math
from collections.abc import Iterator

import numpy as np

from .gap_trend import fit_trend
from .language import Language
from .names import named, place_name
from .page import TextBlock
from .reported_run import ReportedRun

_NOTABLE_PART = 0.1  # of the gap: where the policy holds less, its weak places are not worth a warning
_MOST = 0.5  # of the excess
_FEW_PATHS = 0.2  # of them all
_WORST_SCENARIOS = 0.1  # of the probability
_MAX_PENALTIES = 4
_FURTHEST = 30  # times as long: the trend says nothing beyond this


def gap_causes(reported: ReportedRun) -> Iterator[TextBlock]:
    """A run that was stored without `gap_parts` has none of these."""
    say, stored = reported.say, reported.run.frame("from gap_parts")
    if stored.empty:
        return
    parts = stored.iloc[0].to_dict()
    if parts["rough"] and reported.row["gap"] is not None:
        yield TextBlock(_rough(say, int(parts["paths"])), "warning", say("Rough interval.", "Intervalo aproximado."))
    whole = sum(parts[name] for name in ("sampling", "policy", "search", "integers"))
    if reported.row["converged"] is not False or reported.row.get("stopping_rule") == "integers" or whole <= 0:
        return
    is_policy_weak = parts["policy"] >= _NOTABLE_PART * whole
    texts = (
        (say("Parts of the gap.", "Partes de la brecha."), _split(reported, parts, whole)),
        (
            say("Where the policy is weak.", "Dónde es débil la política."),
            " ".join(filter(None, (_stages(reported), _paths(reported), _penalties(reported)))) * is_policy_weak,
        ),
        (say("With more time.", "Con más tiempo."), _more_time(reported, parts["target_gap"])),
    )
    yield from (TextBlock(text, "warning", heading) for heading, text in texts if text)


def _rough(say: Language, paths: int) -> str:
    count = say.number(paths, 0)
    return say(
        f"To save time, the policy's cost was estimated on {count} paths, fewer than a 95% interval needs here. They "
        "can miss rare, expensive scenarios, so the true gap may be larger.",
        f"Para ahorrar tiempo, el costo de la política se estimó con {count} trayectorias, menos de las que requiere "
        "aquí un intervalo del 95\N{NO-BREAK SPACE}%. Pueden omitir escenarios raros y caros, así que la brecha real "
        "puede ser mayor.",
    )


def _split(reported: ReportedRun, parts: dict, whole: float) -> str:
    say, gap = reported.say, reported.row["gap"]
    if gap is None:
        return ""
    causes = {
        "policy": say(
            "the operating policy, which costs more than its cuts predict",
            "la política de operación, que cuesta más de lo que prevén sus cortes",
        ),
        "search": say(
            "the search for a plan, which has not ruled out a cheaper one",
            "la búsqueda del plan, que no ha descartado uno más barato",
        ),
        "sampling": say("sampling error of the estimated cost", "el error de muestreo del costo estimado"),
        "integers": say("the cost of enforcing integer decisions", "el costo de imponer las decisiones enteras"),
    }
    largest_first = sorted((name for name in causes if parts[name] > 1e-4 * whole), key=lambda name: -parts[name])
    listed = "; ".join(
        f"{say.percent(gap * parts[name] / whole, 2)} {say('is', 'es')} {causes[name]}" for name in largest_first
    )
    return say(f"Of the gap of {say.percent(gap, 2)}, {listed}.", f"De la brecha de {say.percent(gap, 2)}, {listed}.")


def _stages(reported: ReportedRun) -> str:
    """The shortest run of stages that holds most of the excess."""
    say = reported.say
    rows = reported.run.rows(
        "select stage, date, greatest(excess, 0) from stage_excess join calendar using (stage) order by stage"
    )
    held = np.cumsum([0.0, *(excess for *_, excess in rows)])
    if held[-1] <= 0:
        return ""
    length = next(n for n in range(1, len(held)) if (held[n:] - held[:-n]).max() >= _MOST * held[-1])
    sums = held[length:] - held[:-length]
    first, last = rows[int(sums.argmax())], rows[int(sums.argmax()) + length - 1]
    part = say.percent(sums.max() / held[-1], 0)
    if length == 1:
        where = say("stage", "la etapa") + f" {first[0]} ({first[1]:%Y-%m-%d})"
    else:
        to = say("to", "a")
        where = say("stages", "las etapas") + f" {first[0]} {to} {last[0]} ({first[1]:%Y-%m} {to} {last[1]:%Y-%m})"
    return say(
        f"Of the cost that the policy does not predict, {part} arises in {where}, out of {len(rows)}.",
        f"Del costo que la política no prevé, el {part} surge en {where}, de un total de {len(rows)}.",
    )


def _paths(reported: ReportedRun) -> str:
    say = reported.say
    rows = reported.run.rows(
        """select worst_fraction, excess from path_excess, (select paths from gap_parts)
           where paths = 0 or worst_fraction * paths >= 1 order by worst_fraction"""
    )
    if not rows or (total := rows[-1][1]) <= 0:
        return ""
    fraction, excess = next(row for row in rows if row[1] >= _MOST * total)
    if fraction > _FEW_PATHS:
        return say("It is spread over many scenarios.", "Se reparte entre muchos escenarios.")
    few, part = say.percent(fraction, 0), say.percent(min(excess / total, 1.0), 0)
    return say(
        f"The worst {few} of scenarios hold {part} of it.", f"El peor {few} de los escenarios concentra el {part}."
    )


def _penalties(reported: ReportedRun) -> str:
    """The stored scenarios are not the estimate's paths, but they show what goes wrong in the same kind of year."""
    say, money = reported.say, reported.money
    rows = reported.run.rows(
        """with worst as (
               select scenario, probability from scenarios
               qualify sum(probability) over (order by operation_cost desc, scenario) - probability < ? - 1e-9
           )
           select limit_name, asset, sum(probability * cost * discount_factor) / (select sum(probability) from worst),
                  (select count(*) from worst)
           from violations join worst using (scenario) join calendar using (stage)
           group by limit_name, asset having sum(probability * cost) > 0 order by 3 desc, 1, 2""",
        _WORST_SCENARIOS,
    )
    if not rows:
        return ""
    total, count = sum(row[2] for row in rows), rows[0][3]
    amount = f"{say.figure(total / money.divisor)} {money.unit}"
    listed = "; ".join(
        f"{named(say, limit)} {say('at', 'en')} {place_name(say, asset)} ({say.percent(cost / total, 0)})"
        for limit, asset, cost, _ in rows[:_MAX_PENALTIES]
        if cost >= 0.01 * total or cost == rows[0][2]
    )
    if count == 1:
        return say(
            f"The most expensive stored scenario pays {amount} in penalties: {listed}.",
            f"El escenario guardado más caro paga {amount} en penalizaciones: {listed}.",
        )
    return say(
        f"The {count} most expensive stored scenarios pay, on average, {amount} in penalties: {listed}.",
        f"Los {count} escenarios guardados más caros pagan, en promedio, {amount} en penalizaciones: {listed}.",
    )


def _more_time(reported: ReportedRun, target: float) -> str:
    say, gap = reported.say, reported.row["gap"]
    steps = reported.run.frame("select seconds, gap from convergence where basis <> 'enforced' order by seconds")
    trend = gap and fit_trend(steps["seconds"].to_numpy(float), steps["gap"].to_numpy(float), gap)
    if not trend:
        return ""
    doubled, wanted, times = say.percent(trend.gap_after(2)), say.percent(target), trend.times_as_long_for(target)
    text = say(
        f"As a rough estimate from the recent trend, training twice as long would give a gap of about {doubled}",
        f"Como estimación aproximada según la tendencia reciente, el doble de entrenamiento daría una brecha de "
        f"cerca del {doubled}",
    )
    if times > _FURTHEST:
        return text + say(
            f", and the target would take over {_FURTHEST} times as long.",
            f", y llegar al objetivo tomaría más de {_FURTHEST} veces el tiempo.",
        )
    seconds = trend.seconds * times
    rounded = say.number(round(seconds, 1 - math.floor(math.log10(seconds))), 0)
    return text + say(
        f", and {wanted} would take about {rounded} s of training.",
        f", y llegar al {wanted} tomaría unos {rounded} s de entrenamiento.",
    )

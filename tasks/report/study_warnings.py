"""Warnings about the stored results of `plan` and `operate`."""

from collections.abc import Iterator

from ...model.simulation.violations import NOTABLE
from .energy_inflow import cause_of_slack_water, expensive_history, mild_model
from .gap_causes import gap_causes
from .names import named, place_name
from .page import TextBlock
from .reported_run import ReportedRun

RISK_LIMIT = 0.05  # of a deficit in any one year: a common planning criterion
_MAX_LIMITS = 4  # that get a warning each, unless they are hard
_EMPTIED_FRACTION = 0.6  # of the usual storage
_FINAL_TABLES = """select plant from input_final_storage union select plant from input_final_water_values
                   union select plants from input_final_energy_values"""


def study_warnings(reported: ReportedRun) -> Iterator[TextBlock]:
    """The most serious first."""
    of_the_system = (_at_risk, _violated, mild_model, expensive_history)
    for find in (*of_the_system, _unconverged, gap_causes, _unproven, _foreseen, _emptied, _optimistic_total):
        yield from find(reported)


def _unconverged(reported: ReportedRun) -> Iterator[TextBlock]:
    say, row = reported.say, reported.row
    gap = say.percent(row["gap"], 2)
    if row.get("stopping_rule") == "integers":
        text = say(
            f"The gap is {gap}: the total enforces integer decisions, such as commitment, and the lower bound relaxes "
            "them. A cheaper solution may exist.",
            f"La brecha es de {gap}: el total impone las decisiones enteras, como el encendido de unidades, y la cota "
            "inferior las relaja. Puede existir una solución más barata.",
        )
        yield TextBlock(text, "warning", say("Not proven optimal.", "Óptimo no demostrado."))
    elif row["converged"] is False:
        text = say(
            f"The run stopped at a limit with a gap of {gap}, so a solution cheaper by that much may exist.",
            f"La corrida se detuvo en un límite con una brecha de {gap}: el óptimo puede ser menor en esa proporción.",
        )
        short = say("The run stopped at a limit.", "La corrida se detuvo en un límite.")
        yield TextBlock(short if row["gap"] is None else text, "warning", say("Not converged.", "No convergió."))


def _unproven(reported: ReportedRun) -> Iterator[TextBlock]:
    say, rule = reported.say, reported.row.get("stopping_rule")
    texts = {
        "risk": say(
            "Under risk aversion a large tree has no upper bound. Training was to stop once the policy cost, along "
            "risk-weighted paths, little more than its lower bound. That is a sign of convergence, but no proof.",
            "Con aversión al riesgo, un árbol grande no tiene cota superior. El entrenamiento debía parar cuando el "
            "costo en trayectorias ponderadas por riesgo superase en poco la cota inferior. Es solo un indicio.",
        ),
        "interval": say(
            "Training was to stop once the lower bound was within the interval of the simulated cost. The noisier "
            "that cost, the sooner it is; the gap shows how little was proved.",
            "El entrenamiento debía parar cuando la cota inferior entrase en el intervalo del costo simulado. Cuanto "
            "más ruido tiene ese costo, antes ocurre; la brecha muestra lo que se probó.",
        ),
    }
    if rule in texts:
        yield TextBlock(texts[rule], "warning", say("Stopping rule.", "Criterio de parada."))


def _foreseen(reported: ReportedRun) -> Iterator[TextBlock]:
    say = reported.say
    if reported.row["method"] == "foresight":
        text = say(
            "Each scenario was operated with its future known. Costs and risks are lower than they would be.",
            "Cada escenario se operó conociendo su futuro. Los costos y los riesgos son menores que los reales.",
        )
        yield TextBlock(text, "warning", say("Perfect foresight.", "Previsión perfecta."))


def _violated(reported: ReportedRun) -> Iterator[TextBlock]:
    """Deficit first, unless its table was kept and it has a warning of its own. Then the hard limits."""
    say, money = reported.say, reported.money
    rows = reported.run.rows(
        """select hard, limit_name, sum(probability), sum(probability * cost),
                  list_sort(list_distinct(flatten(list(places)))), min(first_stage), max(most), arg_max(unit, most)
           from (
               select coalesce(kind = 'hard', false) as hard, limit_name, scenario,
                      sum(cost * discount_factor) as cost, list(distinct asset) as places,
                      min(stage) as first_stage, max(amount) as most, arg_max(unit, amount) as unit
               from violations join calendar using (stage)
               where kind is distinct from 'hard' or amount > ? group by all
           ) join scenarios using (scenario)
           where limit_name <> 'deficit' or ? group by hard, limit_name
           order by limit_name <> 'deficit', hard desc, 4 desc, limit_name""",
        NOTABLE,
        reported.risk.empty,
    )
    shown = max(_MAX_LIMITS, sum(hard or limit == "deficit" for hard, limit, *_ in rows))
    for hard, limit, probability, cost, places, first_stage, largest, unit in rows[:shown]:
        names = [place_name(say, place) for place in places]
        what, where, share_of_scenarios = named(say, limit), say.listing(names), say.percent(probability)
        amount = f"{say.figure(cost / money.divisor)} {money.unit}"
        text = say(
            f"{what}, at {where}, in {share_of_scenarios} of scenarios. Its penalty adds {amount}.",
            f"{what}, en {where}, en el {share_of_scenarios} de los escenarios. Su penalización suma {amount}.",
        )
        if hard:
            worst = f"{say.figure(largest)} {say(unit, 'unidades') if unit == 'units' else unit}"
            text += say(
                f" It is first broken in stage {first_stage}, and by up to {worst}.",
                f" Se viola por primera vez en la etapa {first_stage}, y hasta en {worst}.",
            )
            if limit == "water_shortfall":
                text += cause_of_slack_water(reported, places)
            yield TextBlock(text, "alarm", say("Hard limit broken.", "Límite estricto violado."))
        else:
            yield TextBlock(text, "warning", say("Limit missed.", "Límite incumplido."))
    if rest := [named(say, row[1]) for row in rows[shown:]]:
        yield TextBlock(say.listing(rest, 20) + ".", "warning", say("Also missed:", "También se incumplen:"))


def _at_risk(reported: ReportedRun) -> Iterator[TextBlock]:
    say, risk = reported.say, reported.risk
    over = risk.loc[risk["deficit_probability"] > RISK_LIMIT + 1e-9]
    if len(over):
        limit, years = say.percent(RISK_LIMIT, 0), say.listing([str(year) for year in over["year"]], 10)
        part = say.figure(100 * over["unserved_pu"].max()) + say("%", "\N{NO-BREAK SPACE}%")
        text = say(
            f"The probability of a deficit is above {limit} in {years}. "
            f"Expected unserved energy reaches {part} of a year's demand.",
            f"La probabilidad de déficit supera el {limit} en {years}. "
            f"La energía no suministrada esperada llega al {part} de la demanda de un año.",
        )
        yield TextBlock(text, "warning", say("Deficit risk.", "Riesgo de déficit."))


def _emptied(reported: ReportedRun) -> Iterator[TextBlock]:
    say, (usual, end) = reported.say, _last_storage(reported)
    valued = reported.settings.get("horizon.repeat_last_year") == "true" or reported.run.rows(_FINAL_TABLES)
    if not valued and usual > 0 and end < _EMPTIED_FRACTION * usual:
        left = say.percent(end / usual, 0)
        text = say(
            f"They end with {left} of what they usually hold, because water has no value after the last stage. "
            "The last years' costs are too low; more horizon.tail_stages, or repeat_last_year, corrects it.",
            f"Terminan con el {left} de lo habitual, porque el agua no vale nada tras la última etapa. "
            "Eso abarata los últimos años; se corrige con más horizon.tail_stages o con repeat_last_year.",
        )
        yield TextBlock(text, "warning", say("Reservoirs emptied at the end.", "Embalses vaciados al final."))


def _last_storage(reported: ReportedRun) -> tuple[float, float]:
    """Usable hm³: the usual, which is that of the same date in earlier years or else at the start, and the last."""
    ((usual, end),) = reported.run.rows(
        """with usable as (
               select stage, sum(probability * greatest(storage_hm3 - coalesce(min_storage_hm3, 0), 0)) as hm3
               from reservoirs join scenarios using (scenario) left join storage_limits using (stage, plant)
               where stage in (select stage from calendar where not tail and strftime(date, '%m%d%H') = $1)
               group by stage
           ), start as (
               select sum(greatest(initial_storage_hm3 - min_storage_hm3, 0) * share) as hm3
               from input_hydro join asset_years on asset = name where year = $2
           )
           select coalesce(avg(hm3) filter (where stage < $3), (from start)), max(hm3) filter (where stage = $3)
           from usable""",
        f"{reported.calendar['date'].iloc[-1]:%m%d%H}",
        reported.years[0],
        len(reported.calendar),
    )
    return (usual or 0.0, end) if end is not None else (0.0, 0.0)


def _optimistic_total(reported: ReportedRun) -> Iterator[TextBlock]:
    """Warn if the simulation costs more than the total: the bounds hold for the sampled openings and the relaxed
    problem.
    """
    say, row, money = reported.say, reported.row, reported.money
    if not reported.is_bounded or None in (row["simulated_cost"], row["simulated_cost_ci95"]):
        return
    excess = row["simulated_cost"] - row["operation_cost"]
    if excess > row["simulated_cost_ci95"] + row["upper_bound_ci95"] + max(row["gap"], 0.01) * abs(reported.total):
        error = row["simulated_cost_ci95"]
        amount = money(excess) + f" ± {money(error)}" * bool(error) + f" {money.unit}"
        text = say(
            f"The simulated scenarios cost {amount} more than the total above. ",
            f"Los escenarios simulados cuestan {amount} más que el total. ",
        )
        if not error or row["simulated_cost"] - (row["relaxed_cost"] or row["simulated_cost"]) > excess / 2:
            text += say("They enforce what training relaxes.", "Imponen lo que el entrenamiento relaja.")
        else:
            text += say("More inflows.openings narrow that.", "Más inflows.openings reducen la diferencia.")
        yield TextBlock(text, "warning", say("The total may be optimistic.", "El total puede ser optimista."))

"""The opening of a report: what to build and when, what it costs, and what to beware of."""

from collections.abc import Iterator

from .language import MISSING
from .names import named
from .page import Block, Facts, Section, Table, Text
from .subject import Subject

RISK_LIMIT = 0.05  # of a deficit in any one year: a common planning criterion
_MOST_LIMITS = 4  # that get a warning each, unless they are hard
_EMPTIED = 0.6  # of the usual storage
_FINAL_TABLES = "select plant from input_final_storage union select plant from input_final_water_values"


def answer(subject: Subject) -> Section:
    say = subject.say
    warnings = [
        *_unconverged(subject),
        *_unproven(subject),
        *_foreseen(subject),
        *_violated(subject),
        *_at_risk(subject),
        *_emptied(subject),
    ]
    warnings += _flattered(subject)
    calm = Text(say("No warnings.", "Sin advertencias."), "good")
    blocks = [Text(_sentence(subject), "lead"), _facts(subject), *(warnings or [calm]), *_what_to_build(subject)]
    return Section(say("The answer", "El resultado"), blocks)


def _sentence(subject: Subject) -> str:
    say, money, retired = subject.say, subject.money, subject.plan["capacity_mw"] < 0
    plan, closed = subject.plan.loc[~retired], say.listing([*dict.fromkeys(subject.plan.loc[retired, "project"])])
    count, cost = len(set(plan["project"])), f"{money(subject.total)} {money.unit}"
    projects = say(f"{count} project", f"{count} proyecto") + "s" * (count != 1)
    if subject.row["flow"] != "plan" and not count:
        first = say("The system is operated with no new projects.", "El sistema se opera sin proyectos nuevos.")
    elif subject.row["flow"] != "plan":
        first = say(
            f"The plan was given, not optimised: {projects}.", f"El plan es un dato, no se optimizó: {projects}."
        )
    elif not count:
        first = say("Build nothing.", "No construir nada.")
    else:
        start, end = min(plan["year"]), max(plan["year"])
        when = (
            say(f"between {start} and {end}", f"entre {start} y {end}") if end > start else say("in", "en") + f" {end}"
        )
        first = say(f"Build {projects}, to enter service {when}.", f"Construir {projects}, con entrada {when}.")
    first += say(f" Retire {closed}.", f" Retirar {closed}.") * bool(closed)
    return first + say(
        f" Investment and operation over {subject.span} are expected to cost {cost} in present value.",
        f" El costo esperado de inversión y operación en {subject.span} es de {cost} en valor presente.",
    )


def _facts(subject: Subject) -> Facts:
    say, row, money, plan, risk = subject.say, subject.row, subject.money, subject.plan, subject.risk
    error = row["upper_bound_ci95"] if subject.is_bounded else row["simulated_cost_ci95"]
    total = money.unit + (f", ± {money(error)}" if error else "")
    if row.get("cvar_weight"):
        gap = say("the risk-adjusted cost is at least {}", "el costo con aversión al riesgo no baja de {}")
        gap = gap.format(money(row["lower_bound"]))
    elif row["gap"] is None:
        gap = say("the policy was only simulated", "la política solo se simuló")
    else:
        floor = money(row["lower_bound"])
        gap = say(f"the best cannot cost under {floor}", f"el óptimo no baja de {floor}")
    links, fuel = (plan.loc[plan[kind], "capacity_mw"].clip(lower=0).sum() for kind in ("is_link", "is_fuel"))
    new = say("of generation", "de generación") if any(plan["technology"]) else ""
    new += say(", and {} MW of lines", " y {} MW de líneas").format(say.number(links)) * bool(links)
    new += say(", and {} MW of fuel supply", " y {} MW de combustible").format(say.number(fuel)) * bool(fuel)
    items = [
        (say("Total cost", "Costo total"), money(subject.total), total),
        (say("Gap", "Brecha"), say.percent(row["gap"], 2), gap),
        (
            say("New capacity", "Capacidad nueva"),
            f"{say.number(plan['capacity_mw'].clip(lower=0).sum() - links - fuel)} MW",
            new,
        ),
    ]
    if len(risk):
        worst = risk.loc[risk["deficit_probability"].idxmax()]
        year = say(f"in the worst year, {worst['year']}", f"en el peor año, {worst['year']}")
        none = say(f"scenarios simulated: {subject.scenarios}", f"escenarios simulados: {subject.scenarios}")
        chance = worst["deficit_probability"]
        items.append((say("Deficit risk", "Riesgo de déficit"), say.percent(chance), year if chance else none))
    return Facts(items)


def _what_to_build(subject: Subject) -> Iterator[Block]:
    say, money, label = subject.say, subject.money, subject.technologies.label
    if len(subject.plan):
        header = say("Year|Project|Technology|Node|Share|MW|Cost", "Año|Proyecto|Tecnología|Nodo|Fracción|MW|Costo")
        rows = [
            (
                subject.entry(year, month),
                name,
                label[kind] or MISSING,
                node or MISSING,
                say.percent(share, 0),
                say.number(mw),
                money(cost),
            )
            for name, year, share, mw, cost, node, kind, month, *_ in subject.plan.itertuples(index=False)
        ]
        yield Table(header.split("|"), rows, say("What to build, and when", "Qué construir y cuándo"), labels=4)
        english = f"Cost is the present value of the annuities and fixed costs within the study, in {money.unit}."
        spanish = f"El costo es el valor presente de anualidades y costos fijos dentro del estudio, en {money.unit}."
        yield Text(say(english, spanish), "note")


def _unconverged(subject: Subject) -> Iterator[Text]:
    say, row = subject.say, subject.row
    if row["converged"] is False:
        gap = say.percent(row["gap"], 2)
        text = say(
            f"The run stopped at a limit with a gap of {gap}, so a solution cheaper by that much may exist.",
            f"La corrida se detuvo en un límite con una brecha de {gap}: el óptimo puede ser menor en esa proporción.",
        )
        short = say("The run stopped at a limit.", "La corrida se detuvo en un límite.")
        yield Text(short if row["gap"] is None else text, "warning", say("Not converged.", "No convergió."))


def _unproven(subject: Subject) -> Iterator[Text]:
    say, rule = subject.say, subject.row.get("stopping_rule")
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
        yield Text(texts[rule], "warning", say("Stopping rule.", "Criterio de parada."))


def _foreseen(subject: Subject) -> Iterator[Text]:
    say = subject.say
    if subject.row["method"] == "foresight":
        text = say(
            "Each scenario was operated with its future known. Costs and risks are lower than they would be.",
            "Cada escenario se operó conociendo su futuro. Los costos y los riesgos son menores que los reales.",
        )
        yield Text(text, "warning", say("Perfect foresight.", "Previsión perfecta."))


def _violated(subject: Subject) -> Iterator[Text]:
    """Hard limits first. Deficit has a warning of its own, if its table was kept."""
    say, money = subject.say, subject.money
    rows = subject.run.rows(
        """select hard, limit_name, sum(probability), sum(probability * cost),
                  list_sort(list_distinct(flatten(list(places))))
           from (
               select coalesce(kind = 'hard', false) as hard, limit_name, scenario,
                      sum(cost * discount_factor) as cost, list(distinct asset) as places
               from violations join calendar using (stage) group by all
           ) join scenarios using (scenario)
           where limit_name <> 'deficit' or ? group by all order by hard desc, 4 desc, limit_name""",
        subject.risk.empty,
    )
    shown = max(_MOST_LIMITS, sum(row[0] for row in rows))
    for hard, limit, probability, cost, places in rows[:shown]:
        what, where, chance = named(say, limit), say.listing(places), say.percent(probability)
        amount = f"{say.figure(cost / money.divisor)} {money.unit}"
        text = say(
            f"{what}, at {where}, in {chance} of scenarios. Its penalty adds {amount}.",
            f"{what}, en {where}, en el {chance} de los escenarios. Su penalización suma {amount}.",
        )
        if hard:
            yield Text(text, "alarm", say("Hard limit broken.", "Límite estricto violado."))
        else:
            yield Text(text, "warning", say("Limit missed.", "Límite incumplido."))
    if rest := [named(say, row[1]) for row in rows[shown:]]:
        yield Text(say.listing(rest, 20) + ".", "warning", say("Also missed:", "También se incumplen:"))


def _at_risk(subject: Subject) -> Iterator[Text]:
    say, risk = subject.say, subject.risk
    over = risk.loc[risk["deficit_probability"] > RISK_LIMIT + 1e-9]
    if len(over):
        limit, years = say.percent(RISK_LIMIT, 0), say.listing([str(year) for year in over["year"]], 10)
        part = say.figure(100 * over["unserved_pu"].max()) + say("%", "\N{NO-BREAK SPACE}%")
        text = say(
            f"The chance of a deficit is above {limit} in {years}. "
            f"Expected unserved energy reaches {part} of a year's demand.",
            f"La probabilidad de déficit supera el {limit} en {years}. "
            f"La energía no suministrada esperada llega al {part} de la demanda de un año.",
        )
        yield Text(text, "warning", say("Deficit risk.", "Riesgo de déficit."))


def _emptied(subject: Subject) -> Iterator[Text]:
    say, (usual, end) = subject.say, _last_storage(subject)
    valued = subject.settings.get("horizon.repeat_last_year") == "true" or subject.run.rows(_FINAL_TABLES)
    if not valued and usual > 0 and end < _EMPTIED * usual:
        left = say.percent(end / usual, 0)
        text = say(
            f"They end with {left} of what they usually hold, because water has no value after the last stage. "
            "That flatters the last years' costs; horizon.tail_stages or repeat_last_year corrects it.",
            f"Terminan con el {left} de lo habitual, porque el agua no vale nada tras la última etapa. "
            "Eso abarata los últimos años; se corrige con horizon.tail_stages o repeat_last_year.",
        )
        yield Text(text, "warning", say("Reservoirs emptied at the end.", "Embalses vaciados al final."))


def _last_storage(subject: Subject) -> tuple[float, float]:
    """Usable hm³: the usual, which is that of the same date in earlier years or else at the start, and the last."""
    ((usual, end),) = subject.run.rows(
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
        f"{subject.calendar['date'].iloc[-1]:%m%d%H}",
        subject.years[0],
        len(subject.calendar),
    )
    return (usual or 0.0, end) if end is not None else (0.0, 0.0)


def _flattered(subject: Subject) -> Iterator[Text]:
    """The bounds hold for the openings that were sampled, and for the problem as relaxed."""
    say, row, money = subject.say, subject.row, subject.money
    if not subject.is_bounded or None in (row["simulated_cost"], row["simulated_cost_ci95"]):
        return
    excess = row["simulated_cost"] - row["operation_cost"]
    if excess > row["simulated_cost_ci95"] + row["upper_bound_ci95"] + max(row["gap"], 0.01) * abs(subject.total):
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
        yield Text(text, "warning", say("The total may be optimistic.", "El total puede ser optimista."))

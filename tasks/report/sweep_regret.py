"""The regret table of a sweep's page."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from ..sweep.record import Obstacle, Regret
from .language import MISSING, Language, Money
from .page import Block, TableBlock, TextBlock

_WITHIN_ERROR, _BREAKS_A_RULE = "~", "*"


def largest_regrets(regrets: Sequence[Regret]) -> dict[str, Regret | None]:
    """Each plan's largest regret. None for a plan that in some variant has no cost, or breaks a rule."""
    by_plan: dict[str, list[Regret]] = defaultdict(list)
    for cell in regrets:
        by_plan[cell.plan].append(cell)
    return {
        plan: None
        if any(cell.regret is None or cell.broken_rules for cell in cells)
        else max(cells, key=lambda cell: cell.regret or 0.0)
        for plan, cells in by_plan.items()
    }


def regret_verdict(regrets: Sequence[Regret], say: Language, money: Money) -> Iterator[Block]:
    if not regrets:
        return
    if all(cell.is_same_plan for cell in regrets):
        text = say("All the variants have the same plan.", "Todas las variantes tienen el mismo plan.")
        yield TextBlock(text, "lead")
        return
    ranked = sorted(filter(None, largest_regrets(regrets).values()), key=lambda cell: cell.regret or 0.0)
    if not ranked:
        english = "No plan has a cost, and keeps the rules, in every variant."
        yield TextBlock(say(english, "Ningún plan tiene un costo y cumple las reglas en todas las variantes."), "lead")
        return
    best = ranked[0]
    twins = [cell.plan for cell in regrets if cell.under == best.plan != cell.plan and cell.is_same_plan]
    quoted = say.listing([say(f"“{name}”", f"«{name}»") for name in twins])
    also = say(f", which is also that of {quoted},", f", que es también el de {quoted},")
    text = say(
        f"The plan of “{best.plan}”{also * bool(twins)} has the smallest maximum regret: ",
        f"El plan de «{best.plan}»{also * bool(twins)} tiene el menor arrepentimiento máximo: ",
    )
    if best.regret:
        amount = f"{money(best.regret)} {money.unit}"
        text += say(f"{amount}, under “{best.under}”.", f"{amount}, en «{best.under}».")
    else:
        text += say("it costs no more than any variant's own.", "no cuesta más que el propio de cada variante.")
    rivals = (cell for cell in ranked[1:] if cell.plan not in twins)
    if close := [cell.plan for cell in rivals if (cell.regret or 0) - (best.regret or 0) <= _margin(cell, best)]:
        names = say.listing(close)
        text += say(
            f" Within the sampling error and the gaps, these plans are as good: {names}.",
            f" Dentro del error de muestreo y de las brechas, son igual de buenos los planes de: {names}.",
        )
    if len(ranked) < len({cell.plan for cell in regrets}):
        text += say(
            " Plans that break a rule or have no cost in some variant are not counted.",
            " No se cuentan los planes que incumplen una regla o no tienen costo en alguna variante.",
        )
    yield TextBlock(text, "lead")


def _margin(*cells: Regret) -> float:
    return sum(cell.regret_ci95 or 0.0 for cell in cells) + max(cell.gap_cost or 0.0 for cell in cells)


def regret_section(regrets: Sequence[Regret], say: Language, money: Money) -> Iterator[Block]:
    names = list(dict.fromkeys(cell.under for cell in regrets))
    cells = {(cell.plan, cell.under): cell for cell in regrets}
    header = [say("Plan of", "Plan de"), *(say(f"under {name}", f"en {name}") for name in names)]

    def rows(show: Callable[[Regret], str]) -> list[list[str]]:
        return [[plan, *(show(cells[plan, under]) for under in names)] for plan in names]

    yield TextBlock(
        say(
            "The regret is what it costs to build one variant's plan (a row) if another variant comes true (a column), "
            "above the cost of the plan made for that variant. The plan is never revised.",
            "El arrepentimiento es lo que cuesta construir el plan de una variante (fila) si ocurre otra (columna), "
            "por encima del costo del plan hecho para esa variante. El plan nunca se revisa.",
        )
    )
    largest = [MISSING if cell is None else money(cell.regret) for cell in map(largest_regrets(regrets).get, names)]
    yield TableBlock(
        [*header, say("Maximum", "Máximo")],
        [[*row, most] for row, most in zip(rows(lambda cell: _regret(cell, say, money)), largest, strict=True)],
        say("Regret in present value, ", "Arrepentimiento en valor presente, ") + money.unit,
    )
    yield from _notes(regrets, say, money)
    for cell in regrets:
        if text := " ".join(_problems(cell, say)):
            heading = say(f"Plan of {cell.plan} under {cell.under}.", f"Plan de {cell.plan} en {cell.under}.")
            yield TextBlock(text, "warning", heading)
    if any(cell.deficit_probability for cell in regrets):
        title = say("Probability of a deficit in the worst year", "Probabilidad de déficit en el peor año")
        yield TableBlock(header, rows(lambda cell: say.percent(cell.deficit_probability, 0)), title)
    if any(cell.run_id for cell in regrets):
        title = say("Total cost of each plan, ", "Costo total de cada plan, ") + money.unit
        yield TableBlock(header, rows(lambda cell: money(cell.total_cost)), title, folded=True)
        title = say("Their runs, in the results folder regret", "Sus corridas, en la carpeta de resultados regret")
        yield TableBlock(header, rows(lambda cell: cell.run_id or MISSING), title, folded=True)


def _is_within_error(cell: Regret) -> bool:
    return bool(cell.regret and abs(cell.regret) <= _margin(cell))


def _regret(cell: Regret, say: Language, money: Money) -> str:
    if cell.obstacles:
        return say("cannot be built", "no realizable")
    if cell.regret is None:
        return say("failed", "falló")
    if cell.plan == cell.under:
        return say("own plan", "plan propio")
    text = say("same plan", "mismo plan") if cell.is_same_plan else money(cell.regret)
    text += f" ± {money(cell.regret_ci95)}" if cell.regret_ci95 else ""
    return _WITHIN_ERROR * _is_within_error(cell) + text + f" {_BREAKS_A_RULE}" * bool(cell.broken_rules)


def _notes(regrets: Sequence[Regret], say: Language, money: Money) -> Iterator[Block]:
    others = [cell for cell in regrets if cell.regret is not None and not cell.is_same_plan]
    gap_cost = max((cell.gap_cost or 0.0 for cell in regrets), default=0.0)
    notes = [
        (
            any(cell.regret_ci95 for cell in others),
            "± is the 95% interval. In each column, all the plans are operated on the same scenarios.",
            "± es el intervalo del 95 %. En cada columna, todos los planes se operan en los mismos escenarios.",
        ),
        (
            any(cell.regret_ci95 is None for cell in others),
            "One scenario is not enough to estimate the sampling error.",
            "Un solo escenario no permite estimar el error de muestreo.",
        ),
        (
            any(map(_is_within_error, others)),
            f"{_WITHIN_ERROR} marks a regret that is within its interval plus the gap of the policies.",
            f"{_WITHIN_ERROR} marca un valor que no supera su intervalo más la brecha de las políticas.",
        ),
        (
            any(cell.broken_rules for cell in regrets),
            f"{_BREAKS_A_RULE} marks a plan that breaks a rule of that variant.",
            f"{_BREAKS_A_RULE} marca un plan que incumple una regla de esa variante.",
        ),
        (
            any((cell.regret or 0.0) < 0 and not cell.broken_rules for cell in others),
            "A negative regret means that a plan cost less than the variant's own, whose search stopped at a gap.",
            "Un valor negativo indica que otro plan costó menos que el propio, cuya búsqueda terminó con una brecha.",
        ),
        (
            bool(others) and round(gap_cost / money.divisor, 2) > 0,
            f"More training of a policy could change a regret by up to {money(gap_cost)} {money.unit} (operation.gap).",
            f"Más entrenamiento podría cambiar un valor hasta en {money(gap_cost)} {money.unit} (operation.gap).",
        ),
    ]
    if text := " ".join(say(english, spanish) for applies, english, spanish in notes if applies):
        yield TextBlock(text, "note")


def _problems(cell: Regret, say: Language) -> Iterator[str]:
    yield from (_obstacle(obstacle, say) for obstacle in cell.obstacles)
    for rule in cell.broken_rules:
        year = say(f" in {rule.year}", f" en {rule.year}") * (rule.year is not None)
        yield say(f"It breaks the rule “{rule.name}”{year}.", f"Incumple la regla «{rule.name}»{year}.")
    if cell.broken_limits:
        limits = cell.broken_limits.replace(" | ", ", ")
        yield say(
            f"Its operation breaks hard limits, whose penalties are in its cost: {limits}.",
            f"Su operación incumple límites estrictos, cuyas penalizaciones están en su costo: {limits}.",
        )
    if cell.converged is False:
        yield say("Its policy did not reach the gap.", "Su política no alcanzó la brecha.")
    if cell.error:
        yield say(f"It could not be evaluated: {cell.error}", f"No se pudo evaluar: {cell.error}")


def _obstacle(obstacle: Obstacle, say: Language) -> str:
    project = obstacle.project
    if obstacle.kind == "share":
        return say(
            f"{project} is mandatory there, and the plan builds only a part of it.",
            f"{project} es obligatorio allí, y el plan construye solo una parte.",
        )
    date = f"{obstacle.year}" + f"-{obstacle.month or 1:02}" * ((obstacle.month or 1) > 1)
    return say(f"{project} cannot enter in {date} there.", f"{project} no puede entrar allí en {date}.")

"""The report's table of which decisions are firm and which are ties, and what polishing did."""

from collections.abc import Iterator

from .language import MISSING
from .page import Block, TableBlock, TextBlock
from .reported_run import ReportedRun

_MAX_ROWS = 200


def decision_blocks(reported: ReportedRun) -> Iterator[Block]:
    say, money = reported.say, reported.money
    rows = reported.run.rows(
        """select project, share, year, verdict, change, change_year, change_month,
                  cost_difference, cost_difference_ci95
           from decisions order by verdict <> 'tie', verdict = 'fixed', year nulls last, project limit ?""",
        _MAX_ROWS,
    )
    if not rows:
        return
    verdicts = {
        "firm": say("Firm", "Firme"),
        "tie": say("Tie", "Empate"),
        "fixed": say("Fixed by the case", "Fijada por el caso"),
        "untested": say("Not tested", "Sin comprobar"),
    }
    cells = [
        (
            project,
            verdicts[verdict],
            _decision(reported, share, year),
            _change(reported, change, reported.entry(change_year, change_month)) if change else MISSING,
            _difference(reported, cost, ci95),
        )
        for project, share, year, verdict, change, change_year, change_month, cost, ci95 in rows
    ]
    header = say(
        "Project|Decision|In the plan|Closest change|It would add",
        "Proyecto|Decisión|En el plan|Cambio más cercano|Costo adicional",
    )
    title = say(f"Firm decisions and ties, in {money.unit}", f"Decisiones firmes y empates, en {money.unit}")
    yield TableBlock(header.split("|"), cells, title=title, labels=4, folded=len(cells) > 30)
    english = (
        "A decision is firm if adding, dropping or moving that project by one period raises the total cost. It is a "
        "tie if some such change costs the same, within the sampling error. The other projects stay as they are, "
        "unless a rule moves them. To let them adapt, use the command cauce why."
    )
    spanish = (
        "Una decisión es firme si agregar, quitar o mover un período ese proyecto sube el costo total. Es un empate si "
        "alguno de esos cambios cuesta lo mismo, dentro del error de muestreo. Los demás proyectos no cambian, salvo "
        "que una regla lo exija. Para que se adapten, use el comando cauce why."
    )
    yield TextBlock(f"{say(english, spanish)} {_polishing(reported)}", "note")


def _decision(reported: ReportedRun, share: float, year: int | None) -> str:
    say = reported.say
    if year is None:
        return say("Left out", "Descartado")
    part = say.percent(share, 0)
    return say(f"From {year}", f"Desde {year}") + f", {part}" * (share < 1)


def _change(reported: ReportedRun, change: str, when: str) -> str:
    say = reported.say
    return {
        "add": say(f"Add in {when}", f"Agregar en {when}"),
        "reduce": say("Make it smaller", "Reducirlo"),
        "drop": say("Leave it out", "Descartarlo"),
        "earlier": say(f"Bring forward from {when}", f"Adelantar desde {when}"),
        "later": say(f"Delay from {when}", f"Postergar desde {when}"),
    }[change]


def _difference(reported: ReportedRun, cost: float | None, ci95: float | None) -> str:
    """A difference with no interval comes from the cuts, which understate it."""
    say, money = reported.say, reported.money
    if cost is None:
        return MISSING
    if ci95 is None:
        return say(f"{money(cost)} or more", f"{money(cost)} o más")
    return money(cost) + f" ± {money(ci95)}" * bool(ci95)


def _polishing(reported: ReportedRun) -> str:
    say = reported.say
    ((changes, ending),) = reported.run.rows("select changes, ending from polish")
    endings = {
        "settled": say("No single change saves more.", "Ningún cambio aislado ahorra más."),
        "budget": say(
            "It used its whole budget: raise expansion.polish_budget to go further.",
            "Agotó su presupuesto: suba expansion.polish_budget para seguir.",
        ),
        "time": say("It was ended by the time limit.", "Lo detuvo el límite de tiempo."),
        "iterations": say(
            "The search met its limit of iterations, so the plan was only checked.",
            "La búsqueda llegó a su límite de iteraciones, así que el plan solo se comprobó.",
        ),
        "undone": say(
            "The polished plan missed the gap, so the search's own is shown.",
            "El plan refinado no alcanzó la brecha, así que se muestra el de la búsqueda.",
        ),
    }
    made = say(f"Changes made by polishing: {changes}.", f"Cambios hechos al refinar el plan: {changes}.")
    return f"{made} {endings[ending]}"

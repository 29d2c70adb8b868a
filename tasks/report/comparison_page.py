"""A comparison as a page. The terminal prints the same page, without its charts."""

from collections import defaultdict
from collections.abc import Callable, Iterator, Sequence

from .charts import BLUE, ORANGE, Technologies, axis, bars, energy_unit, year_axis
from .comparison import Comparison, Pair
from .input_changes import Change, spelled
from .language import MISSING, Language, Money
from .names import case_of, named
from .page import Block, ChartBlock, Page, PageSection, TableBlock, TextBlock

_MAX_CHANGES = 2000


def comparison_page(found: Comparison, say: Language) -> Page:
    currencies = " / ".join(dict.fromkeys(row["currency"] for row in (found.a, found.b)))
    money = Money(say, currencies, max(abs(found.cost.a), abs(found.cost.b)))
    sections = (
        PageSection(say("The difference", "La diferencia"), list(_verdict(found, say, money))),
        PageSection(say("Inputs", "Datos de entrada"), list(_inputs(found, say))),
        PageSection(say("Plan", "Plan"), list(_plan(found, say))),
        PageSection(say("Costs", "Costos"), list(_costs(found, say, money))),
        PageSection(say("Generation", "Generación"), list(_generation(found, say))),
        PageSection(say("Marginal cost", "Costo marginal"), list(_prices(found, say, currencies))),
        PageSection(say("Deficit risk", "Riesgo de déficit"), list(_risk(found, say))),
    )
    runs = (f"{side}: {case_of(row)}, {row['flow']}, {row['run_id']}" for side, row in (("A", found.a), ("B", found.b)))
    return Page(
        title=say("Comparison of two runs", "Comparación de dos corridas"),
        subtitle=" · ".join(runs),
        sections=sections,
        language=say,
    )


def _verdict(found: Comparison, say: Language, money: Money) -> Iterator[Block]:
    cost = found.cost
    size = f"{say.figure(abs(cost.difference) / money.divisor)} {money.unit}"
    size += f" ({say.percent(abs(cost.difference / cost.a), 2)})" if cost.a else ""
    way = say("more", "más") if cost.difference > 0 else say("less", "menos")
    a, b = (f"{side} ({row['variant']})" if row["variant"] else side for side, row in (("A", found.a), ("B", found.b)))
    text = say(f"{b} costs {size} {way} than {a}.", f"{b} cuesta {size} {way} que {a}.")
    error = f"± {say.figure((cost.ci95 or 0.0) / money.divisor)}"
    how = say("scenario against scenario", "escenario contra escenario")
    error += say(" at 95%, ", " al 95 %, ") + (how if cost.basis == "paired" else say("unpaired", "sin emparejar"))
    if not cost.difference:
        text = say(f"{a} and {b} cost the same.", f"{a} y {b} cuestan lo mismo.")
    elif cost.ci95 is None:
        text += say(
            " One scenario is not enough to estimate the sampling error.",
            " Un solo escenario no permite estimar el error.",
        )
    elif cost.basis == "exact":
        text += say(
            " There is no sampling error: all outcomes were simulated.", " No hay error de muestreo: se simuló todo."
        )
    elif cost.exceeds_sampling_error:
        text += say(f" That exceeds the sampling error ({error}).", f" Eso supera el error de muestreo ({error}).")
    else:
        text += say(
            f" That is within the sampling error ({error}), so it may be chance.",
            f" Eso no supera el error de muestreo ({error}): puede ser azar.",
        )
    yield TextBlock(text, "lead")
    if cost.within_gaps:
        english = "It is smaller than the gap of the more expensive run, so it may come from where the search stopped."
        spanish = "Es menor que la brecha de la corrida más cara: puede deberse a dónde se detuvo la búsqueda."
        yield TextBlock(say(english, spanish), "warning", say("Within the gap.", "Dentro de la brecha."))
    if found.unlike:
        yield not_comparable(found.unlike, say)
    for side, row in (("A", found.a), ("B", found.b)):
        if row["converged"] is False:
            yield TextBlock(say(f"{side} did not reach its gap.", f"{side} se detuvo antes de converger."), "warning")
    rows = [
        _row(say("Total, as simulated", "Total simulado"), cost.a, cost.b, money),
        *(
            _row(label, found.a[name], found.b[name], money)
            for name, label in (
                ("investment_cost", say("of which investment", "del cual, inversión")),
                ("upper_bound", say("Upper bound", "Cota superior")),
                ("lower_bound", say("Lower bound", "Cota inferior")),
            )
        ),
        (say("Gap", "Brecha"), say.percent(found.a["gap"], 2), say.percent(found.b["gap"], 2), ""),
    ]
    yield _table(say("Present value, ", "Valor presente, ") + money.unit, rows)


def not_comparable(unlike: list[str], say: Language) -> TextBlock:
    words = {"currency": "moneda", "horizon": "horizonte", "discounting": "descuento"}
    what = ", ".join(say(name, words[name]) for name in unlike)
    text = say(f"The runs differ in {what}.", f"Las corridas difieren en {what}.")
    return TextBlock(text, "warning", say("The totals are not comparable.", "Los totales no son comparables."))


def _row(label: object, a: float | None, b: float | None, show: Callable[..., str]) -> tuple[object, ...]:
    return label, show(a), show(b), MISSING if a is None or b is None else show(b - a, signed=True)


def _table(label: str, rows: Sequence[Sequence[object]], title: str = "", folded: bool = False) -> TableBlock:
    return TableBlock((label, "A", "B", "B - A"), rows, title, folded=folded)


def _inputs(found: Comparison, say: Language) -> Iterator[Block]:
    if found.inputs is None:
        same = found.a["case_hash"] == found.b["case_hash"]
        yield TextBlock(
            say("The cases are the same.", "Los casos son iguales.")
            if same
            else say(
                "The cases differ, but a run was stored without its inputs; compare the files in the runs' folders.",
                "Los casos difieren, pero una corrida se guardó sin sus datos; compare los archivos de sus carpetas.",
            )
        )
    elif not found.inputs:
        yield TextBlock(say("The cases are the same.", "Los casos son iguales."))
    else:
        header = say("Table|Item|What|A|B", "Tabla|Elemento|Qué|A|B").split("|")
        yield TableBlock(header, [_change(change, say) for change in found.inputs[:_MAX_CHANGES]], labels=3)
        if (rest := len(found.inputs) - _MAX_CHANGES) > 0:
            yield TextBlock(say(f"And {rest} more; --json has all.", f"Y {rest} más; --json los da todos."), "note")
    for name, label in (("version", say("Cauce's version", "Versión de Cauce")), ("lanes", "operation.replicas")):
        if found.a[name] != found.b[name]:
            yield TextBlock(f"{label}: {found.a[name]} (A), {found.b[name]} (B).", "note")


def _change(change: Change, say: Language) -> tuple[str, ...]:
    if change.kind != "changed":
        side = "B" if change.kind == "added" else "A"
        return change.table, change.item, say(f"only in {side}", f"solo en {side}"), "", ""
    if change.values:
        what = say(f"mean; values that differ: {change.values:,}", f"media; valores distintos: {change.values}")
        return change.table, change.item, what, *(say.number(mean, 3) for mean in (change.a, change.b))
    cells = (MISSING if cell is None else spelled(cell) for cell in (change.a, change.b))
    return change.table, change.item, change.column, *cells


def _plan(found: Comparison, say: Language) -> Iterator[Block]:
    entries: dict[str, tuple[list[str], list[str]]] = defaultdict(lambda: ([], []))
    for pair in found.plan_mw:
        for side, mw in enumerate((pair.a, pair.b)):
            entries[pair.key[0]][side].extend([] if mw is None else [f"{pair.key[1]}: {say.figure(mw)}"])
    unbuilt = say("not built", "no se construye")
    rows = [(name, "; ".join(a) or unbuilt, "; ".join(b) or unbuilt) for name, (a, b) in entries.items() if a != b]
    if not rows:
        yield TextBlock(say("The plans are the same.", "Los planes son iguales."))
        return
    entry = say("year: MW", "año: MW")
    yield TableBlock((say("Project", "Proyecto"), f"A, {entry}", f"B, {entry}"), rows, labels=3)
    if alike := len(entries) - len(rows):
        yield TextBlock(say(f"Projects built alike in both: {alike}.", f"Proyectos iguales en ambos: {alike}."), "note")
    years = [pair.key[1] for pair in found.plan_mw]
    so_far = [
        Pair((year,), *(sum(getattr(p, side) or 0 for p in found.plan_mw if p.key[1] <= year) for side in "ab"))
        for year in range(min(years), max(years) + 1)
    ]
    yield _by_year(say("Capacity built so far, links included", "Capacidad construida, con enlaces"), so_far, "MW")


def _costs(found: Comparison, say: Language, money: Money) -> Iterator[Block]:
    pairs = sorted(found.costs, key=lambda pair: (pair.key[0] != "investment", pair.key))
    labels, rows = Technologies((pair.key[1] for pair in pairs), say).label, []
    for pair in pairs:
        (category, item), a, b = pair.key, pair.a or 0.0, pair.b or 0.0
        if money(max(abs(a), abs(b))) != money(0):
            rows.append(_row(f"{named(say, category)}: {named(say, labels[item])}", a, b, money))
    if rows:
        yield _table(say("Present value, ", "Valor presente, ") + money.unit, rows)


def _generation(found: Comparison, say: Language) -> Iterator[Block]:
    pairs = {pair.key[0]: pair for pair in found.generation_mwh}
    if any(pair.a for pair in pairs.values()) and any(pair.b for pair in pairs.values()):
        unit, divisor = energy_unit(max(max(pair.a or 0, pair.b or 0) for pair in pairs.values()))
        kinds, show = Technologies(pairs, say), lambda value, signed=False: say.number(value / divisor, 1, signed)
        rows = [_row(kinds.label[name], pairs[name].a or 0.0, pairs[name].b or 0.0, show) for name in kinds.order]
        yield _table(say(f"Expected over the study, {unit}", f"Esperada en todo el estudio, {unit}"), rows)


def _prices(found: Comparison, say: Language, currency: str) -> Iterator[Block]:
    def rows(pairs: list[Pair]) -> list[tuple[object, ...]]:
        return [_row(p.key[0], p.a, p.b, lambda value, signed=False: say.number(value, 2, signed)) for p in pairs]

    if found.prices:
        unit, title = f"{currency}/MWh", say("Mean, weighted by demand", "Media ponderada por la demanda")
        yield _by_year(title, found.prices, unit)
        yield _table(f"{title}, {unit}", rows(found.prices))
        yield _table(unit, rows(found.node_prices), say("Mean by node", "Media por nodo"), folded=True)


def _risk(found: Comparison, say: Language) -> Iterator[Block]:
    probabilities, energies = found.deficit_probability, found.unserved_mwh
    if not any(pair.a or pair.b for pair in probabilities):
        if probabilities and all(None not in (pair.a, pair.b) for pair in probabilities):
            yield TextBlock(say("Neither has a deficit in any scenario.", "Ninguna tiene déficit en escenario alguno."))
        return
    title = say("Probability of a deficit", "Probabilidad de déficit")
    yield _by_year(title, probabilities, say("% of scenarios", "% de los escenarios"), 100)
    unit, divisor = energy_unit(max(max(pair.a or 0, pair.b or 0) for pair in energies))
    unserved = say(f"Unserved, {unit}", f"No suministrada, {unit}")
    rows = [
        (
            probability.key[0],
            say.percent(probability.a),
            say.percent(probability.b),
            *(say.number(mwh and mwh / divisor, 1) for mwh in (energy.a, energy.b)),
        )
        for probability, energy in zip(probabilities, energies, strict=True)
    ]
    risk = say("Probability", "Probabilidad")
    yield TableBlock((say("Year", "Año"), f"{risk}: A", "B", f"{unserved}: A", "B"), rows)


def _by_year(title: str, pairs: Sequence[Pair], unit: str, factor: float = 1.0) -> ChartBlock:
    years = [pair.key[0] for pair in pairs]
    sides = (("A", BLUE, [pair.a for pair in pairs]), ("B", ORANGE, [pair.b for pair in pairs]))
    traces = [
        bars(years, [value and factor * value for value in values], name, colour) for name, colour, values in sides
    ]
    return ChartBlock(
        title, traces, {"hovermode": "x unified", "xaxis": year_axis(years), "yaxis": axis(unit)}, height=280
    )

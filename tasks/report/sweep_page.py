"""All the variants of a sweep on one page."""

from collections import Counter
from collections.abc import Callable, Iterator, Mapping
from itertools import cycle

from ..store.database.stored_run import StoredRun
from ..sweep.record import SweepRecord
from .charts import BLUE, ORANGE, PALETTE, Technologies, axis, bars, line, year_axis
from .comparison import cost_difference, unlike_in
from .comparison_page import not_comparable
from .language import MISSING, Language, Money
from .page import Block, ChartBlock, Page, PageSection, TableBlock, TextBlock
from .sweep_figures import Built, VariantFigures, built_by_all, figures_of
from .sweep_inputs import assumptions
from .sweep_regret import regret_section, regret_verdict

Variants = Mapping[str, VariantFigures]


def sweep_page(record: SweepRecord, runs: Mapping[str, StoredRun], say: Language) -> Page:
    """`runs` are the completed ones, by the name of their variant. There may be none."""
    variants = {name: figures_of(run) for name, run in runs.items()}
    currencies = " / ".join(dict.fromkeys(variant.row["currency"] for variant in variants.values()))
    money = Money(say, currencies, max((abs(variant.total) for variant in variants.values()), default=0.0))
    summary = [*_findings(record, variants, say, money), *_warnings(record, runs, say), *assumptions(runs, say)]
    sections = (
        PageSection(say("Summary", "Resumen"), summary),
        PageSection(say("Side by side", "Lado a lado"), list(_side_by_side(runs, variants, say, money))),
        PageSection(say("Projects", "Proyectos"), list(_projects(variants, say))),
        PageSection(say("Regret", "Arrepentimiento"), list(_regret(record, variants, say, money))),
        PageSection(say("Year by year", "Año por año"), list(_by_year(variants, say, currencies))),
    )
    cases = " / ".join(dict.fromkeys(variant.row["case_name"] for variant in variants.values()))
    count = len(record.variants)
    return Page(
        title=say("Sensitivity study", "Estudio de sensibilidad") + f": {cases}" * bool(cases),
        subtitle=f"{count} {say('variant', 'variante')}{'s' * (count != 1)} · {record.sweep}",
        sections=sections,
        language=say,
    )


def _findings(record: SweepRecord, variants: Variants, say: Language, money: Money) -> Iterator[Block]:
    if record.flow == "plan" and len(variants) > 1:
        common = [name for name, built in built_by_all(variants).items() if not all(at.is_mandatory for at in built)]
        is_whole = len(variants) == len(record.variants)
        every = say("Every variant", "Todas las variantes") + say(" that was solved", " resueltas") * (not is_whole)
        names = say.listing(common, max_names=10)
        text = say(
            f"{every} builds these optional projects, wholly or in part: {names}.",
            f"{every} construyen estos proyectos opcionales, del todo o en parte: {names}.",
        )
        nothing = say("No optional project is in every plan.", "Ningún proyecto opcional está en todos los planes.")
        yield TextBlock(text if common else nothing, "lead")
    yield from regret_verdict(record.regrets, say, money)


def _warnings(record: SweepRecord, runs: Mapping[str, StoredRun], say: Language) -> Iterator[Block]:
    for variant in (variant for variant in record.variants if variant.name not in runs):
        if variant.error:
            yield TextBlock(variant.error, "alarm", say(f"{variant.name} failed.", f"{variant.name} falló."))
        else:
            text = say("Its run is not in the database.", "Su corrida no está en la base de datos.")
            yield TextBlock(text, "warning", f"{variant.name}.")
    if unlike := unlike_in(*runs.values()):
        yield not_comparable(unlike, say)

    def having(is_so: Callable[[dict], object]) -> str:
        return say.listing([name for name, run in runs.items() if is_so(run.row)])

    if names := having(lambda row: row["converged"] is False):
        yield TextBlock(f"{names}.", "warning", say("The gap was not reached in:", "No se alcanzó la brecha en:"))
    if names := having(lambda row: row.get("broken_limits")):
        yield TextBlock(f"{names}.", "alarm", say("Hard limits are broken in:", "Se incumplen límites estrictos en:"))
    if names := having(lambda row: row.get("cvar_weight")):
        text = say(
            f"{names}. This page compares mean costs, which such a plan does not minimise.",
            f"{names}. Esta página compara costos medios, que un plan así no minimiza.",
        )
        yield TextBlock(text, "warning", say("Risk aversion in:", "Aversión al riesgo en:"))


def _side_by_side(runs: Mapping[str, StoredRun], variants: Variants, say: Language, money: Money) -> Iterator[Block]:
    if not runs:
        return
    first = next(iter(runs))

    def difference(name: str) -> str:
        if name == first or unlike_in(runs[first], runs[name]):
            return MISSING
        cost = cost_difference(runs[first], runs[name])
        return money(cost.difference, signed=True) + (f" ± {money(cost.ci95)}" if cost.ci95 else "")

    def row(label: str, show: Callable[[VariantFigures], str]) -> list[str]:
        return [label, *map(show, variants.values())]

    def mean_price(variant: VariantFigures) -> str:
        return say.number(sum(variant.prices.values()) / len(variant.prices) if variant.prices else None, 1)

    co2_unit, co2_divisor = _co2_unit(variants, say)
    rows = [
        row(say("Total cost, ", "Costo total, ") + money.unit, lambda variant: money(variant.total)),
        row(say("of which investment", "del cual, inversión"), lambda variant: money(variant.row["investment_cost"])),
        row(say("of which operation", "del cual, operación"), lambda variant: money(variant.row["simulated_cost"])),
        [say(f"Difference from {first}", f"Diferencia con {first}"), *map(difference, variants)],
        row(
            say("Built, links included, MW", "Construido, con enlaces, MW"),
            lambda variant: say.number(sum(max(built.capacity_mw, 0.0) for built in variant.projects.values())),
        ),
        row(say("Mean marginal cost, ", "Costo marginal medio, ") + f"{money.currency}/MWh", mean_price),
        row(
            say("CO₂ emitted, ", "CO₂ emitido, ") + co2_unit,
            lambda variant: say.figure(sum(variant.co2_t.values()) / co2_divisor if variant.co2_t else None),
        ),
        row(
            say("Deficit risk, worst year", "Riesgo de déficit, peor año"),
            lambda variant: say.percent(max(variant.deficit_probability.values(), default=None), 0),
        ),
        row(say("Gap", "Brecha"), lambda variant: say.percent(variant.row["gap"], 2)),
        row(say("Run id ends in", "Final del id de la corrida"), lambda variant: variant.row["run_id"][-6:]),
    ]
    yield TableBlock(["", *variants], [cells for cells in rows if set(cells[1:]) != {MISSING}])
    note = say(
        "Costs are present values: the investment plus the mean of the simulated scenarios, so a total may differ a "
        "little from its run's upper bound. ± is the 95% interval.",
        "Los costos son valores presentes: la inversión más la media de los escenarios simulados, así que un total "
        "puede diferir un poco de la cota superior de su corrida. ± es el intervalo del 95 %.",
    )
    yield TextBlock(note, "note")


def _co2_unit(variants: Variants, say: Language) -> tuple[str, float]:
    largest = max((tonnes for variant in variants.values() for tonnes in variant.co2_t.values()), default=0.0)
    return (say("million t", "millones de t"), 1e6) if largest >= 1e6 else ("t", 1.0)


def _span(first: object, last: object) -> str:
    return f"{first}" if first == last else f"{first}\N{EN DASH}{last}"


def _projects(variants: Variants, say: Language) -> Iterator[Block]:
    def entry(built: Built | None) -> str:
        if built is None:
            return MISSING
        return f"{say.number(built.capacity_mw)} MW, {_span(built.first_year, built.last_year)}"

    def label(name: str) -> str:
        built = [variant.projects[name] for variant in variants.values() if name in variant.projects]
        return name + say(" (mandatory)", " (obligatorio)") * all(each.is_mandatory for each in built)

    common = built_by_all(variants)
    counts = Counter(name for variant in variants.values() for name in variant.projects)
    groups = (
        (say("Built in every variant", "Se construyen en todas las variantes"), list(common)),
        (
            say("Built only in some", "Se construyen solo en algunas"),
            [name for name, _ in counts.most_common() if name not in common],
        ),
    )
    for title, names in groups:
        rows = [[label(name), *(entry(variant.projects.get(name)) for variant in variants.values())] for name in names]
        if rows:
            yield TableBlock([say("Project", "Proyecto"), *variants], rows, title)
    if counts:
        yield _capacity_chart(variants, say)
    elif variants:
        yield TextBlock(say("No variant builds anything.", "Ninguna variante construye proyectos."))


def _capacity_chart(variants: Variants, say: Language) -> ChartBlock:
    built = [[each for each in variant.projects.values() if each.capacity_mw > 0] for variant in variants.values()]
    kinds = Technologies((each.technology for plan in built for each in plan), say)
    traces = [
        bars(
            [sum(each.capacity_mw for each in plan if each.technology == kind) for plan in built],
            list(variants),
            kinds.label[kind] or say("Projects", "Proyectos"),
            kinds.colour[kind],
            orientation="h",
        )
        for kind in kinds.order
    ]
    names = {"type": "category", "autorange": "reversed", "automargin": True}
    return ChartBlock(
        say("Capacity built, by technology", "Capacidad construida, por tecnología"),
        traces,
        {"barmode": "stack", "hovermode": "y unified", "xaxis": axis("MW"), "yaxis": names},
        height=150 + 36 * len(variants),
    )


def _regret(record: SweepRecord, variants: Variants, say: Language, money: Money) -> Iterator[Block]:
    if record.regrets:
        yield from regret_section(record.regrets, say, money)
    elif record.flow == "plan" and len(variants) > 1:
        yield TextBlock(
            say(
                "The plans were not operated in the other variants. To add that, repeat the sweep without --no-regret.",
                "Los planes no se operaron en las otras variantes. Para ello, repita el estudio sin --no-regret.",
            )
        )


def _by_year(variants: Variants, say: Language, currency: str) -> Iterator[Block]:
    co2_unit, co2_divisor = _co2_unit(variants, say)
    charts = (
        (say("Marginal cost, weighted by demand", "Costo marginal, ponderado por la demanda"), f"{currency}/MWh", 1.0),
        (say("Expected emissions of CO₂", "Emisiones esperadas de CO₂"), co2_unit, co2_divisor),
        (say("Probability of a deficit", "Probabilidad de déficit"), say("% of scenarios", "% de escenarios"), 0.01),
    )
    series = zip(*((each.prices, each.co2_t, each.deficit_probability) for each in variants.values()), strict=True)
    for (title, unit, divisor), of_variants in zip(charts, series, strict=False):
        if any(value for by_year in of_variants for value in by_year.values()):
            looks = zip(cycle((BLUE, ORANGE, *PALETTE)), cycle(("solid", "dash", "dot", "dashdot", "longdash")))
            traces = [
                line(list(by_year), [value / divisor for value in by_year.values()], name, colour, dash)
                for name, by_year, (colour, dash) in zip(variants, of_variants, looks, strict=False)
            ]
            years = [year for by_year in of_variants for year in by_year]
            layout = {"hovermode": "x unified", "xaxis": year_axis(years), "yaxis": axis(unit, rangemode="tozero")}
            yield ChartBlock(title, traces, layout, height=300)

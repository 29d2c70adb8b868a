"""The assumptions that a reader of the plan should know: what the user chose for demand, prices, plants and rules."""

from collections.abc import Iterator

from ...model.inputs.capacity import is_lasting
from .charts import energy_unit
from .dated_changes import CHANGED_PRICE, all_changes, change_text, entries_and_retirements, lasting_changes, when
from .names import named
from .reported_run import ReportedRun

Assumption = tuple[str, str]  # a subject, and what is assumed of it

_MAX_LISTED = 4


def chosen_assumptions(reported: ReportedRun, max_listed: int = _MAX_LISTED) -> Iterator[Assumption]:
    """A run that was stored without its inputs has none."""
    if not reported.settings:
        return
    say = reported.say
    yield from (*_demand(reported), *_money(reported), *_emission_prices(reported))
    entries, retirements, others = entries_and_retirements(reported)
    mandatory = reported.run.rows("select name from input_projects where mandatory order by file_row")
    drivers = reported.run.rows('select coalesce(name, "table"), "column", series from input_drivers order by file_row')
    lists = {
        say("Emission limits", "Límites de emisiones"): _emission_limits(reported),
        say("Retirements", "Retiros"): retirements,
        say("Entries already decided", "Entradas ya decididas"): entries,
        say("Mandatory projects", "Proyectos obligatorios"): [name for (name,) in mandatory],
        say("Rules for the plan", "Reglas del plan"): _rules(reported),
        say("Other changes", "Otros cambios"): others,
        say("Values that follow a series", "Valores que siguen una serie"): [
            f"{name}, {named(say, column)}: {series}" for name, column, series in drivers
        ],
    }
    yield from ((subject, say.listing(items, max_listed, "; ")) for subject, items in lists.items() if items)
    if brief := sum(not is_lasting(change) for change in all_changes(reported)):
        rows = say("rows in the table changes: ", "filas de la tabla changes: ") + say.number(brief)
        yield say("Outages, seasonal values", "Paradas, estacionalidad"), rows


def _demand(reported: ReportedRun) -> Iterator[Assumption]:
    say, whole = reported.say, reported.yearly.whole_years
    if reported.demand.empty:
        return
    years = whole or reported.years
    ends = reported.demand.set_index("year").loc[sorted({years[0], years[-1]})]
    unit, divisor = energy_unit(ends["demand_mwh"].to_numpy().max())
    texts = [
        say("{} {} in {}, with a peak of {} MW", "{} {} en {}, con una máxima de {} MW").format(
            say.number(mwh / divisor), unit, reported.year_label(year), say.number(peak)
        )
        for year, mwh, peak in ends[["demand_mwh", "peak_mw"]].itertuples()
    ]
    if len(whole) > 1 and (first := ends["demand_mwh"].iloc[0]) > 0:
        growth = say.percent((ends["demand_mwh"].iloc[-1] / first) ** (1 / (whole[-1] - whole[0])) - 1, signed=True)
        texts.append(growth + say(" a year", " anual"))
    yield say("Demand", "Demanda"), "; ".join(texts)


def _money(reported: ReportedRun) -> Iterator[Assumption]:
    say, settings = reported.say, reported.settings
    rate = say.percent(float(settings["horizon.discount_rate"] or 0), 2)
    yield say("Discount rate", "Tasa de descuento"), rate + say(" a year", " anual")
    if tiers := reported.run.rows("select distinct cost_per_mwh from input_deficit order by 1"):
        costs = " / ".join(say.figure(cost) for (cost,) in tiers[:8]) + " …" * (len(tiers) > 8)
        yield say("Cost of deficit", "Costo del déficit"), f"{costs} {reported.row['currency']}/MWh"
    if weight := float(settings.get("risk.cvar_weight") or 0):
        parts = say.percent(weight, 0), say.percent(float(settings["risk.cvar_tail"] or 0), 0)
        risk = say(
            "{} on the most expensive {} of each stage's outcomes", "{} sobre el {} más caro de los casos de cada etapa"
        )
        yield say("Risk aversion", "Aversión al riesgo"), risk.format(*parts)


def _emission_prices(reported: ReportedRun) -> Iterator[Assumption]:
    say, unit = reported.say, f"{reported.row['currency']}/t"
    prices = dict(reported.run.rows("select name, coalesce(cost_per_t, 0) from input_pollutants order by file_row"))
    if "co2" not in prices and reported.yearly.expected.loc[:, "co2_t"].notna().any():
        yield say("Carbon price", "Precio del carbono"), say("none", "ninguno")
    for name, price in prices.items():
        changes = [c for c in lasting_changes(reported) if (c.table, c.column) == CHANGED_PRICE and c.name == name]
        steps = [f"{change_text(say, change, unit)} {when(say, change)}" for change in changes]
        subject = say(f"Price of {named(say, name)}", f"Precio del {named(say, name)}")
        text = "; ".join([f"{say.as_typed(price)} {unit}", *steps])
        yield say("Carbon price", "Precio del carbono") if name == "co2" else subject, text


def _emission_limits(reported: ReportedRun) -> list[str]:
    say = reported.say
    spans = {"year": say("t a year", "t al año"), "stage": say("t a stage", "t por etapa")}
    rows = reported.run.rows(
        """select name, quantity, per, max from input_limits
           where quantity in ('co2', 'so2', 'nox') order by file_row"""
    )
    return [
        f"{name}: {named(say, gas)}" + ("" if most is None else f" ≤ {say.as_typed(most)} {spans.get(per, 't/h')}")
        for name, gas, per, most in rows
    ]


def _rules(reported: ReportedRun) -> list[str]:
    say, currency, texts = reported.say, reported.row["currency"], []
    query = "select name, kind, capacity_mw, factor_pu, budget_millions from input_project_rules order by file_row"
    for name, kind, megawatts, factor, budget in reported.run.rows(query):
        amount = ""
        if megawatts is not None:
            amount = f", {say.as_typed(megawatts)} MW"
        elif budget is not None:
            amount = f", {say.as_typed(budget)} " + say(f"million {currency} a year", f"millones de {currency} al año")
        elif kind.startswith("firm"):
            amount = f", {say.percent(1.0 if factor is None else factor, 0)} " + say("of demand", "de la demanda")
        texts.append(f"{name} ({named(say, kind).lower()}{amount})")
    return texts

"""The large figures at the top of a report. Each is a label, a value, and a line that explains it."""

import math
from collections.abc import Iterator

import pandas as pd

from .language import MISSING
from .reported_run import ReportedRun

KeyFigure = tuple[str, str, str]

_FEW_SCENARIOS = 20  # with fewer, the 5th and 95th percentiles are the extremes
_SCENARIO_COSTS = """
    select min(operation_cost) filter (where reached >= $1 - 1e-9),
           min(operation_cost) filter (where reached >= $2 - 1e-9)
    from (select *, sum(probability) over (order by operation_cost) as reached from scenarios)"""


def key_figures(reported: ReportedRun) -> list[KeyFigure]:
    parts = (_capital, _new_capacity, _operating_cost, _total_cost, _renewable_share, _emissions, _firm_margin)
    return [figure for part in (*parts, _deficit_risk, _water_value) for figure in part(reported)]


def _capital(reported: ReportedRun) -> Iterator[KeyFigure]:
    say, money = reported.say, reported.money
    if reported.yearly.has_capital and (len(reported.plan) or reported.row["flow"] == "plan"):
        detail = money.unit + say(", undiscounted", ", sin descontar")
        yield say("Capital to invest", "Capital a invertir"), money(reported.yearly.total_capital), detail


def _new_capacity(reported: ReportedRun) -> Iterator[KeyFigure]:
    say, plan = reported.say, reported.plan
    if plan.empty and reported.row["flow"] != "plan":
        return
    links, fuel = (plan.loc[plan[kind], "capacity_mw"].clip(lower=0).sum() for kind in ("is_link", "is_fuel"))
    detail = say("of generation", "de generación") if any(plan["technology"]) else ""
    detail += say(" and storage", " y almacenamiento") * bool(plan["is_battery"].to_numpy().any())
    detail += say(", and {} MW of lines", ", y {} MW de líneas").format(say.number(links)) * bool(links)
    detail += say(", and {} MW of fuel supply", ", y {} MW de combustible").format(say.number(fuel)) * bool(fuel)
    plants = plan["capacity_mw"].clip(lower=0).sum() - links - fuel
    yield say("New capacity", "Capacidad nueva"), f"{say.number(plants)} MW", detail


def _operating_cost(reported: ReportedRun) -> Iterator[KeyFigure]:
    """The mean of the whole years; in a study that has none, its total."""
    say, money, yearly = reported.say, reported.money, reported.yearly
    if yearly.expected.loc[:, "operating_cost"].isna().all():
        return
    expected, dry = (
        (totals.loc[yearly.whole_years].mean() if yearly.whole_years else totals.sum()).to_dict()
        for totals in (yearly.expected, yearly.dry)
    )
    unit = money.unit + (say(" a year", " al año") if yearly.whole_years else say(" in the study", " en el estudio"))
    average = say(", on average", ", en promedio") * (len(yearly.whole_years) > 1)
    yield say("Operating cost", "Costo de operación"), money(expected["operating_cost"]), unit + average
    if yearly.has_dry_years:
        if 0 < dry["hydro_mwh"] < 0.995 * expected["hydro_mwh"]:
            less = say.percent(1 - dry["hydro_mwh"] / expected["hydro_mwh"], 0)
            unit += say(f", with {less} less hydro generation", f", con un {less} menos de generación hidráulica")
        yield say("Cost in a dry year", "Costo en un año seco"), money(dry["operating_cost"]), unit


def cost_range(reported: ReportedRun) -> tuple[str, float, float] | None:
    """Which scenarios, and the least and the most that they cost with the investment. None if all cost the same."""
    say, count, investment = reported.say, reported.scenarios, reported.row["investment_cost"] or 0.0
    ((low, high),) = reported.run.rows(_SCENARIO_COSTS, *((0.0, 1.0) if count < _FEW_SCENARIOS else (0.05, 0.95)))
    if low is None or high is None or reported.money(investment + low) == reported.money(investment + high):
        return None
    which = say("9 scenarios in 10", "9 de cada 10 escenarios")
    if count < _FEW_SCENARIOS:
        which = say(f"the {count} scenarios", f"los {count} escenarios")
    return which, investment + low, investment + high


def _total_cost(reported: ReportedRun) -> Iterator[KeyFigure]:
    """Beside the total stands how far the futures differ, and not the much smaller error of its estimate."""
    say, money = reported.say, reported.money
    detail = money.unit
    if spread := cost_range(reported):
        which, low, high = spread[0], money(spread[1]), money(spread[2])
        detail += say(f"; {low} to {high} in {which}", f"; de {low} a {high} en {which}")
    yield say("Total present cost", "Costo total presente"), money(reported.total), detail


def _ends(reported: ReportedRun, column: str) -> pd.Series:
    """A figure in the first and the last whole year; in any year if the study has no whole one."""
    years = reported.yearly.whole_years or reported.years
    return reported.yearly.expected[column].loc[sorted({years[0], years[-1]})].dropna()


def _trend(reported: ReportedRun, label: str, years: list[int], texts: list[str]) -> KeyFigure:
    say = reported.say
    detail = say("in", "en") + f" {reported.year_label(years[-1])}"
    if len(years) > 1:
        detail += say(f", against {texts[0]} in ", f", frente a {texts[0]} en ") + reported.year_label(years[0])
    return label, texts[-1], detail


def _renewable_share(reported: ReportedRun) -> Iterator[KeyFigure]:
    say = reported.say
    if len(shares := _ends(reported, "renewable_pu")):
        texts = [say.percent(share, 0) for share in shares]
        yield _trend(reported, say("Renewable share", "Parte renovable"), shares.index.tolist(), texts)


def _emissions(reported: ReportedRun) -> Iterator[KeyFigure]:
    say = reported.say
    label = say("CO₂ emissions", "Emisiones de CO₂")
    if len(tonnes := _ends(reported, "co2_t")):
        divisor = 1e6 if tonnes.max() >= 1e6 else 1.0
        unit = say("million tonnes ", "millones de toneladas ") if divisor > 1 else say("tonnes ", "toneladas ")
        label, value, detail = _trend(reported, label, tonnes.index.tolist(), [*map(say.figure, tonnes / divisor)])
        yield label, value, unit + detail
    elif reported.run.rows("from input_thermal limit 1") and not reported.omitted("emissions"):
        yield label, MISSING, say("the case has no CO₂ factors", "el caso no tiene factores de CO₂")


def _firm_margin(reported: ReportedRun) -> Iterator[KeyFigure]:
    say, margin = reported.say, reported.yearly.firm_margin
    if margin.by_year:
        least, year = min((value, year) for year, value in margin.by_year.items())
        detail = say(f"over demand in the tightest year, {year}", f"sobre la demanda en el año más ajustado, {year}")
        detail += say("; estimated", "; estimado") * margin.is_estimated
        yield say("Firm margin", "Margen firme"), say.percent(least, 0), detail


def _deficit_risk(reported: ReportedRun) -> Iterator[KeyFigure]:
    say, risk = reported.say, reported.risk
    if len(risk):
        worst = risk.loc[risk["deficit_probability"].idxmax()]
        year = say(f"in the worst year, {worst['year']}", f"en el peor año, {worst['year']}")
        none = say(f"scenarios simulated: {reported.scenarios}", f"escenarios simulados: {reported.scenarios}")
        probability = worst["deficit_probability"]
        yield say("Deficit risk", "Riesgo de déficit"), say.percent(probability), year if probability else none


def _water_value(reported: ReportedRun) -> Iterator[KeyFigure]:
    say, yearly = reported.say, reported.yearly
    years = yearly.whole_years or reported.years
    expected, dry = (float(totals["water_value"].loc[years].mean()) for totals in (yearly.expected, yearly.dry))
    if math.isfinite(expected):
        detail = f"{reported.row['currency']}/MWh " + say("on average", "en promedio")
        if math.isfinite(dry):
            detail += say(f", and {say.figure(dry)} in a dry year", f" y {say.figure(dry)} en un año seco")
        yield say("Water value", "Valor del agua"), say.figure(expected), detail

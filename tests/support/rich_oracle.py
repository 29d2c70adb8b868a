"""`tests.oracle` with every kind of project and rule, and with foresight, from the documented equations alone."""

import calendar
import io
import itertools
import math
import tomllib

import numpy as np
import pandas as pd

from tests.support.cases import random_case, text_of
from tests.support.oracle import Program, _add_node

_MORE = ("units", "staging_pct", "replaces", "connection_per_kw", "construction_years", "disbursement_pct")
_MORE += ("retires", "action")


def rich_case(seed, gap=1e-6):
    """A `random_case` of two entry periods or more, with random project features and rules."""
    rng = np.random.default_rng(1000 + seed)
    settings, tables = random_case(seed, gap=gap)
    projects = pd.read_csv(io.StringIO(text_of(tables["projects"]))).set_index("name")
    projects = projects.reindex(columns=[*projects, *_MORE]).astype(object)
    projects["investment_millions"] /= 3
    projects.loc["Solar", ["decision", "units"]] = "integer", 3
    projects.loc["Gas", ["staging_pct", "replaces", "connection_per_kw"]] = "40|0|60", "Oil", 50
    projects.loc["Dam", ["construction_years", "disbursement_pct"]] = 0.1, "50|30|20"
    projects.loc["Tie", ["life_years", "retires", "investment_millions"]] = 1 / 6, True, rng.uniform(0.2, 2)
    closing = 0.1, 10, "binary", rng.uniform(50, 900), "retire"
    projects.loc["Coal", ["investment_millions", "life_years", "decision", "fixed_om_per_kw_year", "action"]] = closing
    rules = [
        "apart,exclusive,Gas|Dam,,,",
        "together,associated,Solar|Tie,,,",
        "order,precedence,Solar|Gas,,,",
        f"least,min_capacity,Gas|Solar,{rng.uniform(20, 50):.1f},,",
        f"most,max_capacity,,{rng.uniform(70, 120):.1f},,",
        f"money,budget,,,,{rng.uniform(200, 500):.0f}",
        f"peak,firm_capacity,,,{rng.uniform(0.2, 0.3):.2f},",
        f"mean,firm_energy,,,{rng.uniform(0.2, 0.4):.2f},",
    ]
    header = "name,kind,projects,capacity_mw,factor_pu,budget_millions"
    return f'{settings}\nstep = "{("month", "year")[seed % 2]}"', tables | {
        "projects": projects.reset_index(),
        "project_rules": "\n".join([header, *rng.choice(rules, 3, replace=False)]),
        "firm": "name,energy_mw,capacity_mw\nCoal,40,45\nOil,20,25\nGas,45,50\nSolar,20,5\nTop,30,40",
    }


def optimum(settings, files, foresight=False, not_like=()):
    """`not_like` lists tables of entries, from each of which the binary and integer ones must differ."""
    given = tomllib.loads(settings)
    horizon, monthly = given["horizon"], given["expansion"].get("step") == "month"
    tables = {name: pd.read_csv(io.StringIO(text_of(table))) for name, table in files.items()}
    rate, first = horizon["discount_rate"], horizon["start"].year * 12 + horizon["start"].month - 1
    months = [((first + stage) // 12, (first + stage) % 12 + 1) for stage in range(horizon["stages"])]
    starts = [stage for stage, (_, month) in enumerate(months) if monthly or month == 1 or not stage]
    program, sizes = Program(), _sizes(tables)
    projects = {row.name: row for row in tables["projects"].astype(object).replace({np.nan: None}).itertuples()}
    entries = {name: _add_entries(program, row, sizes[name], months, starts, rate) for name, row in projects.items()}
    shares = [_add_shares(program, projects, entries, starts, stage) for stage in range(len(months))]
    for rule in tables["project_rules"].itertuples():
        _add_rule(program, rule, tables, projects, entries, shares, months)
    for plan in not_like:
        _differ(program, projects, entries, months, plan)

    outcomes = [tables["inflows"].query(f"period == {month}").to_dict("records") for _, month in months]
    trees = [[[flows] for flows in path] for path in itertools.product(*outcomes)] if foresight else [outcomes]
    for tree in trees:
        parents = [None]
        for stage, (month, branches) in enumerate(zip(months, tree, strict=True)):
            weight = (1 + rate) ** -(stage / 12) / (len(trees) * len(parents) * len(branches))
            built = {name: [share] for name, share in shares[stage].items()}
            parents = [_add_node(program, tables, built, *month, weight, f, p) for p in parents for f in branches]
    return program.minimum()


def _sizes(tables):
    sizes = {row.name: row.capacity_mw for t in ("thermal", "renewables", "links") for row in tables[t].itertuples()}
    return sizes | {row.name: row.production_mw_per_m3s * row.max_turbine_m3s for row in tables["hydro"].itertuples()}


def _instalments(project, megawatts):
    """Each with the years by which it precedes entry."""
    capital = project.investment_millions * 1e6 + (project.connection_per_kw or 0) * 1000 * megawatts
    if not project.disbursement_pct:
        return [(capital, 0)]
    parts = enumerate(project.disbursement_pct.split("|"))
    return [(capital * float(part) / 100, project.construction_years - n) for n, part in parts]


def _add_entries(program, project, megawatts, months, starts, rate):
    capital = sum(amount * (1 + rate) ** early for amount, early in _instalments(project, megawatts))
    fixed = project.fixed_om_per_kw_year * 1000 * megawatts * (-1 if project.action == "retire" else 1)
    charge, entries = capital * rate / (1 - (1 + rate) ** -project.life_years) + fixed, {}
    for start in (start for start in starts if start / 12 >= (project.construction_years or 0)):
        cost = 0
        for stage in range(start, min(len(months), start + round(12 * project.life_years))):
            due = 1 + max(at for at, (year, _) in enumerate(months) if year == months[stage][0])
            cost += charge / 12 * (1 + rate) ** -(due / 12)
        entries[start] = program.variable(cost, 0, 1, project.decision == "binary")
        if project.decision == "integer":
            program.require([(entries[start], project.units), (program.variable(whole=True), -1)], 0, 0)
    program.require([(entry, 1) for entry in entries.values()], 0, 1)
    return entries


def _add_shares(program, projects, entries, starts, stage):
    period, shares = max(start for start in starts if start <= stage), {}

    def share(asset, constant, terms):
        shares[asset] = program.variable()
        program.require([(shares[asset], 1), *((entry, -factor) for entry, factor in terms)], constant, constant)

    for name, project in projects.items():
        entered = {start: entry for start, entry in entries[name].items() if start <= stage}
        if project.action == "retire" or project.replaces:
            share(project.replaces or name, 1, [(entry, -1) for entry in entered.values()])
        if project.action != "retire":
            ready = [float(part) / 100 for part in (project.staging_pct or "100").split("|")]
            alive = [at for at in entered if not (project.retires and period - at >= round(12 * project.life_years))]
            share(name, 0, [(entered[start], sum(ready[: stage - start + 1])) for start in alive])
    return shares


def _add_rule(program, rule, tables, projects, entries, shares, months):
    sizes, years = _sizes(tables), sorted({year for year, _ in months})
    group = rule.projects.split("|") if isinstance(rule.projects, str) else [*projects]

    def built(name, factor=1, by=math.inf):
        return [(entry, factor) for start, entry in entries[name].items() if start <= by]

    if rule.kind == "exclusive":
        program.require([term for name in group for term in built(name)], 0, 1)
    elif rule.kind == "associated":
        program.require(built(group[0]) + built(group[1], -1), 0, 0)
    elif rule.kind == "precedence":
        for stage in range(len(months)):
            program.require(built(group[0], 1, stage) + built(group[1], -1, stage), 0, np.inf)
    elif rule.kind.endswith("_capacity") and not rule.kind.startswith("firm"):
        terms = [term for name in group if projects[name].action != "retire" for term in built(name, sizes[name])]
        program.require(terms, *((rule.capacity_mw, np.inf) if rule.kind == "min_capacity" else (0, rule.capacity_mw)))
    elif rule.kind == "budget":
        for year in range(years[0], years[-1] + 3):
            terms = [
                (entry, amount / 1e6)
                for name in group
                for start, entry in entries[name].items()
                for amount, early in _instalments(projects[name], sizes[name])
                if math.floor(months[start][0] + (months[start][1] - 1) / 12 - early) == year
            ]
            program.require(terms, 0, rule.budget_millions)
    else:
        firm = tables["firm"].set_index("name")["energy_mw" if rule.kind == "firm_energy" else "capacity_mw"]
        demand = tables["demand"].assign(mw=lambda d: d.A + d.B).set_index(["year", "period", "block"])["mw"]
        for year in years:
            stages = [stage for stage, month in enumerate(months) if month[0] == year]
            days = np.array([calendar.monthrange(*months[stage])[1] for stage in stages])
            high, low = (np.array([demand[(*months[stage], block)] for stage in stages]) for block in ("hi", "lo"))
            energy = rule.kind == "firm_energy"
            needed = days @ (0.3 * high + 0.7 * low) / days.sum() if energy else max(*high, *low)
            for weights in [days / days.sum()] if energy else np.eye(len(stages)):
                terms = [
                    (shares[stage][name], weight * mw)
                    for stage, weight in zip(stages, weights, strict=True)
                    for name, mw in firm.items()
                    if name in shares[stage]
                ]
                program.require(terms, rule.factor_pu * needed - firm["Top"], np.inf)


def _differ(program, projects, entries, months, plan):
    given, flags = {(row.project, row.year, row.month): row.share for row in plan.itertuples()}, []
    for name, project in projects.items():
        for start, entry in entries[name].items() if project.decision != "continuous" else ():
            before, (up, down) = given.get((name, *months[start]), 0), (program.variable(0, 0, 1, True) for _ in "ud")
            program.require([(entry, 1), (up, -(before + 0.1))], 0, np.inf)
            program.require([(entry, 1), (down, 1 - before + 0.1)], -np.inf, 1)
            flags += [(up, 1), (down, 1)]
    program.require(flags, 1, np.inf)

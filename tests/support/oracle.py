"""The whole tree of a `random_case` as one SciPy MILP, from the case's files and the documented equations alone.

It shares no code with Cauce. It covers the `independent` model with certain profiles.
"""

import calendar
import io
import tomllib

import numpy as np
import pandas as pd
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import dok_array

from tests.support.cases import text_of


class Program:
    def __init__(self):
        self.costs, self.bounds, self.whole, self.rows = [], [], [], []

    def variable(self, cost=0.0, low=0.0, high=np.inf, whole=False):
        self.costs.append(cost)
        self.bounds.append((low, high))
        self.whole.append(whole)
        return len(self.costs) - 1

    def require(self, terms, low, high):
        self.rows.append((terms, low, high))

    def minimum(self):
        matrix = dok_array((len(self.rows), len(self.costs)))
        for at, (terms, _, _) in enumerate(self.rows):
            for variable, factor in terms:
                matrix[at, variable] += factor
        rows = LinearConstraint(matrix.tocsr(), [row[1] for row in self.rows], [row[2] for row in self.rows])
        bounds = Bounds(*zip(*self.bounds, strict=True))
        found = milp(
            self.costs, constraints=rows, bounds=bounds, integrality=self.whole, options={"mip_rel_gap": 1e-10}
        )
        assert found.success
        return found.fun


def optimum(settings, files):
    horizon = tomllib.loads(settings)["horizon"]
    tables = {name: pd.read_csv(io.StringIO(text_of(table))) for name, table in files.items()}
    rate, first = horizon["discount_rate"], horizon["start"].year * 12 + horizon["start"].month - 1
    months = [((first + stage) // 12, (first + stage) % 12 + 1) for stage in range(horizon["stages"])]
    program = Program()
    entries = _add_projects(program, tables, months, rate)
    parents = [None]
    for stage, (year, month) in enumerate(months):
        outcomes = tables["inflows"].query(f"period == {month}").to_dict("records")
        weight = (1 + rate) ** -(stage / 12) / (len(parents) * len(outcomes))
        built = {name: [by_year[y] for y in by_year if y <= year] for name, by_year in entries.items()}
        parents = [
            _add_node(program, tables, built, year, month, weight, flows, parent)
            for parent in parents
            for flows in outcomes
        ]
    return program.minimum()


def _add_projects(program, tables, months, rate):
    sizes = {
        row.name: row.capacity_mw for kind in ("thermal", "renewables", "links") for row in tables[kind].itertuples()
    }
    sizes |= {row.name: row.production_mw_per_m3s * row.max_turbine_m3s for row in tables["hydro"].itertuples()}
    stage_years = np.array([year for year, _ in months])
    # Each year's charge is in proportion to its months within the horizon, and falls due when they end.
    due = {y: (stage_years == y).sum() / 12 * (1 + rate) ** -((stage_years <= y).sum() / 12) for y in set(stage_years)}
    entries = {}
    for row in tables["projects"].itertuples():
        annuity = row.investment_millions * 1e6 * rate / (1 - (1 + rate) ** -row.life_years)
        charge = annuity + row.fixed_om_per_kw_year * 1000 * sizes[row.name]
        entries[row.name] = {
            year: program.variable(charge * sum(due[y] for y in due if y >= year), 0, 1, row.decision == "binary")
            for year in due
        }
        program.require([(entry, 1) for entry in entries[row.name].values()], 0, 1)
    return entries


def _add_node(program, tables, built, year, month, weight, flows, parent):
    def limited(name, cost, low, high):
        if name not in built:
            return program.variable(cost, low, high)
        variable = program.variable(cost)
        program.require([(variable, 1), *((entry, -high) for entry in built[name])], -np.inf, 0)
        program.require([(variable, 1), *((entry, -low) for entry in built[name])], 0, np.inf)
        return variable

    month_hours = 24 * calendar.monthrange(year, month)[1]
    water = {name: [] for name in tables["hydro"]["name"]}  # hm³ that leave each plant, less those that reach it
    for block in tables["blocks"].itertuples():
        hours = month_hours * block.share
        money, hm3, power = weight * hours, 0.0036 * hours, {node: [] for node in tables["nodes"]["name"]}
        for plant in tables["thermal"].itertuples():
            changed = plant.name == "Oil" and year >= 2031
            price = tables["changes"]["value"][0] if changed else plant.cost_per_mwh
            power[plant.node].append((limited(plant.name, money * price, plant.min_mw, plant.capacity_mw), 1))
        sun = tables["profiles"].set_index("block").at[block.name, "sun"]
        for plant in tables["renewables"].itertuples():
            power[plant.node].append((limited(plant.name, 0, 0, plant.capacity_mw * sun), 1))
        for plant in tables["hydro"].itertuples():
            rate = plant.production_mw_per_m3s
            turbine = limited(plant.name, money * rate * plant.cost_per_mwh, 0, plant.max_turbine_m3s)
            spill = program.variable(weight * hm3 * plant.spill_cost_per_hm3)
            power[plant.node].append((turbine, rate))
            spill_to = plant.turbine_to if pd.isna(plant.spill_to) else plant.spill_to
            for release, target in ((turbine, plant.turbine_to), (spill, spill_to)):
                water[plant.name].append((release, hm3))
                water.get(target, []).append((release, -hm3))
        for link in tables["links"].itertuples():
            back = link.capacity_mw if pd.isna(link.reverse_capacity_mw) else link.reverse_capacity_mw
            for source, sink, limit in (
                (link.from_node, link.to_node, link.capacity_mw),
                (link.to_node, link.from_node, back),
            ):
                sent = limited(link.name, money * link.cost_per_mwh, 0, limit)
                power[source].append((sent, -1))
                power[sink].append((sent, 1 - link.loss_pu))
        demands = tables["demand"].set_index(["year", "period", "block"]).loc[(year, month, block.name)]
        for node, terms in power.items():
            for tier in tables["deficit"].itertuples():
                terms.append((program.variable(money * tier.cost_per_mwh, 0, tier.depth_pu * demands[node]), 1))
            program.require(terms, demands[node], demands[node])

    storages = {}
    for plant in tables["hydro"].itertuples():
        storages[plant.name] = limited(plant.name, 0, plant.min_storage_hm3, plant.max_storage_hm3)
        given = 0.0036 * month_hours * flows.get(plant.station, 0) + (0 if parent else plant.initial_storage_hm3)
        before = [(parent[plant.name], -1)] if parent else []
        program.require([(storages[plant.name], 1), *before, *water[plant.name]], given, given)
    return storages

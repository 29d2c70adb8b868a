"""What a plan means for each project and rule, as result tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from ...config.case import Case
from ...config.schema import ASSET_TABLES
from ..inputs.fuel_segments import emission_costs, fuel_segments_of
from ..inputs.fuel_units import PIPED_TABLES
from ..inputs.hydrology import history_of, modelled_inflows
from ..inputs.production import best_production
from ..inputs.sites import sites_of
from ..inputs.wear import wear_prices
from ..sddp.cuts import BendersCut
from .alternatives import Alternative
from .candidates import Candidates, additions
from .costs import project_costs

_HOURS_A_YEAR = 8760


def account_tables(
    case: Case, candidates: Candidates, plan: np.ndarray, cut: BendersCut | None
) -> dict[str, pd.DataFrame]:
    return {
        "disbursements": _disbursements(case, plan),
        "project_costs": _project_costs(case, candidates, plan, cut),
        "firm_margins": _firm_margins(candidates, plan),
    }


def alternative_tables(candidates: Candidates, alternatives: Sequence[Alternative]) -> dict[str, pd.DataFrame]:
    names = ("kind", "lower_bound", "upper_bound", "upper_bound_ci95", "foresight_cost")
    rows, entries = [], []
    for number, other in enumerate(alternatives, 1):
        costs = {"alternative": number, "investment_cost": candidates.investment(other.plan)}
        rows.append(costs | {name: getattr(other, name) for name in names})
        entries.append(candidates.table(other.plan).assign(alternative=number))
    return {"alternatives": pd.DataFrame(rows), "alternative_plans": pd.concat(entries)} if rows else {}


def _disbursements(case: Case, plan: np.ndarray) -> pd.DataFrame:
    costs, added = project_costs(case), additions(plan)[..., None]
    columns = {
        "capital": (added * costs.instalments).sum(axis=0),
        "annuity": (added * costs.annuities_due).sum(axis=0),
        "fixed_om": (added * costs.fixed_om_due).sum(axis=0),
    }
    projects, years = paid = np.nonzero(np.any([*columns.values()], axis=0))
    keys = {"project": pd.Series(case.names("projects"), dtype="str").array.take(projects), "year": costs.years[years]}
    return pd.DataFrame(keys | {name: values[paid] + 0.0 for name, values in columns.items()})


def _project_costs(case: Case, candidates: Candidates, plan: np.ndarray, cut: BendersCut | None) -> pd.DataFrame:
    """One row for each project, at its first entry. If it is not built, at the entry that is nearest to paying off."""
    costs, added, rows = project_costs(case), additions(plan), []
    # Entering in a period adds to the share of that period and of all later ones.
    benefits = np.full(plan.shape, np.nan) if cut is None else -cut.slopes[::-1].cumsum(axis=0)[::-1]
    for at, project in enumerate(case.rows("projects")):
        cost, benefit, allowed = costs.present[:, at], benefits[:, at], candidates.allowed[:, at]
        loss = np.nan_to_num((cost - benefit) / np.abs(cost).clip(min=1.0))
        built = bool(added[:, at].any())
        entry = int(added[:, at].astype(bool).argmax() if built else np.where(allowed, loss, np.inf).argmin())
        shortfall = np.nan if built or not allowed.any() else float((cost - benefit)[entry].clip(min=0))
        rows.append(
            {
                "project": project.name,
                "share": plan[-1, at],
                "year": candidates.periods.years[entry] if allowed.any() else None,
                "capital": costs.capital[entry, at],
                "yearly_cost": costs.charge[entry, at],
                "present_cost": cost[entry],
                "terminal_value": costs.terminal[entry, at],
                "marginal_benefit": benefit[entry] if allowed.any() else np.nan,
                "break_even_fall": shortfall,
                "break_even_fall_pu": shortfall / cost[entry] if cost[entry] > 0 else np.nan,
            }
            | _levelised_cost(case, project, candidates.capacity_mw[entry, at], costs.charge[entry, at])
        )
    return pd.DataFrame(rows).astype({"year": "Int32"}) if rows else pd.DataFrame()


def _levelised_cost(case: Case, project: Any, megawatts: float, yearly_cost: float) -> dict[str, float]:
    """LCOE = (yearly cost + variable cost · mean energy) / firm energy. A battery's leaves out the energy charged."""
    table = next(table for table in ASSET_TABLES if project.name in case.names(table.name))
    row = case.names(table.name).index(project.name)
    if project.action == "retire" or not megawatts or table.name in PIPED_TABLES:
        return {}
    mean = project.capacity_factor_pu or _usual_factor(case, table.name, row)
    variable = _mean(case, case.values(table.name, "cost_per_mwh")[..., row]) if table.find("cost_per_mwh") else 0.0
    if table.name == "thermal":
        variable = _thermal_cost(case, row)
    elif table.name == "batteries":
        variable += _wear_cost(case, row)
    energy, firm = (factor * megawatts * _HOURS_A_YEAR for factor in (mean, project.firm_factor_pu or mean))
    levelised = (yearly_cost + variable * energy) / firm if firm else np.nan
    return {"capacity_factor_pu": mean, "variable_cost_per_mwh": variable, "reference_cost_per_mwh": levelised}


def _mean(case: Case, values: np.ndarray) -> float:
    return float((values * case.block_hours).sum() / case.block_hours.sum())


def _usual_factor(case: Case, table: str, row: int) -> float:
    """The profile's mean; the mean natural flow, as far as the turbines can take it; a battery's daily cycle; and for
    the rest, full use.
    """
    plant = case.rows(table)[row]
    if table == "renewables":
        return _mean(case, case.series("profiles", plant.profile).mean(axis=0))
    if table == "batteries":
        return _battery_factor(case, row)
    if table != "hydro":
        return 1.0
    history = history_of(case).flows.reshape(-1, len(case.stations)) if case.stations else np.zeros((0, 0))
    flows = pd.DataFrame(history if len(history) else modelled_inflows(case), columns=case.stations).mean()

    def natural(of: Any) -> float:
        upstream = [other for other in case.rows("hydro") if other.turbine_to == of.name]
        upstream += [junction for junction in case.rows("junctions") if junction.flows_to == of.name]
        return (float(flows.loc[of.station]) if of.station else 0.0) + sum(map(natural, upstream))

    turbines, generator = (case.values("hydro", name)[..., row].max() for name in ("max_turbine_m3s", "max_output_mw"))
    usable = np.fmin(turbines, generator / best_production(case)[plant.name])
    host = case.row("hydro", sites_of(case).receiver(plant.name) or plant.name)
    return float(np.clip(natural(host) / usable, 0, 1))


def _battery_factor(case: Case, row: int) -> float:
    """One full cycle a day, or fewer if its limit on cycles or the time that it takes to charge allows no more."""

    def largest(column: str) -> float:
        return float(case.values("batteries", column)[..., row].max())

    discharge_mw, charge_mw = largest("capacity_mw"), largest("charge_capacity_mw") * largest("charge_efficiency_pu")
    usable_mwh = largest("max_storage_mwh") - largest("min_storage_mwh")
    if min(discharge_mw, charge_mw, usable_mwh) <= 0:
        return 0.0
    hours_a_cycle = usable_mwh / discharge_mw + usable_mwh / charge_mw
    cycles = float(np.fmin(min(1.0, 24 / hours_a_cycle), largest("max_cycles_per_day")))
    return cycles * usable_mwh * largest("discharge_efficiency_pu") / (24 * discharge_mw)


def _wear_cost(case: Case, row: int) -> float:
    """For each MWh delivered: more than that enters the cells, and leaves them."""
    wear = wear_prices(case)[0][:, row, None]
    return _mean(case, 2 * wear / case.values("batteries", "discharge_efficiency_pu")[..., row])


def _thermal_cost(case: Case, row: int) -> float:
    """At full output on its cheapest fuel, with emissions. A fuel that has no price of its own has its contracts'."""
    emission_prices, by_fuel = emission_costs(case), {}
    for segment in fuel_segments_of(case)[row]:
        cost = segment.cost_per_mwh + sum(
            rate * emission_prices[gas][:, None] for gas, rate in segment.t_per_mwh.items()
        )
        if segment.fuel is not None:
            price = case.values("fuels", "price_per_unit")[..., case.names("fuels").index(segment.fuel)]
            signed = case.values("fuel_contracts", "price_per_unit")
            signed = signed[..., case.rows_of("fuel_contracts", "fuel").get(segment.fuel, [])]
            cost = cost + segment.units_per_mwh * np.where(np.isnan(price), signed.max(axis=2, initial=0.0), price)
        by_fuel[segment.fuel] = by_fuel.get(segment.fuel, 0.0) + segment.depth * _mean(case, cost)
    return min(by_fuel.values())


def _firm_margins(candidates: Candidates, plan: np.ndarray) -> pd.DataFrame:
    rows = [
        (rule.name, rule.kind, year, firm, required)
        for rule in candidates.rules
        if rule.kind in ("firm_energy", "firm_capacity")
        for year, firm, required in zip(rule.years, rule.values(plan), rule.lower, strict=True)
    ]
    table = pd.DataFrame(rows, columns=["rule", "kind", "year", "firm_mw", "required_mw"])
    worst = table.sort_values("firm_mw").drop_duplicates(["rule", "year"]).sort_index()
    return worst.assign(margin_pu=worst["firm_mw"] / worst["required_mw"].replace(0, np.nan) - 1)

"""How many equal units share an asset's power, so that a contingency takes only one of them."""

from dataclasses import dataclass

import numpy as np

from ...config.case import Case, per_case
from .markov_chains import plant_units
from .shares import removers
from .shocks import outage_rows


@dataclass(frozen=True)
class Units:
    """Arrays are by stage, and count the units of the whole asset."""

    serving: np.ndarray  # not in maintenance
    working: np.ndarray  # nor under repair, in the case's Markov state
    steps: int  # in which a plan can put them in service, or take them out


@per_case
def units_of(case: Case) -> dict[str, Units]:
    """Of the assets that have several. A renewable plant has one connection, so it is lost whole."""
    declared = {row.name: int(row.units or 1) for row in case.rows("outages")}
    declared |= {name: count for name, count in plant_units(case).items() if count > 1}
    maintained = case.values("thermal", "maintenance_units")[:, 0] / case.values("thermal", "units")[:, 0]
    in_maintenance = dict(zip(case.names("thermal"), maintained.T, strict=True))
    renewables, found = set(case.names("renewables")), {}
    for asset, count in declared.items():
        if count > 1 and asset not in renewables:
            serving = count * (1 - in_maintenance.get(asset, np.zeros(len(case.axis))))
            found[asset] = Units(serving, serving * (1 - _under_repair(case, asset)), _steps(case, asset))
    return found


def _under_repair(case: Case, asset: str) -> np.ndarray | float:
    row = outage_rows(case).get(asset)
    if row is None or not case.rows("outages")[row].repair_days:
        return 0.0
    return case.values("outages", "rate_pu")[:, 0, row]


def _steps(case: Case, asset: str) -> int:
    """The `units` of the integer projects that build, retire or replace an asset."""
    projects = case.rows("projects")
    deciding = [project for project in projects if project.name == asset]
    deciding += [projects[at] for at in removers(case).get(asset, ())]
    return int(np.lcm.reduce([1, *(int(project.units) for project in deciding if project.decision == "integer")]))

"""The firm energy and the firm capacity of a system, as they depend on the plan."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...config.case import Case
from ...config.cells import split_list
from ...config.schema import ASSET_TABLES
from ..inputs.capacity import installed_mw, nameplates
from ..inputs.in_service import in_service_of


def firm_rows(case: Case, rule: Any, years: list[int]) -> Iterator[tuple[int, np.ndarray, float]]:
    """Each row has its year, the firm MW as a constant and slopes in the flattened plan, and the MW required.

    Energy: the year's mean of firm MW against its mean demand. Capacity: each stage's against the year's peak.
    """
    axis, nodes, in_service = case.axis, split_list(rule.nodes) or case.names("nodes"), in_service_of(case)
    homes = {row.name: getattr(row, "node", None) for table in ASSET_TABLES for row in case.rows(table.name)}
    column = "energy_mw" if rule.kind == "firm_energy" else "capacity_mw"
    supply = np.zeros((len(axis), 1 + in_service.plan_size))
    for row, name in enumerate(case.names("firm")):
        if homes[name] in nodes:
            supply += _firm_mw(case, row, column)[:, None] * in_service.share_rows(name)

    demand = np.sum([case.series("demand", node)[0] for node in nodes], axis=0)
    factor = 1.0 if rule.factor_pu is None else rule.factor_pu
    for year in years:
        stages = np.flatnonzero(axis.year[: case.settings.horizon.stages] == year)
        rows, hours = supply[stages], axis.hours[stages]
        if rule.kind == "firm_energy":
            rows, needed = hours[None] @ rows / hours.sum(), (demand * case.block_hours)[stages].sum() / hours.sum()
        else:
            rows, needed = np.unique(rows, axis=0), demand[stages].max()
        yield from ((year, row, factor * needed) for row in rows)


def _firm_mw(case: Case, row: int, column: str) -> np.ndarray:
    """By stage, for a whole plant. If `changes` take away some of its capacity, that fraction is not firm either.

    Where they change its firm value too, that value stands, as far as the capacity left allows.
    """
    name, firm = case.names("firm")[row], case.values("firm", column)[:, 0, row]
    capacity = installed_mw(case)[name]
    if not (whole := nameplates(case)[name] or capacity.max()):
        return firm
    left = (capacity / whole).clip(max=1.0)
    is_restated = firm != case.tables["firm"][column].to_numpy(float)[row]
    return np.where(is_restated & (left < 1), np.minimum(firm, capacity), firm * left)

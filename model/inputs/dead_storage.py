"""How far evaporation and seepage can take a reservoir under its minimum, while it releases nothing."""

import numpy as np

from ...config.case import Case, per_case
from ...config.schema.quantities import HM3_PER_M3S_HOUR
from .gauges import usable_history
from .given_inflows import given_flows, uses_given
from .hydrology import inflow_changes, known_inflows
from .rivers import river_order, water_losses
from .routes import plant_below
from .sites import sites_of

_SYNTHETIC_LOW = 0.5  # of the lowest flow in the history: a fitted model goes under that flow now and then
_NEGLIGIBLE_DRAWDOWN = 0.01  # of the useful storage


@per_case
def drawdown_hm3(case: Case) -> dict[str, np.ndarray]:
    """By plant and stage: how far under its minimum it ends in the worst drought, if it meets it at that minimum.

    Plants that the river always keeps at their minimum are left out.
    """
    case = case.base
    lowest = case.values("hydro", "min_storage_hm3")[:, 0]
    constant, slope = water_losses(case).sum(axis=0)
    losses = constant + slope * lowest
    if not ((losses > 0) & (lowest > 0)).any():
        return {}
    local, certain = _possible_inflows(case)
    sites, rows = sites_of(case), {name: row for row, name in enumerate(case.names("hydro"))}
    arriving = {name: np.zeros(local.shape[:2]) for name in rows}  # hm³, by outcome and stage
    for plant in case.rows("hydro"):
        if plant.station is not None and plant.name not in sites.without_inflow:
            arriving[sites.receiver(plant.name) or ""] += local[..., case.stations.index(plant.station)]

    found, turbines = {}, case.values("hydro", "max_turbine_m3s").min(axis=1)
    for plant in reversed(river_order(case)):
        row, host = rows[plant.name], sites.receiver(plant.name) or ""
        net = arriving[host].clip(min=0) - losses[:, row]
        worst = np.nan_to_num(np.fmin.reduce(net, axis=0))
        under = np.minimum(_worst_run(-worst, certain, case.axis.stages_a_year), lowest[:, row])
        if under.any():
            found[plant.name] = under
        # What it can pass on may go by either route, to whichever plant needs it.
        spare = (net - np.append(0.0, under[:-1])).clip(min=0)
        turbined = np.minimum(spare, HM3_PER_M3S_HOUR * case.axis.hours * turbines[:, row])
        ends = (sites.receiver(plant_below(case, target)) for target in (plant.turbine_to, plant.spill_to))
        routes = dict(zip(ends, (turbined, spare), strict=True))
        for below, water in routes.items():
            if below is not None and host == plant.name:
                arriving[below] += water
    return found


def is_negligible_drawdown(case: Case, plant: str) -> bool:
    """Whether it is only a small margin for synthetic droughts, too small to justify a mixed-integer simulation."""
    row = case.names("hydro").index(plant)
    useful = (case.values("hydro", "max_storage_hm3") - case.values("hydro", "min_storage_hm3"))[..., row].max()
    is_synthetic = case.settings.inflows.model != "independent" and not case.tables["inflows"].empty
    return is_synthetic and bool(drawdown_hm3(case)[plant].max() < _NEGLIGIBLE_DRAWDOWN * useful)


def _possible_inflows(case: Case) -> tuple[np.ndarray, np.ndarray]:
    """In hm³, shaped (outcome, stage, station), with NaN for gaps; and a mask of the stages whose inflows are known."""
    history, known = usable_history(case).flows, known_inflows(case)
    margin = 1.0 if case.settings.inflows.model == "independent" else _SYNTHETIC_LOW
    from_history = history[:, case.axis.period - 1] * margin
    outcomes = [from_history, np.full((1, *known.shape), np.nan), *([given_flows(case)] if uses_given(case) else [])]
    flows = np.where(np.isnan(known), np.concatenate(outcomes), known)
    factor, addend = inflow_changes(case)
    return (factor * flows + addend) * HM3_PER_M3S_HOUR * case.axis.hours[:, None], np.isnan(known).sum(axis=1) == 0


def _worst_run(net_loss: np.ndarray, certain: np.ndarray, year: int) -> np.ndarray:
    """For each stage, the largest sum of losses over a run that ends there.

    The lowest inflows of different years do not follow each other for long, so a run has a year of them at most.
    """
    lost, random_stages = np.append(0.0, net_loss.cumsum()), np.append(0, (~certain).cumsum())
    earliest = random_stages.searchsorted(random_stages[1:] - year)
    runs = np.array([lost[stage + 1] - lost[start : stage + 2].min() for stage, start in enumerate(earliest.tolist())])
    return np.where(runs > 1e-9, runs, 0.0)

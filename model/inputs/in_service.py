"""Each asset's share in service, with the movements of the assets that enter or leave with something stored."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

import numpy as np
from scipy.sparse import csr_array, vstack

from ...config.case import Case, per_case
from ...config.cells import split_list
from ...config.schema import TABLES
from .contract_terms import terms_from
from .entries import entry_periods
from .regimes import cycle_start
from .shares import ByStage, InService, InServiceMap, Movement, allowed_stages, new_assets, shares_of
from .sites import sites_of


@per_case
def in_service_of(case: Case) -> InService:
    in_service = shares_of(case)
    return _with_movements(in_service, dict(_movement_rows(case, in_service)))


def _movement_rows(case: Case, in_service: InService) -> Iterator[tuple[tuple[str, Movement], np.ndarray]]:
    """Each as `InService.planned_rows`. Only the assets that need them have them: each column enlarges every cut."""
    sites, projects = sites_of(case), case.names("projects")
    brings_stock, holds_stock = _assets_with_stock(case)
    for asset in filter(in_service.varies, holds_stock):
        entering, leaving = _entering_and_leaving(
            case, in_service, asset, allowed_stages(in_service, in_service.gone, asset)
        )
        for heir in (heir for heir, old in sites.inherits_from.items() if old == asset):
            taken = _increments(case, _built_rows(in_service, projects.index(heir), np.ones((len(case.axis), 1))))
            leaving = leaving - taken * leaving.any(axis=1, keepdims=True)
            yield (heir, "taking_over"), taken
        yield (asset, "leaving"), leaving
        if asset in brings_stock or asset in sites.inherits_from:
            yield (asset, "entering"), entering
    for host in dict.fromkeys(sites.host_of.values()):
        rows = -np.sum([in_service.share_rows(guest) for guest in sites.guests(host)], axis=0)
        rows[:, 0] += 1.0
        yield (host, "unreplaced"), rows
    yearly = ({*split_list(limit.members)} for limit in case.rows("limits") if limit.per == "year")
    for asset in filter(in_service.varies, dict.fromkeys(members.pop() for members in yearly if len(members) == 1)):
        yield from _yearly_rows(case, in_service, asset)
    for contract in case.rows("fuel_contracts"):
        if contract.asset is not None and in_service.varies(contract.asset):
            yield from _contract_rows(case, in_service, contract)


def _assets_with_stock(case: Case) -> tuple[set[str], list[str]]:
    """The assets that have something stored when they enter, and those that carry anything from stage to stage.

    The schema tells: such a table has columns `initial_...`, `min_storage_...` or `max_storage_...`.
    """
    brings, holds = set(), []
    for table in TABLES.values():
        for column in (column.name for column in table.columns if case.rows(table.name)):
            if column.startswith(("initial_", "min_storage_", "max_storage_")) and column != "initial_hours":
                nonzero = np.nan_to_num(case.values(table.name, column)).any(axis=(0, 1))
                owners = case.tables[table.name].loc[nonzero, table.owner_column].dropna().tolist()
                holds += owners
                brings |= set() if column.startswith("max_") else set(owners)
    switched = [plant.name for plant in case.rows("thermal") if plant.commitment]
    return brings, list(dict.fromkeys([*holds, *switched, *sites_of(case).inherits_from]))


def _built_rows(in_service: InService, project: int, weights: np.ndarray) -> np.ndarray:
    """A project's share if nothing ever left service. `weights` are by stage and delay."""
    periods = len(in_service.map.offset)
    rows = np.zeros((len(weights), periods, in_service.plan_size // periods))
    for delay, by_stage in enumerate(weights.T):
        stages = np.flatnonzero(in_service.of_stage >= delay)
        rows[stages, in_service.of_stage[stages] - delay, project] += by_stage[stages]
    return np.column_stack([np.zeros(len(rows)), rows.reshape(len(rows), -1)])


def _increments(case: Case, rows: np.ndarray) -> np.ndarray:
    """From the stage before. The first stage has none before it, and nothing moves in a year that repeats."""
    increments = rows - np.concatenate([rows[:1], rows[:-1]])
    increments[cycle_start(case) or len(rows) :] = 0.0
    return increments


def _entering_and_leaving(
    case: Case, in_service: InService, asset: str, there: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """`there` masks the stages that its dates allow. What leaves on a date leaves whole, so that needs no share."""
    planned = in_service.planned_rows(asset)
    added = np.zeros(planned.shape)
    if asset in new_assets(case):
        added = _increments(
            case, _built_rows(in_service, case.names("projects").index(asset), in_service.weights[asset])
        )
    arrives = (_increments(case, there.astype(int)) > 0)[:, None]
    stays = there[:, None] & ~arrives
    return arrives * planned + stays * added, stays * (added - _increments(case, planned))


def _yearly_rows(case: Case, in_service: InService, asset: str) -> Iterator[tuple[tuple[str, Movement], np.ndarray]]:
    """None for an asset whose share never changes within a calendar year."""
    shares, years = in_service.share_rows(asset), case.axis.year
    if not np.diff(shares, axis=0)[np.diff(years) == 0].any():
        return
    entering, _ = _entering_and_leaving(case, in_service, asset, allowed_stages(in_service, in_service.idle, asset))
    mean, most = np.zeros(shares.shape), np.zeros(shares.shape)
    for year in np.unique(years):
        stages = np.flatnonzero(years == year)
        mean[stages] = np.average(shares[stages], axis=0, weights=case.axis.hours[stages])
        most[stages] = shares[stages[0]] + entering[stages].cumsum(axis=0) - entering[stages[0]]
    yield (asset, "year_mean"), mean
    yield (asset, "year_most"), most


def _contract_rows(
    case: Case, in_service: InService, contract: Any
) -> Iterator[tuple[tuple[str, Movement], np.ndarray]]:
    """The share added in each entry period has terms of its own."""
    kinds: tuple[Movement, ...] = ("in_force", "mid_term", "renewing", "signed")
    totals: dict[Movement, np.ndarray] = dict.fromkeys(kinds, np.zeros((len(case.axis), 1 + in_service.plan_size)))
    for share in _shares_by_entry(case, in_service, contract.asset):
        there = np.count_nonzero(share, axis=1) > 0
        terms, was_there = terms_from(case, contract, int(there.argmax())), np.append(True, there[:-1])
        masks = (
            terms.runs,
            terms.runs & ~terms.begins & was_there,
            terms.begins & terms.follows & was_there,
            terms.runs * (terms.begins | ~was_there) * terms.fraction_left,
        )
        totals = {kind: totals[kind] + mask[:, None] * share for kind, mask in zip(kinds, masks, strict=True)}
    for kind in kinds:
        yield (contract.name, kind), totals[kind]


def _shares_by_entry(case: Case, in_service: InService, asset: str) -> Iterator[np.ndarray]:
    """An asset's share, in parts that never grow once they have entered. Units that arrive over months count whole."""
    if asset not in new_assets(case):
        yield in_service.share_rows(asset)
        return
    periods, project, projects = entry_periods(case), case.row("projects", asset), case.names("projects")
    elapsed = periods.first_stages / case.axis.stages_a_year
    for period in range(len(periods)):
        added = np.zeros((len(periods), len(projects)))
        added[period, projects.index(asset)] = 1.0
        added[:period][-1:, projects.index(asset)] = -1.0
        age = elapsed[periods.of_stage] - elapsed[period]
        serves = (age >= 0) & ~(bool(project.retires) & (age >= project.life_years - 1e-9))
        yield np.outer(serves & allowed_stages(in_service, in_service.idle, asset), np.append(0.0, added))


def _with_movements(in_service: InService, movements: dict[tuple[str, Movement], np.ndarray]) -> InService:
    """Each distinct row of a period that depends on the plan gets a column of that period."""
    (periods, width), found, added = in_service.map.offset.shape, {}, []  # each added: period, column, row
    old_width = width
    for key, rows in movements.items():
        rows = np.where(np.abs(rows) < 1e-12, 0.0, rows)
        columns, planned, needed = np.full(len(rows), -1), rows[:, 1:].any(axis=1), 0
        for period in np.unique(in_service.of_stage[planned]).tolist():
            stages = np.flatnonzero(planned & (in_service.of_stage == period))
            distinct, which = np.unique(rows[stages], axis=0, return_inverse=True)
            columns[stages], needed = width + which, max(needed, len(distinct))
            added += [(period, width + at, row) for at, row in enumerate(distinct)]
        found[key], width = ByStage(columns, rows[:, 0].clip(0.0, 1.0)), width + needed
    if not added:
        return replace(in_service, movements=found)

    offset = np.pad(in_service.map.offset, ((0, 0), (0, width - old_width)))
    count = in_service.map.offset.size
    sources = np.full((periods, width), count + len(added))  # of each new row, among those stacked below
    sources[:, :old_width] = np.arange(count).reshape(periods, old_width)
    for at, (period, column, row) in enumerate(added):
        offset[period, column], sources[period, column] = row[0], count + at
    slopes = np.array([row[1:] for _, _, row in added])
    stacked = csr_array(vstack([in_service.map.matrix, csr_array(slopes), csr_array((1, slopes.shape[1]))]))
    return replace(in_service, map=InServiceMap(csr_array(stacked[sources.ravel()]), offset), movements=found)

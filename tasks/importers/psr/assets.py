"""Plants and lines over time: a record, and the dated records that change it."""

import datetime as dt
from collections import defaultdict
from dataclasses import dataclass, replace

import numpy as np

from ..folder import refuse
from .records import CODE, NAME, FileRecord
from .schedules import DatedValues, numbers_in
from .study import Study

_FUTURE = "tipo existing type i"  # 0 for what exists and 1 for what is to come
_UNITS = "uni numberofunits unidades units"
_POWER = "germax maxgen pot potins potinst pmax"
_IN_UNITS, _IN_PERCENT, _IN_MW, _IN_M3S = 1, 2, 3, 4
_REDUCTION = 1


@dataclass(frozen=True)
class Asset:
    study: Study
    code: int
    record: FileRecord
    changes: list[tuple[int, FileRecord]]  # each with the first stage in which it holds
    is_candidate: bool = False
    planned_entry: dt.date | None = None  # of a candidate, in the source

    @property
    def label(self) -> str:
        return self.record.text(NAME) or str(self.code)

    def by_block(self, labels: str, blank: float = 0.0) -> np.ndarray:
        """A column's values, shaped (stage, block). A blank in a change leaves the value as it was."""
        values = np.full(self.study.line.shape, self.record.number(labels, blank))
        for stage, change in self.changes:
            if (value := change.optional(labels)) is not None:
                values[stage:, slice(change.block - 1, change.block) if change.block else slice(None)] = value
        return values

    def over_time(self, labels: str, blank: float = 0.0) -> np.ndarray:
        return self.by_block(labels, blank)[:, 0]

    def exists(self) -> np.ndarray:
        """What is to come enters with its first change, unless that change says in so many words that it does not."""
        exists = np.full(self.study.line.stages, not self.record.number(_FUTURE) or self.is_candidate)
        for stage, change in self.changes:
            change.text(_FUTURE)
            exists[stage:] = not change.number("existing")
        if self.is_candidate and not exists.any():  # the source never builds it
            exists[:] = True
        return exists & (self.over_time("decommissioned") == 0)

    def units(self) -> np.ndarray:
        return self.over_time(_UNITS, 1) * self.exists()

    def availability(
        self, maintenance: DatedValues | None, keyword: str, megawatts: np.ndarray, flow: np.ndarray
    ) -> tuple[np.ndarray, np.ndarray]:
        """The part that maintenance leaves, and the outage rate: forced with a schedule, and composite without."""
        forced, composite = (self.over_time(labels) / 100 for labels in ("teif tif icp for", "ih tip cor"))
        if maintenance is None:
            return np.ones_like(forced), composite
        given, stated = (
            self.study.values(maintenance, keyword)[:, 0],
            [numbers_in(text) for text in maintenance.preamble],
        )
        kind, unit, *_ = [numbers[0] for numbers in stated if numbers] + [0, 0]
        if len(maintenance.flags) == 2 and min(maintenance.flags) > 0:
            unit, kind = maintenance.flags
        wholes = {_IN_UNITS: self.units(), _IN_PERCENT: np.full(len(given), 100.0), _IN_MW: megawatts, _IN_M3S: flow}
        if unit not in wholes or kind not in (1, 2):
            raise refuse(maintenance.file, "expected its first lines to give Tipo Info (1 or 2) and Unidades (1 to 4)")
        part = np.clip(given / np.maximum(wholes[int(unit)], 1e-9), 0.0, 1.0)
        left = np.where(np.isnan(given), 1.0, 1 - part if kind == _REDUCTION else part)
        return left, np.where(np.isnan(given), composite, forced)


def assets_of(study: Study, records: list[FileRecord], changes: list[FileRecord], code: str = CODE) -> list[Asset]:
    line, dated = study.line, defaultdict(list)
    is_dynamic, known = study.options.number("dynamic", 1), {}
    for record in records:
        if (first := known.setdefault(record.code(code), record.line)) != record.line:
            raise refuse(record.layout.file, f"code {record.code(code)} is also in line {first}", record.line)
    for change in changes:
        if change.date is None:
            raise refuse(change.layout.file, "this change has no date; expected a line `MOD:` above it", change.line)
    for change in sorted(changes, key=lambda change: change.date or 0):
        file, stage, asset_code = change.layout.file, line.stage_of(change.date), change.code(code)
        change.layout.asked.update(NAME.split())
        if asset_code not in known:
            study.report.left_out(file, "Changes to what the case lacks, by code", str(asset_code))
        elif stage > 0 and not is_dynamic:
            study.report.not_needed(file, "Changes after the start, since the configuration is static")
        elif stage >= line.stages:
            study.report.not_needed(file, "Changes after the study's end")
        else:
            if stage >= 0 and line.edges[stage] != np.datetime64(change.date):
                study.report.approximated(file, "A change dated within a stage holds from that stage's start")
            dated[asset_code].append((max(stage, 0), change))
            continue
        study.passed_over.add((file, change.line))
    return [
        Asset(study=study, code=record.code(code), record=record, changes=dated[record.code(code)])
        for record in records
    ]


def plants_of(study: Study, records: list[FileRecord], changes: list[FileRecord]) -> list[Asset]:
    """As `assets_of`. If the import asks for candidates, the plants that are still to come become such."""
    plants = assets_of(study, records, changes)
    if not study.candidates:
        return plants
    by_code = defaultdict(list)
    for change in sorted(changes, key=lambda change: change.date or 0):
        by_code[change.code()].append(change)
    return [_as_candidate(plant, by_code[plant.code]) if _is_to_come(plant) else plant for plant in plants]


def _is_to_come(plant: Asset) -> bool:
    is_pump = plant.record.number("fpmed") < 0  # it becomes part of the plant above it
    has_entered = any(stage == 0 and not change.number("existing") for stage, change in plant.changes)
    return bool(plant.record.number(_FUTURE)) and not has_entered and not is_pump


def _as_candidate(plant: Asset, history: list[FileRecord]) -> Asset:
    """The changes that bring a plant to its full size hold from the first stage. Later ones keep their dates."""
    power, largest, complete, entry = plant.record.number(_POWER), 0.0, 0, None
    for count, change in enumerate(history, 1):
        power = change.number(_POWER, power)
        if not change.number("existing") and change.number(_UNITS, 1) and power > largest:
            largest, complete, entry = power, count, entry or change.date
    if not largest and not plant.record.number(_POWER):
        return plant
    building = history[:complete]
    later = [(stage, change) for stage, change in plant.changes if change not in building]
    changes = [(0, change) for change in building] + later
    return replace(plant, changes=changes, is_candidate=True, planned_entry=entry)


def maintenance_of(study: Study, stem: str, system_id: str) -> dict[int | None, DatedValues]:
    file = f"{stem}{study.step}{system_id}.dat"
    if study.options.number("maintenance", 0):
        return {table.code: table for table in study.schedules(file)}
    if study.folder.find(file):
        study.folder.skip(file)
        study.report.not_needed("sddp.dat", "Maintenance schedules, which it turns off", file)
    return {}

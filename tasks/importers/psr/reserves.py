"""Joint reserves: the sets of plants in resger, and their requirements in rsme."""

import re
from dataclasses import dataclass

import numpy as np

from .network import Places
from .schedules import DatedValues, numbers_in
from .study import THOUSAND, Study, System

_MEMBER = re.compile(r"\s*\d+\s+(\d+)\s+([A-Z])\s*")  # its place in the list, its code and its kind
_FRACTION_OF_DEMAND = 1  # the first of the three kinds in SDDP's methodology
_CAN_HOLD_RESERVE = "HTB"


@dataclass(frozen=True)
class _ReserveSet:
    label: str
    system: System
    members: list[str]
    fraction: np.ndarray  # of the system's demand, shaped (stage, block)
    penalty: float | None  # for each MWh; None for the automatic one


def add_reserves(study: Study, places: Places) -> None:
    sets = [found for system in study.systems for found in _read_sets(study, system)]
    required = [found for found in sets if found.fraction.any()]
    suppliers = [found for found in sets if found.members and not found.fraction.any()]
    if required and {found.system for found in suppliers} - {found.system for found in required}:
        text = (
            "Some systems have a set of plants and no requirement, so the sets are taken to share their reserve. "
            "They are one reserve, whatever the interconnections can carry"
        )
        study.report.assumed("resger*.dat", text, *(found.label for found in sets))
        _add(study, places, "Shared", sets)
        return
    for found in sets:
        if found.fraction.any():
            _add(study, places, found.label, [found])
        else:
            study.report.not_needed("resger*.dat", "Reserves that require nothing in the study", found.label)


def _add(study: Study, places: Places, label: str, sets: list[_ReserveSet]) -> None:
    """One reserve, which is the sum of the sets' requirements."""
    members = list(dict.fromkeys(member for found in sets for member in found.members))
    required = [found for found in sets if found.fraction.any()]
    systems = list(dict.fromkeys(found.system for found in required))
    demand = np.sum([study.demand[system.code] for system in systems], axis=0)
    if not members or not demand.any():
        study.report.left_out("resger*.dat", "Reserves without a plant of the case, or without demand", label)
        return
    megawatts = np.sum([found.fraction * study.demand[found.system.code] for found in required], axis=0)
    study.line.add(
        "reserves",
        study.draft.name(f"Reserve {label}", 2, among="limits"),
        rule="demand",
        members=members,
        nodes=[node for system in systems for node in places.nodes_of(system)],
        demand_pu=megawatts / np.where(demand > 0, demand, np.inf),
        penalty_per_mwh=max((found.penalty for found in required if found.penalty), default=None),
    )
    text = "A reserve of kind 1 is a fraction of its system's demand. Only its kind, penalty and plants are read"
    study.report.assumed("resger*.dat", text, *(found.label for found in required))


def _read_sets(study: Study, system: System) -> list[_ReserveSet]:
    file = f"resger{system.id}.dat"
    if not study.folder.find(file):
        return []
    tables = {table.code: table for table in study.schedules(*study.counted(f"rs{study.step}", system.id))}
    sets = []
    for number, title, keys in _lists_of_plants(study, file):
        found = re.match(r"NUM:\s*(\d+)\s+(.{1,12})(.*)", title)
        if not found or len(flags := numbers_in(found[3])) < 2:
            study.report.left_out(file, "Reserves in a layout that is not known, by line", str(number))
            continue
        label, (kind, penalty, *_) = found[2].strip(), flags
        fraction = _fraction(study, tables.get(int(found[1])))
        if kind != _FRACTION_OF_DEMAND or (fraction > 1).any():
            study.report.left_out(file, "Reserves that are not a fraction of the demand", label)
            continue
        known = [(letter, system.code, code) for letter, code in keys if letter in _CAN_HOLD_RESERVE]
        members = [study.names[key] for key in known if key in study.names]
        if len(members) < len(keys):
            study.report.left_out(file, "Some members, which are renewable or not in the case, of", label)
        price = penalty * THOUSAND * system.money if penalty > 0 else None
        if penalty == 0:
            study.report.not_needed(file, "Reserves whose penalty is zero", label)
        else:
            sets.append(_ReserveSet(label=label, system=system, members=members, fraction=fraction, penalty=price))
    return sets


def _fraction(study: Study, table: DatedValues | None) -> np.ndarray:
    return np.maximum(np.nan_to_num(study.values(table, "RESG")), 0.0)


def _lists_of_plants(study: Study, file: str) -> list[tuple[int, str, list[tuple[str, int]]]]:
    """Each title with its line's number, and the kind and code of each plant under it."""
    lists: list[tuple[int, str, list[tuple[str, int]]]] = []
    for number, text in study.folder.lines(file):
        if text.startswith("NUM:"):
            lists.append((number, text, []))
        elif lists and (member := _MEMBER.fullmatch(text)):
            lists[-1][2].append((member[2], int(member[1])))
        elif not lists and not text.startswith(("$", "!")):
            study.report.left_out(file, "Reserves in a layout that is not known, by line", str(number))
            break
    return lists

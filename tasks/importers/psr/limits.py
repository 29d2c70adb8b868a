"""Limits on flows, storage and generation."""

import re
from typing import Any

import numpy as np

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ..common_tables import above_zero, add_limit, volume_of
from .hydro import Hydro
from .options import FILE
from .records import NAME
from .schedules import DatedValues, numbers_in
from .study import THOUSAND, Study, System

# Each file's stem: the limit's title, its quantity and side, and its keyword under DCRO.
_OF_A_PLANT = {
    "mnto": ("Minimum outflow", "outflow", "min", "MNTO"),
    "mxto": ("Maximum outflow", "outflow", "max", "MXTO"),
    "mxtb": ("Maximum turbine flow", "turbined", "max", "MROD"),
    "vmin": ("Minimum storage", "storage", "min", "VMIN"),
    "vale": ("Alert storage", "storage", "min", "VALE"),
    "vmxo": ("Maximum storage", "storage", "max", "VMXO"),
}
_MEMBER = re.compile(r"([HTRB]):\s*(\d+)")
_IN_PERCENT = 2


def add_water_limits(study: Study, system: System, plants: list[Hydro]) -> None:
    """A limit on a flow is one on the stage's volume. A negative penalty asks for the automatic one."""
    line, tables = study.line, {stem: study.by_code(stem, system) for stem in _OF_A_PLANT}
    system_plants = {plant.asset.code: plant for plant in plants if plant.system is system}
    for table in (table for by_code in tables.values() for code, table in by_code.items() if code not in system_plants):
        study.report.left_out(table.file, "Limits on plants that the case lacks, by code", str(table.code))
    for code, plant in system_plants.items():
        asset, exists = plant.asset, plant.asset.exists()
        automatic = 1.1 * (study.highest_deficit_cost or 1.0) * (plant.mwh_per_hm3 or 1 / HM3_PER_M3S_HOUR)
        least = above_zero(np.minimum(asset.over_time("qmin"), asset.over_time("qmax", np.inf)) * (asset.units() > 0))
        cells = {"min": volume_of(line, least), "penalty_per_unit": automatic}
        add_limit(line, f"Minimum turbine flow of {plant.name}", "turbined", [plant.name], "stage", **cells)
        for stem, (title, quantity, side, keyword) in _OF_A_PLANT.items():
            table = tables[stem].get(code)
            values = study.values(table, keyword)[:, 0]
            penalty = table.flags[0] * THOUSAND * system.money if table and table.flags else -1.0
            if stem == "mnto":
                values = np.where(np.isnan(values), asset.over_time("minvt dftotmin"), values)
                penalty = penalty if table else study.options.number("penalties", -1)
            values = np.where(exists & ((values > 0) | (side == "max") & (values == 0)), values, np.nan)
            if np.isnan(values).all():
                continue
            if penalty == 0:
                study.report.not_needed(table.file if table else FILE, f"{title}s whose penalty is zero", plant.name)
                continue
            cells: dict[str, Any] = {"penalty_per_unit": penalty if penalty > 0 else None}
            if quantity == "storage":
                cells |= {
                    side: np.minimum(values, asset.over_time("vmax")),
                    "kind": "alert" if stem == "vale" else "soft",
                }
            else:
                cells = {side: volume_of(line, values), "penalty_per_unit": penalty if penalty > 0 else automatic}
                study.report.approximated("Limits on flows", "They hold for each stage's volume, not in each block")
            add_limit(line, f"{title} of {plant.name}", quantity, [plant.name], "stage", **cells)


def add_energy_alerts(study: Study) -> None:
    """Add the alert levels of energy in sets of reservoirs."""
    sets: dict[int, tuple[str, list[str]]] = {}
    tables = study.schedules(f"eneale{study.step}.dat")
    for row in study.records("csetresv.dat") if tables else ():
        system, _ = study.system(row.text("si system")), row.text("nome2")
        if name := system and study.names.get(("H", system.code, row.code("cod"))):
            sets.setdefault(row.code(), (row.text(NAME), []))[1].append(name)
    for table in tables:
        if table.code is None or table.code not in sets or table.flags[1:] != [_IN_PERCENT]:
            study.report.left_out(table.file, "Alerts on unknown sets, or not in per cent", str(table.code))
            continue
        label, members = sets[table.code]
        cells = {
            "relative": True,
            "kind": "alert",
            "penalty_per_unit": table.flags[0] * THOUSAND if table.flags[0] > 0 else None,
        }
        least = above_zero(np.minimum(study.values(table)[:, 0] / 100, 1.0))
        add_limit(study.line, f"Alert energy of {label}", "stored_energy", members, "stage", min=least, **cells)
        study.report.assumed(table.file, "A set's energy is its useful storage, through all the plants down to the sea")


def generation_tables(study: Study) -> list[tuple[DatedValues, list[tuple[str, int, int]]]]:
    """The tables of generation limits, each with its members by kind, system and code."""
    return [
        (table, [(kind, system.code, int(code)) for kind, code in _MEMBER.findall(table.title.split(":", 2)[-1])])
        for system in study.systems
        for table in study.schedules(*study.counted(f"rg{study.step}", system.id))
    ]


def add_generation_limits(study: Study, tables: list[tuple[DatedValues, list[tuple[str, int, int]]]]) -> None:
    """A title is a penalty, a code, a name, the sense between colons, and the members."""
    for table, keys in tables:
        found = re.match(r"\*+(.*?)(.{12}) :([<>=]):", table.title) or re.match(
            r"\*+(.*?)(\S*) *:([<>=]):", table.title
        )
        members = list(dict.fromkeys(study.names[key] for key in keys if key in study.names))
        if not found or not members:
            study.report.left_out(
                table.file, "Limits without a sense, or a plant of the case", table.title[4:40].strip()
            )
            continue
        label, values, numbers = found[2].strip(), study.values(table, "RGER"), numbers_in(found[1])
        if len(members) < len(keys):
            study.report.left_out(table.file, "Some members, which the case lacks, of", label)
        cells: dict[str, Any] = {
            "min": above_zero(values) if found[3] in ">=" else None,
            "max": np.where(values >= 0, values, np.nan) if found[3] in "<=" else None,
            "penalty_per_unit": numbers[0] * THOUSAND if len(numbers) > 1 and numbers[0] > 0 else None,
        }
        add_limit(study.line, f"Generation {label}", "generation", members, "block", **cells)

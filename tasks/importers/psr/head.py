"""Production that depends on the head, from the tables in a hydro plant's record."""

from typing import Any

import numpy as np

from ....model.plant.efficiency import MW_PER_M_M3S
from .assets import Asset
from .study import Study

POINTS = range(1, 6)
_COLUMNS = [f"{label}{end}" for at in POINTS for label, end in ((f"fp{at}", ""), (f"fp{at}", "vol"))]
_COLUMNS += [f"{label}{at}" for at in POINTS for label in ("cfuga", "def")]
_COLUMNS += ["pvar", "irxh", "rendtg", "nivjus", "v", "h", "i", "i2", "juar", "icv", "ea", "e", "sfal"]
_Curve = tuple[np.ndarray, np.ndarray]


def curve_of(plant: Asset, label: str, against: str = "") -> _Curve:
    """Volumes, and the values at them. `against` is the label of another quantity in place of the volume."""
    number = plant.record.number
    points = {(number(f"{against}{at}" if against else f"{label}{at}vol"), number(f"{label}{at}")) for at in POINTS}
    ordered = sorted(points - {(0, 0)})
    return np.array([x for x, _ in ordered]), np.array([value for _, value in ordered])


def add_head_curves(study: Study, plant: Asset, row: dict[str, Any]) -> None:
    """Give a row of `hydro` its curves, or report that it has some that are not used.

    Levels are preferred to the table of production against storage, because they also give the effect of the tailwater.
    """
    record, name = plant.record, row["name"]
    for version in (record, *(change for _, change in plant.changes)):
        version.layout.asked.update(_COLUMNS)
    file, factors, tailwater = record.layout.file, curve_of(plant, "fp"), curve_of(plant, "cfuga", "def")
    has_curves = _varies(factors) or _varies(tailwater)
    if not study.head_dependent:
        if has_curves:
            text = "Production is the mean coefficient, whatever the head; --head-dependent uses the curves"
            study.report.approximated(file, text, name)
        return
    is_followed = row["production_mw_per_m3s"] > 0 and (
        _add_levels(study, plant, row, tailwater) or _add_production(study, plant, row, factors)
    )
    if is_followed:
        text = "Production follows the head in every stage, whatever the plant's own options, by its first tables"
        study.report.assumed(file, text, name)
    elif has_curves:
        text = "Production is the mean coefficient, since the curves are incomplete, inconsistent or of no effect"
        study.report.approximated(file, text, name)


def _varies(curve: _Curve) -> bool:
    """Whether it is a function, and not a constant one."""
    return len(set(curve[1].tolist())) > 1 and bool((np.diff(curve[0]) > 0).all())


def _rises(curve: _Curve) -> bool:
    return _varies(curve) and bool((np.diff(curve[1]) >= 0).all())


def _add_levels(study: Study, plant: Asset, row: dict[str, Any], tailwater: _Curve) -> bool:
    """The rated head is the one at which the plant's efficiency gives its mean coefficient."""
    efficiency, mean_tailwater = plant.record.number("rendtg"), plant.record.number("nivjus")
    if not 0 < efficiency <= 1 or not (_rises(tailwater) or mean_tailwater):
        return False
    rated_head, levels = row["production_mw_per_m3s"] / (MW_PER_M_M3S * efficiency), curve_of(plant, "cota")
    if not (row.get("max_storage_hm3") and _rises(levels)):
        if not (_rises(tailwater) and mean_tailwater) or (
            row.get("max_storage_hm3") and _varies(curve_of(plant, "fp"))
        ):
            return False
        levels = np.zeros(1), np.array([mean_tailwater + rated_head])
    if not _rises(tailwater):
        tailwater = np.zeros(1), np.array([mean_tailwater])
    elif (flood := study.largest_flows.get(row["station"], 0.0)) > tailwater[0][-1]:
        # Beyond the last point the output would go on falling with the spill.
        tailwater = np.append(tailwater[0], flood), np.append(tailwater[1], tailwater[1][-1])
    if tailwater[1][0] >= levels[1][0]:
        return False
    row["rated_head_m"] = rated_head
    for storage, level in zip(*levels, strict=True):
        study.draft.add("hydro_levels", plant=row["name"], storage_hm3=storage, level_m=level)
    for outflow, level in zip(*tailwater, strict=True):
        study.draft.add("hydro_tailwater", plant=row["name"], outflow_m3s=outflow, level_m=level)
    return True


def _add_production(study: Study, plant: Asset, row: dict[str, Any], factors: _Curve) -> bool:
    """At each storage, the output is the coefficient times the flow."""
    flow = max(float(plant.over_time("qmax").max()), row["max_turbine_m3s"])
    if not (row.get("max_storage_hm3") and _varies(factors) and (factors[1] > 0).all() and flow > 0):
        return False
    for storage, factor in zip(*factors, strict=True):
        for turbined in (0.0, flow):
            cells = {"storage_hm3": storage, "turbine_m3s": turbined, "output_mw": factor * turbined}
            study.draft.add("hydro_production", plant=row["name"], **cells)
    return True

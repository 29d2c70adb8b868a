"""The value of the storage after the last stage, and the penalty for missing a final target."""

from typing import Any

import numpy as np

from ...inputs.final_values import energy_value_curves
from ..pricing.energy_equivalents import mwh_per_hm3, target_price
from ..stage.builder import Expression, Stage


def add_final_targets(stage: Stage) -> None:
    """storage + shortfall >= share · target."""
    for row, storage in _final_storages(stage, "final_storage"):
        price = target_price(stage.case, row, stage.penalties.security_per_mwh)
        lack = stage.slack("final_storage", row.plant, price, unit="hm³")
        stage.constrain(f"{row.plant} final storage", storage + lack >= row.target_hm3 * stage.share(row.plant))


def add_final_values(stage: Stage) -> None:
    """Σ segments <= storage. Each earns its value, and the lower ones earn more, so they fill first."""
    case, segments = stage.case, {}
    for row, storage in _final_storages(stage, "final_water_values"):
        full = float(case.values("hydro", "max_storage_hm3")[-1, 0, case.names("hydro").index(row.plant)])
        _, bottom, parts = segments.get(row.plant, (storage, 0.0, []))
        top = min(row.up_to_hm3 or np.inf, full)
        share = 1.0 if case.row("hydro", row.plant).filling_stages else stage.share(row.plant)
        width = max(top - bottom, 0.0) * share
        held = stage.variable(f"{row.plant} final storage up to {top:g}", 0.0, width, -row.value_per_hm3)
        segments[row.plant] = storage, top, [*parts, held]
        stage.report(
            "end_values", {"asset": row.plant}, amount_hm3=held, amount_mwh=0.0, cost=-row.value_per_hm3 * held
        )
    for plant, (storage, _, parts) in segments.items():
        stage.constrain(f"{plant} valued storage", sum(parts) <= storage)


def add_final_energy_values(stage: Stage) -> None:
    """The same for the stored energy of each group. That is negative under the minimum storages, and then costs."""
    case = stage.case
    if stage.index + 1 < len(case.axis):
        return
    for plants, segments in energy_value_curves(case).items():
        rows, rates = [case.names("hydro").index(name) for name in plants], [mwh_per_hm3(case, name) for name in plants]
        dead, full = (float(case.values("hydro", f"{end}_storage_hm3")[-1, 0, rows] @ rates) for end in ("min", "max"))
        bottom, parts = 0.0, []
        for row in segments:
            top = min(row.up_to_mwh or np.inf, full)
            lowest, width = 0.0 if parts else -dead, max(top - bottom, 0.0)
            held = stage.variable(f"{row.name} final energy", lowest, width, -row.value_per_mwh)
            bottom, parts = top, [*parts, held]
            stage.report(
                "end_values", {"asset": row.name}, amount_hm3=0.0, amount_mwh=held, cost=-row.value_per_mwh * held
            )
        stored = sum(stage.measured("stored_energy", name, None) for name in plants)
        stage.constrain(f"{segments[0].name} valued energy", sum(parts) <= stored)


def _final_storages(stage: Stage, table: str) -> list[tuple[Any, Expression]]:
    """In the last stage, each row with its plant's storage; a plant's segments from the lowest."""
    if stage.index + 1 < len(stage.case.axis):
        return []
    storage = {state.name: state.outgoing for state in stage.states}
    rows = sorted(stage.case.rows(table), key=lambda row: getattr(row, "up_to_hm3", None) or np.inf)
    return [(row, storage[row.plant]) for row in rows]

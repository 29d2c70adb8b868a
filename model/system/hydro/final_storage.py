"""The value of the storage after the last stage, and the penalty for missing a final target."""

from typing import Any

import numpy as np

from ..pricing.energy_equivalents import target_price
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
        stage.report("end_values", {"asset": row.plant}, amount_hm3=held, cost=-row.value_per_hm3 * held)
    for plant, (storage, _, parts) in segments.items():
        stage.constrain(f"{plant} valued storage", sum(parts) <= storage)


def _final_storages(stage: Stage, table: str) -> list[tuple[Any, Expression]]:
    """In the last stage, each row with its plant's storage; a plant's segments from the lowest."""
    if stage.index + 1 < len(stage.case.axis):
        return []
    storage = {state.name: state.outgoing for state in stage.states}
    rows = sorted(stage.case.rows(table), key=lambda row: getattr(row, "up_to_hm3", None) or np.inf)
    return [(row, storage[row.plant]) for row in rows]

"""What batteries and fuel stores have in common: a level that is carried from stage to stage."""

from dataclasses import dataclass

import numpy as np

from .stage import Expression, Stage


@dataclass(frozen=True)
class Store:
    table: str
    row: int
    suffix: str  # of its storage columns
    unit: str
    label: str  # sets its state apart from others of the same name
    price: float  # of a unit beyond its limits
    share: Expression = 1.0


def add_store(stage: Stage, store: Store, gain: Expression) -> tuple[Expression, Expression]:
    """level = level before + gain. Returns the level and that balance.

    Limits that never close in can be met by doing nothing. Any others need slacks.
    """
    case, share = stage.case, store.share
    row = case.rows(store.table)[store.row]
    lowest, highest = (
        case.values(store.table, f"{end}_storage_{store.suffix}")[:, 0, store.row] for end in ("min", "max")
    )
    initial, low, high = (
        getattr(row, f"initial_storage_{store.suffix}"),
        lowest.item(stage.index),
        highest.item(stage.index),
    )
    planned, name = not isinstance(share, float), f"{row.name} ({store.label})"
    rises = planned or (np.diff(lowest, prepend=initial) > 0).any()
    level = stage.variable(f"{name} storage", 0.0 if rises else low, high and high * share)
    if rises and low:
        lack = stage.slack("min_storage", row.name, store.price, unit=store.unit, hard=True)
        stage.constrain(f"{name} minimum storage", level + lack >= low * share)
    if planned or (np.diff(highest, prepend=initial) < 0).any():
        gain = gain - stage.slack("max_storage", row.name, store.price, unit=store.unit, hard=True)
    before = stage.carry(name, level, initial * share)
    return level, stage.constrain(f"{name} balance", level - before - gain == 0)

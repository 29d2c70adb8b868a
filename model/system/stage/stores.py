"""What stores have in common: a level that is carried from stage to stage, and from block to block."""

from dataclasses import dataclass

import numpy as np

from ....config.schema import TABLES
from ...inputs.block_sequences import block_sequences
from .builder import Expression, Stage
from .stocks import Stock, carry_stock, opening_floor


@dataclass(frozen=True)
class Store:
    """A row of a table that has the columns of `schema.common.storage`."""

    table: str
    row: int
    suffix: str  # of its storage columns
    unit: str
    label: str  # sets its state apart from others of the same name
    price: float  # of a unit beyond its limits
    share: Expression = 1.0


def add_store(stage: Stage, store: Store, gain: Expression | list[Expression]) -> tuple[Expression, Expression]:
    """level = level before + gain. Returns the level and that balance. A list gives the gain of each block.

    Limits that never tighten can be met by doing nothing. Any others need slacks.
    """
    case, share = stage.case, store.share
    row = case.rows(store.table)[store.row]
    lowest, highest = (
        case.values(store.table, f"{end}_storage_{store.suffix}")[:, 0, store.row] for end in ("min", "max")
    )
    low, high = lowest.item(stage.index), highest.item(stage.index)
    initial, owner = getattr(row, f"initial_storage_{store.suffix}"), row[1]
    asset = getattr(row, TABLES[store.table].owner_column)
    stock = Stock(
        state=f"{owner} ({store.label})",
        asset=asset,
        initial=initial,
        most=max(float(highest.max()), initial),
        unit=store.unit,
        price=store.price,
    )
    name, varies = stock.state, asset is not None and stage.varies(asset)
    gains = gain if isinstance(gain, list) else []
    gain = sum(gains) if gains else gain
    lost = lack = 0.0

    rises = varies or (np.diff(lowest, prepend=initial) > 0).any()
    level = stage.variable(f"{name} storage", 0.0 if rises else low, high and high * share)
    if rises and low:
        lack = stage.slack("min_storage", owner, store.price, unit=store.unit, hard=True)
        stage.constrain(f"{name} minimum storage", level + lack >= low * share)
    if varies or (np.diff(highest, prepend=initial) < 0).any():
        lost = stage.slack("max_storage", owner, store.price, unit=store.unit, hard=True)
        gain = gain - lost
    before = carry_stock(stage, stock, level)
    if len(gains) > 1 and block_sequences(case, stage.index):
        floor = low
        if rises and low:
            # A store that starts under its minimum cannot be held above it, but swings no more than it could there.
            floor = stage.variable(f"{name} floor", 0.0, low * share)
            stage.constrain(f"{name} lowest floor", floor + lack >= opening_floor(stage, stock, lowest, share))
        ceiling = floor + (high - low and (high - low) * share)
        follow_level(stage, name, start=before - lost, gains=gains, low=floor, high=ceiling, unit=store.unit)
    return level, stage.constrain(f"{name} balance", level - before - gain == 0)


def follow_level(
    stage: Stage, name: str, *, start: Expression, gains: list[Expression], low: Expression, high: Expression, unit: str
) -> None:
    """Keep a level within its limits after each block but the stage's last, which has limits of its own.

    A sequence that repeats moves the level by the same amount each time. So only its first and its last repetition
    need constraints.
    """
    sequences = block_sequences(stage.case, stage.index)

    def bounded(label: str, value: Expression) -> Expression:
        variable = stage.variable(f"{name} storage {label}", low, high)
        stage.constrain(f"{name} balance {label}", variable - value == 0)
        return variable

    for sequence in sequences:
        labels = [stage.case.blocks[block] for block in sequence.blocks]
        ends_the_stage = sequence is sequences[-1]
        repeated = sequence.repeats > 1

        level, first_levels = start, []
        for block, label in zip(sequence.blocks, labels, strict=True):
            level = level + gains[block] / sequence.repeats
            if repeated or not (ends_the_stage and block == sequence.blocks[-1]):
                level = bounded(f"after {label}", level)
            first_levels.append(level)
            stage.report("block_storage", {"block": label, "store": name, "unit": unit}, storage=level)

        if repeated:
            drift = (sequence.repeats - 1) * (level - start)
            for label, first in zip(labels[:-1], first_levels, strict=False):
                bounded(f"after the last {label}", first + drift)
            if not ends_the_stage:
                level = bounded(f"after the last {labels[-1]}", level + drift)
        start = level

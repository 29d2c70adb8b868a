"""The states that belong to an asset, and what happens to them as the asset enters and leaves service."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from .builder import Expression, Stage, is_zero

_HEADROOM = 1.001  # so that rounding never takes a full store over its bound


@dataclass(frozen=True, kw_only=True)
class Stock:
    """A state that belongs to an asset: stored water or energy, paid fuel, or units that are on."""

    state: str
    asset: str | None  # None if it belongs to no asset
    initial: float
    most: float  # that the whole asset ever holds
    unit: str = ""
    price: float | None = None  # of a unit that can neither stay nor leave; None if any amount may stay


def carry_stock(
    stage: Stage,
    stock: Stock,
    outgoing: Expression,
    *,
    standing: Expression | None = None,
    arrives_with: float | None = None,
    handed_over: Sequence[Expression] = (),
) -> Expression:
    """Make a decision a state, and return the stock at the stage's start:

        stock = stock before - what leaves with the share that retires + initial · the share that enters

    `standing` is the share that can hold it, if not the one in service. `arrives_with` takes the place of the initial
    stock for an entry after the first stage. `handed_over` go to the asset's replacements.
    """
    asset = stock.asset
    if asset is None or not stage.varies(asset):
        return stage.carry(stock.state, outgoing, stock.initial)
    share: Expression = stage.share(asset) if standing is None else standing
    before = stage.carry(stock.state, outgoing, stock.initial * share)
    if stage.index == 0:
        return before
    if is_zero(share):
        return 0.0

    leaving, most = stage.movement(asset, "leaving"), _HEADROOM * stock.most
    if handed_over or not is_zero(leaving):
        lost = stage.variable(f"{stock.state} that leaves service", 0.0, most * leaving)
        kept = stage.variable(f"{stock.state} that stays", 0.0, None if stock.price is None else most * share)
        if stock.price is not None:  # only a trial state that comes from another plan can need this slack
            lost = lost + stage.slack("max_storage", asset, stock.price, unit=stock.unit, hard=True)
        stage.constrain(f"{stock.state} on retirement", kept + lost + sum(handed_over) == before)
        before = kept
    initial = stock.initial if arrives_with is None else arrives_with
    return before + initial * stage.movement(asset, "entering") if initial else before


def opening_floor(stage: Stage, stock: Stock, lowest: np.ndarray, standing: Expression) -> Expression:
    """The least that a store must hold within a stage: its minimum, unless it can start under that."""
    low = lowest.item(stage.index)
    on_entry = min(low, stock.initial)
    if stage.index == 0:
        return on_entry and on_entry * standing
    if_staying = min(low, lowest.item(stage.index - 1))
    floor = if_staying and if_staying * standing
    if stock.asset is None or not stage.varies(stock.asset) or on_entry == if_staying:
        return floor
    return floor + (on_entry - if_staying) * stage.movement(stock.asset, "entering")

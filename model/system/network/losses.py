"""The quadratic losses of circuits. Each end supplies half."""

from collections.abc import Mapping, Sequence

import numpy as np

from ...lp.squares import Squares
from ..stage.builder import Expression, Loss, Stage

BASE_MVA = 100.0
_LEAST_MW = 1e-6  # a smaller loss may count as none
_FIRST_PENALTY_PER_MWH = 1.0  # where the simulation starts, if it must penalise losses above the parabola


def add_loss(stage: Stage, circuit: str, block: int, flow: Expression, resistance: float, limit: float) -> Expression:
    """lost >= resistance · flow² / base, and no more than at the circuit's limit."""
    factor = resistance / BASE_MVA
    if factor * limit**2 < _LEAST_MW or not stage.case.settings.network.losses:
        return 0.0
    lost = stage.asset_variable(circuit, f"loss in {stage.case.blocks[block]}", 0.0, factor * limit**2)
    stage.losses.append(Loss(lost, flow, factor, stage.hours[block]))
    return lost


def loss_squares(losses: Sequence[Loss], position: Mapping[int, int]) -> Squares | None:
    """`position` gives each variable's column, by its id."""
    if not losses:
        return None
    lost, flow = np.array([(position[id(loss.lost)], position[id(loss.flow)]) for loss in losses]).T
    factor, hours = np.array([(loss.factor, loss.hours) for loss in losses]).T
    return Squares(lost, flow, factor, np.sqrt(_LEAST_MW / factor), _FIRST_PENALTY_PER_MWH * hours)

"""Joint reserves."""

import math

from ...config.limits import Reserve, reserves_of
from .stage import Dual, Expression, Largest, Stage


def add_reserves(stage: Stage) -> None:
    """The members' unused capacity + shortfall >= what the rule asks + extra, in MW in each block."""
    part, extra, penalty = (stage.values("reserves", name) for name in ("demand_pu", "extra_mw", "penalty_per_mwh"))
    for row, reserve in enumerate(reserves_of(stage.case)):
        name = reserve.row.name
        for block, label in stage.blocks:
            held = {plant: stage.measured("reserve", plant, block) for plant in reserve.members}
            needs = [need + extra[row][block] for need in _needs(stage, reserve, block, held, part[row][block])]
            required = needs[0]
            if len(needs) > 1:
                required = stage.variable(f"{name} requirement in {label}", None)
                for need in needs:
                    stage.constrain(f"{name} contingency in {label}", required - need >= 0)
            price = stage.penalties.security_per_mwh if math.isnan(penalty[row][block]) else penalty[row][block]
            lack, spare = stage.slack(name, "reserve", price, block), stage.variable(f"{name} spare in {label}")
            total = sum(held.values())
            cover = stage.constrain(f"{name} reserve in {label}", total + lack - spare - required == 0)
            stage.report(
                "reserves",
                {"block": label, "reserve": name},
                required_mw=Largest(needs),
                held_mw=total,
                marginal_cost_per_mwh=Dual(cover, 1 / stage.hours[block]),
            )
            for plant, unused in held.items():
                stage.report("plant_reserves", {"block": label, "reserve": name, "plant": plant}, held_mw=unused)


def _needs(stage: Stage, reserve: Reserve, block: int, held: dict[str, Expression], part: float) -> list[Expression]:
    """The MW that each event would take. A member that fails takes its own reserve with it."""
    if reserve.row.rule == "demand":
        return [part * sum(stage.case.series("demand", node).item(0, stage.index, block) for node in reserve.nodes)]
    if reserve.row.rule == "outside":
        return [0.0, *(stage.measured("generation", plant, block) for plant in reserve.outsiders)]
    return [0.0, *(stage.measured("generation", plant, block) + unused for plant, unused in held.items())]

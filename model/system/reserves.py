"""Joint reserves."""

import math

from ..inputs.limits import Reserve, reserves_of
from .contingencies import Contingencies
from .stage.builder import Dual, Expression, Largest, Stage


def add_reserves(stage: Stage) -> None:
    """The members' unused capacity + shortfall >= what the rule asks + extra, in MW in each block."""
    demand_fraction, extra, penalty = (
        stage.values("reserves", name) for name in ("demand_pu", "extra_mw", "penalty_per_mwh")
    )
    contingencies = Contingencies(stage)
    for row, reserve in enumerate(reserves_of(stage.case)):
        name = reserve.row.name
        for block, label in stage.blocks:
            held = {plant: stage.measured("reserve", plant, block) for plant in reserve.members}
            events = _requirements(
                contingencies, reserve, block, held=held, demand_fraction=demand_fraction[row][block]
            )
            needs = [need + extra[row][block] for need in events]
            required = needs[0]
            if len(needs) > 1:
                required = stage.variable(f"{name} requirement in {label}", None)
                for need in needs:
                    stage.constrain(f"{name} contingency in {label}", required - need >= 0)
            price = stage.penalties.security_per_mwh if math.isnan(penalty[row][block]) else penalty[row][block]
            lack = stage.slack(name, "reserve", price, block)
            spare = stage.variable(f"{name} spare in {label}")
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


def _requirements(
    contingencies: Contingencies, reserve: Reserve, block: int, *, held: dict[str, Expression], demand_fraction: float
) -> list[Expression]:
    """The MW that each event would take. A unit of a member that fails takes its own reserve with it."""
    stage, needs = contingencies.stage, [0.0]
    if reserve.row.rule == "demand":
        needs = [
            demand_fraction
            * sum(stage.case.series("demand", node).item(0, stage.index, block) for node in reserve.nodes)
        ]
    for asset in reserve.covered:
        if contingencies.is_line(asset):
            needs += contingencies.of_line(asset, block, reserve.nodes)
        else:
            needs.append(contingencies.of_plant(asset, block, held.get(asset)))
    return needs

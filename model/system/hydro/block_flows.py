"""How far a hydro plant can move water from one block of a stage to another."""

from ....config.case import Case, per_case
from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ...inputs.block_sequences import block_sequences
from ...inputs.in_service import in_service_of
from ...inputs.rivers import river_order
from ...inputs.sites import sites_of
from ..stage.builder import Expression, Stage
from ..stage.stores import follow_level
from .cascade import CascadeFlows
from .reservoirs import Reservoir, flood_hm3


def constrain_blocks(
    stage: Stage,
    row: int,
    reservoir: Reservoir,
    cascade: CascadeFlows,
    *,
    steady: Expression,
    shortfall: Expression,
) -> None:
    """`steady` is the net hm³ that reach the plant evenly over the stage."""
    name, volumes = stage.case.rows("hydro")[row].name, [HM3_PER_M3S_HOUR * hours for hours in stage.hours]
    released = [release.flow + release.spill for release in cascade.releases[row]]
    from_plants = [sum(rates[block] for rates in cascade.arrivals(name)) for block, _ in stage.blocks]
    arriving = [steady / (HM3_PER_M3S_HOUR * sum(stage.hours)) + rate for rate in from_plants]

    for block, label in stage.blocks:
        if factor := stage.value("hydro", "regulation_pu", row, block):
            stage.constrain(f"{name} regulation in {label}", released[block] >= factor * arriving[block])
    if len(stage.blocks) == 1:
        return
    if not block_sequences(stage.case, stage.index):
        if name in _must_pass_by_block(stage.case) and not (isinstance(reservoir.dam, float) and reservoir.dam):
            for block, label in stage.blocks:
                held_back = flood_hm3(stage, name) / volumes[block] * reservoir.dam
                stage.constrain(f"{name} flow past the site in {label}", released[block] >= arriving[block] - held_back)
        return

    net = [rate - release for rate, release in zip(from_plants, released, strict=True)]
    if not reservoir.can_store:
        for block, label in stage.blocks[1:]:
            stage.constrain(f"{name} run of the river in {label}", net[block] - net[0] == 0)
        return
    even = stage.variable(f"{name} steady inflow", None)
    stage.constrain(f"{name} steady inflow", sum(volumes) * even - steady - shortfall == 0)
    gains = [volume * (even + rate) for volume, rate in zip(volumes, net, strict=True)]
    ceiling = reservoir.high * reservoir.dam
    follow_level(stage, name, start=reservoir.start, gains=gains, low=reservoir.floor_within, high=ceiling, unit="hm³")


@per_case
def _must_pass_by_block(case: Case) -> set[str]:
    """The plants that can be absent, and whose water goes to a plant for which the block of arrival matters.

    Among load blocks, it matters only to a junction, and to a plant with a `regulation_pu`. Any other can move the
    water by itself.
    """
    in_service, sites = in_service_of(case), sites_of(case)
    regulated = case.values("hydro", "regulation_pu").max(axis=(0, 1))
    block_sensitive = {name for name, is_regulated in zip(case.names("hydro"), regulated, strict=True) if is_regulated}
    block_sensitive |= set(case.names("junctions"))
    found = set()
    for plant in river_order(case):
        if in_service.varies(plant.name) and block_sensitive & {
            sites.receiver(plant.spill_to),
            *sites.guests(plant.name),
        }:
            found.add(plant.name)
            block_sensitive.add(plant.name)
    return found

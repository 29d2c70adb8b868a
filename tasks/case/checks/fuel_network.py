"""Checks of fuel nodes and of what is joined to them."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....model.inputs.fuel_network import fuels_at
from ..reading.text_tables import TextTables
from .time import describe_stages, duplicate_rows


def check_pipelines(case: Case, text: TextTables) -> Iterator[Finding]:
    fuels = fuels_at(case)
    for pipeline in case.rows("pipelines"):
        sent, received = fuels.get(pipeline.from_node), fuels.get(pipeline.to_node)
        if sent and received and sent != received:
            message = f"this is a node of {received}, and {pipeline.from_node} of {sent}; a pipeline carries one fuel"
            yield text.finding("pipelines", message, pipeline.Index, "to_node")
    if len({*fuels.values()} - {None}) > 1:
        for tier in (tier for tier in case.rows("fuel_deficit") if tier.fuel_node is None):
            message = "blank, so this cost holds for every piped fuel, each in its own unit"
            yield text.finding("fuel_deficit", message, tier.Index, "fuel_node", warning=True)


def check_offtakes(case: Case, text: TextTables) -> Iterator[Finding]:
    if text.unreadable & {"thermal_fuels", "fuel_offtakes"}:
        return
    fuels, burnt = fuels_at(case), {(option.plant, option.fuel) for option in case.rows("thermal_fuels")}
    for offtake in case.rows("fuel_offtakes"):
        fuel = fuels.get(offtake.fuel_node)
        if (
            fuel in case.names("fuels")
            and offtake.plant in case.names("thermal")
            and (offtake.plant, fuel) not in burnt
        ):
            message = f"this is a node of {fuel}, which {offtake.plant} does not burn; add it to thermal_fuels"
            yield text.finding("fuel_offtakes", message, offtake.Index, "fuel_node")


def check_fuel_demand(case: Case, text: TextTables) -> Iterator[Finding]:
    if not (nodes := case.names("fuel_demand")):
        return
    match = case.match("fuel_demand")
    yield from duplicate_rows(case, text, "fuel_demand", match)
    if len(stages := np.nonzero(match.row < 0)[1]):
        yield text.finding("fuel_demand", f"no row covers {describe_stages(case, stages)}")
    tiers = case.rows("fuel_deficit")
    covered = {node: sum(tier.depth_pu or 0 for tier in tiers if tier.fuel_node in (None, node)) for node in nodes}
    if short := [node for node, part in covered.items() if part < 1 - 1e-9]:
        message = f"the tiers do not cover all the demand of {', '.join(short)}; the rest comes before any plant's fuel"
        yield text.finding("fuel_deficit", message, warning=True)

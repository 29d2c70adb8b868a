"""Waterways, which carry water from one point of a river to another, and junctions, which store none."""

import math

from ....config.schema.quantities import HM3_PER_M3S_HOUR
from ...inputs.rivers import flood_m3s
from ..stage.builder import Dual, Expression, Stage
from .cascade import CascadeFlows


def add_waterways(stage: Stage, cascade: CascadeFlows) -> None:
    """What arrives is (1 - loss) · flow."""
    for row, waterway in enumerate(stage.case.rows("waterways")):
        flows = [_add_flow(stage, row, block) for block, _ in stage.blocks]
        cascade.diverted[waterway.takes_from].append(flows)
        arriving = [(1 - stage.value("waterways", "loss_pu", row, block)) * flow for block, flow in enumerate(flows)]
        cascade.send(arriving, waterway.flows_to)


def _add_flow(stage: Stage, row: int, block: int) -> Expression:
    """share · min - shortfall <= flow <= share · max. Its pumps draw pumping factor · flow."""
    waterway, label, hours = stage.case.rows("waterways")[row], stage.case.blocks[block], stage.hours[block]
    columns = ("min_m3s", "max_m3s", "loss_pu", "pump_mw_per_m3s", "cost_per_hm3")
    least, most, loss, pump_factor, cost = (stage.value("waterways", column, row, block) for column in columns)
    name, hm3, working = waterway.name, HM3_PER_M3S_HOUR * hours, stage.working(waterway.name)
    if math.isnan(most) and isinstance(working, float) and working:
        flow = stage.variable(f"{name} flow in {label}", cost=cost * hm3)
    else:
        limit = flood_m3s(stage.case)[waterway.takes_from].item(stage.index) if math.isnan(most) else most
        flow = stage.asset_variable(name, f"flow in {label}", 0.0, limit, cost * hm3)
    if least:
        price = stage.penalties.waterway_per_hm3[name].item(stage.index, block)
        lack = stage.slack("waterway_minimum", name, price, block, unit="hm³", per_hour=HM3_PER_M3S_HOUR)
        stage.constrain(f"{name} minimum flow in {label}", flow + lack >= least * working)
    if pump_factor:
        stage.generate("waterway", waterway, block, -pump_factor * flow, price=0.0, capacity=0.0)
    stage.measure("waterway_flow", name, block, flow, 0.0 if math.isnan(most) else most)
    stage.report(
        "waterway_flows",
        {"block": label, "waterway": name, "takes_from": waterway.takes_from, "flows_to": waterway.flows_to},
        taken_hm3=hm3 * flow,
        lost_hm3=hm3 * loss * flow,
        consumed_mwh=hours * pump_factor * flow,
        cost=cost * hm3 * flow,
    )
    return flow


def add_junctions(stage: Stage, cascade: CascadeFlows) -> None:
    """In each block: what flows on = local inflow + water from upstream - what waterways take + shortfall."""
    onward = {}
    for junction in stage.case.rows("junctions"):
        onward[junction.name] = [stage.variable(f"{junction.name} flow in {label}") for _, label in stage.blocks]
        cascade.send(onward[junction.name], junction.flows_to)
    for name in onward:
        inflow = cascade.local_inflow[name]
        steady = (inflow + cascade.seeping_in[name]) / (HM3_PER_M3S_HOUR * sum(stage.hours))
        can_lack = stage.penalties.negative_inflows and not isinstance(inflow, float)
        for block, label in stage.blocks:
            hm3 = HM3_PER_M3S_HOUR * stage.hours[block]
            arriving = sum(rates[block] for rates in cascade.arrivals(name))
            if can_lack:
                price = stage.penalties.water_per_hm3[name]
                arriving = arriving + stage.slack(
                    "water_shortfall", name, price, block, unit="hm³", per_hour=HM3_PER_M3S_HOUR, hard=True
                )
            balance = stage.constrain(f"{name} water balance in {label}", onward[name][block] - steady - arriving == 0)
            stage.report(
                "junction_flows",
                {"block": label, "junction": name},
                inflow_hm3=inflow * (stage.hours[block] / sum(stage.hours)),
                onward_hm3=hm3 * onward[name][block],
                water_value_per_hm3=Dual(balance, -1 / hm3),
            )

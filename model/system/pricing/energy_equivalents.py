"""The most energy that a unit of water, fuel or emission stands for. It turns a price of energy into one of theirs."""

from typing import Any

from ....config.case import Case, per_case
from ....config.schema import tables_with
from ....config.schema.quantities import HM3_PER_M3S_HOUR, QUANTITIES
from ...inputs.fuel_segments import fuel_segments_of
from ...inputs.fuel_units import PIPED_TABLES, fuel_mwh, piped_fuel
from ...inputs.limits import Limit
from ...inputs.production import onward_production


def mwh_per_hm3(case: Case, plant: str) -> float:
    return onward_production(case)[plant] / HM3_PER_M3S_HOUR


@per_case
def _thermal_mwh_per_unit(case: Case) -> dict[tuple[str, str | None], float]:
    mwh: dict[tuple[str, str | None], float] = {}
    for plant, segments in zip(case.rows("thermal"), fuel_segments_of(case), strict=True):
        for segment in segments:
            rates = {(gas, plant.name): rate for gas, rate in segment.t_per_mwh.items()}
            if segment.fuel is not None:
                keys = [("fuel", segment.fuel), ("fuel_bought", segment.fuel), ("plant_fuel", plant.name)]
                rates |= dict.fromkeys(keys, segment.units_per_mwh)
            for key, rate in rates.items():
                mwh[key] = max(mwh.get(key, 0.0), 1 / float(rate[rate > 0].min()))
    return mwh


def mwh_per_unit(case: Case, quantity: str, member: str) -> float:
    """Of a quantity's total; 0 for what makes no energy."""
    unit = QUANTITIES[quantity].unit
    if quantity == "waterway_flow":
        return mwh_per_hm3(case, case.row("waterways", member).takes_from)
    if unit == "hm³":
        return mwh_per_hm3(case, member)
    if piped := [table for table in tables_with(quantity) if table in PIPED_TABLES]:
        fuel = piped_fuel(case, case.row(piped[0], member))
        return mwh_per_unit(case, "fuel", fuel) or fuel_mwh(case, fuel)
    return 1.0 if unit == "MWh" else _thermal_mwh_per_unit(case).get((quantity, member), 0.0)


def limit_mwh_per_unit(case: Case, limit: Limit, *, weighted: bool) -> float:
    """The most MWh that a unit of a limit's sum stands for; or if not `weighted`, a unit of any member."""
    each = (
        mwh_per_unit(case, term.quantity, term.member) / (abs(term.weight) if weighted else 1.0) for term in limit.terms
    )
    return max(each, default=0.0) or 1.0


def target_price(case: Case, row: Any, security_per_mwh: float) -> float:
    """Of each hm³ that a row of `final_storage` lacks."""
    return row.penalty_per_hm3 or security_per_mwh * mwh_per_hm3(case, row.plant)

"""An extendable component as an existing asset and projects.

PyPSA chooses one capacity between a minimum and a maximum, and charges its capital cost on the difference from the
capacity that exists. Here each stretch of that range is an asset of its own.
"""

import math
from dataclasses import dataclass
from typing import Any, Literal

import numpy as np

from .conversion import Conversion
from .source import NOMINAL, Component

Role = Literal["fixed", "existing", "required", "new"]
_HEADROOM = 3  # an unlimited capacity becomes this many times the peak demand
_PLENTY = 20  # times that again, if it costs nothing; a given maximum that is higher still counts as unlimited
_MOST_UNITS = 1000


@dataclass(frozen=True)
class Part:
    """`existing` may be retired, `required` must be built, and `new` may be."""

    name: str
    role: Role
    size: float  # in the unit of the component's nominal capacity
    units: int | None = None  # modules


def usual_limit(work: Conversion, mw_per_unit: float = 1.0) -> float:
    """A nominal capacity that no plan should need."""
    return _HEADROOM * work.scale.peak_mw / max(mw_per_unit, 0.01)


def parts_of(
    work: Conversion, component: Component, limit: float, mw_per_unit: float, *, name: str | None = None
) -> list[Part]:
    """The parts that have a size, with their rows of `projects`. `limit` takes the place of an unlimited capacity.

    `mw_per_unit` is what Cauce counts as capacity in one unit of the nominal capacity. With `name`, no part that is a
    project takes the component's own name, because another asset has it.
    """
    sizes, module = _sizes(component, limit), component[f"{NOMINAL[component.kind]}_mod"]
    if not mw_per_unit:  # retiring it could save nothing, since the saving is by the MW
        sizes["fixed"] += sizes.pop("existing", 0.0)
    parts: list[Part] = []
    for role, size in sizes.items():
        if size <= 0:
            continue
        has_own_name = not parts and name is None
        if name is not None and role == "fixed":
            part_name = name
        else:
            part_name = work.draft.name((name or component.name) + f" ({role})" * (not has_own_name), component.kind)
        parts.append(part := Part(part_name, role, size, round(size / module) if module > 0 else None))
        if role != "fixed":
            _add_project(work, component, part, mw_per_unit)
    work.parts[component] = parts
    return parts


def is_unlimited_and_free(component: Component) -> bool:
    nominal = NOMINAL[component.kind]
    if not component.is_extendable:
        return math.isinf(component.number(nominal, 0))
    is_open = math.isinf(component.number(f"{nominal}_max")) and np.isnan(component[f"{nominal}_set"])
    return is_open and not component.fixed_cost


def _sizes(component: Component, limit: float) -> dict[Role, float]:
    nominal = NOMINAL[component.kind]
    present = component.number(nominal, 0)
    if is_unlimited_and_free(component):
        component.read.add(f"{nominal}_min")
        component.assumed(f"A capacity that is unlimited and free is {_PLENTY} times what any plan should need")
        return {"fixed": max(_round_up(_PLENTY * limit), present if present < math.inf else 0.0)}
    if not component.is_extendable:
        return {"fixed": present}

    lowest, highest = max(component.number(f"{nominal}_min"), 0.0), component.number(f"{nominal}_max")
    if not np.isnan(chosen := component[f"{nominal}_set"]):
        lowest = highest = chosen
    if lowest > highest or math.isinf(lowest):
        raise component.refuse(f"expected at most {nominal}_max, which is {highest:g}", f"{nominal}_min", lowest)
    module, present = component[f"{nominal}_mod"], present if present < math.inf else 0.0
    if highest > max(lowest, present) + _PLENTY * limit:
        highest = max(lowest, present) + max(_round_up(limit), module)
        component.assumed("No useful maximum capacity, so the project has a size of its own. Raise it if all is built")
    ends = [min(lowest, present), min(present, highest), max(lowest, min(present, highest)), highest]
    if module > 0:
        lowest, highest = math.ceil(lowest / module - 1e-9), math.floor(highest / module + 1e-9)
        kept = min(math.floor(present / module + 1e-9), highest)
        ends = [module * end for end in (min(lowest, kept), kept, max(lowest, kept), max(lowest, highest))]
    if ends[1] != present:
        component.approximated("The capacity that exists is not one that PyPSA may choose; this shifts the total cost")
    roles: tuple[Role, ...] = ("fixed", "existing", "required", "new")
    return dict(zip(roles, np.diff(ends, prepend=0.0).tolist(), strict=True))


def _round_up(size: float) -> float:
    """To two digits."""
    step = 10.0 ** (math.floor(math.log10(size)) - 1)
    return math.ceil(size / step) * step


def _add_project(work: Conversion, component: Component, part: Part, mw_per_unit: float) -> None:
    layout, rate = work.layout, work.layout.horizon.get("discount_rate", 0.0)
    # Cauce discounts the operation month by month, and a project's yearly cost from the start of the year.
    within_year = float(np.mean(layout.axis.discount[:12])) if rate else 1.0
    yearly = component.fixed_cost * float(layout.stretch.mean()) / layout.pattern_years * within_year
    if yearly < 0:
        component.approximated("A negative capital cost is taken as 0")
    yearly, year = max(yearly, 0.0), layout.year_of(int(component.active.argmax()))
    cells: dict[str, Any] = {"investment_millions": yearly * part.size / 1e6, "mandatory": part.role == "required"}
    if part.role == "existing":
        saving = yearly * (1 + rate) / (1000 * mw_per_unit)
        cells = {"investment_millions": 0.0, "action": "retire", "fixed_om_per_kw_year": saving}
        component.assumed("Existing capacity above the minimum may be retired, which saves its capital cost")
    units = part.units
    if units and units > _MOST_UNITS:
        component.approximated(f"With over {_MOST_UNITS} modules, the capacity is continuous")
        units = None
    if len(layout.axis.years) > 1:
        cells |= {"earliest_year": year, "latest_year": year}
    decision = "continuous" if not units else "binary" if units == 1 else "integer"
    work.draft.add(
        "projects",
        name=part.name,
        life_years=1,
        decision=decision,
        units=units if decision == "integer" else None,
        **cells,
    )
    text = (
        "PyPSA's capital cost is an annuity, so each project has a life of one year, its investment is its yearly "
        "cost, and it is renewed every year"
    )
    work.draft.report.assumed("Projects", text)
    if rate:
        text = (
            f"Costs are discounted month by month, which weighs a year at {within_year:.4f} of its first day. The "
            "projects' costs have the same factor, so the plan is PyPSA's and the total cost is lower by that factor"
        )
        work.draft.report.approximated("investment_periods", text)

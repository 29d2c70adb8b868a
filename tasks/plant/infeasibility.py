"""Why a schedule cannot be made, in the terms of the case's files."""

from collections import defaultdict
from collections.abc import Iterator, Mapping

from ...config.errors import Finding
from ...model.plant.cascade import HM3, ScheduledCascade
from ...model.plant.solving import MissedLimit
from .hours import hours_named

_MAX_LISTED = 6
# The column of `plants` that holds each limit, and what is said when it is missed.
_WATER = {
    "max_storage": (
        "max_storage_hm3",
        "{plant} overflows in {hours}, by {hm3} hm3: its units, gates and max_outflow_m3s cannot pass the water",
    ),
    "min_storage": ("min_storage_hm3", "negative inflows take {plant} {hm3} hm3 below this in {hours}"),
    "min_outflow": ("min_outflow_m3s", "{plant} cannot release this much in {hours}: it falls {hm3} hm3 short"),
    "final_storage": ("final_storage_hm3", "{plant} ends at least {hm3} hm3 below the storage that it must end with"),
}


def infeasibility_errors(
    misses: list[MissedLimit], cascade: ScheduledCascade, sources: Mapping[str, str], rows: Mapping[str, int]
) -> list[Finding]:
    """`rows` are those of the plants in their file."""
    grouped: dict[tuple[str, str], list[MissedLimit]] = defaultdict(list)
    for miss in sorted(misses, key=lambda miss: miss.hour):
        grouped[miss.limit, miss.plant].append(miss)
    findings = [Finding(sources["demand"], message) for message in _demand(grouped.pop(("demand", ""), []), cascade)]
    for (limit, plant), found in grouped.items():
        column, words = _WATER[limit]
        volume = f"{HM3 * sum(miss.amount for miss in found):.4g}"
        message = words.format(plant=plant, hours=hours_named(miss.hour for miss in found), hm3=volume)
        findings.append(Finding(sources["plants"], message, row=rows[plant], column=column))
    return findings


def _demand(misses: list[MissedLimit], cascade: ScheduledCascade) -> Iterator[str]:
    """An hour is beyond the units if they fall short there even at the best of their heads."""
    groups = [group for plant in cascade.plants for group in plant.groups]
    tops = [max((band[-1, 1] for bands in group.bands for band in bands), default=0.0) for group in groups]
    capacity = sum(top * group.available for top, group in zip(tops, groups, strict=True))
    shortage = cascade.demand_mw - capacity
    beyond = [miss for miss in misses if shortage[miss.hour] > 0]
    causes = (
        (beyond, "the available units cannot give that much"),
        (
            [miss for miss in misses if miss not in beyond],
            "there is too little water or head within the limits of storage and outflow. "
            "Lowering the demand of other hours, or the final storage, may do instead",
        ),
    )
    for found, cause in causes:
        if found:
            amounts = ", ".join(f"{miss.amount:,.6g} MW in hour {miss.hour + 1}" for miss in found[:_MAX_LISTED])
            yield (
                f"the demand cannot be met in {hours_named(miss.hour for miss in found)} of the schedule from "
                f"{cascade.times[0]:%Y-%m-%d} (short by {amounts}{', ...' * (len(found) > _MAX_LISTED)}): {cause}"
            )

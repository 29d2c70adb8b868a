"""The future cost of a long-term policy, as a function of the reservoirs that one schedule can change."""

from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

import numpy as np

from .cascade import FutureCost, ScheduledCascade

_ARRAYS = ("constants", "slopes", "typical_hm3")
_WARNINGS_KEY = "doubts"  # as run folders store them


@dataclass(frozen=True)
class StagePolicy:
    """The cuts at the end of one stage: `constants + slopes · storages`, with all but the reservoirs folded in."""

    run_id: str
    stage: int
    reservoirs: tuple[str, ...]
    constants: np.ndarray
    slopes: np.ndarray  # (cut, reservoir), per hm³
    typical_hm3: np.ndarray  # by reservoir: where those outside the schedule are held
    below: Mapping[str, str | None]  # where each of the policy's plants sends its turbined water
    warnings: tuple[str, ...] = ()  # about how it fits the schedule's case

    def as_json(self) -> dict[str, Any]:
        stored = asdict(self) | {name: getattr(self, name).tolist() for name in _ARRAYS}
        stored[_WARNINGS_KEY] = stored.pop("warnings")
        return stored

    @classmethod
    def from_json(cls, stored: Mapping[str, Any]) -> "StagePolicy":
        fields: dict[str, Any] = dict(stored) | {name: np.array(stored[name]) for name in _ARRAYS}
        fields["reservoirs"] = tuple(stored["reservoirs"])
        fields["warnings"] = tuple(fields.pop(_WARNINGS_KEY))
        return cls(**fields)


def under_policy(cascade: ScheduledCascade, policy: StagePolicy) -> ScheduledCascade:
    """The plants that are reservoirs of the policy lose their own rule for the end.

    Water that leaves the schedule is not lost to the system: it is added to the next of the policy's reservoirs.
    """
    initial = {plant.name: plant.initial_hm3 for plant in cascade.plants}
    outlets = {}
    for plant in cascade.plants:
        name = None if plant.release_to else policy.below.get(plant.name)
        while name is not None and name not in policy.reservoirs:
            name = policy.below.get(name)
        if name is not None:
            outlets[plant.name] = name
    moved = [at for at, name in enumerate(policy.reservoirs) if name in initial or name in outlets.values()]
    start = [initial.get(name, typical) for name, typical in zip(policy.reservoirs, policy.typical_hm3, strict=True)]
    heights = policy.constants + policy.slopes @ np.array(start)
    # Measured from the cost at the start, which would otherwise dwarf a day's profit and the gap allowed on it.
    names = tuple(policy.reservoirs[at] for at in moved)
    future = FutureCost(names, heights - heights.max(), policy.slopes[:, moved], outlets)
    plants = tuple(
        replace(plant, final_hm3=None, water_value_per_hm3=0.0) if plant.name in names else plant
        for plant in cascade.plants
    )
    return replace(cascade, plants=plants, future=future)

"""What a run was asked to do, beside its files."""

from dataclasses import dataclass, field
from typing import Any


@dataclass(frozen=True)
class Request:
    flow: str
    source: str  # where the case was read
    fresh: bool = False  # whether to leave the cache unread
    warm_start: str | None = None  # a run whose cuts to start from
    policy: str | None = None  # a run whose policy to simulate
    repeats: str | None = None  # a finished run that this one does again
    lanes: int | None = None  # the number of SDDP replicas, instead of one for each worker
    sweep: str | None = None
    variant: str | None = None
    options: dict[str, Any] = field(default_factory=dict)  # the flow's own, as JSON values

"""What a race found, as a file and as rows of a table."""

import json
from collections.abc import Iterator, Sequence
from dataclasses import asdict, dataclass
from pathlib import Path

import numpy as np

from cauce.model.sddp.estimate import half_width

from .races import LONG_S

CAUCE_NAME, PEER_NAME = "Cauce", "Novomodelo"
HEADINGS = ("Case", "Engine", "Limit", "Policy at", "Lower bound", "Policy cost", "Against the peer's last", "Memory")


@dataclass(frozen=True)
class Point:
    """A moment at which an engine had a policy."""

    engine: str
    limit: float  # of its run, in seconds
    seconds: float  # since the launch
    lower_bound: float
    memory: int  # the run's peak, in bytes
    costs: list[float] | None = None  # on each series, if the policy was simulated


def save(points: Sequence[Point], path: Path) -> None:
    path.write_text(json.dumps([asdict(point) for point in points]))


def read(path: Path) -> list[Point]:
    return [Point(**fields) for fields in json.loads(path.read_text())]


def peer_at_the_end(points: Sequence[Point]) -> Point:
    return [point for point in points if (point.engine, point.limit) == (PEER_NAME, LONG_S)][-1]


def against(point: Point, other: Point) -> tuple[float, float]:
    """The mean difference in cost, series by series, and its 95% half-width; as fractions of the other's cost."""
    differences = np.subtract(point.costs, other.costs) / np.mean(other.costs)
    return float(differences.mean()), half_width(differences)


def rows(name: str, points: Sequence[Point]) -> Iterator[tuple[str, ...]]:
    """Money is in billions."""
    last = peer_at_the_end(points)
    for point in (point for point in points if point.costs):
        yield (
            *(name, point.engine, f"{point.limit:.0f} s", f"{point.seconds:.0f} s"),
            *(f"{point.lower_bound / 1e9:.4g}", f"{np.mean(point.costs) / 1e9:.4g}"),
            "" if point is last else "{:+.1%} ± {:.1%}".format(*against(point, last)),
            f"{point.memory / 1e9:.2f} GB",
        )

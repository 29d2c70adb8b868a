"""The races as one figure: the lower bound and the policy's cost against time."""

from collections.abc import Mapping, Sequence
from pathlib import Path

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from cauce.tasks.report.charts import BLUE, ORANGE

from .races import LONG_S, SHORT_S
from .results import CAUCE_NAME, PEER_NAME, Point, against, peer_at_the_end

_COLOURS = {CAUCE_NAME: BLUE, PEER_NAME: ORANGE}


def draw(races: Mapping[str, Sequence[Point]], path: Path) -> None:
    figure = Figure(figsize=(3.6 * len(races), 5.6), layout="constrained")
    columns = figure.subplots(2, len(races), sharex=True, squeeze=False).T
    for (name, points), (above, below) in zip(races.items(), columns, strict=True):
        for engine in _COLOURS:
            _draw_engine(engine, points, above, below)
        end = peer_at_the_end(points)
        highest = max(point.lower_bound for point in points)
        above.set(title=name, ylim=((end.lower_bound - 1.5 * (highest - end.lower_bound)) / 1e9, None))
        below.set(xlabel="Minutes since the launch")
    columns[0, 0].set_xlim(left=0)
    columns[0, 0].set_ylabel("Lower bound, billions\n(higher is better)")
    columns[0, 1].set_ylabel("Policy cost, billions\n(lower is better)")
    columns[0, 0].legend(loc="lower right", fontsize="small")
    figure.savefig(path, dpi=110)


def _draw_engine(engine: str, points: Sequence[Point], above: Axes, below: Axes) -> None:
    """A cost's bar is the 95% interval of its difference from the peer's last."""
    end, colour = peer_at_the_end(points), _COLOURS[engine]
    for limit, line in ((LONG_S, "-"), (SHORT_S, ":")):
        own = [point for point in points if (point.engine, point.limit) == (engine, limit)]
        minutes, bounds = [point.seconds / 60 for point in own], [point.lower_bound / 1e9 for point in own]
        label = f"{engine}, {limit // 60} min"
        above.plot(minutes, bounds, line, color=colour, drawstyle="steps-post", marker=".", markevery=[-1], label=label)
    simulated = sorted((point for point in points if point.engine == engine and point.costs), key=lambda p: p.seconds)
    below.errorbar(
        [point.seconds / 60 for point in simulated],
        [np.mean(point.costs) / 1e9 for point in simulated],
        [against(point, end)[1] * np.mean(end.costs) / 1e9 for point in simulated],
        color=colour,
        marker="o",
        capsize=3,
    )

"""How each case is run.

The peer's settings for one minute are the best of those tried, by its lower bound after about 40 s on one core. Each
try is its forward passes and its cut selection, with the first trial storages on a grid. Bounds are in billions.

- brazil4-120. 64, level1: 221. 24: 210. 8: 199. 2: 191. 4, dynamic: 181.
- chile. 20, level1: 0.429. 8: 0.416. 2: 0.397. 2, dynamic: 0.381.
- brazil-plants. 10, level1: 15.6. 4: 9.4. With 20, one iteration takes 99 s and gives 18.8.

So few large iterations suit it. For ten minutes it gets half as many passes again; those settings were not tuned.
"""

from dataclasses import dataclass
from typing import Any

SHORT_S, LONG_S = 60, 600


def peer_settings(passes: int) -> dict[str, Any]:
    return {
        "training.selection.forward_passes": passes,
        "training.selection.first_iteration_trial_storage": "storage_grid",
        "training.cut_selection.selection": {"method": "level1"},
    }


@dataclass(frozen=True)
class Race:
    short: dict[str, Any]  # the peer's settings for one minute
    long: dict[str, Any]  # and for ten
    most_paths_a_second: float  # more than the peer can train on one core
    series: int  # on which the policies are compared
    deterministic: tuple[tuple[str, ...], int]  # Cauce's overrides, and the peer's iterations to the optimum


RACES = {
    "brazil4-120": Race(peer_settings(64), peer_settings(96), 15, 1000, ((), 150)),
    "chile": Race(peer_settings(20), peer_settings(30), 3, 200, (("horizon.stages=12",), 150)),
    "brazil-plants": Race(peer_settings(14), peer_settings(21), 0.8, 100, (("horizon.stages=12",), 60)),
}

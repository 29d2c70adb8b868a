"""How each case is run."""

from dataclasses import dataclass
from typing import Any

SHORT_S, LONG_S = 60, 600


def peer_settings(passes: int, selection: str = "level1") -> dict[str, Any]:
    return {
        "training.selection.forward_passes": passes,
        "training.selection.first_iteration_trial_storage": "storage_grid",
        "training.cut_selection.selection": {"method": selection},
    }


@dataclass(frozen=True)
class Race:
    short: dict[str, Any]  # the peer's settings for one minute
    long: dict[str, Any]  # and for ten
    series: int  # on which the policies are compared
    deterministic: tuple[tuple[str, ...], int]  # Cauce's overrides, and the peer's iterations to the optimum


RACES = {
    "brazil4-120": Race(peer_settings(2), peer_settings(4), 1000, ((), 150)),
    "chile": Race(peer_settings(2), peer_settings(4), 200, (("horizon.stages=12",), 150)),
    "brazil-plants": Race(peer_settings(12), peer_settings(8), 100, (("horizon.stages=12",), 60)),
}

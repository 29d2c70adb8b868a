"""How each case is run.

The peer's settings are the best of those tried, by its lower bound, in billions, after equal CPU time on one thread.
Each try is its forward passes, its cut selection and, if its first trial storages are on a grid, that.

- peer-4ree, 5 s. 4, level1: 58.622. 1, level1: 58.621, or 58.606 if checked in every iteration. 1 or 4, dynamic: 58.57.
- brazil4-120, 10 s. 2, level1, grid: 112. 1, none: 111. 1, level1: 110. 4, level1, grid: 108. 1, dynamic: 71.
- brazil-plants, about 27 s. 8, level1, grid: 18.9. 2, level1 or dynamic, grid: 3.3. 1, none: 0.4. So all the time goes
  to one iteration on a fine grid. HiGHS's own scaling was slower.

Its iterations are as many as take about 10, 20 and 40 s on one core. Its bounds do not depend on the threads.
"""

from dataclasses import dataclass
from typing import Any


@dataclass(frozen=True)
class Race:
    iterations: int  # of the peer; they set the bound
    passes: int
    first_storages: str
    gap: float  # Cauce's: narrow enough that it does not stop short of the peer's bound
    deterministic: tuple[tuple[str, ...], int]  # Cauce's overrides, and the peer's iterations to the optimum

    @property
    def settings(self) -> dict[str, Any]:
        """The peer's."""
        return {
            "training.selection.forward_passes": self.passes,
            "training.selection.first_iteration_trial_storage": self.first_storages,
            "training.cut_selection.selection": {"method": "level1"},
        }


RACES = {
    "peer-4ree": Race(120, 4, "forward", 1e-4, ((), 40)),
    "brazil4-120": Race(40, 2, "storage_grid", 0.003, ((), 150)),
    "brazil-plants": Race(1, 12, "storage_grid", 0.01, (("horizon.stages=12",), 60)),
}

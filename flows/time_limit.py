"""Holding a whole run of `plan` or `operate` to its time limit."""

from dataclasses import dataclass

from ..config.case import Case
from ..config.errors import Finding
from ..model.sddp.run_state import Progress
from ..model.sddp.time_budget import Limit
from ..model.simulation.forecast import ForesightForecast, SimulationForecast
from ..tasks.steps.phases import duration

_TOLERATED = 1.2  # times the limit
_LITTLE_TRAINING = 0.2  # of the limit


@dataclass(frozen=True)
class RunClock:
    setting: str  # that holds the limit
    progress: Progress
    forecast: SimulationForecast | ForesightForecast
    start_up: float  # the run's seconds that are not on the clock of `progress`

    def set_limit(self, seconds: float | None) -> None:
        if seconds is not None:
            self.progress.budget.run = Limit(seconds, deadline=seconds - self.start_up)
            self.progress.budget.closing = self.forecast

    def too_short(self, case: Case) -> Finding | None:
        """Once training has ended: a warning if the other work left it almost no time, or makes the run late."""
        budget = self.progress.budget
        if not budget.run:
            return None
        limit, solving, closing = budget.run.seconds, self.progress.seconds, budget.closing_seconds
        total, fixed = self.start_up + solving + closing, self.start_up + closing
        if total <= _TOLERATED * limit and (fixed <= (1 - _LITTLE_TRAINING) * limit or budget.training_left):
            return None
        simulation = self.forecast.simulation_seconds(budget.speed)
        message = (
            f"{limit:g} s is too short for this run, which needs about {duration(total)}: {duration(self.start_up)} "
            f"to start and build the stages, {duration(solving)} for training and its estimate, "
            f"{duration(simulation)} to simulate and {duration(closing - simulation)} to store the results. "
            f"All the scenarios are kept. Raise the limit, or {_savings(case)}"
        )
        return Finding(self.setting, message, warning=True)


def limit_of(case: Case, flow: str) -> tuple[str, float | None]:
    """The setting that limits a run of this flow, and its value."""
    if flow == "plan":
        return "expansion.time_limit_s", case.settings.expansion.time_limit_s
    return "operation.time_limit_s", case.settings.operation.time_limit_s


def _savings(case: Case) -> str:
    settings = case.settings
    savings = [f"lower operation.scenarios from {settings.operation.scenarios}"]
    if settings.hourly.scenarios:
        savings.append(f"lower hourly.scenarios from {settings.hourly.scenarios}")
    if settings.operation.history_costs:
        savings.append("set operation.history_costs = false")
    return f"{', '.join(savings)}, or keep fewer tables with results.tables"

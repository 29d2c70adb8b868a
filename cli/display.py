"""A run's progress, on standard error: a line for each iteration, and on a terminal what is under way."""

from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from ..tasks.report.digits import figure
from .terminal import console, money, percent, say

_LINE = "{:<12} {:>16} {:>16} {:>10} {:>11} {:>7}  {}"


class Display:
    def __init__(self, live: bool) -> None:
        self._screen = console(errors=True)
        self._live = live and self._screen.is_terminal
        columns = (SpinnerColumn(), TextColumn("{task.description}", markup=False), TimeElapsedColumn())
        self._spinner = Progress(*columns, console=self._screen, transient=True, refresh_per_second=4)
        self._task = self._spinner.add_task("")
        self._scale: float | None = None

    def __enter__(self) -> "Display":
        if self._live:
            self._spinner.start()
        self.show("Starting Dask and Prefect")
        return self

    def __exit__(self, *_: object) -> None:
        if self._live:
            self._spinner.stop()

    def show(self, event: object) -> None:
        if isinstance(event, str):
            self._spinner.update(self._task, description=event)
            if not self._live:
                self._screen.print(event)
            return
        from ..config.errors import Finding
        from ..model.sddp.run_state import ConvergenceStep
        from ..tasks.runtime.events import Heading, Notice
        from .errors import print_finding

        if isinstance(event, Finding):
            print_finding(event)
        elif isinstance(event, Heading):
            self._scale = None
            say(f"\n{event}", "bold", errors=True)
        elif isinstance(event, Notice):
            say("warning: " * event.warning + event.text, "yellow" * event.warning, errors=True)
        elif isinstance(event, ConvergenceStep):
            if self._scale is None:
                self._scale = max(abs(event.lower_bound), abs(event.upper_bound))
                header = _LINE.format("iteration", "lower bound", "upper bound", "gap", "LP solves", "seconds", "")
                self._screen.print(header.rstrip(), style="bold")
            guide = "" if event.basis == "estimate" else "~"
            built = "" if event.capacity_mw is None else f"{figure(event.capacity_mw)} MW"
            line = _LINE.format(
                f"{event.loop}{':' * event.loop[-1].isdigit()} {event.iteration}",
                money(event.lower_bound, self._scale),
                guide + money(event.upper_bound, self._scale),
                guide + percent(event.gap),
                f"{event.lp_solves:,}",
                f"{event.seconds:.0f}",
                built + " relaxed" * (event.basis == "relaxed"),
            )
            self._screen.print(line.rstrip())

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

    def show(self, news: object) -> None:
        if isinstance(news, str):
            self._spinner.update(self._task, description=news)
            if not self._live:
                self._screen.print(news)
            return
        from ..config.errors import Finding
        from ..model.sddp.run_state import ConvergenceStep
        from ..tasks.runtime.events import Heading, Notice
        from .errors import print_finding

        if isinstance(news, Finding):
            print_finding(news)
        elif isinstance(news, Heading):
            self._scale = None
            say(f"\n{news}", "bold", errors=True)
        elif isinstance(news, Notice):
            say("warning: " * news.warning + news.text, "yellow" * news.warning, errors=True)
        elif isinstance(news, ConvergenceStep):
            if self._scale is None:
                self._scale = max(abs(news.lower_bound), abs(news.upper_bound))
                header = _LINE.format("iteration", "lower bound", "upper bound", "gap", "LP solves", "seconds", "")
                self._screen.print(header.rstrip(), style="bold")
            guide = "" if news.basis == "estimate" else "~"
            built = "" if news.capacity_mw is None else f"{figure(news.capacity_mw)} MW"
            line = _LINE.format(
                f"{news.loop}{':' * news.loop[-1].isdigit()} {news.iteration}",
                money(news.lower_bound, self._scale),
                guide + money(news.upper_bound, self._scale),
                guide + percent(news.gap),
                f"{news.lp_solves:,}",
                f"{news.seconds:.0f}",
                built + " relaxed" * (news.basis == "relaxed"),
            )
            self._screen.print(line.rstrip())

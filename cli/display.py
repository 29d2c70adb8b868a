"""A run's progress, on standard error: a line for each iteration, and on a terminal what is under way."""

import math
import textwrap

from rich.progress import Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from .progress_lines import WIDTH, header_line, iteration_line
from .terminal import console, say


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
                self._screen.print(_wrapped(event))
            return
        from ..config.errors import Finding
        from ..model.sddp.run_state import ConvergenceStep
        from ..tasks.runtime.events import Heading, Notice
        from .errors import print_finding

        if isinstance(event, Finding):
            print_finding(event)
        elif isinstance(event, Heading):
            self._scale = None
            say(f"\n{_wrapped(event.text)}", "bold", errors=True)
        elif isinstance(event, Notice):
            text = f"warning: {event.text}" if event.warning else _wrapped(event.text)
            say(text, "yellow" * event.warning, errors=True)
        elif isinstance(event, ConvergenceStep):
            if self._scale is None:
                sizes = (abs(bound) for bound in (event.lower_bound, event.upper_bound) if math.isfinite(bound))
                self._scale = max(sizes, default=0.0)
                self._screen.print(header_line(event.capacity_mw is not None), style="bold")
            self._screen.print(iteration_line(event, self._scale))


def _wrapped(text: str) -> str:
    """Lines break only at spaces, and never in a command that the reader may copy."""
    if "cauce " in text:
        return text
    options = {"subsequent_indent": "  ", "break_long_words": False, "break_on_hyphens": False}
    return "\n".join(textwrap.fill(line, WIDTH, **options) for line in text.splitlines())

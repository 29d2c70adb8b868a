"""The error of a run that fails for a reason other than its input."""

from collections.abc import Sequence
from typing import Any


class RunError(RuntimeError):
    """A run failed for a reason other than its input, such as a lost worker or a full disk.

    Its notes say how to resume the run.

    Attributes:
        details: The traceback, for a report of the problem.
        runs: For a sweep, the runs of the variants that did not fail.
    """

    def __init__(self, message: str, details: str = "", runs: Sequence[Any] = ()) -> None:
        super().__init__(message)
        self.details: str = details
        self.runs: list[Any] = list(runs)

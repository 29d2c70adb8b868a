"""What a run stores, from its inputs to its row of `runs`."""

import datetime as dt
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from dataclasses import dataclass, field, fields
from pathlib import Path
from typing import Any

import pandas as pd

from ....config.errors import Finding
from ....model.lp.recovery import SolveError
from ...runtime.versions import versions
from .durable import write_file
from .run_folder import RunFolder
from .table_choice import without

_NOT_COLUMNS = ("plan", "warnings", "published", "report")
_launch_seconds: ContextVar[float] = ContextVar("launch_seconds", default=0.0)


@dataclass(frozen=True)
class Run:
    """What a flow returns: the run's row of `runs`, its rows of `plan`, and the warnings about it."""

    run_id: str
    case_name: str
    flow: str
    status: str
    started_at: dt.datetime
    seconds: float
    seed: int
    case_hash: str
    version: str
    currency: str
    converged: bool | None = None
    lower_bound: float | None = None
    upper_bound: float | None = None
    upper_bound_ci95: float | None = None
    gap: float | None = None
    investment_cost: float | None = None
    operation_cost: float | None = None
    iterations: int | None = None
    lp_solves: int | None = None
    simulated_cost: float | None = None
    simulated_cost_ci95: float | None = None
    history_cost: float | None = None
    method: str | None = None
    solver: str | None = None
    lanes: int | None = None
    error: str | None = None
    attempts: int | None = None
    cached_from: str | None = None
    started_from: str | None = None
    repeats: str | None = None
    sweep: str | None = None
    variant: str | None = None
    relaxed_cost: float | None = None
    broken_limits: str | None = None
    stopping_rule: str | None = None
    cvar_weight: float | None = None
    plan: pd.DataFrame = field(default_factory=pd.DataFrame, compare=False)
    warnings: tuple[Finding, ...] = ()
    published: bool = True  # false while the database is in use, and the results wait in the run's folder
    report: Path | None = None  # its HTML file
    risk_excess: float | None = None
    risk_excess_ci95: float | None = None

    @classmethod
    def kept_in(cls, folder: RunFolder) -> "Run":
        """Read a run that has ended from its folder."""
        row = dict(folder.row() or {})
        row["started_at"] = dt.datetime.fromisoformat(row["started_at"])
        return cls(**row, plan=folder.read("plan"), published=folder.is_published)

    @property
    def shortfall(self) -> str:
        """Why a run did not converge, in words."""
        if self.stopping_rule == "integers":
            return f"has a gap of {self.gap:.2%} with integer decisions enforced, which the lower bound relaxes"
        return "stopped at a limit" + ("" if self.gap is None else f", with a gap of {self.gap:.2%}")

    def row(self) -> dict[str, Any]:
        """The row of `runs`, in values that JSON can hold."""
        row = {item.name: getattr(self, item.name) for item in fields(self) if item.name not in _NOT_COLUMNS}
        return row | {"started_at": self.started_at.isoformat()}


@dataclass(frozen=True)
class Start:
    """When a flow began."""

    moment: dt.datetime = field(default_factory=lambda: dt.datetime.now(dt.UTC).replace(tzinfo=None))
    clock: float = field(default_factory=time.monotonic)
    launch_seconds: float = field(default_factory=lambda: _launch_seconds.get())

    @property
    def seconds(self) -> float:
        return time.monotonic() - self.clock


@contextmanager
def launched_in(seconds: float) -> Iterator[None]:
    """The time that a command took to start Dask and Prefect. It counts against the time limit of its run."""
    token = _launch_seconds.set(seconds)
    try:
        yield
    finally:
        _launch_seconds.reset(token)


@dataclass(frozen=True)
class Identity:
    """The facts that identify a validated case of any kind."""

    case_name: str
    case_hash: str
    seed: int
    currency: str
    settings: dict[str, Any]  # with the defaults and overrides in place, as JSON values
    warnings: tuple[Finding, ...] = ()
    language: str = "en"  # of the report
    omitted: tuple[str, ...] = ()  # result tables that are not to be kept


class RunRecord:
    """Writes the facts and tables of one attempt at a run. The facts of earlier attempts are kept."""

    def __init__(self, folder: RunFolder, start: Start, identity: Identity) -> None:
        self.folder, self.warnings, self._start = folder, list(identity.warnings), start
        self._omitted = identity.omitted
        request, earlier = folder.request(), folder.record()["facts"]
        self._seconds_before: float = earlier.get("seconds", 0.0)
        self.facts: dict[str, Any] = {
            "started_at": start.moment.isoformat(),
            **earlier,
            "run_id": folder.run_id,
            "flow": request.flow,
            "version": versions()["cauce"],
            "attempts": earlier.get("attempts", 0) + 1,
            "error": None,
            **{name: getattr(identity, name) for name in ("case_name", "case_hash", "seed", "currency")},
            **{name: getattr(request, name) for name in ("repeats", "sweep", "variant")},
        }
        folder.reopen()
        folder.note(settings=identity.settings, versions=versions(), language=identity.language)
        self.note()

    @property
    def seconds(self) -> float:
        """Over all the attempts."""
        return self._seconds_before + self._start.seconds

    def add(self, tables: dict[str, pd.DataFrame], part: int = 0) -> None:
        """A table that comes in batches numbers its parts, so that a later attempt writes over them, not beside."""
        kept = without(self._omitted, tables)
        if part > 1:  # the first batch has listed what is left out
            del kept["omitted_tables"]
        self.folder.write(kept, part)

    def note(self, **facts: Any) -> None:
        """Columns of `runs`. They are written at once, for the list of runs."""
        self.facts |= facts | {"seconds": self.seconds}
        self.folder.note(facts=self.facts)

    def complete(self) -> Run:
        return self._finish("completed")

    def fail(self, error: Exception) -> None:
        if isinstance(error, SolveError):
            write_file(self.folder.path / "failed.lp", error.lp_text.encode())
            error.add_note(f"The linear program is saved as {self.folder.path / 'failed.lp'}")
        self.facts["error"] = str(error) or repr(error)
        self._finish("failed")

    def interrupt(self) -> None:
        with suppress(Exception):
            self.note()
            self.folder.note(interrupted=True)

    def _finish(self, status: str) -> Run:
        self.note()
        started = dt.datetime.fromisoformat(self.facts["started_at"])
        facts: dict[str, Any] = self.facts | {"started_at": started, "status": status}
        run = Run(**facts, plan=self.folder.read("plan"), warnings=tuple(self.warnings))
        self.folder.finish(run.row())
        return run

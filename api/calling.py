"""Running one flow for a function of the API."""

import os
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from numbers import Integral
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, TypedDict

from ..config.errors import Finding, InputError, suggest
from ..tasks.store.runs import record
from .arguments import PathLike, case_path, listed
from .case import Case, explain_rows
from .errors import RunError
from .messages import Call
from .progress import progress_of
from .run import run_in
from .session import dask_settings, run_in_session
from .stored import LanguageCode, check_language


class Options(TypedDict, total=False):
    """The keyword arguments that every study takes.

    Attributes:
        workers: The number of local Dask workers. By default there is one for each core, up to 8.
        scheduler: The address of a running Dask scheduler, to use instead of local workers.
        language: The language of the report, `en` or `es`. By default it is the case's `results.language`.
        notify: Webhooks, or Prefect blocks as `type/name`, to tell of problems.
        progress: Whether to show the progress, which is the default. A notebook gets one display, and a script gets
            lines on standard error.
        verbose: Whether to show the logs of Prefect and Dask, on standard error.
    """

    workers: int | None
    scheduler: str | None
    language: LanguageCode | None
    notify: Sequence[str] | None
    progress: bool
    verbose: bool


def run_flow(flow: str, source: str, out: PathLike, options: Options, /, **parameters: Any) -> Any:
    """The flow's result, in which each run knows its results folder."""
    _check(flow, options)
    out, scheduler = Path(out).absolute(), options.get("scheduler")
    reporting = {"notify": listed(options.get("notify")), "language": options.get("language")}
    call = Call(
        flow=flow,
        source=source,
        parameters=parameters | {"out": out} | {name: value for name, value in reporting.items() if value},
        workers=options.get("workers"),
        scheduler=scheduler,
        folder=os.fspath(Path.cwd()),
        dask_settings=dask_settings() if scheduler else {},
    )
    progress, outcome = progress_of(f"cauce.{flow}", options.get("progress", True)), "Failed"
    try:
        result, outcome = run_in_session(call, progress, options.get("verbose", False)), "Finished"
    except KeyboardInterrupt:
        outcome = "Interrupted"
        raise
    except (InputError, RunError) as error:
        if isinstance(error, RunError):
            error.runs = _with_folder(error.runs, out)
        raise error.with_traceback(None) from None  # it arose in another process, so these frames say nothing
    finally:
        progress.close(outcome)
    return _with_folder(result, out)


def run_case(flow: str, case: Case | PathLike, out: PathLike, options: Options, /, **parameters: Any) -> Any:
    """A run stores the files that it reads, so a case from memory stays with it."""
    with scratch_folder() as scratch:
        source, counts_frame_rows = case_path(case, scratch)
        try:
            return run_flow(flow, source, out, options, **parameters)
        except InputError as error:
            if counts_frame_rows:
                explain_rows(error)
            raise


def _check(flow: str, options: Options) -> None:
    """Before the slow start."""
    for name in options.keys() - Options.__annotations__.keys():
        raise TypeError(f"cauce.{flow} has no argument {name!r}{suggest(name, Options.__annotations__)}")
    workers, scheduler, language = options.get("workers"), options.get("scheduler"), options.get("language")
    if workers is not None and (not isinstance(workers, Integral) or workers < 1):
        raise InputError([Finding("workers", "expected a whole number, at least 1", value=str(workers))])
    if scheduler is not None and not isinstance(scheduler, str):
        raise TypeError("`scheduler` is an address, such as `client.scheduler.address` or tcp://host:8786")
    if workers and scheduler:
        raise InputError([Finding("workers", "a scheduler has its own workers; give `workers` or `scheduler`")])
    check_language(language)


def _with_folder(result: Any, out: Path) -> Any:
    if isinstance(result, list):
        return [_with_folder(item, out) for item in result]
    return run_in(out, result) if isinstance(result, record.Run) else result


@contextmanager
def scratch_folder() -> Iterator[Path]:
    """For what is in memory, since flows take files."""
    with TemporaryDirectory(prefix="cauce-", ignore_cleanup_errors=True) as name:
        yield Path(name)

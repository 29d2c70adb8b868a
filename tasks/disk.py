"""The Prefect tasks that touch the disk. They run in the flow's own process, since workers may not share its disk."""

from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path

from .case.files import CaseFiles, read_files
from .case.validation import Validated
from .steps import step
from .store.database import DatabaseBusy
from .store.publish import publish
from .store.record import Record, Run, Start

_PATIENCE_S = 30


@step("read")
def read_case(case: str | Path, overrides: Sequence[str] | None, plan: str | Path | None = None) -> CaseFiles:
    return read_files(Path(case), tuple(overrides or ()), None if plan is None else Path(plan))


@contextmanager
def recording(flow: str, start: Start, files: CaseFiles, valid: Validated, out: str | Path) -> Iterator[Record]:
    """A run that fails in here is stored too, with its error."""
    record = Record(flow, start, files, valid, Path(out))
    try:
        yield record
    except Exception as error:
        with suppress(Exception):  # the first error is the one to tell
            record.fail(error)
            publish(record.folder.out, patience_s=0)
        raise


@step("store")
def store_results(record: Record) -> Run:
    run, out = record.complete(), record.folder.out
    try:
        publish(out, _PATIENCE_S)
    except DatabaseBusy as error:
        raise DatabaseBusy(
            f"{error}. The run is complete and kept in {record.folder.path}. "
            f"Close that program, then publish it with: cauce runs --out {out}"
        ) from None
    return run

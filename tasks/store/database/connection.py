"""Opening the results database, and reading it."""

import re
import shutil
import time
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from pathlib import Path
from tempfile import TemporaryDirectory, TemporaryFile
from typing import Any

import duckdb

from ....config.errors import Finding, InputError
from ...shell import shell_word
from ..runs.durable import refusing_unwritable
from ..schema import RESULTS_FORMAT
from .layout import is_laid_out, literal
from .migrations import upgrade

DATABASE = "results.duckdb"
OLDEST_CLIENT = "v1.2.0"  # of DuckDB, that can open a new file
_ITS_STORAGE_VERSION = 65
CONFIG: dict[str, Any] = {
    "autoinstall_known_extensions": False,  # or DuckDB would download an extension whenever a query mentions one
    "enable_external_file_cache": False,
    "storage_compatibility_version": OLDEST_CLIENT,
}
_WRITING_MEMORY = "160MB"  # beyond it DuckDB goes to disk, so a larger run takes no more to publish
_IS_LOCKED = re.compile(r"\block|being used by another process|already open|different configuration")
_IS_DAMAGED = re.compile("not a valid duckdb|corrupt|checksum|could not read enough bytes|serialization error")


class DatabaseBusy(RuntimeError):
    """Another connection holds the file."""


class DatabaseDamaged(InputError):
    """The file cannot be read as a database."""


@contextmanager
def connect(out: Path, write: bool = False, timeout_s: float = 5.0) -> Iterator[duckdb.DuckDBPyConnection]:
    """`out` is the results folder, or for reading the file itself. Waits a while for other connections.

    A file of an earlier format is upgraded by writing, and read through an upgraded copy. One that is not Cauce's, or
    is of a later format, is left untouched.
    """
    path = out if not write and out.is_file() else out / DATABASE
    if not write and not path.is_file():
        if any((out / "runs").glob("*/published")):
            raise InputError([Finding(str(path), f"it is missing. {how_to_rebuild(out)}")])
        raise InputError([Finding(str(path), "there are no results here; run a case first, or give --out")])
    with ExitStack() as stack:
        connection = stack.enter_context(_open(path.absolute(), write, timeout_s))
        is_new = write and not connection.execute("select * from duckdb_tables()").fetchall()
        version = RESULTS_FORMAT if is_new else _format_of(connection, path)
        if write:
            connection.execute(f"set memory_limit = '{_WRITING_MEMORY}'; set threads = 1")
        if version < RESULTS_FORMAT or not is_laid_out(connection):
            if not write:
                copy = Path(stack.enter_context(TemporaryDirectory(prefix="cauce-"))) / DATABASE
                for suffix in ("", ".wal"):
                    with suppress(FileNotFoundError):
                        shutil.copyfile(f"{path}{suffix}", f"{copy}{suffix}")
                with duckdb.connect(copy, config=CONFIG) as draft:
                    upgrade(draft, version)
                connection = stack.enter_context(_open(copy, False, 0))
            else:
                upgrade(connection, version)
        yield connection


def check_writable(out: Path) -> None:
    """Refuse, before a run starts, a database that it could never be published to."""
    if out.is_dir():
        with refusing_unwritable(out):
            TemporaryFile(dir=out).close()
    if (out / DATABASE).exists():
        try:
            with connect(out, write=True, timeout_s=0):
                pass
        except DatabaseBusy:
            pass


def opens_in_older_clients(out: Path) -> bool:
    """A file keeps the storage version that it was created with, which is in its header."""
    with (out if out.is_file() else out / DATABASE).open("rb") as file:
        return int.from_bytes(file.read(20)[12:], "little") <= _ITS_STORAGE_VERSION


def list_runs(out: Path) -> list[dict[str, Any]]:
    """The rows of `runs`, newest first."""
    with connect(out) as connection:
        cursor = connection.execute("select * from runs order by started_at desc, run_id desc")
        names = [column[0] for column in cursor.description]
        return [dict(zip(names, row, strict=True)) for row in cursor.fetchall()]


def _open(path: Path, write: bool, timeout_s: float) -> duckdb.DuckDBPyConnection:
    deadline = time.monotonic() + timeout_s
    while True:
        try:
            if path.name != DATABASE:
                return _attached(path)
            return duckdb.connect(path, read_only=not write, config=CONFIG)
        except duckdb.Error as error:
            said = str(error).replace(str(path), "").lower()
            if _IS_DAMAGED.search(said):
                message = f"it is damaged ({error}). {how_to_rebuild(path.parent)}"
                raise DatabaseDamaged([Finding(str(path), message)]) from None
            if not _IS_LOCKED.search(said):
                raise InputError([Finding(str(path), f"cannot be opened: {error}")]) from None
            if time.monotonic() >= deadline:
                raise DatabaseBusy(f"{path} is open in another program") from None
            time.sleep(0.2)


def how_to_rebuild(out: Path) -> str:
    return f"To build it again from the run folders: cauce runs rebuild --out {shell_word(out)}"


def _attached(path: Path) -> duckdb.DuckDBPyConnection:
    """DuckDB names a database after its file, and a name such as `cauce` would hide the schema of that name."""
    connection = duckdb.connect(config=CONFIG)
    connection.execute(f"attach {literal(str(path))} as results (read_only, type duckdb); use results")
    return connection


def _format_of(connection: duckdb.DuckDBPyConnection, path: Path) -> int:
    try:
        ((version,),) = connection.execute("select version::integer from cauce.format where version >= 1").fetchall()
    except (duckdb.Error, ValueError):
        raise InputError([Finding(str(path), "this is not a Cauce results file; give another --out")]) from None
    if version > RESULTS_FORMAT:
        message = f"it has results format {version} and this Cauce reads up to {RESULTS_FORMAT}; use a later Cauce"
        raise InputError([Finding(str(path), message)])
    return version

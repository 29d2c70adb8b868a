"""A run's own folder. DuckDB admits one writer, so a run writes here and is published when it ends."""

import datetime as dt
import json
import secrets
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import asdict, dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
from locket import LockError, lock_file

from ....config.errors import Finding, InputError
from ...case.reading.files import SETTINGS_FILE, CaseFiles, File
from ..run_ids import match_run
from ..schema import RESULT_TABLES
from .durable import refusing_unwritable, replacing, room_for, share_file, write_file
from .request import Request

FOLDER_FORMAT = 3
_RECORD, _PUBLISHED, _LOCK = "run.json", "published", "lock"
_ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "DOUBLE[]": pa.list_(pa.float64()),
    "BOOLEAN": pa.bool_(),
    "TIMESTAMP": pa.timestamp("us"),
}


def new_id(started: dt.datetime) -> str:
    return f"{started:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}"


@dataclass(frozen=True)
class RunFolder:
    """`run.json` is written last when a folder is made, so a folder that has it has its inputs too."""

    path: Path

    @classmethod
    def create(cls, out: Path, run_id: str, files: CaseFiles, request: Request, **notes: Any) -> "RunFolder":
        """A new folder that holds the inputs as they were read."""
        folder = cls(out / "runs" / run_id)
        with refusing_unwritable(out), room_for(folder.path):
            (folder.path / "case").mkdir(parents=True)
        for file in (files.settings, *files.tables):
            write_file(folder.path / "case" / file.name, file.content)
        for name, file in (("plan", files.plan), ("changes", files.changes)):
            if file:
                write_file(folder.path / f"{name}{Path(file.name).suffix}", file.content)
        inputs = {"folder_name": files.folder_name, "settings_file": files.settings.name, "overrides": files.overrides}
        inputs["earlier_inflow_defaults"] = files.earlier_inflow_defaults
        folder._write({"format": FOLDER_FORMAT, "request": asdict(request), **inputs, "run": None, **notes})
        return folder

    @classmethod
    def all_in(cls, out: Path) -> list["RunFolder"]:
        """The run folders that this version can read, oldest first."""
        folders = [cls(path.parent) for path in (out / "runs").glob(f"*/{_RECORD}")]
        readable = [(record, folder) for folder in folders if (record := folder._readable())]
        readable.sort(key=lambda pair: (pair[1].run_id[:15], pair[0]["facts"].get("started_at", "")))
        return [folder for _, folder in readable]

    @classmethod
    def find(cls, out: Path, name: str) -> "RunFolder":
        """The folder of a run, by its id, by the start or end of its id, or as `latest`."""
        ids = sorted(path.parent.name for path in (out / "runs").glob(f"*/{_RECORD}"))
        if name == "latest" and (readable := cls.all_in(out)):
            return readable[-1]
        return cls(out / "runs" / match_run(name, ids[::-1]))

    @classmethod
    def of_flow_run(cls, out: Path, flow_run: str) -> "RunFolder | None":
        """The run that this flow run of Prefect's last worked on."""
        return next((at for at in cls.all_in(out)[::-1] if flow_run in at.record().get("flow_runs", ())), None)

    @classmethod
    def awaiting_publication(cls, out: Path) -> list["RunFolder"]:
        return [folder for folder in cls.all_in(out) if not folder.is_published and folder.row()]

    @property
    def run_id(self) -> str:
        return self.path.name

    @property
    def out(self) -> Path:
        return self.path.parent.parent

    @property
    def is_published(self) -> bool:
        return (self.path / _PUBLISHED).exists()

    def mark_published(self) -> None:
        (self.path / _PUBLISHED).touch()

    @contextmanager
    def held(self) -> Iterator[None]:
        """Lock the folder for the one process that works on the run.

        The system frees the lock however that process ends.
        """
        lock = lock_file(self.path / _LOCK, timeout=1)
        try:
            with room_for(self.path / _LOCK):
                lock.acquire()
        except LockError:
            raise InputError([Finding("the run", "it is still running", value=self.run_id)]) from None
        try:
            yield
        finally:
            lock.release()

    @property
    def is_running(self) -> bool:
        try:
            with lock_file(self.path / _LOCK, timeout=0):
                return False
        except LockError:
            return True
        except OSError:  # a folder that may only be read
            return False

    def record(self) -> dict[str, Any]:
        """The contents of `run.json`, in today's format."""
        path = self.path / _RECORD
        try:
            record = json.loads(path.read_bytes())
            if record["format"] > FOLDER_FORMAT:
                raise InputError([Finding(str(path), f"it has format {record['format']}; use a later Cauce")])
            if record["format"] == 1:
                record = _from_format_1(record)
            return {"facts": {}} | (_from_format_2(record) if record["format"] == 2 else record)
        except InputError:
            raise
        except (OSError, ValueError, KeyError, TypeError) as error:
            raise InputError([Finding(str(path), f"cannot be read: {error}")]) from None

    def note(self, **notes: Any) -> None:
        self._write(self.record() | notes)

    def request(self) -> Request:
        if not (request := self.record()["request"]):
            raise InputError([Finding("the run", "it did not record which command it was", value=self.run_id)])
        return Request(**request)

    def files(self) -> CaseFiles:
        """The inputs as the run read them."""
        record = self.record()
        case = [File(path.name, path.read_bytes()) for path in sorted((self.path / "case").iterdir())]
        settings = next((file for file in case if file.name.lower() == record["settings_file"].lower()), None)
        if settings is None:
            raise InputError([Finding(str(self.path / "case"), f"its {record['settings_file']} has been removed")])
        plan, changes = (
            next((File(path.name, path.read_bytes()) for path in self.path.glob(f"{name}*") if path.is_file()), None)
            for name in ("plan", "changes")
        )
        tables = tuple(file for file in case if file is not settings)
        return CaseFiles(
            folder_name=record["folder_name"],
            settings=settings,
            tables=tables,
            overrides=tuple(record["overrides"]),
            plan=plan,
            changes=changes,
            earlier_inflow_defaults=record.get("earlier_inflow_defaults", False),
        )

    def finish(self, row: Mapping[str, Any]) -> None:
        """Record the run's row of `runs`. From here on the folder can be published."""
        self.note(run=row, batch_files=len(self._batches()))

    def reopen(self) -> None:
        """Prepare the folder for another attempt, whose row will replace that of a failure."""
        self.note(run=None, interrupted=False, batch_files=None)
        (self.path / _PUBLISHED).unlink(missing_ok=True)

    def row(self) -> dict[str, Any] | None:
        """The run's row of `runs`.

        It is None while the run is unfinished, or if this version cannot read the folder.
        """
        return (self._readable() or {}).get("run")

    @property
    def is_complete(self) -> bool:
        return (self.row() or {}).get("status") == "completed"

    def write(self, tables: Mapping[str, pd.DataFrame], part: int = 0) -> None:
        """Store one part of each table, in place of any of that number. A declared column that it lacks is null."""
        for name, frame in tables.items():
            fields = RESULT_TABLES[name].fields[1:]
            if undeclared := set(frame.columns) - {field.name for field in fields}:
                raise ValueError(f"the table {name} has no column {', '.join(sorted(undeclared))}")
            path = self.path / "tables" / name / f"{part:06}.parquet"
            if not len(frame):
                path.unlink(missing_ok=True)
            else:
                columns = {
                    field.name: (pa.array(frame[field.name]) if field.name in frame else pa.nulls(len(frame))).cast(
                        _ARROW_TYPES[field.type]
                    )
                    for field in fields
                }
                with replacing(path) as file:
                    pq.write_table(pa.table(columns), file, write_page_checksum=True)

    def parts(self, table: str) -> list[Path]:
        return sorted((self.path / "tables" / table).glob("*.parquet"))

    def read(self, table: str) -> pd.DataFrame:
        """All of a table, so only for small ones. Raises InputError if it is damaged."""
        parts = [_read_part(path) for path in self.parts(table)]
        names = [field.name for field in RESULT_TABLES[table].fields[1:]]
        return pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=names)

    def share_batches(self, other: "RunFolder") -> None:
        for path in other._batches():
            share_file(path, self.path / path.relative_to(other.path))

    def drop_batches(self) -> None:
        for path in self._batches():
            path.unlink()

    @property
    def is_intact(self) -> bool:
        """Whether the batches that it ended with are all still there."""
        return self.record().get("batch_files") in (None, len(self._batches()))

    def _batches(self) -> list[Path]:
        """Part 0 of a table is made afresh by every attempt; the others are batches, which a checkpoint vouches for."""
        return [path for path in (self.path / "tables").glob("*/*.parquet") if int(path.stem)]

    def _readable(self) -> dict[str, Any] | None:
        try:
            return self.record()
        except InputError:
            return None

    def _write(self, record: Mapping[str, Any]) -> None:
        write_file(self.path / _RECORD, json.dumps(record, indent=1).encode())


def _read_part(path: Path) -> pd.DataFrame:
    content = pa.BufferReader(path.read_bytes())
    try:
        return pq.read_table(content, page_checksum_verification=True).to_pandas()
    except (OSError, pa.ArrowInvalid) as error:
        raise InputError([Finding(str(path), f"it is damaged ({error})")]) from None


def _from_format_2(record: dict[str, Any]) -> dict[str, Any]:
    """Its cases were read with other defaults for the inflow model, which its policies and results rest on."""
    return record | {"format": FOLDER_FORMAT, "earlier_inflow_defaults": True}


def _from_format_1(record: dict[str, Any]) -> dict[str, Any]:
    """That format kept the overrides, and the row of `runs` once the run had ended."""
    row = record["run"] or {}
    return record | {
        "format": 2,
        "request": row and asdict(Request(row["flow"], "", lanes=row.get("lanes"))),
        "folder_name": row.get("case_name", "case"),
        "settings_file": SETTINGS_FILE,
        "facts": row,
        "versions": {"cauce": row.get("version"), "source": "of run format 1"},
    }

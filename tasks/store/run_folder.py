"""A run's own folder. DuckDB admits one writer, so a run writes here and is published when it ends."""

import datetime as dt
import json
import secrets
from collections.abc import Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq

from ...config.faults import Fault, InputError
from ..case.files import CaseFiles
from .schema import RESULT_TABLES, RESULTS_FORMAT

_RECORD, _PUBLISHED = "run.json", "published"
_ARROW_TYPES = {
    "VARCHAR": pa.string(),
    "INTEGER": pa.int32(),
    "BIGINT": pa.int64(),
    "DOUBLE": pa.float64(),
    "DOUBLE[]": pa.list_(pa.float64()),
    "BOOLEAN": pa.bool_(),
    "TIMESTAMP": pa.timestamp("us"),
}


@dataclass(frozen=True)
class RunFolder:
    path: Path

    @classmethod
    def create(cls, out: Path, started: dt.datetime, files: CaseFiles) -> "RunFolder":
        """A new folder that holds the inputs as they were read."""
        folder = cls(out / "runs" / f"{started:%Y%m%d-%H%M%S}-{secrets.token_hex(3)}")
        try:
            (folder.path / "case").mkdir(parents=True)
        except OSError as error:
            raise InputError([Fault(str(out), f"results cannot be written here: {error.strerror}")]) from None
        for file in (files.settings, *files.tables):
            (folder.path / "case" / file.name).write_bytes(file.content)
        if files.plan:
            (folder.path / f"plan{Path(files.plan.name).suffix}").write_bytes(files.plan.content)
        folder._write_record({"format": RESULTS_FORMAT, "overrides": files.overrides, "run": None})
        return folder

    @classmethod
    def awaiting_publication(cls, out: Path) -> list["RunFolder"]:
        folders = (cls(path.parent) for path in sorted(out.glob(f"runs/*/{_RECORD}")))
        return [folder for folder in folders if not (folder.path / _PUBLISHED).exists() and folder.row()]

    @property
    def run_id(self) -> str:
        return self.path.name

    @property
    def out(self) -> Path:
        return self.path.parent.parent

    def write(self, tables: Mapping[str, pd.DataFrame], part: int = 0) -> None:
        """Store one part of each table. A declared column that a frame lacks is null."""
        for name, frame in tables.items():
            fields = RESULT_TABLES[name].fields[1:]
            if undeclared := set(frame.columns) - {field.name for field in fields}:
                raise ValueError(f"the table {name} has no column {', '.join(sorted(undeclared))}")
            if len(frame):
                columns = {
                    field.name: (pa.array(frame[field.name]) if field.name in frame else pa.nulls(len(frame))).cast(
                        _ARROW_TYPES[field.type]
                    )
                    for field in fields
                }
                (self.path / "tables" / name).mkdir(parents=True, exist_ok=True)
                pq.write_table(pa.table(columns), self.path / "tables" / name / f"{part:06}.parquet")

    def parts(self, table: str) -> list[Path]:
        return sorted((self.path / "tables" / table).glob("*.parquet"))

    def finish(self, row: Mapping[str, Any]) -> None:
        """Record the run's row of `runs`. From here on the folder can be published."""
        self._write_record(self._read_record() | {"run": row})

    def row(self) -> dict[str, Any] | None:
        """None while the run is unfinished, and for a folder that this version cannot read."""
        try:
            record = self._read_record()
        except ValueError:
            return None
        return record["run"] if record.get("format") == RESULTS_FORMAT else None

    def mark_published(self) -> None:
        (self.path / _PUBLISHED).touch()

    def _read_record(self) -> dict[str, Any]:
        return json.loads((self.path / _RECORD).read_text(encoding="utf-8"))

    def _write_record(self, record: Mapping[str, Any]) -> None:
        draft = self.path / f"{_RECORD}.part"
        draft.write_text(json.dumps(record, indent=1), encoding="utf-8")
        draft.replace(self.path / _RECORD)

"""A run as files: its workbook for people, and its tables and views as Parquet files, CSV files and raw sheets."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import BinaryIO

import pyarrow as pa
import pyarrow.parquet as pq
from pyarrow.csv import CSVWriter  # pyright: ignore[reportPrivateImportUsage]

from ....config.errors import Finding, InputError
from ....config.formulas import FORMULA_START
from ...report.workbook.study_workbook import has_workbook, workbook_name, write_workbook
from ..database.layout import RELATIONS
from ..database.reader import whole
from ..database.stored_run import StoredRun
from ..runs.durable import rename
from ..tables.fields import ResultTable
from ..views import VIEWS
from .workbook import Book

WORKBOOK_ROWS = 20_000  # a longer table is in the workbook only if it is asked for by name


@dataclass(frozen=True)
class Export:
    rows: dict[str, int]  # of each table written
    left_out: list[str]  # of the raw workbook
    paths: list[Path]
    workbook: Path | None = None  # the one for people, among the paths


def export_run(
    run: StoredRun, folder: Path, formats: Sequence[str], names: Sequence[str], overwrite: bool, language: str = "en"
) -> Export:
    """Export the tables in `names`, or else every table and view that has rows.

    The format `report` is the workbook for people. It comes with `xlsx` too, if the run has one and no table is named.
    No file is put in place until all are written.
    """
    queries = {name: whole(name) for name in names or ["runs", *RELATIONS]}
    if "xlsx" in formats and not names and has_workbook(run):
        formats = ["report", *formats]
    file_names = {"report": workbook_name(run, language), "xlsx": f"{run.file_name}.xlsx"}
    try:
        folder.mkdir(parents=True, exist_ok=True)
        with TemporaryDirectory(prefix=".part-", dir=folder) as draft:
            targets = [folder / file_names.get(kind, kind) for kind in dict.fromkeys(formats)]
            if taken := [path for path in targets if path.exists() and not overwrite]:
                raise InputError(
                    [Finding(str(path), "this exists; give --overwrite or another --to") for path in taken]
                )
            if "report" in formats:
                write_workbook(run, language, Path(draft) / file_names["report"])
            raw = [kind for kind in formats if kind != "report"]
            rows, left_out = _write(run, Path(draft), raw, queries if raw else {}, chosen=bool(names))
            for path in [path for path in Path(draft).rglob("*") if path.is_file()]:
                target = folder / path.relative_to(draft)
                target.parent.mkdir(exist_ok=True)
                rename(path, target)
    except OSError as error:
        raise InputError([Finding(str(folder), f"cannot be written: {error.strerror or error}")]) from None
    return Export(rows, left_out, targets, folder / file_names["report"] if "report" in formats else None)


def _write(
    run: StoredRun, draft: Path, formats: Sequence[str], queries: dict[str, str], chosen: bool
) -> tuple[dict[str, int], list[str]]:
    rows: dict[str, int] = {}
    book = Book() if "xlsx" in formats else None
    for name, query in queries.items():
        if name in VIEWS:  # worked out once, for all the formats
            run.execute(f"create or replace temp table worked_out as {query}")
            query = "from worked_out"
        ((count,),) = run.rows(f"select count(*) from ({query})")
        if not count and not chosen:
            continue
        rows[name] = count
        for kind, write in (("parquet", _write_parquet), ("csv", _write_csv)):
            if kind in formats:
                (draft / kind).mkdir(exist_ok=True)
                with (draft / kind / f"{name}.{kind}").open("wb") as file:
                    write(run, RELATIONS[name], query, file)
        if book:
            book.add(RELATIONS[name], count, run.execute(query) if chosen or count <= WORKBOOK_ROWS else None)
    if book:
        book.save(draft / f"{run.file_name}.xlsx")
    return rows, book.left_out if book else []


def _write_parquet(run: StoredRun, table: ResultTable, query: str, file: BinaryIO) -> None:
    batches, meanings = run.batches(query), {f.name: f.meaning for f in table.fields}
    fields = [field.with_metadata({"meaning": meanings[field.name]}) for field in batches.schema]
    with pq.ParquetWriter(file, pa.schema(fields, {"run_id": run.run_id, "meaning": table.meaning})) as writer:
        for batch in batches:
            writer.write_batch(batch)


def _write_csv(run: StoredRun, table: ResultTable, query: str, file: BinaryIO) -> None:
    """Write a CSV file for spreadsheets.

    A byte-order mark shows that it is UTF-8, and an apostrophe that a name is not a formula.
    """
    cells = [
        rf"""regexp_replace("{field.name}", '^({FORMULA_START})', '''\1') as "{field.name}" """
        if field.type == "VARCHAR"
        else f'"{field.name}"::varchar as "{field.name}"'
        for field in table.fields[1:]
        if field.type in ("VARCHAR", "TIMESTAMP", "DOUBLE[]")
    ]
    query = f"select * replace ({', '.join(cells)}) from ({query})" if cells else query
    batches = run.batches(query)
    file.write(codecs.BOM_UTF8)
    with CSVWriter(file, batches.schema) as writer:
        for batch in batches:
            writer.write_batch(batch)

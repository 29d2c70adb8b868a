"""A study's Python arguments, in the form that its flow takes: paths and text."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import Any

import pandas as pd

from ..config.errors import Finding, InputError
from ..tasks.case.frames.cells import column_cells
from ..tasks.case.frames.csv_files import plan_csv
from ..tasks.case.frames.settings import flattened, nested, toml_text, toml_value
from ..tasks.case.reading.files import find_files
from ..tasks.case.variants import SWEEP_FORMAT
from ..tasks.store.results_folder import results_folder
from ..tasks.store.runs.record import Run
from .case import Case, files_of

PathLike = str | os.PathLike[str]
Overrides = Mapping[str, Any] | Sequence[str]


def case_path(case: Case | PathLike, scratch: Path) -> tuple[str, bool]:
    """Where the flow finds the case, and whether its errors will count the rows of frames and not those of files."""
    if isinstance(case, str | os.PathLike):
        find_files(Path(case))  # to report a wrong path before the slow start
        return os.fspath(case), False
    if not isinstance(case, Case):
        raise TypeError(f"expected a cauce.Case or the path of a case, not {type(case).__name__}")
    files, is_as_read = files_of(case)
    folder = scratch / "case" / files.folder_name
    folder.mkdir(parents=True)
    for file in (files.settings, *files.tables):
        (folder / file.name).write_bytes(file.content)
    is_one_workbook = files.settings.is_workbook and not files.tables and files.settings.stem == files.folder_name
    return str(folder / files.settings.name if is_one_workbook else folder), not is_as_read


def override_texts(overrides: Overrides | None) -> list[str]:
    """Each as `section.key=value`."""
    if isinstance(overrides, Mapping):
        return [f"{key}={toml_value(value, 'overrides', key)}" for key, value in flattened(overrides)]
    return listed(overrides)


def vary_texts(vary: Mapping[str, Iterable[Any]] | Sequence[str] | None) -> list[str]:
    """Each as `section.key=a,b`. They name the variants, so text is not put in quotes."""
    if not isinstance(vary, Mapping):
        return listed(vary)
    texts = []
    for key, values in flattened(vary):
        if isinstance(values, str) or not isinstance(values, Iterable):
            raise InputError([Finding("vary", "expected a list of values", column=key, value=str(values))])
        words = (value if isinstance(value, str) else toml_value(value, "vary", key) for value in values)
        texts.append(f"{key}={','.join(words)}")
    return texts


def listed(texts: Sequence[str] | None) -> list[str]:
    """One text on its own is a list of one, and not of its letters."""
    return [texts] if isinstance(texts, str) else list(texts or ())


def run_name(run: Run | str | None, out: Path, argument: str) -> str | None:
    """A flow finds other runs only among its own results."""
    if not isinstance(run, Run):
        return run
    if (home := results_folder(getattr(run, "out", out))).resolve() != out.resolve():
        raise InputError([Finding(argument, f"this run is in {home}; give that folder as `out`", value=run.run_id)])
    return run.run_id


def plan_path(plan: pd.DataFrame | Run | PathLike | None, scratch: Path) -> str | None:
    """A file, or the name of a run."""
    if isinstance(plan, Run):
        if plan.investment_cost is None:
            raise InputError([Finding("plan", "this run has no plan", value=plan.run_id)])
        plan = plan.plan
    if not isinstance(plan, pd.DataFrame):
        return None if plan is None else os.fspath(plan)
    file = plan_csv(plan)
    (scratch / file.name).write_bytes(file.content)
    return str(scratch / file.name)


def variants_path(variants: Mapping[str, Mapping[str, Any]] | PathLike | None, scratch: Path) -> str | None:
    if not isinstance(variants, Mapping):
        return None if variants is None else os.fspath(variants)
    sections = {str(name): _variant(str(name), variant) for name, variant in variants.items()}
    path = scratch / "variants.toml"
    path.write_text(toml_text({"format": SWEEP_FORMAT, "variants": sections}), encoding="utf-8")
    return str(path)


def _variant(name: str, variant: object) -> dict[str, Any]:
    if not isinstance(variant, Mapping):
        raise InputError([Finding("variants", "expected a dict, which may have `set` and `changes`", column=name)])
    section = nested({key: value for key, value in variant.items() if key != "changes"})
    if len(changes := pd.DataFrame(variant.get("changes"))):
        rows = zip(*(column_cells(values) for _, values in changes.items()), strict=True)
        section["changes"] = [nested(dict(zip(changes.columns, row, strict=True))) for row in rows]
    return section

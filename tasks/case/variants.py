"""The variants of a sweep: each is the case with some settings overridden and some rows added to `changes`."""

import csv
import datetime as dt
import io
import itertools
import json
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...config.errors import Finding, InputError, suggest
from ...config.schema import TABLES
from .reading.files import VARIANT_CHANGES, CaseFiles, File, read_file
from .reading.toml_file import read_toml

SWEEP_FORMAT = 1
_COLUMNS = [column.name for column in TABLES["changes"].columns]


@dataclass(frozen=True)
class Variant:
    name: str
    overrides: tuple[str, ...] = ()
    changes: tuple[dict[str, Any], ...] = ()

    def applied_to(self, files: CaseFiles) -> CaseFiles:
        text = io.StringIO()
        writer = csv.DictWriter(text, _COLUMNS)
        writer.writeheader()
        writer.writerows(self.changes)
        changes = File(VARIANT_CHANGES, text.getvalue().encode()) if self.changes else None
        return replace(files, overrides=(*files.overrides, *self.overrides), changes=changes)

    def locate(self, finding: Finding) -> Finding:
        """Point a finding at the variant, if the variant's own settings or changes caused it."""
        if finding.file == VARIANT_CHANGES:
            return replace(finding, file=f"variant {self.name!r}, change {(finding.row or 2) - 1}", row=None)
        if finding.file == "--set" and any(item.partition("=")[0].strip() == finding.column for item in self.overrides):
            return replace(finding, file=f"variant {self.name!r}, set {finding.column}", column=None)
        return finding


def variants_of(file: Path | None, vary: Sequence[str]) -> list[Variant]:
    """The file's variants, each with every combination of the values of `vary`."""
    if not file and not vary:
        raise InputError([Finding("sweep", "there is nothing to vary; give a file of variants, or --vary")])
    axes = [*([_read_variants(file)] if file else []), *map(_values, vary)]
    keys = [item.partition("=")[0].strip() for item in vary]
    if twice := next((key for key in keys if keys.count(key) > 1), None):
        raise InputError([Finding("--vary", "this setting is varied twice; list all its values at once", value=twice)])
    return [
        Variant(
            ", ".join(part.name for part in parts),
            tuple(item for part in parts for item in part.overrides),
            parts[0].changes,
        )
        for parts in itertools.product(*axes)
    ]


def _values(vary: str) -> list[Variant]:
    key, _, listed = (part.strip() for part in vary.partition("="))
    values = [value.strip() for value in re.split(r",(?![^\[]*\])", listed)]  # a comma in brackets is a list's own
    if not key or not all(values) or len(set(values)) < len(values):
        message = "expected a setting and its different values, such as horizon.discount_rate=0.08,0.12"
        raise InputError([Finding("--vary", message, value=vary)])
    return [Variant(f"{key}={value}", (f"{key}={value}",)) for value in values]


def _read_variants(path: Path) -> list[Variant]:
    given, _ = read_toml(read_file(path))
    if findings := [Finding(path.name, message, column=key) for key, message in _problems(given)]:
        raise InputError(findings)
    return [
        Variant(name, tuple(_overrides(variant.get("set", {}))), tuple(variant.get("changes", ())))
        for name, variant in given["variants"].items()
    ]


def _problems(given: dict[str, Any]) -> Iterator[tuple[str, str]]:
    def unknown(table: dict[str, Any], valid: Sequence[str], prefix: str) -> Iterator[tuple[str, str]]:
        return ((prefix + key, "unknown key" + suggest(key, valid)) for key in table if key not in valid)

    yield from unknown(given, ("format", "variants"), "")
    if given.get("format") != SWEEP_FORMAT:
        yield "format", f"expected {SWEEP_FORMAT}; a later format needs a later Cauce"
    variants = given.get("variants")
    if not variants or not isinstance(variants, dict):
        yield "variants", "expected a section [variants.NAME] for each variant"
        return
    for name, variant in variants.items():
        key = f"variants.{name}"
        if not name.strip() or not isinstance(variant, dict):
            yield key, "expected a section [variants.NAME]"
            continue
        yield from unknown(variant, ("set", "changes"), f"{key}.")
        if not isinstance(variant.get("set", {}), dict):
            yield f"{key}.set", "expected settings, such as set.horizon.discount_rate = 0.08"
        rows = variant.get("changes", [])
        if not isinstance(rows, list) or not all(isinstance(row, dict) and row for row in rows):
            yield f"{key}.changes", 'expected a list of rows, such as [{ table = "thermal", name = "Gas", ... }]'
            continue
        for row in rows:
            yield from unknown(row, _COLUMNS, f"{key}.changes.")


def _overrides(settings: dict[str, Any], prefix: str = "") -> Iterator[str]:
    for key, value in settings.items():
        if isinstance(value, dict):
            yield from _overrides(value, f"{prefix}{key}.")
        else:
            text = value if isinstance(value, dt.date | dt.time) else json.dumps(value, ensure_ascii=False, default=str)
            yield f"{prefix}{key}={text}"

"""A draft's files, written only where nothing of the user's is."""

import datetime as dt
import json
from contextlib import suppress
from pathlib import Path
from typing import Any

from ...config.errors import Finding, InputError
from .draft import Draft, as_csv
from .report import REPORT_FILE


def check_free(folder: Path) -> None:
    try:
        if folder.exists() and (not folder.is_dir() or any(folder.iterdir())):
            raise InputError([Finding(str(folder), "this exists and is not an empty folder; nothing was written")])
    except OSError as error:
        raise InputError([Finding(str(folder), f"cannot be written: {error.strerror}")]) from None


def write_case(draft: Draft, folder: Path) -> dict[str, int]:
    """Returns the rows of each table. A failure leaves no file, and a crash no `case.toml`, which comes last."""
    tables = draft.tables()
    rows = {name: len(table) for name, table in tables.items()}
    texts = {f"{name}.csv": as_csv(table) for name, table in tables.items()}
    texts |= {REPORT_FILE: draft.report.markdown(draft.title, rows), "case.toml": _toml(draft.filled_settings())}
    check_free(folder)
    is_new, written = not folder.exists(), []
    try:
        folder.mkdir(parents=True, exist_ok=True)
        for name, text in texts.items():
            with (folder / name).open("x", encoding="utf-8", errors="replace", newline="") as file:
                written.append(folder / name)
                file.write(text)
    except BaseException as error:
        with suppress(OSError):
            for path in written:
                path.unlink()
            if is_new:
                folder.rmdir()
        if isinstance(error, OSError):
            raise InputError([Finding(str(folder), f"cannot be written: {error.strerror}")]) from None
        raise
    return rows


def _toml(settings: dict[str, Any]) -> str:
    def pairs(section: dict[str, Any]) -> str:
        plain = {key: value for key, value in section.items() if not isinstance(value, dict)}
        return "".join(f"{key} = {_value(value)}\n" for key, value in plain.items())

    sections = (f"\n[{name}]\n{pairs(keys)}" for name, keys in settings.items() if isinstance(keys, dict) and keys)
    return pairs(settings) + "".join(sections)


def _value(value: Any) -> str:
    if isinstance(value, dt.date):
        return f"{value.year:04}-{value.month:02}-{value.day:02}"
    if isinstance(value, float):
        return repr(float(f"{value:.12g}"))
    return json.dumps(value, ensure_ascii=False).replace("\x7f", "")

"""The folder that holds a database and its runs."""

from pathlib import Path


def results_folder(out: Path) -> Path:
    """`out` may name the database, which is in that folder."""
    return out.parent if out.is_file() else out

"""Other tools' cases, converted to ordinary ones. Each format's `convert` reads a source and returns a `Draft`."""

from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .draft import Draft

FORMATS = ("psr", "newave", "matpower", "pypsa")
FORMATS_WITH = {"head_dependent": ("psr", "newave"), "candidates": ("psr",), "every_snapshot": ("pypsa",)}  # by option


def convert(format: str, source: Path, **options: bool) -> "Draft":
    """The options are keyword arguments of the format's own `convert`."""
    return import_module(f".{format}", __name__).convert(source, **options)

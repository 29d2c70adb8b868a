"""Writing to the terminal. Users' text is never read as markup, and control characters in it are made visible."""

import json
import math
import re
import sys
from collections.abc import Iterable, Sequence
from typing import Any

from rich import box
from rich.console import Console
from rich.table import Table
from rich.text import Text

from ..tasks.report.digits import figures, visible_decimals

_CONTROL = re.compile(r"[\x00-\x08\x0b-\x1f\x7f-\x9f]")
_UNLIMITED = 100_000  # a width in characters that no table reaches


def console(errors: bool = False) -> Console:
    return Console(stderr=errors, markup=False, emoji=False, highlight=False, soft_wrap=True)


def plain(text: object) -> str:
    return _CONTROL.sub(lambda found: repr(found[0])[1:-1], str(text))


def say(text: object = "", style: str = "", errors: bool = False) -> None:
    console(errors).print(Text(plain(text), style))


def print_table(header: Sequence[str], rows: Iterable[Sequence[object]], numeric: Sequence[bool]) -> None:
    """No cell is ever cut short. A table too wide for the terminal is printed one record after another."""
    cells = [[Text(plain(cell)) for cell in row] for row in rows]
    table = Table(box=box.SIMPLE_HEAD, show_edge=False, pad_edge=False)
    for name, right in zip(header, numeric, strict=True):
        table.add_column(Text(plain(name)), justify="right" if right else "left", no_wrap=True)
    for row in cells:
        table.add_row(*row)
    screen, wide = console(), Console(width=_UNLIMITED)
    if not screen.is_terminal or not cells or wide.measure(table).maximum <= screen.width:
        wide.print(table)
        return
    width = max(map(len, header))
    for number, row in enumerate(cells):
        say("\n" * bool(number) + "\n".join(f"{name:<{width}}  {cell}" for name, cell in zip(header, row, strict=True)))


def print_json(value: object) -> None:
    sys.stdout.write(json.dumps(_jsonable(value), allow_nan=False) + "\n")


def _jsonable(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(key): _jsonable(item) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_jsonable(item) for item in value]
    if value is None or isinstance(value, str | int):
        return value
    if hasattr(value, "__float__"):
        return float(value) if math.isfinite(value) else None
    return value.isoformat() if hasattr(value, "isoformat") else str(value)


def money(amount: float, scale_of: float) -> str:
    """An amount as text. It is in millions if `scale_of` is that large, so that one run's figures line up."""
    if abs(scale_of) >= 1e8:
        value, decimals, unit = amount / 1e6, 1, " M"
    else:
        value, decimals, unit = round(amount, 2), 0 if abs(scale_of) >= 1e4 else 2, ""
    return f"{value:z,.{visible_decimals(value, decimals)}f}{unit}"


def formatted(rows: Sequence[Sequence[Any]], formats: Iterable[str]) -> list[tuple[str, ...]]:
    """Each column in its format. One such as `,.1f` gets more decimals where its values are small."""
    columns = []
    for position, spec in enumerate(formats):
        values = [row[position] for row in rows]
        if fixed := re.fullmatch(r",\.(\d)f", spec):
            columns.append(figures(values, usual=int(fixed[1])))
        else:
            columns.append(["" if value is None else format(value, spec) for value in values])
    return list(zip(*columns, strict=True))


def percent(fraction: float) -> str:
    return f"{fraction:.2%}" if fraction >= 1e-4 or fraction == 0 else f"{100 * fraction:.1e}%"

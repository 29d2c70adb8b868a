"""A page of text, tables and Plotly charts, as one HTML file that loads nothing. All text in it is escaped."""

import datetime as dt
import html
import json
import math
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field
from importlib.resources import files
from pathlib import Path
from typing import Any, Literal

from jinja2 import Environment, StrictUndefined

from ...config.errors import Finding, InputError
from ..store.runs.durable import rename
from .language import Language

_TEMPLATES = Path(__file__).parent / "templates"


@dataclass(frozen=True)
class TextBlock:
    text: str
    style: Literal["plain", "lead", "note", "warning", "alarm", "good"] = "plain"
    heading: str = ""  # in bold, ahead of the text


@dataclass(frozen=True)
class FactsBlock:
    """A row of large figures: each a label, a value and a line under it."""

    items: Sequence[tuple[str, str, str]]


@dataclass(frozen=True)
class TableBlock:
    """Cells are text, already formatted. The first `labels` columns align left, and the others right.

    Without a header, it is a list of subjects, each with its text.
    """

    header: Sequence[str]
    rows: Sequence[Sequence[object]]
    title: str = ""
    labels: int = 1
    folded: bool = False  # shown when its title is clicked
    total: bool = False  # the last row is one
    minor: Sequence[int] = ()  # the columns that a narrow screen leaves out


@dataclass(frozen=True)
class ChartBlock:
    """Plotly's traces and layout, as plain dicts that may hold arrays. Never put a user's text in a `hovertemplate`.

    With `choices`, a menu picks which traces are shown, each choice with its own additions to the layout.
    """

    title: str
    traces: Sequence[Mapping[str, Any]] = ()
    layout: Mapping[str, Any] = field(default_factory=dict)
    note: str = ""
    height: int = 360
    choices: Sequence[tuple[str, Sequence[Mapping[str, Any]], Mapping[str, Any]]] = ()
    x: Any = None  # for the traces that have none of their own
    prints_all: bool = True  # on paper, which has no menu: every choice, or only the one chosen


Block = TextBlock | FactsBlock | TableBlock | ChartBlock


def present(*blocks: Block | None) -> list[Block]:
    """The blocks that a run has the results for."""
    return [block for block in blocks if block is not None]


@dataclass(frozen=True)
class PageSection:
    title: str
    blocks: Sequence[Block]  # a section with none is left out
    is_summary: bool = False  # printed more tightly, to fit one sheet of paper


@dataclass(frozen=True)
class Page:
    title: str
    subtitle: str
    sections: Sequence[PageSection]
    language: Language
    footer: str = ""

    def html(self) -> str:
        return "".join(self._pieces())

    def _pieces(self) -> Iterator[str]:
        environment = Environment(autoescape=True, undefined=StrictUndefined, trim_blocks=True, lstrip_blocks=True)
        environment.filters |= {"kind": lambda block: type(block).__name__, "figures": chart_json}
        parts = {name: (_TEMPLATES / f"page.{name}").read_text(encoding="utf-8") for name in ("html", "css", "js")}
        library = (files("plotly") / "package_data" / "plotly.min.js").read_text(encoding="utf-8")
        sections = [section for section in self.sections if section.blocks]
        return environment.from_string(parts.pop("html")).generate(
            page=self, sections=sections, plotly=library, **parts
        )

    def write(self, path: Path) -> Path:
        with drafted(path) as draft, draft.open("w", encoding="utf-8", errors="replace") as file:
            file.writelines(self._pieces())
        return path


@contextmanager
def drafted(path: Path) -> Iterator[Path]:
    """Gives the file to write in place of `path`. A file that is there stays until the new one is whole."""
    draft = path.parent / f"{path.name}.part"
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
        try:
            yield draft
            rename(draft, path)
        finally:
            draft.unlink(missing_ok=True)
    except OSError as error:
        raise InputError([Finding(str(path), f"cannot be written: {error.strerror}")]) from None


def chart_json(chart: ChartBlock) -> str:
    choices = [(traces, layout) for _, traces, layout in chart.choices] or [(chart.traces, {})]
    figures = {"layout": plotly_value(chart.layout), "choices": plotly_value(choices), "x": plotly_value(chart.x)}
    return json.dumps(figures, separators=(",", ":"), allow_nan=False).replace("<", "\\u003c")


def plotly_value(value: Any, key: str = "") -> Any:
    """What JSON can hold, with six digits to a number. Plotly reads tags and TeX in labels, so those are escaped."""
    if isinstance(value, str):
        return value if key.endswith("template") else html.escape(value, quote=False).replace("$", "&#36;")
    if isinstance(value, Mapping):
        return {name: plotly_value(item, name) for name, item in value.items()}
    if isinstance(value, float):
        short = float(f"{value:.6g}")
        return None if not math.isfinite(value) else int(short) if short.is_integer() and abs(short) < 1e15 else short
    if isinstance(value, dt.date):
        return value.isoformat().removesuffix("T00:00:00")
    if hasattr(value, "tolist"):
        return plotly_value(value.tolist(), key)
    if isinstance(value, list | tuple | range):
        return [plotly_value(item, key) for item in value]
    return value if isinstance(value, int) else None

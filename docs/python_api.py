"""The reference of the Python API, from its signatures and docstrings. `generate.py` writes the page."""

import inspect
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import Any

import griffe

import cauce

Table = Callable[[tuple[str, ...], Iterable[tuple[str, ...]]], str]

GROUPS = {
    "Cases": ("Case", "read_case", "example", "import_case", "Validation"),
    "Studies": ("plan", "operate", "inflows", "sweep", "rerun", "why", "Why", "schedule", "Options", "shutdown"),
    "Results": ("Run", "read_run", "list_runs", "Results", "Plots", "compare", "Comparison"),
    "Errors": ("InputError", "Finding", "RunError"),
}
_WIDTH = 100  # of a signature on one line
_LISTS = {"parameters": "Argument", "attributes": "Attribute", "raises": "Raises"}


def api_reference(table: Table) -> Iterator[str]:
    """`table` makes a table of Markdown from a header and rows."""
    if missing := set(cauce.__all__) ^ {name for names in GROUPS.values() for name in names}:
        raise ValueError(f"GROUPS and cauce.__all__ differ in {', '.join(sorted(missing))}")
    for title, names in GROUPS.items():
        yield f"## {title}"
        for name in names:
            item = _module(Path(inspect.getfile(getattr(cauce, name))))[name]
            yield from _entry(f"### `cauce.{name}`", item, table)
            members = item.members.values() if item.is_class else ()
            for member in members:
                if not member.name.startswith("_") and (member.is_function or "property" in member.labels):
                    yield from _entry(f"#### `{name}.{member.name}`", member, table)


@cache
def _module(path: Path) -> Any:
    """As its source has it, so that the types are spelled as they are there."""
    return griffe.visit(path.stem, path, path.read_text(encoding="utf-8"), docstring_parser="google")


def _entry(heading: str, item: Any, table: Table) -> Iterator[str]:
    if not item.docstring:
        raise ValueError(f"{item.path} has no docstring")
    yield heading
    if signature := _signature(item):
        yield f"```python\n{signature}\n```"
    for section in item.docstring.parse(warnings=False, returns_multiple_items=False, returns_named_value=False):
        kind = section.kind.value
        if kind == "text":
            yield section.value
        elif kind == "returns":
            yield f"**Returns.** {section.value[0].description}"
        else:
            names = [str(part.annotation if kind == "raises" else part.name) for part in section.value]
            rows = [(f"`{name}`", part.description) for name, part in zip(names, section.value, strict=True)]
            yield table((_LISTS[kind], "When" if kind == "raises" else "Meaning"), rows)


def _signature(item: Any) -> str | None:
    """A class has one only if users make it, and then its docstring lists its arguments."""
    if item.is_class:
        return _call(item.name, item["__init__"], "") if "Args:" in item.docstring.value else None
    if item.is_attribute:
        return f"{item.name}: {item.annotation}"
    return _call(item.name, item, f" -> {item.returns}")


def _call(name: str, function: Any, returns: str) -> str:
    parts: list[str] = []
    for parameter in function.parameters:
        stars = {"variadic positional": "*", "variadic keyword": "**"}.get(parameter.kind.value, "")
        if parameter.kind.value == "keyword-only" and not any(part.startswith("*") for part in parts):
            parts.append("*")
        default = f" = {parameter.default}" * (parameter.default is not None and not stars)
        parts += [f"{stars}{parameter.name}: {parameter.annotation}{default}"] * (parameter.name != "self")
    text = f"{name}({', '.join(parts)}){returns}"
    if len(text) > _WIDTH:
        text = f"{name}(\n" + "".join(f"    {part},\n" for part in parts) + f"){returns}"
    return text.replace("'", '"')

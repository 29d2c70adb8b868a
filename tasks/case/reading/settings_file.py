"""Reading `case.toml` and the `--set` overrides."""

import re
import tomllib
from collections.abc import Callable, Iterable
from dataclasses import dataclass, replace
from typing import Any, Generic, TypeVar

from pydantic import ValidationError
from pydantic_core import ErrorDetails

from ....config.errors import Finding, InputError, suggest
from ....config.settings import Settings
from ....config.settings.section import Section
from ....config.settings.uncertainty import MODELS_THAT_USE
from .files import CaseFiles
from .settings_sheet import Key, read_settings_sheet
from .toml_file import read_toml

Kind = TypeVar("Kind", bound=Section)
_STAND_INS: dict[str, Any] = {"format": 1, "name": "case", "horizon": {"start": "2000-01-01", "stages": 1}}
_EXPECTED = {
    "int_type": "expected a whole number, without quotes",
    "float_type": "expected a number, without quotes",
    "string_type": "expected text in quotes",
    "date_type": "expected a date such as 2027-01-01",
    "model_type": "expected a [section]",
    "missing": "this setting is required",
}


@dataclass(frozen=True)
class SettingsFile(Generic[Kind]):
    """The settings as read. Invalid ones are replaced by stand-ins, so that the tables can still be checked."""

    settings: Kind
    invalid_keys: frozenset[str]  # top-level keys and sections that hold a stand-in
    findings: list[Finding]
    source: str  # its name in messages


def read_settings(files: CaseFiles) -> SettingsFile[Settings]:
    read = read_sections(files, Settings, _STAND_INS, _unused)
    if not files.earlier_inflow_defaults:
        return read
    inflows = read.settings.inflows.with_earlier_defaults()
    return replace(read, settings=read.settings.model_copy(update={"inflows": inflows}))


def _unused(settings: Settings) -> Iterable[tuple[Key, str]]:
    model = settings.inflows.model_for(stations=2)
    for key in sorted(settings.inflows.model_fields_set & MODELS_THAT_USE.keys()):
        if model not in (users := MODELS_THAT_USE[key]):
            yield ("inflows", key), f"only the `{'` or `'.join(users)}` model uses this"
    if "cvar_tail" in settings.risk.model_fields_set and not settings.risk.cvar_weight:
        yield ("risk", "cvar_tail"), "this does nothing while risk.cvar_weight is 0"


def read_sections(
    files: CaseFiles,
    kind: type[Kind],
    stand_ins: dict[str, Any],
    warnings_of: Callable[[Kind], Iterable[tuple[Key, str]]] = lambda settings: (),
) -> SettingsFile[Kind]:
    """Read the settings of a case of any kind. `warnings_of` gives the warnings about valid settings."""
    name, sheet = files.settings.name, None
    try:
        if files.settings.is_workbook:
            given, lines, sheet = read_settings_sheet(files.settings, lambda key: _is_text(kind, key))
            name, findings = sheet.grid.source, sheet.findings
        else:
            given, text = read_toml(files.settings)
            lines, findings = _key_lines(text), files.settings.encoding_warnings()
    except InputError as error:
        return SettingsFile(
            settings=kind(**stand_ins),
            invalid_keys=frozenset(kind.model_fields),
            findings=list(error.faults),
            source=name,
        )

    given.setdefault("name", files.folder_name)
    _drop_overridden_spellings(kind, given, files.overrides)
    overridden = {_override(kind, given, override, findings) for override in files.overrides}

    def finding(key: Key, message: str, value: Any = None, warning: bool = False) -> Finding:
        shown = None if value is None or isinstance(value, dict) else str(value)
        if any(key == other[: len(key)] for other in overridden) and (key in overridden or key not in lines):
            return Finding("--set", message, row=None, column=".".join(key), value=shown, warning=warning)
        cell = sheet and sheet.grid.address(lines.get(key), sheet.positions["value"])
        message = message.replace(", without quotes", "") if sheet else message
        return Finding(name, message, row=lines.get(key), column=".".join(key), value=shown, warning=warning, cell=cell)

    invalid_keys: set[str] = set()
    try:
        settings = kind(**given)
    except ValidationError as error:
        for details in error.errors():
            key = tuple(map(str, details["loc"]))
            findings.append(finding(key, _explain(kind, key, details), details["input"]))
            invalid_keys.add(key[0])
        valid_settings = {key: value for key, value in given.items() if key not in invalid_keys}
        settings = kind(**(stand_ins | valid_settings))
    findings += [finding(key, message, warning=True) for key, message in warnings_of(settings)]
    return SettingsFile(settings=settings, invalid_keys=frozenset(invalid_keys), findings=findings, source=name)


def _drop_overridden_spellings(kind: type[Section], given: dict[str, Any], overrides: Iterable[str]) -> None:
    """An override replaces the file's value, also where the file has the setting under its other name."""
    for override in overrides:
        section, _, name = override.partition("=")[0].strip().partition(".")
        if isinstance(given.get(section), dict):
            for spelling in set(_section(kind, (section,)).spellings(name)) - {name}:
                given[section].pop(spelling, None)


def _override(kind: type[Section], given: dict[str, Any], override: str, findings: list[Finding]) -> Key:
    path, equals, text = (part.strip() for part in override.partition("="))
    key = tuple(path.split("."))
    section = given.setdefault(key[0], {}) if equals and len(key) == 2 else given
    if not equals or len(key) > 2 or not all(key) or not isinstance(section, dict):
        findings.append(Finding("--set", "expected section.key=value, such as operation.gap=0.005", value=override))
        return ()
    try:
        value = tomllib.loads(f"value = {text}")["value"]
    except tomllib.TOMLDecodeError:
        value = text
    section[path.rpartition(".")[2]] = text if _is_text(kind, key) and not isinstance(value, str) else value
    return key


def _is_text(kind: type[Section], key: Key) -> bool:
    field = _section(kind, key[:-1]).model_fields.get(key[-1])
    return field is not None and field.annotation is str


def _section(whole: type[Section], key: Key) -> type[Section]:
    if not key:
        return whole
    kind = getattr(whole.model_fields.get(key[0]), "annotation", None)
    return kind if isinstance(kind, type) and issubclass(kind, Section) else Section


def _explain(kind: type[Section], key: Key, details: ErrorDetails) -> str:
    if details["type"] == "extra_forbidden":
        section = _section(kind, key[:-1])
        if spellings := section.spellings(key[-1]):
            return f"{' and '.join(spellings)} are two names of the same setting; keep one"
        homes = [f"in [{name}]" for name in kind.model_fields if _section(kind, (name,)).spellings(key[-1])]
        if key[-1] in kind.model_fields:
            homes = ["above the first [section]"]
        if homes:
            return f"this setting belongs {' or '.join(homes)}"
        return "unknown setting" + suggest(key[-1], map(section.documented_name, section.model_fields))
    message = details["msg"].removeprefix("Value error, ").replace("Input should be", "expected")
    return _EXPECTED.get(details["type"], message)


def _key_lines(text: str) -> dict[Key, int]:
    """Where each key is written; `tomllib` does not say."""
    lines: dict[Key, int] = {}
    section: Key = ()
    for number, line in enumerate(text.splitlines(), 1):
        if header := re.match(r"\s*\[\s*([\w-]+)\s*\]", line):
            section = (header[1],)
            lines[section] = number
        elif assignment := re.match(r"\s*([\w.-]+)\s*=", line):
            lines[(*section, *assignment[1].split("."))] = number
    return lines

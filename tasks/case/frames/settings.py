"""Settings given as Python values, as TOML."""

import datetime as dt
import tomllib
from collections.abc import Iterator, Mapping, MutableMapping
from contextlib import suppress
from typing import Any

import numpy as np
import pandas as pd
import tomlkit
from tomlkit.exceptions import TOMLKitError

from ....config.errors import Finding, InputError
from ..reading.files import SETTINGS_FILE


def flattened(settings: Mapping[Any, Any], prefix: str = "") -> Iterator[tuple[str, Any]]:
    """Each setting as `section.key`, with its value."""
    for key, value in settings.items():
        if isinstance(value, Mapping):
            yield from flattened(value, f"{prefix}{key}.")
        else:
            yield f"{prefix}{key}", value


def nested(settings: Mapping[Any, Any]) -> dict[str, Any]:
    """A new dict with a dict for each section, and with values of TOML's types. None leaves a setting out."""
    sections: dict[str, Any] = {}
    for key, value in dict(flattened(settings)).items():
        if value is None:
            continue
        *path, name = key.split(".")
        section = sections
        for part in path:
            section = section.setdefault(part, {}) if isinstance(section, dict) else None
        if not isinstance(section, dict) or name in section:
            raise InputError([Finding(SETTINGS_FILE, "a name is given both as a section and as a value", column=key)])
        section[name] = _plain(value, SETTINGS_FILE, key)
    return sections


def toml_value(value: Any, source: str, key: str) -> str:
    """`source` and `key` say where it was given, if it is of no type that a setting can have."""
    return tomlkit.item(_plain(value, source, key)).as_string()


def toml_text(settings: dict[str, Any], earlier: str = "") -> str:
    """The `earlier` text gives the comments, the order and the spelling of what has not changed."""
    with suppress(TOMLKitError, ValueError):
        document = tomlkit.parse(earlier)
        _update(document, settings)
        if tomllib.loads(text := tomlkit.dumps(document)) == settings:
            return text
    return tomlkit.dumps(settings)


def _update(document: MutableMapping[str, Any], settings: Mapping[str, Any]) -> None:
    for key in [key for key in document if key not in settings]:
        del document[key]
    for key, value in sorted(settings.items(), key=lambda item: isinstance(item[1], dict)):
        old = document.get(key)
        if isinstance(value, dict) and isinstance(old, MutableMapping):
            _update(old, value)
        elif repr(old.unwrap() if old is not None and hasattr(old, "unwrap") else old) != repr(value):
            document[key] = value


def _plain(value: Any, source: str, key: str) -> Any:
    if isinstance(value, pd.Period):
        value = value.start_time
    if isinstance(value, np.datetime64):
        value = pd.Timestamp(value)
    if isinstance(value, dt.datetime) and value is not pd.NaT:
        return value.date() if value.time() == dt.time() else dt.datetime.combine(value.date(), value.time())
    if isinstance(value, np.floating):
        return float(str(value))  # so that 0.1 in single precision is 0.1
    if isinstance(value, np.generic):
        value = value.item()
    if isinstance(value, list | tuple | range | np.ndarray | pd.Index | pd.Series):
        return [_plain(item, source, key) for item in value]
    if isinstance(value, str | bool | int | float | dt.date | dt.time) and value is not pd.NaT:
        return value
    raise InputError([Finding(source, "expected text, a number, a date or a list", column=key, value=repr(value))])

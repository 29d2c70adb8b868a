"""The two dicts of a `Case`. They are plain dicts, except that they know which keys a case can have."""

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from ..config.errors import InputError
from ..config.plant.settings import ScheduleSettings
from ..config.settings import Settings
from ..config.settings.section import Section
from ..tasks.case.frames.contents import declared
from ..tasks.case.frames.reading import empty_frame

_SECTIONS = {
    name
    for kind in (Settings, ScheduleSettings)
    for name, field in kind.model_fields.items()
    if isinstance(field.annotation, type) and issubclass(field.annotation, Section)
}


class SettingsDict(dict[str, Any]):
    """A dict for each section. `settings["expansion.gap"]` is `settings["expansion"]["gap"]`."""

    def __missing__(self, key: str) -> Any:
        section, _, name = key.partition(".")
        if key in _SECTIONS:
            return self.setdefault(key, {})
        if name in self.get(section, ()):
            return self[section][name]
        raise KeyError(f"the case does not set {key}")

    def __setitem__(self, key: str, value: Any) -> None:
        section, _, name = key.partition(".")
        if name and section in _SECTIONS:
            self[section][name] = value
        else:
            super().__setitem__(key, value)

    def __delitem__(self, key: str) -> None:
        section, _, name = key.partition(".")
        if key not in self and name in self.get(section, ()):
            del self[section][name]
        else:
            super().__delitem__(key)


class TablesDict(dict[str, pd.DataFrame]):
    """A table that the case does not have yet starts as a frame with its columns and no rows."""

    def __init__(self, tables: Mapping[str, pd.DataFrame], settings: Callable[[], Mapping[str, Any]]) -> None:
        super().__init__(tables)
        self._settings = settings  # which say what kind of case it is

    def __missing__(self, name: str) -> pd.DataFrame:
        try:
            return self.setdefault(name, empty_frame(declared(name, self._settings())))
        except InputError as error:
            raise KeyError(str(error)) from None

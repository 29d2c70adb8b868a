"""What the settings of a planning case say about reading its tables."""

from ...config.settings import Settings
from ...config.time.axis import build_axis
from .reading.conventions import Context
from .reading.settings_file import SettingsFile


def context_of(read: SettingsFile[Settings]) -> Context:
    settings = read.settings
    if "horizon" in read.invalid_keys:
        return Context(settings.reading)
    years = build_axis(settings.horizon).years
    return Context(settings.reading, settings.horizon.step, range(years[0], years[-1] + 1))

"""When a served flow runs."""

import datetime as dt
from dataclasses import dataclass
from itertools import islice
from typing import Any
from zoneinfo import ZoneInfo, available_timezones

from cronsim import CronSim, CronSimError

from ...config.errors import Finding, InputError, suggest


@dataclass(frozen=True)
class Timetable:
    """Raises InputError for an expression or a zone that names no times."""

    cron: str
    timezone: str

    def __post_init__(self) -> None:
        if self.timezone not in (zones := sorted(available_timezones() | {"UTC"})):
            message = "expected a zone such as America/Bogota" + suggest(self.timezone, zones)
            raise InputError([Finding("--timezone", message, value=self.timezone)])
        try:
            problem = None if len(self.cron.split()) == 5 and self.upcoming(1) else "it names no time"
        except CronSimError as error:
            problem = str(error).lower()
        if problem:
            message = f'expected minute, hour, day, month and weekday, such as "0 6 * * mon" ({problem})'
            raise InputError([Finding("--cron", message, value=self.cron)])

    def upcoming(self, count: int) -> list[dt.datetime]:
        zone = dt.UTC if self.timezone == "UTC" else ZoneInfo(self.timezone)
        return list(islice(CronSim(self.cron, dt.datetime.now(zone)), count))

    def schedule(self) -> Any:
        from prefect.schedules import Cron

        return Cron(self.cron, timezone=self.timezone)

"""Checks that the inflow history is enough for the model chosen."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....model.inputs.hydrology import history_keys, history_of, modelled_inflows
from ..reading.text_tables import TextTables
from .time import describe_stages

_MIN_YEARS = 3


def check_history_rows(case: Case, text: TextTables) -> Iterator[Finding]:
    keys = history_keys(case, "inflows")
    for key in ("year", "period"):
        blank = keys.index[keys.loc[:, key].isna()]
        message = "a history needs a year and a period, or a date, in every row"
        if len(blank) and key not in text.frames["inflows"]:
            yield text.finding("inflows", message, column=key)
        else:
            yield from (text.finding("inflows", message, row, key) for row in blank)
    first_rows: dict[tuple[float, float], int] = {}
    for row, year, period in keys.dropna().itertuples():
        if (first := first_rows.setdefault((year, period), row)) != row:
            yield text.finding("inflows", f"row {first} also gives year {year:g}, period {period:g}; keep one", row)


def check_history_length(case: Case, text: TextTables) -> Iterator[Finding]:
    random = np.isnan(modelled_inflows(case))
    given = {*case.names("inflows"), *case.names("known_inflows"), *case.names("inflow_scenarios")}
    if not random.any() or not given.issuperset(case.stations):
        return
    lacking = [at for at, station in enumerate(case.stations) if station not in case.names("inflows")]
    for at in lacking:
        if random[:, at].any():
            stages = describe_stages(case, np.flatnonzero(random[:, at]))
            message = f"station {case.stations[at]!r} has no history, and known_inflows leaves out {stages}"
        else:
            message = f"station {case.stations[at]!r} needs a history too, since other inflows are random"
        yield text.finding("inflows", message)
    if lacking:
        return

    history = history_of(case)
    counts = (~np.isnan(history.flows)).sum(axis=0)
    if case.settings.inflows.model == "independent":
        periods = np.unique(case.axis.period[random.any(axis=1)])
        if len(absent := periods[~counts[periods - 1].any(axis=1)]):
            yield text.finding("inflows", f"the history has no value for {_periods(absent)}")
        elif not len(history.complete_years()):
            yield text.finding("inflows", "the `independent` model needs a year without gaps, and there is none")
    elif case.axis.step in ("day", "hour"):
        message = f"the `par` model needs monthly or weekly stages; for {case.axis.step}s use `independent`"
        yield Finding("case.toml", message, column="inflows.model")
    else:
        for station, of_station in zip(case.stations, counts.T, strict=True):
            if len(short := np.flatnonzero(of_station < _MIN_YEARS) + 1):
                message = (
                    f"the `par` model needs {_MIN_YEARS} years of every period, and has fewer of {_periods(short)}; "
                    'add history, or set inflows.model = "independent"'
                )
                yield text.finding("inflows", message, column=station)


def _periods(periods: np.ndarray) -> str:
    return f"period{'s' * (len(periods) > 1)} {', '.join(map(str, periods[:12]))}{', ...' * (len(periods) > 12)}"

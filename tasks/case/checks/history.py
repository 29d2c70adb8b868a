"""Checks that the inflow history is enough for the model chosen."""

from collections.abc import Iterator

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....model.inputs.gauges import filled_history, usable_history
from ....model.inputs.hydrology import history_keys, modelled_inflows, natural_history
from ..reading.text_tables import TextTables
from .time import describe_stages

_MIN_YEARS = 3
_FEW_LOST = 0.1  # of the years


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

    model = case.inflow_model
    history = filled_history(case) if model == "shared" else usable_history(case)
    counts = (~np.isnan(history.flows)).sum(axis=0)
    if model == "independent":
        periods = np.unique(case.axis.period[random.any(axis=1)])
        if len(absent := periods[~counts[periods - 1].any(axis=1)]):
            yield text.finding("inflows", f"the history has no value for {_periods(absent)}")
        elif not len(history.complete_years()):
            message = "the `independent` model needs a year without gaps, and there is none"
            yield text.finding("inflows", f"{message}; set inflows.fill_gaps = true")
    elif case.axis.step in ("day", "hour"):
        message = f"the `{model}` model needs monthly or weekly stages; for {case.axis.step}s use `independent`"
        yield Finding("case.toml", message, column="inflows.model")
    else:
        for station, of_station in zip(case.stations, counts.T, strict=True):
            if len(short := np.flatnonzero(of_station < _MIN_YEARS) + 1):
                message = (
                    f"the `{model}` model needs {_MIN_YEARS} years of every period, and has fewer of "
                    f'{_periods(short)}; add history, or set inflows.model = "independent"'
                )
                yield text.finding("inflows", message, column=station)


def check_short_gauges(case: Case, text: TextTables) -> Iterator[Finding]:
    """Warn of the gaps that cost the other stations many of their years."""
    if not np.isnan(modelled_inflows(case)).any() or not set(case.stations) <= set(case.names("inflows")):
        return
    known = ~np.isnan(natural_history(case).flows)
    is_whole = np.asarray(known[:, known.any(axis=(0, 2))].all(axis=1))  # by year and station
    years, complete = int(is_whole.any(axis=1).sum()), int(is_whole.all(axis=1).sum())
    if years - complete <= _FEW_LOST * years or case.settings.inflows.fill_gaps:
        return
    shortest = int(is_whole.sum(axis=0).argmin())
    lost = f"{years - complete} of the history's {years} years"
    effects = {
        "independent": f"{lost} are left out of the openings and of the historical scenarios",
        "par": f"{lost} are left out of the historical scenarios, and each station is fitted to its own years",
        "shared": f"the fit extends it from its neighbours, but {lost} are left out of the historical scenarios",
    }
    message = (
        f"this gauge has only {is_whole[:, shortest].sum()} whole years, so {effects[case.inflow_model]}. "
        "To use them, fill the gaps or set inflows.fill_gaps = true"
    )
    yield text.finding("inflows", message, column=case.stations[shortest], warning=True)


def _periods(periods: np.ndarray) -> str:
    return f"period{'s' * (len(periods) > 1)} {', '.join(map(str, periods[:12]))}{', ...' * (len(periods) > 12)}"

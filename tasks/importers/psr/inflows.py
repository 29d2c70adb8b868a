"""The stations' inflow history, their topology, and how the study draws on them."""

import re
from itertools import pairwise

import numpy as np
import pandas as pd

from ..common_tables import add_stations, downstream_first
from ..folder import refuse
from .hydro import Hydro
from .options import FILE
from .records import to_number
from .schedules import numbers_in
from .study import Study

_MISSING = -99
_FITTED, _HISTORICAL = 1, 2


def add_inflows(study: Study, plants: list[Hydro]) -> dict[str, str]:
    """Returns each plant's station."""
    codes = {plant.name: int(plant.asset.over_time("pv")[-1]) for plant in plants}
    file = "hinflw_w.dat" if study.step == "se" else "hinflw.dat"
    if not any(codes.values()):
        for unused in filter(study.folder.find, (file, "htopol.dat")):
            study.folder.skip(unused)
            study.report.not_needed("Other files", "Inflows, since no plant has a station", unused)
        return {}
    record, (labels, below) = _read_history(study, file), _read_topology(study)
    for name in (name for name, code in codes.items() if code and code not in record):
        study.report.left_out(file, "The inflows of plants whose station it lacks", name)
    dry = {
        code for code in record if not np.nan_to_num(record[code].to_numpy(float)).any() and code not in below.values()
    }
    names = {code: "" for code in codes.values() if code in record and code not in dry}
    for code in names:
        names[code] = study.draft.name(labels.get(code) or f"Station {code}", code, "stations")
    if unused := [labels.get(code) or str(code) for code in record if code not in names]:
        study.report.not_needed(file, "Stations without a plant, or without water", *unused)
    if not names:
        return {}
    flows_to = {}
    for code, name in names.items():
        lower = below.get(code, 0)
        while lower and lower not in names:
            lower = below.get(lower, 0)
        flows_to[name] = names.get(lower)
    history = record.loc[:, list(names)].rename(columns=names).dropna(how="all")
    study.draft.add_frame("inflows", history.reset_index())
    study.largest_flows = {str(station): float(flow) for station, flow in history.max().items()}
    add_stations(study.draft, history, flows_to, file)
    _choose_model(study, history, file)
    return {name: names[code] for name, code in codes.items() if code in names}


def _read_history(study: Study, file: str) -> pd.DataFrame:
    """The history by year and period, with a column for each station. Its codes end where their fields do."""
    lines = [(number, text) for number, text in study.folder.lines(file) if not text.startswith("$")]
    if len(lines) < 2:
        raise refuse(file, "expected a line of stations, and a line for each stage")
    header = lines[0][1]
    edges = [found.end() for found in re.finditer(r"^\s*\d+\s*/\s*\d{4}|\S+", header)]

    def cells(number: int, text: str) -> list[float]:
        parts = text.split(",")[1:] if "," in header else [text[a:z] for a, z in pairwise(edges)]
        if "," not in header and text[edges[-1] :].strip():
            raise refuse(file, "this line is longer than the line of stations", number)
        return [to_number(part, file, number) if part.strip() else np.nan for part in parts]

    stations, rows = cells(*lines[0]), {}
    for number, text in lines[1:]:
        found = re.match(r"\s*(\d+)\s*/\s*(\d{4})", text)
        if not found or not 1 <= int(found[1]) <= study.line.periods_a_year:
            raise refuse(file, "expected the stage and the year, such as 1/1990", number, text[:7])
        rows[int(found[2]), int(found[1])] = [*cells(number, text), *[np.nan] * len(stations)][: len(stations)]
    index = pd.MultiIndex.from_tuples(list(rows), names=["year", "period"])
    history = pd.DataFrame(list(rows.values()), index, [int(np.nan_to_num(code)) for code in stations]).sort_index()
    return history.mask(history == _MISSING).loc[:, ~history.columns.duplicated()].dropna(axis=1, how="all")


def _read_topology(study: Study) -> tuple[dict[int, str], dict[int, int]]:
    """Each station's name, and the next one downstream."""
    labels, below, file = {}, {}, "htopol.dat"
    lines = study.folder.lines(file) if study.folder.find(file) else []
    if any(text.startswith("!") and "," in text for _, text in lines):
        for row in study.records(file):
            row.require("downstream downstreamcode downstreamstation")
            labels[row.code()], below[row.code()] = (
                row.text("name"),
                int(row.number("downstream downstreamcode downstreamstation")),
            )
        lines = []
    for number, text in (line for line in lines if not line[1].startswith(("!", "$"))):
        code, lower = text[5:15].strip(), text[45:55].strip() or "0"
        if not (code.isdigit() and lower.isdigit()):
            raise refuse(file, "expected a station's code in columns 6 to 15, and the next one's in 46 to 55", number)
        labels[int(code)], below[int(code)] = text[15:45].strip(), int(lower)
    downstream_first({code: [lower] for code, lower in below.items() if code}, file)
    return labels, below


def _choose_model(study: Study, history: pd.DataFrame, file: str) -> None:
    line, options, periods = study.line, study.options, study.line.periods_a_year
    kind, series, year = (
        options.number("inflows", _FITTED),
        options.number("series", 1),
        int(options.number("inflow_year", 0)),
    )
    years = np.asarray(history.groupby(level="period").count()).min()
    settings: dict[str, str | int | None] = {"model": "auto" if years >= 3 else "independent"}
    study.draft.settings["inflows"] = settings
    shift = year - int(line.year[0])
    if kind == _HISTORICAL and series == 1 and not study.has_only_water:  # such a case is for fitting the model
        _replay(study, history, file, shift)
        return
    if years >= 3:
        settings["openings"] = max(int(options.number("openings", 20)), 10)
        if len(history.columns) > 1:
            _report_shared_model(study)
        else:
            settings["max_order"] = _order(study)
        if options.number("openings", 20) < 10:
            study.report.approximated(FILE, "Each stage has 10 openings, not fewer")
    text = {_FITTED: "The inflow model is fitted again, so its series are not PSR's"}.get(
        int(kind), "Inflows are drawn from a model fitted to the history, in place of the series that it names"
    )
    study.report.approximated(FILE, text)
    before = [divmod(line.year[0] * periods + line.period[0] - 1 - lag, periods) for lag in range(12, 0, -1)]
    known = (
        history.reindex([(earlier_year + shift, period + 1) for earlier_year, period in before])
        .dropna(how="all")
        .reset_index()
    )
    if known.empty:
        study.report.assumed(FILE, f"The history has nothing just before {year}, so inflows start from their means")
    elif years >= 3:
        study.draft.add_frame("known_inflows", known.assign(year=known["year"] - shift))


def _replay(study: Study, history: pd.DataFrame, file: str, shift: int) -> None:
    """Use one historical series, so every stage is certain, the tail too.

    After its last year the history starts again.
    """
    line, periods = study.line, study.line.periods_a_year
    count = line.stages + study.draft.settings["horizon"].get("tail_stages", 0)
    years, period = np.divmod(line.year[0] * periods + line.period[0] - 1 + np.arange(count), periods)
    whole = history.dropna().index.get_level_values("year").tolist()
    first, last = (min(whole), max(whole)) if whole else (0, -1)
    if not first <= years[0] + shift <= last:
        raise refuse(FILE, f"the initial year of hydrology, {years[0] + shift}, is not in {file}", 17)
    sources = first + (years + shift - first) % (last - first + 1)
    if (sources != years + shift).any():
        study.report.assumed(file, f"After {last} the history starts again from {first}")
    known = history.reindex(list(zip(sources, period + 1, strict=True)))
    if known.isna().any(axis=None):
        study.report.approximated(file, "Gaps in the series replayed take the mean of their period")
        known = known.fillna(
            pd.DataFrame(history.groupby(level="period").mean()).reindex(period + 1).set_axis(known.index)
        )
    study.draft.add_frame("known_inflows", known.reset_index().assign(year=years))


def _report_shared_model(study: Study) -> None:
    text = 'The inflow model is Cauce\'s, with shared memory. For PAR(p), set inflows.model = "par"'
    if order := _order(study):
        text += f" and inflows.max_order = {order}"
    study.report.approximated(FILE, text)


def _order(study: Study) -> int | None:
    lines = study.folder.lines("estima.dat") if study.folder.find("estima.dat") else []
    orders = [numbers_in(text.split(":")[-1]) for _, text in lines if "AR-P" in text.upper()]
    if lines:
        study.report.approximated(
            "estima.dat", "Only its highest order is kept; the fit uses every year of the history"
        )
    return min(abs(int(orders[0][0])), 12) or None if orders and orders[0] else None

"""Direct-current links: a line between two DC buses, with a converter to the AC network at each end."""

from collections import defaultdict
from dataclasses import replace

import numpy as np

from .assets import Asset, assets_of
from .network import Places
from .records import FileRecord
from .study import Study

_LINES, _CONVERTERS = "ddcline.dat", "dcnvlcc.dat"


def add_dc_links(study: Study, places: Places) -> dict[str, str]:
    """Returns the links' names, by the label and by the code of each line."""
    lines = assets_of(study, study.records(_LINES), [_in_line(study, row) for row in study.records("mdcline.dat")])
    if not lines:
        return {}
    converters: dict[int, list[Asset]] = defaultdict(list)  # by DC bus
    for converter in assets_of(study, study.records(_CONVERTERS), study.records("mcnvlcc.dat")):
        converter.record.require("acbuscode", "maxacdccapacity", "maxdcaccapacity")
        converters[converter.record.code("dcbuscode")].append(converter)
        _pass_over_other_columns(converter)
    ends = {line.code: [line.record.code(end) for end in ("busfromcode", "bustocode")] for line in lines}
    all_ends = [bus for buses in ends.values() for bus in buses]
    names = {}
    study.folder.skip("dmtdclink.dat")  # it only groups the lines under a name
    for line in lines:
        line.record.require("rating")
        _pass_over_other_columns(line)
        if any(len(converters[bus]) != 1 or all_ends.count(bus) > 1 for bus in ends[line.code]):
            text = "DC lines that do not have a converter of their own at each end, as in a multi-terminal link"
            study.report.left_out(_LINES, text, line.label)
        elif name := _add_link(study, places, line, [converters[bus][0] for bus in ends[line.code]]):
            names[str(line.code)] = names[line.label] = name
    text = "A DC link has the capacities of its line and converters. Their voltages, angles and controls are not used"
    study.report.approximated(_LINES, text)
    return names


def _in_line(study: Study, change: FileRecord) -> FileRecord:
    """SDDP may write Length in the header and no cell for it. The resistance then falls under Decommissioned."""
    place, cells = change.layout.places.get("length"), change.cells
    if not (isinstance(place, int) and isinstance(cells, list) and len(cells) == len(change.layout.places) - 1):
        return change
    if change.number("decommissioned") in (0, 1):
        return change
    study.report.assumed(change.layout.file, "Its rows are one cell shorter than its header, and lack the Length")
    return replace(change, cells=[*cells[:place], "", *cells[place:]])


def _add_link(study: Study, places: Places, line: Asset, converters: list[Asset]) -> str | None:
    sender, receiver = converters
    nodes = [places.buses.get(converter.record.code("acbuscode")) for converter in converters]
    in_service = _in_service(study, line, "dcline")
    in_service = in_service & _in_service(study, sender, "cnvlcc") & _in_service(study, receiver, "cnvlcc")
    if None in nodes or nodes[0] == nodes[1] or not in_service.any():
        study.report.left_out(_LINES, "DC lines that are never in service between two buses", line.label)
        return None

    def capacity(rectifier: Asset, inverter: Asset) -> np.ndarray:
        converted = np.minimum(rectifier.by_block("maxacdccapacity"), inverter.by_block("maxdcaccapacity"))
        return np.minimum(line.by_block("rating"), converted) * in_service

    forward, reverse = capacity(sender, receiver), capacity(receiver, sender)
    name = study.draft.name(line.label, line.code)
    study.line.add(
        "links",
        name,
        from_node=nodes[0],
        to_node=nodes[1],
        capacity_mw=forward,
        reverse_capacity_mw=reverse,
        loss_pu=_loss(study, line, float(max(forward.max(), reverse.max()))),
    )
    return name


def _in_service(study: Study, asset: Asset, stem: str) -> np.ndarray:
    """Shaped (stage, block). A status of 0 turns off what exists, from its date on."""
    is_on = np.ones(study.line.shape, dtype=bool)
    rows = study.records(*study.counted(f"{stem}status_b", "m" if study.step == "me" else "w"))
    for row in sorted((row for row in rows if row.code() == asset.code), key=lambda row: row.date or 0):
        row.require("date", "status")
        blocks = slice(row.block - 1, row.block) if row.block else slice(None)
        is_on[max(study.line.stage_of(row.date), 0) :, blocks] = bool(row.number("status", 1))
    return is_on & asset.exists()[:, None]


def _loss(study: Study, line: Asset, megawatts: float) -> float | None:
    """The fraction lost at full load: ohms · MW / kV²."""
    buses = study.records("ddcbus.dat")
    for bus in buses[:1]:
        bus.layout.asked.update(bus.layout.places)
    if not study.options.number("losses", 0):
        return None
    start = line.record.code("busfromcode")
    kilovolts = next((bus.number("basevoltage") for bus in buses if bus.code() == start), 0.0)
    loss = float(line.over_time("resistance")[-1]) * megawatts / kilovolts**2 if kilovolts else np.nan
    if not 0 <= loss < 1:
        study.report.left_out(_LINES, "The losses of DC lines without a usable voltage and resistance", line.label)
        return None
    study.report.approximated(_LINES, "Resistance is in ohms, and a DC line always loses its fraction at full load")
    return loss


def _pass_over_other_columns(asset: Asset) -> None:
    """The report has one entry for the electrical details, in place of one for each column."""
    for record in (asset.record, *(change for _, change in asset.changes)):
        record.layout.asked.update(set(record.layout.places) - {"outageprobability"})

"""Interconnections between systems, and limits on sums of flows."""

import numpy as np

from ..common_tables import add_limit, firm_price
from .assets import Asset, assets_of
from .options import FILE
from .study import Study

_ISOLATED, _COORDINATED = 1, 2
_NO_LIMIT = 99_999


def add_interconnections(study: Study) -> None:
    files = ["interc.dat", *study.counted("minterc"), "csumint.dat", *study.counted("msumint")]
    coupling = study.options.number("coupling", 3)
    if coupling == _ISOLATED:
        for file in filter(study.folder.find, files):
            study.folder.skip(file)
            study.report.not_needed(FILE, "Interconnections, since it operates each system in isolation", file)
        return
    if coupling == _COORDINATED:
        study.report.approximated(FILE, "The systems are operated as one, not coordinated after isolated policies")
    names = {}
    for link in assets_of(study, study.records("interc.dat"), study.keyword_changes(*study.counted("minterc"))):
        link.record.require("from", "to", "capacft")
        ends, exists = [study.system(link.record.text(end)) for end in ("from", "to")], link.exists()[:, None]
        forward, reverse, *losses = (link.by_block(label) for label in ("capacft", "capactf", "lossft", "losstf"))
        link.record.text("currency")
        if ends[0] is None or ends[1] is None:
            study.report.not_needed("interc.dat", "Those with a system that is not studied", link.label)
            continue
        if (losses[0] != losses[1]).any():
            study.report.approximated(
                "interc.dat", "Both directions lose as much as the one with more capacity", link.label
            )
        name = names[link.label] = names[str(link.code)] = study.draft.name(link.label, link.code)
        cells = {"capacity_mw": forward * exists, "reverse_capacity_mw": reverse * exists}
        loss = losses[int(reverse.sum() > forward.sum())]
        study.line.add("links", name, None, from_node=ends[0].name, to_node=ends[1].name, **cells, loss_pu=loss)
    add_sums(study, "sumint", names)


def add_sums(study: Study, stem: str, names: dict[str, str]) -> None:
    """`names` are the case's, by the label and by the code of each line."""
    file, step = f"c{stem}.dat", "m" if study.step == "me" else "w"
    changes = study.keyword_changes(*study.counted(f"m{stem}"))
    changes = changes + [row for side in ("lb", "ub") for row in study.records(*study.counted(f"{stem}{side}_b", step))]
    terms: dict[int, list[tuple[str, float]]] = {}
    for row in study.records(f"{stem}elements.dat"):
        row.text("elementtype")
        terms.setdefault(row.code("constraint"), []).append((row.text("element"), row.number("coefficient")))
    for group in assets_of(study, study.records(file), changes, "res num code"):
        marks = [
            label.removeprefix("coef") for label in group.record.layout.places if label.rstrip("0123456789") == "coef"
        ]
        inline_terms = [(group.record.text(f"coefname{mark}"), group.record.number(f"coef{mark}")) for mark in marks]
        weights: dict[str, float] = {}
        for member, weight in (
            (member, weight) for member, weight in inline_terms + terms.get(group.code, []) if weight
        ):
            if member in names:
                weights[names[member]] = weights.get(names[member], 0.0) + weight
            else:
                study.report.left_out(file, "Terms whose line the case lacks", f"{member or '?'} in {group.label}")
        if any(weights.values()):
            bounds = {
                "min": _bound(study, group, "lb"),
                "max": _bound(study, group, "ub"),
                "penalty_per_unit": firm_price(study.draft),
            }
            add_limit(study.line, group.label, "flow", list(weights), "block", weights=list(weights.values()), **bounds)


def _bound(study: Study, group: Asset, side: str) -> np.ndarray:
    values = group.by_block(side, np.nan)
    if not group.record.number(f"flag{side}", 1):
        return np.full_like(values, np.nan)
    if side == "lb" and "flaglb" not in group.record.layout.places and (values == 0).any():
        study.report.assumed(
            group.record.layout.file, "A lower bound of zero is none, so that flows can reverse", group.label
        )
        values[values == 0] = np.nan
    return np.where(np.abs(values) < _NO_LIMIT, values, np.nan)

"""Checks of pumps, and of the rules on a reservoir's level."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....model.inputs.level_curves import LevelCurve, level_curves_of
from ..reading.text_tables import TextTables
from .valid_rows import given, one_way, unused, valid_rows
from .values import ever, where_wrong

_TARGETS = ("low_level_m", "high_level_m")
_NO_CURVE = "a level needs two points or more of this plant in hydro_levels, each higher than the last"
_OPTIONS = (*_TARGETS, "level_penalty_per_m_day", "min_generating_level_m", "level_curve", "head_loss_m_per_m3s2")
_PUMP = ("max_pump_m3s", "pump_mw_per_m3s", "pump_from")


def _plants(case: Case, text: TextTables, columns: tuple[str, ...]) -> Iterator[tuple[int, Any]]:
    """The hydro plants to check. There are none if the case uses none of these columns."""
    written = text.frames.get("hydro", case.tables["hydro"]).columns
    if any(name in written or case.changes_of("hydro", name) for name in columns):
        yield from valid_rows(case, "hydro")


def check_pumps(case: Case, text: TextTables) -> Iterator[Finding]:
    pumps, lift = case.values("hydro", "max_pump_m3s") > 0, case.values("hydro", "pump_mw_per_m3s")
    yield from where_wrong(case, text, "hydro", pumps & np.isnan(lift), "pump_mw_per_m3s", "blank; a pump needs it")
    gains = pumps & (lift < case.values("hydro", "production_mw_per_m3s"))
    message = "expected at least production_mw_per_m3s, or pumping would make energy from nothing"
    yield from where_wrong(case, text, "hydro", gains, "pump_mw_per_m3s", message)
    for position, plant in _plants(case, text, _PUMP):
        if not pumps[..., position].any():
            yield from unused(case, text, "hydro", position, _PUMP[1:], "this needs max_pump_m3s")
        elif plant.pump_from == plant.name:
            yield text.finding("hydro", "expected another plant: the one below", plant.Index, "pump_from")


def check_levels(case: Case, text: TextTables) -> Iterator[Finding]:
    stores, reservoirs = ever(case, "hydro", "max_storage_hm3"), level_curves_of(case)
    targeted = ~(np.isnan(case.values("hydro", _TARGETS[0])) & np.isnan(case.values("hydro", _TARGETS[1])))
    unpriced = targeted & np.isnan(case.values("hydro", "level_penalty_per_m_day"))
    yield from where_wrong(case, text, "hydro", unpriced, "level_penalty_per_m_day", "blank; a target level needs it")
    for position, plant in _plants(case, text, _OPTIONS):
        levels, reservoir = [*_TARGETS, "min_generating_level_m"], reservoirs.get(plant.name)
        if reservoir is None or not stores[position]:
            why = _NO_CURVE if reservoir is None else "this plant stores no water"
            yield from unused(case, text, "hydro", position, levels, why)
        if not targeted[..., position].any():
            why = "this needs low_level_m or high_level_m"
            yield from unused(case, text, "hydro", position, ["level_penalty_per_m_day"], why)
        if plant.level_curve == "quadratic" and (reservoir is None or not reservoir.parabola):
            yield text.finding(
                "hydro", "this needs three rising points or more in hydro_levels", plant.Index, "level_curve"
            )
        elif reservoir and reservoir.parabola:
            used = [case.values("hydro", name)[..., position] for name in given(case, "hydro", position, levels)]
            rules = [rule.level_m for rule in case.rows("hydro_rules") if rule.plant == plant.name and rule.level_m]
            span = np.concatenate([reservoir.levels, rules, *(values[~np.isnan(values)] for values in used)])
            if min(reservoir.hm3_per_m(span.min()), reservoir.hm3_per_m(span.max())) <= 0:
                message = "the parabola does not rise over all the levels in use; leave this blank"
                yield text.finding("hydro", message, plant.Index, "level_curve")
        if plant.head_loss_m_per_m3s2 < 0 and not plant.head_loss_m_per_m3s:
            yield text.finding("hydro", "below 0, this needs head_loss_m_per_m3s", plant.Index, "head_loss_m_per_m3s2")


def check_hydro_rules(case: Case, text: TextTables) -> Iterator[Finding]:
    stores, curves = dict(zip(case.names("hydro"), ever(case, "hydro", "max_storage_hm3"), strict=True)), {}
    for _, point in valid_rows(case, "hydro_rules"):
        reservoir: LevelCurve | None = level_curves_of(case).get(point.plant)
        if findings := one_way(text, "hydro_rules", point, ["level_m"], ["storage_hm3"]):
            yield from findings
        elif not stores[point.plant]:
            yield text.finding("hydro_rules", "this plant stores no water; use `limits`", point.Index, "plant")
        elif point.rule == "inflow" and case.row("hydro", point.plant).station is None:
            yield text.finding("hydro_rules", "this plant has no station, so no local inflow", point.Index, "rule")
        elif point.level_m is not None and reservoir is None:
            yield text.finding("hydro_rules", _NO_CURVE, point.Index, "level_m")
        else:
            storage = (
                reservoir.storage_at(point.level_m) if reservoir and point.level_m is not None else point.storage_hm3
            )
            curves.setdefault((point.plant, point.rule), []).append((storage, point.flow_m3s, point.Index))
    for (_, rule), points in curves.items():
        storages, flows, rows = np.array(sorted(points)).T
        wider, more = np.diff(storages), np.diff(flows)
        wrong, message = (wider == 0) | (more < 0), "expected each point higher than the last, with no less flow"
        if rule == "inflow":
            wrong, message = (wider == 0) | (more >= 0), "expected a lower level for each greater inflow"
            if not wrong.any():
                wrong = np.append(False, np.diff(more / wider) > 1e-9 * np.abs(more / wider)[1:])[: len(wider)]
                message = "the storage allowed must fall ever faster as the inflow grows, or cuts would not hold"
        for row in rows[1:][wrong].tolist():
            yield text.finding("hydro_rules", message, int(row), "flow_m3s")

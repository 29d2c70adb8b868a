"""A column, or a series, after its rows of `changes`."""

from dataclasses import replace
from typing import Any

import numpy as np

from ...case_tables import CaseTables
from ...columns import Column
from ...schema import TABLES
from .schedule import ChangeSchedule, schedule
from .spans import apply_change, span_of


def is_weighed(case: CaseTables, table: str) -> bool:
    """A project's costs are those of the day on which it enters."""
    return case.settings.horizon.weigh_changes and table != "projects"


def stages_reached(case: CaseTables, change: Any) -> np.ndarray:
    """Mask of the stages of the study that a row acts on, wholly or in part."""
    axis, span = case.axis, span_of(case.axis, change)
    first = span.first
    if is_weighed(case, change.table):
        first = max(int(axis.edges.searchsorted(span.start, "right")) - 1, 0)
    stages = np.zeros(len(axis), bool)
    stages[first : min(span.stop, axis.studied)] = True
    return stages if change.period is None else stages & (axis.period == change.period)


def schedule_of(case: CaseTables, table: str, column: str) -> ChangeSchedule:
    def base_of(change: Any) -> float:
        if TABLES[table].series:
            return np.nan
        given = case.tables[table][column].to_numpy(float)[case.targets(change)]
        return float(given[0]) if len(given) else np.nan

    changes = case.changes_of(table, column)
    if TABLES[table].series:  # its rows may or may not repeat the series as their name
        changes = [_without_name(change) for change in changes]
    return schedule(
        case.axis,
        case.blocks,
        changes,
        by_days=is_weighed(case, table),
        base_of=None if table == "blocks" else base_of,  # shares go with the last year's demand by block
        is_capacity=column in (*TABLES[table].capacity, "max_output_mw") or "capacity" in column,
    )


def _without_name(change: Any) -> Any:
    return change._replace(name=None) if isinstance(change, tuple) else replace(change, name=None)  # pyright: ignore


def changed_column(case: CaseTables, table: str, column: str) -> np.ndarray:
    """Shaped (stage, block, row)."""
    frame, declared = case.tables[table], TABLES[table].find(column)
    values = np.broadcast_to(frame[column].to_numpy(float), (len(case.axis), len(case.blocks), len(frame)))
    if declared is None:
        return values
    if case.changes_of(table, column):
        values = _within_range(case, declared, _apply_to_column(case, table, declared, values))
    if declared.at_most and len(case.axis) > case.axis.studied and case.changes_of(table, declared.at_most):
        values = _held_under(case, values, changed_column(case, table, declared.at_most))
    return values


def _apply_to_column(case: CaseTables, table: str, column: Column, values: np.ndarray) -> np.ndarray:
    timing = schedule_of(case, table, column.name)
    stage_of_piece = timing.pieces.stage
    values = values[stage_of_piece]
    usual = changed_column(case, table, column.default_from)[stage_of_piece] if column.default_from else None
    for each in timing.applications:
        cells = np.ix_(each.pieces, each.blocks, case.targets(each.change))
        before = values[cells]
        if usual is not None and each.change.how != "set":
            before = np.where(np.isnan(before), usual[cells], before)
        values[cells] = apply_change(before, each.change)
    if usual is not None and len(stage_of_piece) > len(case.axis):  # a blank for part of a stage has its usual value
        given = np.zeros((len(case.axis), *values.shape[1:]), bool)
        np.logical_or.at(given, stage_of_piece, ~np.isnan(values))
        values = np.where(np.isnan(values) & given[stage_of_piece], usual, values)
    return timing.pieces.by_stage(values, whole=column.kind != "number")


def changed_series(case: CaseTables, table: str, name: str, values: np.ndarray) -> np.ndarray:
    """Both are shaped (scenario, stage, block)."""
    if not case.changes_of(table, name):
        return values
    timing, declared = schedule_of(case, table, name), TABLES[table].series
    assert declared is not None
    values = np.moveaxis(values, 0, -1)[timing.pieces.stage]
    for each in timing.applications:
        cells = np.ix_(each.pieces, each.blocks)
        values[cells] = apply_change(values[cells], each.change)
    return np.moveaxis(_within_range(case, declared, timing.pieces.by_stage(values)), -1, 0)


def _within_range(case: CaseTables, column: Column, values: np.ndarray) -> np.ndarray:
    """Rows that never met in the study can meet in the additional years, and must not take a number out of range."""
    if len(case.axis) > case.axis.studied and column.maximum is not None:
        values = _held_under(case, values, np.broadcast_to(column.maximum, values.shape))
    if len(case.axis) > case.axis.studied and column.minimum is not None:
        values = -_held_under(case, -values, np.broadcast_to(-column.minimum, values.shape))
    return values


def _held_under(case: CaseTables, values: np.ndarray, top: np.ndarray) -> np.ndarray:
    """In the additional years, where the last year kept to it: a plant that has closed has no minimum."""
    over = values > top
    return np.where(over & ~over[case.axis.source], top, values) if over.any() else values

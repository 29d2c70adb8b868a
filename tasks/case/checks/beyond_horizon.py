"""What a case asks for after its horizon is set aside, with a warning, so that a shortened study stays valid."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd

from ....config.case import Case
from ....config.cells import split_list
from ....config.errors import Finding
from ....model.expansion.candidates import candidates_of
from ....model.expansion.feasibility import RuleConflict, find_conflict, has_plan
from ....model.inputs.entries import allowed_entries
from ....model.inputs.hydrology import known_inflows
from ..reading.files import SETTINGS_FILE
from ..reading.text_tables import TextTables
from .longer_study import over_all_changes, until_year, while_demand_is_given
from .projects import can_enter_later
from .series import hours_are_later

_YEARS_AHEAD, _MAX_YEARS_AHEAD = 10, 50  # in which obligations with no date might still be met


@dataclass
class _Study:
    """A case and its text, as cells are set aside."""

    case: Case
    text: TextTables
    frames: dict[str, pd.DataFrame]
    warnings: list[Finding] = field(default_factory=list)

    @property
    def last_year(self) -> int:
        return self.case.axis.years[-1]

    @property
    def last_whole_year(self) -> int:
        return int(self.case.axis.end.astype("datetime64[Y]").item().year) - 1

    def warn(self, table: str, row: Any, column: str, message: str) -> None:
        self.warnings.append(self.text.finding(table, message, row.Index, column, warning=True))

    def set_cell(self, table: str, row: Any, column: str, cell: str | None) -> None:
        self._replace(table, _with_cell(self.frames[table], row, column, cell))

    def drop(self, table: str, row: Any) -> None:
        self._replace(table, self.frames[table].drop(index=row.Index))

    def set_setting(self, section: str, key: str, value: object) -> None:
        changed = getattr(self.case.settings, section).model_copy(update={key: value})
        self.case = Case(self.case.settings.model_copy(update={section: changed}), self.frames)

    def _replace(self, table: str, frame: pd.DataFrame) -> None:
        self.frames = self.frames | {table: frame}
        self.case = Case(self.case.settings, self.frames)


def _with_cell(frame: pd.DataFrame, row: Any, column: str, cell: str | None) -> pd.DataFrame:
    frame = frame.reindex(columns=list(dict.fromkeys([*frame.columns, column]))).astype("str")
    frame.loc[row.Index, column] = cell
    return frame


def within_horizon(case: Case, text: TextTables) -> tuple[Case, list[Finding]]:
    """The case without what it asks for after its horizon, and warnings of that. The case must have no errors."""
    study = _Study(case, text, dict(text.frames))
    _set_aside_settings(study)
    _fit_final_storage(study)
    for project, allowed in zip(case.rows("projects"), allowed_entries(case).T, strict=True):
        if project.mandatory and not allowed.any():  # it has its warning already
            study.set_cell("projects", project, "mandatory", "false")
    _set_aside_later_rules(study)
    study = _without_conflicts(study)
    _warn_of_earlier_deadlines(study)
    return study.case, study.warnings


def _set_aside_settings(study: _Study) -> None:
    case = study.case

    def warn(key: str, message: str) -> None:
        study.warnings.append(Finding(SETTINGS_FILE, message, column=key, warning=True))

    for key in case.settings.horizon.set_aside:
        warn(
            f"horizon.{key}",
            f"the study has fewer than {case.axis.stages_a_year} stages, so no last year to continue: "
            "it runs without additional years",
        )
    if case.settings.hourly.scenarios and hours_are_later(case):
        warn("hourly.from_date", "this is after the study's last stage starts, so nothing is simulated hour by hour")
        study.set_setting("hourly", "scenarios", 0)
    has_history = not case.tables["inflows"].empty
    if case.settings.uncertainty.profiles == "by_year" and has_history and not np.isnan(known_inflows(case)).any():
        warn("uncertainty.profiles", "all the study's inflows are known, so the profiles are drawn independently")
        study.set_setting("uncertainty", "profiles", "independent")


def _fit_final_storage(study: _Study) -> None:
    """Targets and values are for the storage that a reservoir has at the end, if it will have more later."""
    case = study.case
    has_ending = case.rows("final_storage") or case.rows("final_water_values")
    if not has_ending or not case.changes_of("hydro", "max_storage_hm3"):
        return
    later = over_all_changes(case, study.frames).values("hydro", "max_storage_hm3")[case.axis.studied :, 0].max(axis=0)
    at_the_end = case.values("hydro", "max_storage_hm3")[-1, 0]
    for plant, full, later_max in zip(case.names("hydro"), at_the_end.tolist(), later.tolist(), strict=True):
        if later_max <= full:
            continue
        why = f"{plant} can store only {full:g} hm³ when this study ends"
        for row in (row for row in case.rows("final_storage") if row.plant == plant):
            if not full and row.target_hm3 <= later_max:
                study.warn("final_storage", row, "target_hm3", f"{why}, so the target is left out")
                study.drop("final_storage", row)
            elif full < row.target_hm3 <= later_max:
                study.warn("final_storage", row, "target_hm3", f"{why}, so that is the target")
                study.set_cell("final_storage", row, "target_hm3", repr(full))
        bottom = 0.0
        segments = [row for row in case.rows("final_water_values") if row.plant == plant]
        for row in sorted(segments, key=lambda row: row.up_to_hm3 or np.inf):
            top = row.up_to_hm3 or later_max
            if top <= later_max and bottom >= full:
                study.warn("final_water_values", row, "up_to_hm3", f"{why}, so this row is left out")
                study.drop("final_water_values", row)
            elif full < top <= later_max and row.up_to_hm3:
                study.set_cell("final_water_values", row, "up_to_hm3", None)
            bottom = top


def _set_aside_later_rules(study: _Study) -> None:
    for rule in study.case.rows("project_rules"):
        if (rule.from_year or 0) > study.last_year:
            study.warn("project_rules", rule, "from_year", f"the study ends in {study.last_year}, so this is left out")
            if rule.kind == "min_capacity":  # the other kinds hold by themselves
                study.drop("project_rules", rule)


def _warn_of_earlier_deadlines(study: _Study) -> None:
    message = f"the study ends in {study.last_year}, so the plan has to meet this by then"
    for rule in study.case.rows("project_rules"):
        if rule.kind == "min_capacity" and (rule.to_year or 0) > study.last_year:
            study.warn("project_rules", rule, "to_year", message)


def _without_conflicts(study: _Study) -> _Study:
    """Obligations that only the horizon's end makes impossible are lifted, one by one, until some plan is left."""
    if not study.case.rows("project_rules") or not (conflict := find_conflict(candidates_of(study.case))):
        return study
    if not _has_plan_in_time(study):
        return study
    eased = _Study(case=study.case, text=study.text, frames=study.frames, warnings=list(study.warnings))
    while conflict:
        if not _lift_one(eased, conflict):
            return study
        conflict = find_conflict(candidates_of(eased.case))
    return eased


def _has_plan_in_time(study: _Study) -> bool:
    """Whether a longer study has a plan. It goes no further than the demand does, and asks no more firm supply."""
    case, frames = study.case, study.frames
    for rule in (rule for rule in case.rows("project_rules") if rule.kind.startswith("firm")):
        to_year = str(int(min(rule.to_year or study.last_year, study.last_year)))
        frames = frames | {"project_rules": _with_cell(frames["project_rules"], rule, "to_year", to_year)}
    years = [year for row in case.rows("projects") for year in (row.earliest_year, row.latest_year) if year]
    years += [rule.to_year for rule in case.rows("project_rules") if rule.to_year]
    year = min(max([study.last_year, *years]) + _YEARS_AHEAD, study.last_year + _MAX_YEARS_AHEAD)
    return has_plan(candidates_of(while_demand_is_given(until_year(case, frames, int(year)), frames)))


def _lift_one(study: _Study, conflict: RuleConflict) -> bool:
    """False if nothing in the conflict could be met after the horizon."""
    case, why = study.case, f"no plan can keep this in a study that ends in {study.last_year}, though a longer one can"
    rules = [rule for rule in case.rows("project_rules") if rule.name in conflict.rules]
    for rule in rules:
        if rule.kind == "firm_energy" and study.last_whole_year < study.last_year <= (rule.to_year or np.inf):
            study.warn("project_rules", rule, "name", f"{why}; that part of a year is left out")
            study.set_cell("project_rules", rule, "to_year", str(study.last_whole_year))
            return True
    for project in (case.row("projects", name) for name in conflict.mandatory):
        if can_enter_later(case, project):
            study.warn("projects", project, "mandatory", f"{why}; the project is taken as optional")
            study.set_cell("projects", project, "mandatory", "false")
            return True
    can_enter = {
        name for name, entries in zip(case.names("projects"), allowed_entries(case).T, strict=True) if entries.any()
    }
    for rule in (rule for rule in rules if rule.kind in ("min_capacity", "associated")):
        members = split_list(rule.projects)
        entering = [name for name in members if name in can_enter]
        if rule.kind == "associated" and 2 <= len(entering) < len(members):
            study.warn("project_rules", rule, "projects", f"{why}; it is kept for {', '.join(entering)}")
            study.set_cell("project_rules", rule, "projects", "|".join(entering))
        else:
            study.warn("project_rules", rule, "name", f"{why}; the rule is left out")
            study.drop("project_rules", rule)
        return True
    return False

"""Future plants as candidate projects."""

from .assets import Asset
from .study import Study


def add_candidate(study: Study, plant: Asset, name: str) -> None:
    """Add a candidate's row of `projects`. The source has no investment cost or life, so those cells are blank."""
    if not plant.is_candidate:
        return
    study.draft.add("projects", name=name, investment_millions=None, life_years=None)
    study.report.left_out(
        "projects.csv", "The candidates' investment_millions and life_years, which SDDP does not have. Fill them in"
    )
    text = "A future plant is a candidate at its full size, and may enter in any year. The source's date is not kept"
    study.report.assumed("projects.csv", text, f"{name} ({plant.planned_entry or 'no date'})")


def report_no_candidates(study: Study) -> None:
    if study.candidates and not study.draft.rows("projects"):
        study.report.left_out("projects.csv", "Candidates were asked for, but no plant enters after the study's start")

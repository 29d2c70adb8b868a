"""Warnings of settings that a command accepts and has no use for.

One `case.toml` serves every command, so what it holds is no mistake, unless it sets only the gap of another command.
What is given with `--set` is meant for this run.
"""

from ....config.case import Case
from ....config.errors import Finding
from ....model.inputs.given_inflows import uses_foresight
from ..reading.files import CaseFiles
from ..reading.settings_file import read_settings

_GAPS = {"plan": "expansion.gap", "operate": "operation.gap"}
# `operate` reads these too: they date the entries of a given plan, and shape its long-run costs.
_EXPANSION_IN_OPERATE = ("expansion.step", "expansion.long_run_years")
_IN_PLACE_OF = {
    "expansion.time_limit_s": "operation.time_limit_s",
    "expansion.max_iterations": "operation.max_iterations",
}
_OF_TRAINING = ("operation.gap", "operation.stop", "operation.max_iterations", "operation.time_limit_s")
_OF_SOLVING = ("operation", "expansion", "risk", "uncertainty", "limits", "network", "hourly")


def ignored_settings(command: str, case: Case, files: CaseFiles, simulates_only: bool = False) -> list[Finding]:
    """`simulates_only` is for `operate --policy`. `validate` speaks for `plan` if the case has projects to choose."""
    overridden = list(dict.fromkeys(override.partition("=")[0].strip() for override in files.overrides))
    findings = [
        Finding("--set", reason, column=key, warning=True)
        for key in overridden
        if (reason := _why_ignored(command, key, overridden, simulates_only))
    ]
    if command == "validate" and any(not project.mandatory for project in case.rows("projects")):
        command = "plan"
    if command in _GAPS and not simulates_only:
        findings += _wrong_gap(command, case, files, overridden)
    return findings


def _why_ignored(command: str, key: str, overridden: list[str], simulates_only: bool) -> str | None:
    """The gaps of `plan` and `operate` are left to `_wrong_gap`."""
    section = key.partition(".")[0]
    if command == "inflows" and section in _OF_SOLVING and key not in ("operation.scenarios", "operation.method"):
        return "`inflows` solves nothing, so it ignores this"
    if command != "operate":
        return None
    if simulates_only and (key in _OF_TRAINING or key == "expansion.gap" or key in _IN_PLACE_OF):
        return "with --policy nothing is trained, so this is ignored"
    if section != "expansion" or key in ("expansion.gap", *_EXPANSION_IN_OPERATE):
        return None
    instead = _IN_PLACE_OF.get(key)
    if instead in overridden:
        return None
    return "`operate` searches for no plan, so it ignores this" + (f"; set {instead}" if instead else "")


def _wrong_gap(command: str, case: Case, files: CaseFiles, overridden: list[str]) -> list[Finding]:
    settings = case.settings
    sections = {"expansion.gap": settings.expansion, "operation.gap": settings.operation}
    used_gap, other = _GAPS[command], _GAPS["operate" if command == "plan" else "plan"]
    if used_gap in overridden or "gap" not in sections[other].model_fields_set:
        return []
    message = (
        f"`{command}` does not stop at this gap but at {used_gap}, which is {sections[used_gap].gap:g}; set {used_gap}"
    )
    if command == "plan" and uses_foresight(case):
        message += ". This one only ends the search for each scenario's integer decisions"
    if other in overridden:
        return [Finding("--set", message, column=other, warning=True)]
    serves_plan_too = command == "operate" and case.rows("projects")
    if "gap" in sections[used_gap].model_fields_set or sections[used_gap].gap == sections[other].gap or serves_plan_too:
        return []
    return [Finding(read_settings(files).source, message, column=other, warning=True)]

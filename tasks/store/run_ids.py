"""Finding a run from the whole of its id, or from its start or end."""

from collections.abc import Sequence

from ...config.errors import Finding, InputError, suggest


def match_run(name: str, run_ids: Sequence[str]) -> str:
    """The run whose id is `name`, or the only one whose id begins or ends with it."""
    if name in run_ids:
        return name
    found = [run_id for run_id in run_ids if name and (run_id.startswith(name) or run_id.endswith(name))]
    if len(found) == 1:
        return found[0]
    if found:
        message = f"{len(found)} runs begin or end with this: {', '.join(found[:6])}{', ...' * (len(found) > 6)}"
    else:
        message = "there is no such run" + (suggest(name, [*run_ids, "latest"]) if run_ids else "")
    raise InputError([Finding("RUN", message, value=name)])

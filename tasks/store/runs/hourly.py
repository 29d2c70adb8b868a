"""The costs and warnings that a run prints about its simulation hour by hour."""

from ....config.errors import Finding
from ....model.simulation.violations import NOTABLE
from ...report.digits import figure
from ...runtime.events import Notice, announce
from .record import RunRecord


def announce_hourly_costs(record: RunRecord) -> None:
    if (hourly := record.folder.read("hourly_costs")).empty:
        return
    blocks = record.folder.read("scenarios").set_index("scenario").loc[hourly["scenario"], "operation_cost"].to_numpy()
    fine, coarse, count = hourly["operation_cost"].to_numpy().mean(), blocks.mean(), len(hourly)
    text = f"Hour by hour, operation costs {figure(fine)} {record.facts['currency']}; by blocks, {figure(coarse)}"
    change = f" ({(fine - coarse) / abs(coarse):+.1%})" if coarse else ""
    announce(Notice(f"{text}{change}, in the same {count} scenario{'s' * (count > 1)}"))
    missed = record.folder.read("hourly_violations")
    if names := sorted(set(missed.loc[(missed["kind"] == "hard") & (missed["amount"] > NOTABLE), "limit_name"])):
        message = f"hour by hour, the policy breaks hard limits: {', '.join(names)}. That cost includes their penalties"
        record.warnings.append(warning := Finding("hourly_violations", message, warning=True))
        announce(warning)

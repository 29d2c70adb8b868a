"""What Prefect's UI shows of a run beside its tasks: its name, and tables as artifacts, which keep text as text."""

import json
import re
import time
import unicodedata
from collections.abc import Callable, Iterable, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any
from uuid import UUID

import httpx
import pandas as pd
from prefect.client.schemas.actions import ArtifactCreate, ArtifactUpdate
from prefect.client.schemas.filters import FlowRunFilter, FlowRunFilterId
from prefect.context import FlowRunContext
from prefect.states import Crashed

from ...config.errors import Finding
from ...model.sddp.run_state import ConvergenceStep
from ..report.digits import figures
from ..report.language import Language
from .events import warn
from .page_links import link_to

_REFRESH_S = 15  # the shortest time between two updates of the convergence table
_MAX_ROWS = 500
_WITHOUT_CENTS = 10_000


def slug(text: str) -> str:
    """A text in the characters that Prefect allows in any name or key."""
    plain = unicodedata.normalize("NFKD", text).encode("ascii", "ignore").decode()
    return re.sub(r"[^a-z0-9]+", "-", plain.lower()).strip("-")[:60] or "case"


def with_separators(table: pd.DataFrame, usual: dict[str, int]) -> pd.DataFrame:
    """These columns as text with thousands separators, since Prefect's UI prints a number with all its digits.

    Each has its usual decimals, or more where its values are small.
    """
    columns = {name: [None if pd.isna(cell) else cell for cell in table[name]] for name in usual if name in table}
    return table.assign(**{name: figures(cells, usual[name]) for name, cells in columns.items()})


def _money_decimals(amounts: Iterable[float]) -> int:
    return 0 if max(map(abs, amounts), default=0.0) >= _WITHOUT_CENTS else 2


class RunArtifacts:
    """A run's name and tables in Prefect's UI. If the server stops answering, the run continues without them."""

    def __init__(self, case_name: str) -> None:
        """Artifacts of the same case share their keys, so the UI shows each one's history from run to run."""
        context: Any = FlowRunContext.get()
        self._case_name, self._flow_run, self._client = slug(case_name), context.flow_run.id, context.client
        self._artifacts: dict[str, UUID] = {}
        self._refreshed, self._answers = -float(_REFRESH_S), True

    def name_run(self, run_id: str, variant: str | None) -> None:
        name = " ".join(filter(None, (self._case_name, variant and slug(variant), run_id)))
        self._ask(lambda client: client.set_flow_run_name(self._flow_run, name))

    def close_killed(self, earlier: str) -> None:
        """A killed attempt could not report its end, and would stay running for ever."""

        def close(client: Any) -> None:
            for run in client.read_flow_runs(flow_run_filter=FlowRunFilter(id=FlowRunFilterId(any_=[UUID(earlier)]))):
                if run.id != self._flow_run and run.state.is_running():
                    client.set_flow_run_state(run.id, Crashed(message="It was killed, and then resumed"), force=True)

        self._ask(close)

    def show_validation(self, findings: Sequence[Finding], summary: str) -> None:
        rows = [
            {"result": "warning" if finding.warning else "error"} | asdict(finding) | {"warning": None}
            for finding in findings
        ]
        if all(finding.warning for finding in findings):
            rows.insert(0, {"result": "valid", "message": summary})
        self._show("validation", summary, pd.DataFrame(rows).dropna(axis=1, how="all"))

    def show_convergence(self, steps: Iterable[ConvergenceStep], final: bool = False) -> None:
        if final or time.monotonic() - self._refreshed > _REFRESH_S:
            self._refreshed, steps = time.monotonic(), list(steps)
            table = pd.DataFrame(map(asdict, steps)).dropna(axis=1, how="all")
            cents = _money_decimals(step.lower_bound for step in steps)
            decimals = dict.fromkeys(("lower_bound", "upper_bound", "upper_bound_ci95"), cents)
            table = with_separators(table, decimals | {"lp_solves": 0, "seconds": 0, "capacity_mw": 0})
            if "gap" in table:
                table["gap"] = [Language().percent(gap, 2) for gap in table["gap"]]
            self._show("convergence", "Bounds in present value, the latest first", table.iloc[::-1])

    def show_plan(self, plan: pd.DataFrame) -> None:
        table = with_separators(plan, {"share": 2, "capacity_mw": 1, "investment_cost": 0})
        self._show(
            "plan",
            "What is built, and when; costs in present value",
            table if len(plan) else pd.DataFrame({"project": ["nothing"]}),
        )

    def show_page(self, kind: str, title: str, page: Path, out: Path) -> None:
        """A link to a page in the results folder `out`, and its path."""
        address = link_to(page, out)
        lines = [f"[{title}]({address})"]
        if address.startswith("file:"):
            lines.append("A browser does not follow a link from a site to a file, so copy this into its address bar:")
        lines.append("    " + " ".join(str(page.resolve()).splitlines()))  # as code, which keeps text as text
        self._send(kind, "markdown", description=title, data="\n\n".join(lines))

    def _show(self, kind: str, description: str, table: pd.DataFrame) -> None:
        data = json.dumps(json.loads(table.head(_MAX_ROWS).to_json(orient="records") or "[]"))
        self._send(kind, "table", description=description, data=data)

    def _send(self, kind: str, form: str, *, description: str, data: str) -> None:
        def send(client: Any) -> None:
            if kind in self._artifacts:
                client.update_artifact(self._artifacts[kind], ArtifactUpdate(data=data))
                return
            key = f"{self._case_name}-{kind}"
            artifact = ArtifactCreate(
                key=key, type=form, description=description, data=data, flow_run_id=self._flow_run
            )
            self._artifacts[kind] = client.create_artifact(artifact).id

        self._ask(send)

    def _ask(self, request: Callable[[Any], object]) -> None:
        if not self._answers:
            return
        try:
            request(self._client)
        except (httpx.HTTPError, OSError) as error:
            self._answers = False
            warn(f"Prefect's server does not answer ({error!r}); the run goes on without its artifacts")

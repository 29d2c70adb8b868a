"""Notifications that a run needs attention, sent through a Prefect block or a plain webhook."""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import asdict, dataclass
from importlib import import_module
from inspect import signature
from pathlib import Path
from typing import Any, Literal

import httpx
from prefect.blocks.abstract import NotificationBlock
from prefect.blocks.core import Block
from prefect.blocks.webhook import Webhook
from prefect.utilities.asyncutils import run_coro_as_sync
from prefect.utilities.urls import url_for

from ...config.errors import Finding, InputError
from ..shell import shell_word
from ..store.runs.record import Run
from ..store.runs.run_folder import RunFolder
from .events import warn
from .webhooks import resolved

_TIMEOUT_S = 20
_MAX_MESSAGE_LENGTH = 2000  # chat services refuse longer messages
Event = Literal["failed", "crashed", "unconverged", "unpublished"]


@dataclass(frozen=True)
class Notification:
    """A webhook gets this as JSON. Chat services that take a plain webhook show `text`."""

    event: Event
    flow: str
    source: str
    run_id: str | None
    url: str | None  # of the flow run, in Prefect's UI
    subject: str
    text: str


def check_targets(targets: Sequence[str] | None) -> None:
    """Raises InputError now, rather than fail to notify later."""
    for target in targets or ():
        _load(target)


def on_failure_or_crash(flow: Any, flow_run: Any, state: Any) -> None:
    """Prefect's hook for a failure or a crash. Whoever started a killed run's process calls it for that run."""
    if not flow_run.parameters.get("notify"):
        return
    out, said = Path(flow_run.parameters.get("out", "results")), state.message or "no reason was given"
    folder = RunFolder.of_flow_run(out, str(flow_run.id))
    event = "crashed" if state.is_crashed() else "failed"
    text = said.removeprefix("Flow run encountered an exception: ")
    if folder:
        text += f"\nTo resume it: cauce rerun {folder.run_id} --out {shell_word(out)}"
    _notify(flow, flow_run, event, folder and folder.run_id, text)


def on_completion(flow: Any, flow_run: Any, state: Any) -> None:
    """Prefect's hook for a flow that returned a run, or a list of them."""
    result = state.result() if flow_run.parameters.get("notify") else None
    for run in (run for run in (result if isinstance(result, list) else [result]) if isinstance(run, Run)):
        if run.converged is False:
            text = f"It {run.shortfall}"
            text += "." if run.iterations is None else f" after {run.iterations} iterations."
            _notify(flow, flow_run, "unconverged", run.run_id, text)
        if not run.published:
            text = "The database was in use. The results wait in the run's folder for `cauce runs publish`."
            _notify(flow, flow_run, "unpublished", run.run_id, text)


def _notify(flow: Any, flow_run: Any, event: Event, run_id: str | None, text: str) -> None:
    source, url = str(flow_run.parameters[next(iter(signature(flow.fn).parameters))]), None
    with suppress(ValueError):
        url = url_for("flow-run", obj_id=flow_run.id)
    subject = f"Cauce: {flow.name} of {Path(source).name}: {event}"
    lines = (subject, run_id and f"Run {run_id}", text[:_MAX_MESSAGE_LENGTH], url)
    alarm = Notification(
        event=event,
        flow=flow.name,
        source=source,
        run_id=run_id,
        url=url,
        subject=subject,
        text="\n".join(filter(None, lines)),
    )
    for number, target in enumerate(flow_run.parameters["notify"], 1):
        try:
            _send(_load(target), alarm)
        except Exception as error:  # a webhook's address is a secret, and may be in the error's text
            status = error.response.status_code if isinstance(error, httpx.HTTPStatusError) else type(error).__name__
            warn(f"notification {number} could not be delivered ({status})")


def _load(target: str) -> Any:
    target = resolved(target)
    if "://" in target:
        with suppress(httpx.InvalidURL):
            if (url := httpx.URL(target)).scheme in ("http", "https") and url.host:
                return url
        raise InputError([Finding("--notify", "a webhook's address begins with http:// or https:// and a host")])
    import_module("prefect.blocks.notifications")  # which makes their types known
    try:
        block = Block.load(target) if target.count("/") == 1 else None
    except (ValueError, KeyError):
        block = None
    if not isinstance(block, NotificationBlock | Webhook):
        message = (
            "expected an address, or a notification or webhook block on Prefect's server, as in slack-webhook/team"
        )
        raise InputError([Finding("--notify", message, value=target)])
    return block


def _send(target: Any, alarm: Notification) -> None:
    if isinstance(target, httpx.URL):
        httpx.post(target, json=asdict(alarm), timeout=_TIMEOUT_S).raise_for_status()
    elif isinstance(target, Webhook):
        response: Any = run_coro_as_sync(target.call(asdict(alarm)))
        response.raise_for_status()
    else:
        with target.raise_on_failure():
            target.notify(alarm.text, alarm.subject)

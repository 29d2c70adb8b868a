"""A flow that shows nothing to the other users of the machine, also when it is called from Python."""

from typing import Any, ParamSpec, TypeVar

from prefect import Flow

from .server import lasting_server
from .webhooks import without_addresses

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


class PrivateFlow(Flow[Arguments, Result]):
    """Where no server is configured, Prefect would start one that has no password. This starts one that has."""

    def __call__(self, *arguments: Any, **named: Any) -> Any:
        if "notify" in named:
            named["notify"] = without_addresses(named["notify"])
        with lasting_server():
            return super().__call__(*arguments, **named)

    def with_options(self, **options: Any) -> Flow[Arguments, Result]:
        changed = super().with_options(**options)
        changed.__class__ = type(self)  # Prefect returns a plain flow
        return changed

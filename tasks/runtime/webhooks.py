"""Keeping webhooks' addresses out of a flow's parameters, which Prefect stores and shows.

Whoever has the address can post to it. So it is kept in an environment variable, and the parameter names that.
"""

import hashlib
import os
from typing import Any

from ...config.errors import Finding, InputError

_FROM_ENVIRONMENT = "env:"


def without_addresses(targets: Any) -> Any:
    """The parameter `notify`, with `env:NAME` for each address. Processes that start later have those variables too."""
    if not isinstance(targets, list | tuple):
        return targets
    return [_kept(target) if isinstance(target, str) and "://" in target else target for target in targets]


def resolved(target: str) -> str:
    """What the variable of `env:NAME` holds. Any other target is returned as it is."""
    if not target.startswith(_FROM_ENVIRONMENT):
        return target
    value = os.environ.get(target.removeprefix(_FROM_ENVIRONMENT), "").strip()
    if "://" not in value:
        problem = "does not hold a webhook's address" if value else "is not set"
        raise InputError([Finding("--notify", f"this environment variable {problem}", value=target)])
    return value


def _kept(address: str) -> str:
    name = f"CAUCE_WEBHOOK_{hashlib.sha256(address.encode(errors='replace')).hexdigest()[:12].upper()}"
    os.environ[name] = address
    return _FROM_ENVIRONMENT + name

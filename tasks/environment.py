"""Defaults for settings that Prefect and Great Expectations read when they are imported. The user's own values win."""

import os

_DEFAULTS = {
    # No usage reporting.
    "DO_NOT_TRACK": "1",
    "GX_ANALYTICS_ENABLED": "false",
    "PREFECT_SERVER_ANALYTICS_ENABLED": "false",
    # The embedded server's first start builds its database, which takes more than the usual limit on a busy machine.
    "PREFECT_SERVER_EPHEMERAL_STARTUP_TIMEOUT_SECONDS": "180",
}


def use_quiet_defaults() -> None:
    for name, value in _DEFAULTS.items():
        os.environ.setdefault(name, value)

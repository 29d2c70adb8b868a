"""Reaching this machine's own servers from behind an office proxy."""

import os
from urllib.request import getproxies

_LOOPBACK = "127.0.0.1"


def bypass_proxies_for_loopback() -> None:
    """Call it before any process is started, since each keeps the environment that it was given."""
    direct = os.environ.get("no_proxy") or os.environ.get("NO_PROXY") or ""
    is_bypassed = direct == "*" or _LOOPBACK in map(str.strip, direct.split(","))
    if not is_bypassed and getproxies().keys() - {"no"}:
        os.environ["no_proxy"] = os.environ["NO_PROXY"] = f"{direct},{_LOOPBACK}".lstrip(",")

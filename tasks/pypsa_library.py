"""PyPSA, which is an optional extra. Here it never uses the network, and it leaves the caller's logging alone."""

import logging
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from ..config.errors import Finding, InputError

INSTALL = "pip install 'cauce[pypsa]'"


@contextmanager
def quiet_pypsa() -> Iterator[Any]:
    """The module `pypsa`, without its check for updates, its downloads, its log and its warnings."""
    root, log, silence = logging.getLogger(), logging.getLogger("pypsa"), logging.NullHandler()
    propagates = log.propagate
    root.addHandler(silence)  # a new network configures the root logger, unless that has a handler
    log.addHandler(silence)
    log.propagate = False
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")
            try:
                import pypsa
            except ImportError as error:
                message = f"this needs PyPSA, which cannot be imported ({error}); install it with: {INSTALL}"
                raise InputError([Finding("pypsa", message)]) from None
            with pypsa.option_context("general.allow_network_requests", False):
                yield pypsa
    finally:
        log.propagate = propagates
        log.removeHandler(silence)
        root.removeHandler(silence)

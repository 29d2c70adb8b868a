"""The networks that carry power and fuels."""

from collections.abc import Callable

from ..stage import Stage
from .circuits import add_circuits

NETWORK_COMPONENTS: dict[str, Callable[[Stage], None]] = {"circuits": add_circuits}

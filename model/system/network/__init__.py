"""The networks that carry power and fuels."""

from collections.abc import Callable

from ..stage import Stage

NETWORK_COMPONENTS: dict[str, Callable[[Stage], None]] = {}

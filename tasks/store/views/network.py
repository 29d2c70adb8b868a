"""Views of power and fuel networks."""

from ..tables.fields import View

NETWORK_VIEWS: tuple[View, ...] = ()

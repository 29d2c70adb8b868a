"""The views that answer a planner's questions. Each comes after those that it reads."""

from ..tables.fields import View

VIEWS: dict[str, View] = {}

"""The views that answer a planner's questions. Each comes after those that it reads."""

from ..tables.fields import View
from .accounts import ACCOUNT_VIEWS
from .long_run import LONG_RUN
from .money import MONEY_VIEWS
from .network import NETWORK_VIEWS
from .power import CALENDAR, POWER_VIEWS
from .water import WATER_VIEWS

VIEWS: dict[str, View] = {
    view.name: view
    for view in (CALENDAR, *POWER_VIEWS, *WATER_VIEWS, *NETWORK_VIEWS, *MONEY_VIEWS, *ACCOUNT_VIEWS, LONG_RUN)
}

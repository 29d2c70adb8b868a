"""The flows that store a run, and so can be resumed, repeated and served."""

from dataclasses import dataclass
from typing import Any

from prefect import Flow

from ..tasks.store.runs.record import Run
from .attempt import Study
from .inflows_flow import inflows, inflows_study
from .operate_flow import operate, operate_study
from .plan_flow import plan, plan_study
from .schedule_flow import schedule, schedule_study
from .turbine_flow import turbine, turbine_study


@dataclass(frozen=True)
class Entry:
    flow: Flow[Any, Run]
    study: Study


STUDIES = {
    "inflows": Entry(inflows, inflows_study),
    "operate": Entry(operate, operate_study),
    "plan": Entry(plan, plan_study),
    "schedule": Entry(schedule, schedule_study),
    "turbine": Entry(turbine, turbine_study),
}

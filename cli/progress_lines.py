"""The table of a run's iterations, a line at a time. No line is wider than 80 columns."""

from typing import TYPE_CHECKING

from ..tasks.report.digits import figure
from .terminal import money, percent

if TYPE_CHECKING:  # the display starts before NumPy is imported
    from ..model.sddp.run_state import ConvergenceStep

WIDTH = 80
_LOOP = 13
_COLUMNS = {"lower bound": 12, "upper bound": 12, "gap": 7, "LP solves": 10, "time": 6, "MW": 6}
_RELAXED = " relaxed"


def header_line(has_capacity: bool) -> str:
    names = [name for name in _COLUMNS if has_capacity or name != "MW"]
    return " ".join(["iteration".ljust(_LOOP), *(name.rjust(_COLUMNS[name]) for name in names)])


def iteration_line(step: "ConvergenceStep", scale: float) -> str:
    """`scale` is the size of the run's costs. A figure that is too long for its column gets fewer digits."""
    guide = "" if step.basis == "estimate" else "~"
    solves, capacity = step.lp_solves, step.capacity_mw
    spellings = {
        "lower bound": _amounts(step.lower_bound, scale),
        "upper bound": [guide + text for text in _amounts(step.upper_bound, scale)],
        "gap": [guide + percent(step.gap), f"{guide}{step.gap:.0%}", f"{guide}{100 * step.gap:.0e}%", ">999%"],
        "LP solves": [f"{solves:,}", f"{solves / 1e6:,.0f} M", f"{solves:.1e}"],
        "time": [f"{step.seconds:.0f} s", f"{step.seconds / 3600:.1f} h", f"{step.seconds / 3600:.0f} h"],
        "MW": [""] if capacity is None else [figure(capacity), f"{capacity:.0f}", f"{capacity:.0e}"],
    }
    cells = [_fitting(spellings[name], width).rjust(width) for name, width in _COLUMNS.items()]
    line = " ".join([_name(step).ljust(_LOOP), *cells])
    return (line + _RELAXED * (step.basis == "relaxed")).rstrip()


def _name(step: "ConvergenceStep") -> str:
    number = f"{':' * step.loop[-1].isdigit()} {step.iteration}"
    return step.loop[: _LOOP - len(number)] + number


def _amounts(amount: float, scale: float) -> list[str]:
    return [money(amount, scale), f"{amount / 1e6:,.0f} M", f"{amount:.5e}", f"{amount:.3e}"]


def _fitting(spellings: list[str], width: int) -> str:
    return next((text for text in spellings if len(text) <= width), spellings[-1])

"""What a project costs, for each period in which it could enter."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ...config.case import Case, per_case
from ..inputs.capacity import installed_mw
from ..inputs.entries import entry_periods
from ..inputs.in_service import in_service_of
from ..inputs.shares import percentages

_ROUNDING = 1e-9  # of a year


@dataclass(frozen=True, kw_only=True)
class ProjectCosts:
    """Arrays are shaped (entry period, project), some with a last axis of `years`. They are for the whole project."""

    years: np.ndarray  # from the first instalment of any project to the last additional year, or the last instalment
    capital: np.ndarray  # at entry, with the interest on its instalments
    annuity: np.ndarray  # of that, over the life
    fixed_om: np.ndarray  # a year, at the project's capacity; for a retirement, negative
    instalments: np.ndarray  # cash, by year, with that of each renewal within the horizon
    annuities_due: np.ndarray  # by year
    fixed_om_due: np.ndarray  # by year
    present: np.ndarray  # of the yearly charges within the horizon
    present_per_million: np.ndarray  # what one more million of investment cost adds to that
    terminal: np.ndarray  # present value of those beyond it, to the end of the life under way

    @property
    def charge(self) -> np.ndarray:
        return self.annuity + self.fixed_om


def present_factor(years: np.ndarray, rate: float) -> np.ndarray:
    """The present value of one unit at the end of each of so many years: (1 - (1 + rate)^-years) / rate."""
    return -np.expm1(-years * np.log1p(rate)) / rate if rate else years


@per_case
def project_capacities(case: Case) -> np.ndarray:
    """MW, shaped (entry period, project): the most that the asset has from that date to the study's end."""
    studied, firsts = case.settings.horizon.stages, entry_periods(case).first_stages
    by_stage = _capacities_by_stage(case)[:studied]
    return np.maximum.accumulate(by_stage[::-1], axis=0)[::-1][firsts]


def _capacities_by_stage(case: Case) -> np.ndarray:
    names = case.names("projects")
    return np.array([installed_mw(case)[name] for name in names]).reshape(len(names), len(case.axis)).T


@per_case
def project_costs(case: Case) -> ProjectCosts:
    """A yearly charge falls due at the end of each year in service. A year covered in part is charged in proportion.

    An asset pays for as long as it serves, so one that stays past its life is renewed. A closing cost is paid once.
    Times are in years from the study's start.
    """
    axis, periods, projects = case.axis, entry_periods(case), case.rows("projects")
    rate, repeats = case.settings.horizon.discount_rate, case.settings.horizon.repeat_last_year

    def at_entry(column: str) -> np.ndarray:
        return case.values("projects", column)[periods.first_stages, 0]

    closes = np.array([project.action == "retire" for project in projects], dtype=bool)
    life = np.array([project.life_years for project in projects], dtype=float)
    megawatts = project_capacities(case)
    overnight = 1e6 * at_entry("investment_millions") + 1e3 * at_entry("connection_per_kw") * megawatts
    interest = np.array([parts @ (1 + rate) ** early for parts, early in map(_disbursements, projects)])
    capital = overnight * interest
    annuity = capital / present_factor(life, rate)
    om_per_mw = 1e3 * np.where(closes, -1.0, 1.0) * at_entry("fixed_om_per_kw_year")

    entry = np.tile(periods.first_stages[:, None] / axis.stages_a_year, len(projects))
    horizon, leaves = len(axis) / axis.stages_a_year, _exit_times(case, entry, life)
    last_annuity = np.where(closes, entry + life, leaves)
    years, instalments = _instalments(case, overnight, renewed_until=np.where(closes, entry, leaves.clip(max=horizon)))

    # The fraction of each year that an entry pays for, and its MW-years of fixed cost.
    edges = np.searchsorted(axis.year, np.append(years, years[-1] + 1)) / axis.stages_a_year
    paying = np.diff(edges.clip(entry[..., None], last_annuity[..., None]), axis=2)
    annuities_due = annuity[..., None] * paying
    capacity = _capacities_by_stage(case)
    mw_years = np.vstack([np.zeros(len(projects)), capacity.cumsum(axis=0) / axis.stages_a_year])
    served = (edges.clip(entry[..., None], leaves[..., None]) * axis.stages_a_year).round().astype(int)
    fixed_om_due = om_per_mw[..., None] * np.diff(mw_years[served, np.arange(len(projects))[:, None]], axis=2)
    present = (annuities_due + fixed_om_due) @ (1 + rate) ** -edges[1:]

    def beyond_the_horizon(end: np.ndarray) -> np.ndarray:
        return present_factor((end - horizon).clip(min=0), rate) * (1 + rate) ** -horizon

    last_om = om_per_mw * capacity[-1]
    annuities = paying @ (1 + rate) ** -edges[1:] + (beyond_the_horizon(last_annuity) if repeats else 0.0)
    if repeats:  # what serves in the year that repeats serves for ever
        present = present + annuity * beyond_the_horizon(last_annuity) + last_om * beyond_the_horizon(leaves)
        terminal = np.zeros(present.shape)
    else:
        lives = np.where(closes, 1.0, np.ceil((np.minimum(leaves, horizon) - entry) / life - _ROUNDING))
        terminal = (annuity + last_om) * beyond_the_horizon(np.minimum(entry + lives * life, leaves))
    return ProjectCosts(
        years=years,
        capital=capital,
        annuity=annuity,
        fixed_om=om_per_mw * megawatts,
        instalments=instalments,
        annuities_due=annuities_due,
        fixed_om_due=fixed_om_due,
        present=present,
        present_per_million=1e6 * interest / present_factor(life, rate) * annuities,
        terminal=terminal,
    )


def _exit_times(case: Case, entry: np.ndarray, life: np.ndarray) -> np.ndarray:
    """When each entry stops paying; infinite for one that stays.

    One that `retires` leaves with the first entry period after its life. One that `changes` retire for good still
    pays off the life under way, but is not renewed.
    """
    projects, year = case.rows("projects"), case.axis.stages_a_year
    starts = np.append(entry_periods(case).first_stages / year, np.inf)
    retires = np.array([bool(project.retires) for project in projects], dtype=bool)
    leaves = np.where(retires, starts[starts.searchsorted(entry + life - _ROUNDING)], np.inf)
    for at, project in enumerate(projects):
        if (gone := in_service_of(case).gone.get(project.name)) is not None and gone[-1] and project.action != "retire":
            retired = (1 + np.flatnonzero(~gone).max(initial=-1)) / year
            lives = np.ceil((retired - entry[:, at]) / life[at] - _ROUNDING).clip(min=1)
            leaves[:, at] = np.minimum(leaves[:, at], entry[:, at] + lives * life[at])
    return leaves


def _disbursements(project: Any) -> tuple[np.ndarray, np.ndarray]:
    """Each instalment's fraction of the capital, and the years by which it comes before entry."""
    parts = percentages(project.disbursement_pct)
    return parts, (project.construction_years if project.disbursement_pct else 0.0) - np.arange(len(parts))


def _instalments(case: Case, overnight: np.ndarray, renewed_until: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """The calendar years, and the cash paid in each. A project that `retires` is never bought again."""
    periods, payments = entry_periods(case), []  # each payment: entry period, project, year and cash
    dates, entries = periods.years + (periods.months - 1) / 12, periods.first_stages / case.axis.stages_a_year
    for at, project in enumerate(case.rows("projects")):
        for period, date in enumerate(dates.tolist()):
            span = 0.0 if project.retires else renewed_until[period, at] - entries[period]
            for bought in np.arange(0.0, max(span - _ROUNDING, _ROUNDING), project.life_years).tolist():
                for part, early in zip(*_disbursements(project), strict=True):
                    year = int(np.floor(date + bought - early + _ROUNDING))
                    payments.append((period, at, year, overnight[period, at] * part))
    span = [*case.axis.year[[0, -1]].tolist(), *(year for _, _, year, _ in payments)]
    years = np.arange(min(span), max(span) + 1)
    cash = np.zeros((*overnight.shape, len(years)))
    for period, at, year, amount in payments:
        cash[period, at, year - years[0]] += amount
    return years, cash

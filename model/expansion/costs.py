"""What a project costs, for each period in which it could enter."""

from dataclasses import dataclass

import numpy as np

from ...config.case import Case, per_case
from ...config.entries import entry_periods
from ...config.service import percentages


@dataclass(frozen=True)
class ProjectCosts:
    """Arrays are shaped (entry period, project), some with a last axis of `years`. They are for the whole project."""

    years: np.ndarray  # from the first instalment of any project to the last year of the tail, or the last instalment
    capital: np.ndarray  # at entry, with the interest on its instalments
    annuity: np.ndarray  # of that, over the life
    fixed_om: np.ndarray  # a year; for a retirement, negative
    instalments: np.ndarray  # cash, by year
    charged: np.ndarray  # by year: the part of it that is within both the horizon and the life
    present: np.ndarray  # of the yearly charges within the horizon
    terminal: np.ndarray  # present value of those beyond it

    @property
    def charge(self) -> np.ndarray:
        return self.annuity + self.fixed_om


def present_factor(years: np.ndarray, rate: float) -> np.ndarray:
    """The present value of one unit at the end of each of so many years: (1 - (1 + rate)^-years) / rate."""
    return -np.expm1(-years * np.log1p(rate)) / rate if rate else years


@per_case
def project_costs(case: Case) -> ProjectCosts:
    """A yearly charge falls due at the end of each year in service. A year covered in part is charged in proportion."""
    axis, periods, projects = case.axis, entry_periods(case), case.rows("projects")
    rate = case.settings.horizon.discount_rate

    def at_entry(column: str) -> np.ndarray:
        return case.values("projects", column)[periods.first_stages, 0]

    kilowatts = 1e3 * np.array([case.capacity_mw[project.name] for project in projects])
    overnight = 1e6 * at_entry("investment_millions") + at_entry("connection_per_kw") * kilowatts
    sign = np.array([-1.0 if project.action == "retire" else 1.0 for project in projects])
    life = np.array([project.life_years for project in projects], dtype=float)

    parts = [percentages(project.disbursement_pct) for project in projects]
    ahead = [  # of entry, in years, for each instalment
        (project.construction_years if project.disbursement_pct else 0.0) - np.arange(len(part))
        for project, part in zip(projects, parts, strict=True)
    ]
    capital = overnight * np.array([part @ (1 + rate) ** early for part, early in zip(parts, ahead, strict=True)])
    dates = periods.years + (periods.months - 1) / 12
    paid_in = [np.floor(dates[:, None] - early + 1e-9).astype(int) for early in ahead]
    span = np.concatenate([axis.year, *(paid.ravel() for paid in paid_in)])
    years = np.arange(span.min(), span.max() + 1)
    instalments = np.zeros((*overnight.shape, len(years)))
    for at, (part, paid) in enumerate(zip(parts, paid_in, strict=True)):
        instalments[np.arange(len(periods))[:, None], at, paid - years[0]] = overnight[:, at, None] * part

    edges = np.searchsorted(axis.year, np.append(years, years[-1] + 1)) / axis.stages_a_year
    entry = np.broadcast_to(periods.first_stages[:, None] / axis.stages_a_year, overnight.shape)
    end = entry + life
    if case.settings.horizon.repeat_last_year:  # what serves in that year serves for ever, and is renewed for ever
        retires = np.array([bool(project.retires) for project in projects], dtype=bool)
        end = np.where(retires & (end <= entry[-1] + 1e-9), end, np.inf)
    charged = np.diff(edges.clip(entry[..., None], end[..., None]), axis=2)
    annuity, fixed_om = capital / present_factor(life, rate), sign * at_entry("fixed_om_per_kw_year") * kilowatts
    present = (annuity + fixed_om) * (charged @ (1 + rate) ** -edges[1:])
    beyond = (annuity + fixed_om) * present_factor((end - edges[-1]).clip(min=0), rate) * (1 + rate) ** -edges[-1]
    if case.settings.horizon.repeat_last_year:
        present, beyond = present + beyond, np.zeros_like(beyond)
    return ProjectCosts(years, capital, annuity, fixed_om, instalments, charged, present, beyond)

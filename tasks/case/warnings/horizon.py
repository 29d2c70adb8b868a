"""Warnings of what the defaults do over the horizon, most of all where it starts and ends."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from ....config.case import Case
from ....config.errors import Finding
from ....model.inputs.final_values import energy_value_curves
from ....model.inputs.limit_years import LimitYear, limit_years
from ....model.inputs.limits import Limit, limits_of
from ....model.system.pricing.energy_equivalents import mwh_per_hm3
from ..reading.text_tables import TextTables
from .advice import demand_mw, is_blank, listing

_NOTABLE_STORAGE = 0.02  # of a year's demand, or of a shorter study's: about a week in a year


def check_water_left(case: Case, text: TextTables) -> Iterator[Finding]:
    """Water that nothing values after the last stage is used up before it."""
    horizon, year = case.settings.horizon, case.axis.stages_a_year
    if horizon.repeat_last_year or horizon.tail_stages >= year:
        return
    valued = {row.plant for table in ("final_storage", "final_water_values") for row in case.rows(table)}
    valued |= {plant for plants in energy_value_curves(case) for plant in plants}
    valued |= _held_by_a_final_limit(case)
    stored = {name: mwh for name, mwh in _usable_mwh(case, stage=-1).items() if name not in valued}
    demand = _demand_mwh(case)
    total, studied = sum(stored.values()), demand[: horizon.stages][-year:].sum()
    if not total > _NOTABLE_STORAGE * studied > 0 or total <= demand[horizon.stages :].sum():
        return
    span = "the last year's" if horizon.stages >= year else "the study's"
    message = (
        f"nothing values the water left at the end in {listing(list(stored))}, which can store {total / studied:.0%} "
        f"of {span} demand. The study will use it up, so its last stages will seem too cheap and too secure. "
    )
    if horizon.stages >= year:
        message += f"Set horizon.tail_stages = {year} or more, or horizon.repeat_last_year = true; or give "
    else:
        message += "The study is too short for horizon.tail_stages or horizon.repeat_last_year, so give "
    message += "the table final_storage or final_water_values, or final_energy_values"
    yield Finding("case.toml", message, column="horizon.tail_stages", warning=True)


def check_initial_storage(case: Case, text: TextTables) -> Iterator[Finding]:
    """Warn of existing reservoirs whose initial storage is blank. A new dam may well start empty."""
    new = {project.name for project in case.rows("projects") if project.action != "retire"}
    usable, demand = _usable_mwh(case, stage=0), _demand_mwh(case)[: case.axis.stages_a_year].sum()
    blank = [
        plant
        for plant in case.rows("hydro")
        if plant.name in usable
        and plant.name not in new
        and plant.filling_stages is None
        and is_blank(text, "hydro", plant, "initial_storage_hm3")
    ]
    if sum(usable[plant.name] for plant in blank) > _NOTABLE_STORAGE * demand > 0:
        names = listing([plant.name for plant in blank])
        message = f"blank, so the study starts with no water in {names}. Give the storage, or 0 if that is meant"
        yield text.finding("hydro", message, blank[0].Index, "initial_storage_hm3", warning=True)


def _usable_mwh(case: Case, stage: int) -> dict[str, float]:
    """What each reservoir's storage above its minimum yields on its way to the sea, the largest first."""
    room = case.values("hydro", "max_storage_hm3")[stage, 0] - case.values("hydro", "min_storage_hm3")[stage, 0]
    usable = {name: hm3 * mwh_per_hm3(case, name) for name, hm3 in zip(case.names("hydro"), room, strict=True) if hm3}
    return dict(sorted(usable.items(), key=lambda item: -item[1]))


def _demand_mwh(case: Case) -> np.ndarray:
    """The total demand of each stage."""
    return (demand_mw(case) * case.block_hours).sum(axis=1)


def _held_by_a_final_limit(case: Case) -> set[str]:
    """The reservoirs under a minimum that is there for the end: it is higher in the last stage than in any other."""
    held = set()
    for limit in (limit for limit in limits_of(case) if limit.quantity.is_level):
        lowest = np.nan_to_num(case.values("limits", "min")[:, 0, limit.position])
        if lowest[-1] > lowest[:-1].max(initial=0.0):
            held |= {term.member for term in limit.terms}
    return held


def check_part_years(case: Case, text: TextTables) -> Iterator[Finding]:
    """Warn of yearly limits in a partial year, unless the user has set `limits.part_year` either way."""
    if "part_year" in case.settings.limits.model_fields_set:
        return
    for limit in (limit for limit in limits_of(case) if limit.row.per == "year"):
        if years := [year for year in limit_years(case).values() if _has_whole_amount(case, limit, year)]:
            covered = " and ".join(f"{year.fraction:.0%} of {year.year}" for year in years)
            message = (
                f"the study covers only {covered}, and this limit gives such a year the amount of a whole one. "
                'Set limits.part_year = "proportional" to take it in proportion, or "whole" to keep it'
            )
            yield text.finding("limits", message, limit.row.Index, "per", warning=True)


def _has_whole_amount(case: Case, limit: Limit, year: LimitYear) -> bool:
    """Whether a part year's bound is nearer to the usual one than to its fraction of it; `changes` may lower it."""
    if year.fraction == 1:
        return False
    whole_years = [other for other in limit_years(case).values() if other.fraction == 1]
    nearest = min(whole_years, key=lambda other: abs(other.year - year.year), default=None)
    for side in limit.sides:
        bounds = np.abs(case.values("limits", side)[:, 0, limit.position])
        usual = bounds[nearest.closing_stage] if nearest else abs(getattr(limit.row, side) or np.fmax.reduce(bounds))
        if bounds[year.closing_stage] > usual * (1 + year.fraction) / 2:
            return True
    return False


def check_last_terms(case: Case, text: TextTables) -> Iterator[Finding]:
    """A term's take-or-pay amount is paid when it begins, however little of the term is studied."""
    for contract in () if case.settings.horizon.repeat_last_year else case.rows("fuel_contracts"):
        if contract.take_or_pay_units and (lacking := _stages_cut_off(case, contract)):
            term = int(contract.term_stages)
            message = (
                f"the study ends after {term - lacking} of the {term} stages of a "
                "term, yet pays for all of its take-or-pay fuel, which will then seem free to burn. "
                f"Add {lacking} to horizon.tail_stages or to horizon.stages, or end the contract with the study"
            )
            yield text.finding("fuel_contracts", message, contract.Index, "term_stages", warning=True)


def _stages_cut_off(case: Case, contract: Any) -> int:
    """How many stages of a contract's term fall after the study, if the term begins within it."""
    first = 0 if contract.start is None else case.axis.first_stage_from(contract.start)
    whole_terms, studied = divmod(len(case.axis) - first, contract.term_stages)
    is_cut = studied > 0 and 0 <= whole_terms <= contract.renewals and studied <= len(case.axis)
    return int(contract.term_stages - studied) if is_cut else 0


def check_discount_rate(case: Case, text: TextTables) -> Iterator[Finding]:
    horizon = case.settings.horizon
    if "discount_rate" in horizon.model_fields_set or horizon.stages <= case.axis.stages_a_year:
        return
    if any(project.investment_millions and not project.mandatory for project in case.rows("projects")):
        message = (
            "it is not set, so it is 0: later costs weigh as much as today's, which favours the projects that need "
            "the most capital. Set horizon.discount_rate, to 0 if that is meant"
        )
        yield Finding("case.toml", message, column="horizon.discount_rate", warning=True)


HORIZON_WARNINGS = (check_water_left, check_initial_storage, check_part_years, check_last_terms, check_discount_rate)

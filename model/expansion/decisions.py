"""Which of a plan's decisions are firm and which are ties, from what polishing compared; as result tables."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from .benders import master_request
from .candidates import Candidates
from .moves import Move, single_moves
from .planning import Planning
from .polish_state import Comparison, Polished, still_valid

_CHANGES = {
    "add": "more of {}",
    "reduce": "less of {}",
    "drop": "less of {}",
    "earlier": "{} earlier",
    "later": "{} later",
}


def polish_tables(planning: Planning) -> dict[str, pd.DataFrame]:
    """The rows of `polish`, `polish_moves` and `decisions`; none if the plan was not polished."""
    polished = planning.progress.recall(Polished)
    if not polished or not polished.outcome:
        return {name: pd.DataFrame() for name in ("polish", "polish_moves", "decisions")}
    state, searched, candidates = polished.state, polished.searched, planning.candidates
    is_kept = np.array_equal(polished.outcome.plan, state.plan)
    summary = {
        "upper_bound_before": searched.target.investment + searched.estimate.cost,
        "upper_bound_before_ci95": searched.estimate.ci95,
        "changes": state.version * is_kept,
        "budget": round(state.budget),
        "spent": round(state.spent),
        "ending": state.ending if is_kept else "undone",
    }
    moves = [
        {"number": number, "fraction": each.fraction, "accepted": each.is_accepted, "paths": each.difference.paths}
        | _columns(candidates, each)
        for number, each in enumerate(state.comparisons, 1)
        if each.basis == "scenarios"
    ]
    comparisons = state.comparisons if is_kept else [each for each in state.comparisons if not each.version]
    return {
        "polish": pd.DataFrame([summary]),
        "polish_moves": _frame(moves, "change_year", "change_month"),
        "decisions": _decisions(planning, polished, still_valid(comparisons) if is_kept else comparisons),
    }


def describe(planning: Planning, accepted: Comparison) -> str:
    """A change to the plan, in one line."""
    candidates, saving = planning.candidates, -accepted.difference.cost
    if accepted.change == "slivers":
        return "Polishing drops additions that are too small to build"
    changed = "other shares" if accepted.change == "shares" else "another plan"
    if accepted.project >= 0:
        changed = _CHANGES[accepted.change].format(candidates.names[accepted.project])
    amount = f"{saving / 1e6:,.1f} M" if saving >= 1e5 else f"{saving:,.2f}"
    return f"Polishing saves {amount} with {changed}"


def _decisions(planning: Planning, polished: Polished, comparisons: Sequence[Comparison]) -> pd.DataFrame:
    assert polished.outcome
    candidates, state, plan = planning.candidates, polished.state, polished.outcome.plan
    cuts = master_request(planning, state.search.trials, state.search.training.schedule)
    moves = single_moves(candidates, plan, cuts.cost if cuts.trials else candidates.investment)
    latest = {each.key: each for each in comparisons if each.fraction == 1}
    rows = []
    for project, name in enumerate(candidates.names):
        own = [move for move in moves if move.project == project]
        made = [each for each in latest.values() if each.project == project and any(_is_of(each, move) for move in own)]
        priced = [each for each in made if each.basis != "rules"]
        ties = [each for each in priced if each.difference.cost <= max(each.difference.ci95, state.resolution)]
        left = [move for move in own if not any(_is_of(each, move) for each in made)]
        # A move that breaks a rule is compared only if there was occasion to mend the plan for it.
        is_open = any(candidates.permits(move.plan) or not priced for move in left)
        verdict = "tie" if ties else "untested" if is_open else "firm" if priced else "fixed"
        closest = min(ties or priced, key=lambda each: each.difference.cost, default=None)
        evidence = _columns(candidates, closest) | {"basis": closest.basis} if closest else {}
        entries = np.flatnonzero(plan[:, project])
        entry = {"year": candidates.periods.years[entries[0]]} if len(entries) else {}
        rows.append({"project": name, "share": plan[-1, project], "verdict": verdict} | entry | evidence)
    return _frame(rows, "year", "change_year", "change_month")


def _is_of(comparison: Comparison, move: Move) -> bool:
    """The date that the cuts favour for an addition shifts as they grow, so any date will do."""
    return comparison.change == move.change and (move.change == "add" or comparison.period == move.period)


def _columns(candidates: Candidates, comparison: Comparison) -> dict[str, Any]:
    difference, periods = comparison.difference, candidates.periods
    columns: dict[str, Any] = {"change": comparison.change, "cost_difference": difference.cost}
    if comparison.basis == "scenarios":
        columns["cost_difference_ci95"] = difference.ci95
    if comparison.project >= 0:
        columns["project"] = candidates.names[comparison.project]
        columns |= {"change_year": periods.years[comparison.period], "change_month": periods.months[comparison.period]}
    return columns


def _frame(rows: list[dict[str, Any]], *whole_numbers: str) -> pd.DataFrame:
    frame = pd.DataFrame(rows)
    return frame.astype({name: "Int32" for name in whole_numbers if name in frame})

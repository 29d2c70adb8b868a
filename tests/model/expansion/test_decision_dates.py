"""Rules that count the date of decision, on the three years of `test_projects`.

Each year in service, A (40 MW) saves 28.4 million, B (30 MW) saves 6, and C (20 MW) loses 1.2.
"""

import itertools

import numpy as np
import pytest

from cauce.model.expansion.candidates import candidates_of
from cauce.model.expansion.feasibility import find_conflict
from cauce.model.expansion.rules import rules_of
from tests.support.project_case import case_with, planned
from tests.support.solving import Study


@pytest.mark.parametrize(
    ("dated_by", "entries", "saving"),
    [
        # Only B's 30 MW may enter in 2030, and A enters when it can.
        (None, {("B", 2030): 1, ("A", 2031): 1}, 3 * 6 + 2 * 28.4),
        ("entry", {("B", 2030): 1, ("A", 2031): 1}, 3 * 6 + 2 * 28.4),
        # A's 40 MW cannot be decided in 2030, so they enter in 2032.
        ("decision", {("B", 2030): 1, ("A", 2032): 1}, 3 * 6 + 28.4),
    ],
)
def test_a_most_capacity(dated_by, entries, saving):
    rule = {"kind": "max_capacity", "capacity_mw": 30, "to_year": 2030, "dated_by": dated_by}
    case = case_with(rule, A={"construction_years": 1})
    assert planned(case) == (entries, pytest.approx(saving))


def test_a_least_capacity():
    rule = {"kind": "min_capacity", "projects": "C", "capacity_mw": 20, "to_year": 2030, "dated_by": "decision"}
    case = case_with(rule, rest='method = "benders"', C={"construction_years": 2})
    saving = 3 * (28.4 + 6) - 1.2
    assert planned(case) == ({("A", 2030): 1, ("B", 2030): 1, ("C", 2032): 1}, pytest.approx(saving))
    assert Study(case).whole_tree().cost == pytest.approx(1e6 * (360 - saving))
    by_entry = case_with(rule | {"dated_by": "entry"}, C={"construction_years": 2})
    assert find_conflict(candidates_of(by_entry)).rules == ("rule",)


@pytest.mark.parametrize(("dated_by", "entry_of_a"), [("entry", 2032), ("decision", 2030)])
def test_a_quick_follower_can_enter_before_its_slow_leader(dated_by, entry_of_a):
    case = case_with({"kind": "precedence", "projects": "B|A", "dated_by": dated_by}, B={"construction_years": 2})
    saving = 6 + (2033 - entry_of_a) * 28.4
    assert planned(case) == ({("A", entry_of_a): 1, ("B", 2032): 1}, pytest.approx(saving))


@pytest.mark.parametrize("months", [(0, 0), (18, 3), (3, 18), (1, 7), (14, 2)])
def test_every_pair_of_entries_against_the_calendar(months):
    """With entry in any of 36 months, or never. Months are counted from January 2030."""
    building = {name: {"construction_years": round(count / 12, 4)} for name, count in zip("AB", months, strict=True)}
    kinds = (
        {"kind": "precedence", "projects": "A|B"},
        {"kind": "max_capacity", "capacity_mw": 0, "from_year": 2031, "to_year": 2031},
    )
    cases = (case_with(rule | {"dated_by": "decision"}, rest='step = "month"', **building) for rule in kinds)
    order, capacity = (rules_of(case)[0] for case in cases)
    for entries in itertools.product([*range(36), np.inf], repeat=2):
        plan = (np.arange(36)[:, None] >= [*entries, np.inf]).astype(float)
        leader, follower = np.subtract(entries, months)
        assert order.broken(plan).any() == (follower < leader)
        assert capacity.values(plan) == pytest.approx([40 * (12 <= leader < 24) + 30 * (12 <= follower < 24)])

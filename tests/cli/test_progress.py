"""What a run prints while it works."""

import itertools
import math

from cauce.cli.display import Display
from cauce.model.sddp.run_state import ConvergenceStep
from cauce.tasks.runtime.events import Heading, Notice


def printed(capsys, *events):
    display = Display(live=False)
    for event in events:
        display.show(event)
    return capsys.readouterr().err.splitlines()


def step(loop="benders", iteration=7, cost=5.4321e9, gap=0.0234, basis="relaxed", solves=123_456, seconds=75, mw=1234):
    bounds = {"lower_bound": 0.9 * cost, "upper_bound": cost, "upper_bound_ci95": 0.0, "gap": gap, "basis": basis}
    return ConvergenceStep(loop=loop, iteration=iteration, lp_solves=solves, seconds=seconds, capacity_mw=mw, **bounds)


def test_an_iteration_is_one_line_under_its_header(capsys):
    assert printed(capsys, step()) == [
        "iteration      lower bound  upper bound     gap  LP solves   time     MW",
        "benders 7        4,888.9 M   ~5,432.1 M  ~2.34%    123,456   75 s  1,234 relaxed",
    ]


def test_no_figure_makes_a_line_wider_than_80_columns(capsys):
    """The costs go up to those of a large system in pesos or guaraníes."""
    names = [("foresight", 10_000), ("plan 100", 1000), ("a loop with a long name", 1)]
    costs, gaps = [0.02, -9.9e7, 8.7e13, -3e17, math.inf], [0.0, 3e-9, 12.5, 4e7, math.inf]
    for (loop, iteration), cost, gap in itertools.product(names, costs, gaps):
        steps = (step(loop, iteration, cost, gap, solves=4 * 10**9, seconds=9e5, mw=mw) for mw in (-123_456.7, 0.0012))
        assert [len(line) for line in printed(capsys, *steps)] == [72, 80, 80]


def test_long_messages_are_wrapped_but_commands_are_not(capsys):
    phase = "Estimating the policy's cost on 12,000 paths: 3 of 10 batches done, 20 s so far, about 35 min left"
    resume = "The run was interrupted. To resume it from its last checkpoint: cauce rerun 20300101-000000-abc001"
    *wrapped, last = printed(capsys, phase, Heading(phase), Notice(phase), Notice(resume))
    assert max(map(len, wrapped)) <= 80
    assert " ".join(wrapped).split() == phase.split() * 3
    assert last == resume

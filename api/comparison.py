"""Two runs side by side."""

import os
from collections.abc import Sequence
from dataclasses import asdict, dataclass, field, fields
from pathlib import Path
from typing import TYPE_CHECKING

import pandas as pd

from ..tasks.report import comparison
from ..tasks.report.comparison_page import comparison_page
from ..tasks.report.input_changes import Change
from ..tasks.report.page import Page
from ..tasks.store.database.connection import connect
from ..tasks.store.results_folder import results_folder
from ..tasks.sweep.finding import StoredSweeps
from . import markup
from .run import Run
from .stored import LanguageCode, language_for, opened

if TYPE_CHECKING:
    import plotly.graph_objects as go


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """What differs between two runs. `compare` returns it, and a notebook shows it as text and tables.

    Each frame of results has the columns `a`, `b` and `difference`, which is B less A.

    Attributes:
        cost_difference: The difference in investment plus the mean cost of the simulated scenarios, in present value.
        cost_difference_ci95: The half-width of its 95% interval. It is None if one scenario stands for many.
        inputs: The settings and the cells that differ. It is None if a run was stored without its inputs.
        plan: The MW that enter, by project and year.
        costs: The present values, by category and item.
        generation: The expected MWh over the study, by technology.
        prices: The marginal cost by year, weighted by demand.
        node_prices: The mean marginal cost, by node.
        deficit_probability: The probability of a deficit, by year.
        unserved_energy: The expected MWh that are not served, by year.
    """

    cost_difference: float
    cost_difference_ci95: float | None
    inputs: pd.DataFrame | None
    plan: pd.DataFrame
    costs: pd.DataFrame
    generation: pd.DataFrame
    prices: pd.DataFrame
    node_prices: pd.DataFrame
    deficit_probability: pd.DataFrame
    unserved_energy: pd.DataFrame
    _page: Page = field(kw_only=True)

    def figures(self) -> "dict[str, go.Figure]":
        """The charts of the comparison, as Plotly figures, by their titles."""
        from .figures import figures_of  # Plotly is slow to import

        return figures_of(self._page)

    def write(self, path: str | os.PathLike[str]) -> Path:
        """Write the page of `cauce compare` to an HTML file, and return its path."""
        return self._page.write(Path(path))

    def __repr__(self) -> str:
        error = f" ± {self.cost_difference_ci95:,.6g}" if self.cost_difference_ci95 else ""
        return (
            f"<Comparison: the cost of B less that of A is {self.cost_difference:,.6g}{error}. {self._page.subtitle}>"
        )

    def _repr_html_(self) -> str:
        return markup.fragment(markup.page_text(self._page))


def compare(
    a: Run | str, b: Run | str, out: str | os.PathLike[str] = "results", *, language: LanguageCode | None = None
) -> Comparison:
    """Show which inputs differ between two runs, and what that did to the plan, the costs, the prices and the risk.

    Args:
        a: A run of `plan` or `operate`, its id, or the name of a variant of a sweep.
        b: The run to set against it. It may be in another results folder.
        out: The results folder of the runs that are given by their ids or names.
        language: `en` or `es`. By default, that of the first run's report.

    Raises:
        InputError: If a run does not exist, has not completed, or is of another kind.
    """
    first, second = _places_of((a, b), Path(out))
    with opened(*first) as stored_a, opened(*second) as stored_b:
        found, say = comparison.compare_runs(stored_a, stored_b), language_for(first[0], stored_a, language)
    inputs = pd.DataFrame([asdict(change) for change in found.inputs or ()], columns=[at.name for at in fields(Change)])
    return Comparison(
        cost_difference=found.cost.difference,
        cost_difference_ci95=found.cost.ci95,
        inputs=None if found.inputs is None else inputs,
        plan=_frame(found.plan_mw, "project", "year", absent=0.0),
        costs=_frame(found.costs, "category", "item", absent=0.0),
        generation=_frame(found.generation_mwh, "technology"),
        prices=_frame(found.prices, "year"),
        node_prices=_frame(found.node_prices, "node"),
        deficit_probability=_frame(found.deficit_probability, "year"),
        unserved_energy=_frame(found.unserved_mwh, "year"),
        _page=comparison_page(found, say),
    )


def _places_of(runs: Sequence[Run | str], out: Path) -> list[tuple[Path, str]]:
    """The results folder and the id of each. A run that one of `cauce.flows` returned does not know its folder."""
    run_ids = []
    if names := [getattr(run, "run_id", run) for run in runs if not isinstance(run, Run)]:
        with connect(out) as connection:
            run_ids = StoredSweeps(connection, results_folder(out)).run_ids(names, None)
    return [(run.out, run.run_id) if isinstance(run, Run) else (out, run_ids.pop(0)) for run in runs]


def _frame(pairs: Sequence[comparison.Pair], *keys: str, absent: float | None = None) -> pd.DataFrame:
    """`absent` is the value of what a run lacks: a project that it does not build has 0 MW."""
    rows = [(*pair.key, *(absent if value is None else value for value in (pair.a, pair.b))) for pair in pairs]
    frame = pd.DataFrame(rows, columns=[*keys, "a", "b"]).astype({"a": float, "b": float})
    return frame.assign(difference=frame["b"] - frame["a"])

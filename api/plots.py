"""The charts of a run's report, one by one."""

from dataclasses import dataclass
from pathlib import Path

import plotly.graph_objects as go

from ..config.errors import Finding, InputError
from ..tasks.report.reported_run import ReportedRun
from ..tasks.report.reports import PAGES
from ..tasks.report.study_charts import CHARTS
from ..tasks.store.database.stored_run import StoredRun
from .figures import figure_of, figures_of
from .stored import LanguageCode, language_for, opened


@dataclass(frozen=True)
class Plots:
    """The charts of a run's report, as Plotly figures. You get it as `run.plot`.

    `run.plot.storage()` is in the language of the run's report, and `run.plot("es").storage()` in Spanish. A chart of
    several reservoirs, nodes, stations or years has a menu, unless you name one. Asking for a chart whose results the
    run does not have raises `InputError`.
    """

    _out: Path
    _run_id: str
    _language: LanguageCode | None = None

    def __call__(self, language: LanguageCode) -> "Plots":
        """The same charts in English or Spanish."""
        return Plots(self._out, self._run_id, language)

    def __repr__(self) -> str:
        return f"<Plots of run {self._run_id}: {', '.join(CHARTS)}, all>"

    def timeline(self) -> go.Figure:
        """The projects of the plan, from the year in which each enters service."""
        return self._figure("timeline")

    def capital(self) -> go.Figure:
        """The capital that the plan needs in each year."""
        return self._figure("capital")

    def capacity(self) -> go.Figure:
        """The installed capacity by technology and year, against the peak demand."""
        return self._figure("capacity")

    def generation(self) -> go.Figure:
        """The expected generation by technology and year, against the demand."""
        return self._figure("generation")

    def emissions(self) -> go.Figure:
        """The expected emissions in each year."""
        return self._figure("emissions")

    def operating_cost(self) -> go.Figure:
        """The expected cost of operation in each year."""
        return self._figure("operating_cost")

    def dry_year(self) -> go.Figure:
        """The generation in a dry year."""
        return self._figure("dry_year")

    def storage(self) -> go.Figure:
        """The energy stored in all reservoirs, over the stages, with its percentiles."""
        return self._figure("storage")

    def reservoirs(self, name: str | None = None) -> go.Figure:
        """The storage of each reservoir, with its percentiles."""
        return self._figure("reservoirs", name)

    def water_values(self, name: str | None = None) -> go.Figure:
        """The value of the water in each reservoir, with its percentiles."""
        return self._figure("water_values", name)

    def marginal_cost(self, node: str | None = None) -> go.Figure:
        """The marginal cost at each node, with its percentiles."""
        return self._figure("marginal_cost", node)

    def hourly(self) -> go.Figure:
        """The operation in the hourly simulation."""
        return self._figure("hourly")

    def price_duration(self) -> go.Figure:
        """The duration curve of the marginal cost in the hourly simulation."""
        return self._figure("price_duration")

    def network(self, year: int | None = None) -> go.Figure:
        """The power network in each year, coloured by congestion and price."""
        return self._figure("network", year)

    def deficit_risk(self) -> go.Figure:
        """The probability of a deficit in each year."""
        return self._figure("deficit_risk")

    def unserved_energy(self) -> go.Figure:
        """The expected energy that is not served in each year."""
        return self._figure("unserved_energy")

    def convergence(self) -> go.Figure:
        """The bounds on the total cost, by iteration."""
        return self._figure("convergence")

    def inflows(self, station: str | None = None) -> go.Figure:
        """The synthetic inflows of each station, against its history."""
        return self._figure("inflows", station)

    def all(self) -> dict[str, go.Figure]:
        """Every chart of the run's report, by its title. It serves any kind of run, such as one of `schedule`."""
        with opened(self._out, self._run_id) as stored:
            _check_completed(stored)
            return figures_of(PAGES[stored.row["flow"]](stored, language_for(self._out, stored, self._language)))

    def _figure(self, name: str, entry: str | int | None = None) -> go.Figure:
        chosen = None if entry is None else str(entry)
        with opened(self._out, self._run_id) as stored:
            _check_completed(stored)
            flow, say = stored.row["flow"], language_for(self._out, stored, self._language)
            has_chart = flow in ("plan", "operate") or flow == name == "inflows"
            chart = CHARTS[name](ReportedRun(stored, say, chosen)) if has_chart else None
        if chart is None:
            message = (
                f"this run of `{flow}` has no results for that chart; `run.plot.all()` gives the charts that it has"
            )
            raise InputError([Finding(f"run.plot.{name}", message)])
        return figure_of(chart, say, chosen)


def _check_completed(stored: StoredRun) -> None:
    if (status := stored.row["status"]) != "completed":
        raise InputError([Finding("the run", f"there is nothing to draw: its status is {status}", value=stored.run_id)])

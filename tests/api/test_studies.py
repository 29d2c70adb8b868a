"""Studies from Python. They share one session, which uses the tests' server and cluster."""

import _thread
import shutil
import signal

import pandas as pd
import psutil
import pytest
from distributed import Client, LocalCluster

import cauce
from cauce.api import progress
from cauce.api.messages import Iteration
from cauce.tasks.report.fan_charts import MAX_CHOICES
from cauce.tasks.report.study_charts import CHARTS
from tests.support.api_cases import lake_case
from tests.support.cases import LAKE_WITH, LAKE_WITHOUT, make_case, toml
from tests.support.storing import store


def sessions():
    children = psutil.Process().children()
    return [
        child for child in children if child.status() != "zombie" and "cauce.api.session_process" in child.cmdline()
    ]


@pytest.fixture(scope="module")
def options(scheduler):
    yield {"scheduler": scheduler, "progress": False}
    cauce.shutdown()
    assert not sessions()


@pytest.fixture(scope="module")
def planned(options, tmp_path_factory):
    return cauce.plan(lake_case(), tmp_path_factory.mktemp("results"), **options)


def test_a_case_in_memory_is_planned_and_stored_with_its_run(planned, options):
    assert planned.upper_bound == pytest.approx(LAKE_WITH)
    assert planned.plan["project"].tolist() == ["New"]
    assert planned.results.sql("select capacity_mw from plan where project = ?", "New").squeeze() == 40
    assert cauce.read_case(planned.folder / "case") == lake_case()
    (session,) = sessions()
    again = cauce.rerun(planned, **options)
    assert (again.repeats, again.upper_bound) == (planned.run_id, planned.upper_bound)
    assert sessions() == [session]


def test_a_plan_is_given_as_a_frame_and_two_runs_are_compared(planned, options, tmp_path, capsys):
    nothing = planned.plan.iloc[:0]
    shown = options | {"progress": True, "language": "es"}
    without = cauce.operate(lake_case(), tmp_path, plan=nothing, overrides={"operation": {"scenarios": 8}}, **shown)
    assert without.upper_bound == pytest.approx(LAKE_WITHOUT)
    assert without.report.name == "report-es.html"
    printed = capsys.readouterr()
    assert (printed.out, "2,800,000" in printed.err, "INFO" in printed.err) == ("", True, False)

    compared = cauce.compare(planned, without)
    assert compared.plan.to_dict("records") == [{"project": "New", "year": 2030, "a": 40, "b": 0, "difference": -40}]
    assert compared.inputs["item"].tolist() == ["operation.scenarios"]
    assert compared.costs["difference"].sum() == pytest.approx(compared.cost_difference)
    assert "not built" in compared._repr_html_()
    assert compared.figures()


def test_why_tells_what_the_plan_would_cost_without_a_project(planned, options):
    answer = cauce.why(planned, "New", **options)
    assert (answer.forced, answer.cost_difference) == ("out", pytest.approx(LAKE_WITHOUT - LAKE_WITH))


def test_a_sweep_takes_its_variants_as_dicts_and_frames(options, tmp_path):
    """Free gas saves its 50 GWh a stage at 10, and the reservoir is used as before: 2800 - 500 - (500 + 100) / 2."""
    free = pd.DataFrame([{"table": "thermal", "name": "Gas", "column": "cost_per_mwh", "value": 0}])
    variants, vary = {"free gas": {"changes": free}}, {"seed": [7]}
    (run,) = cauce.sweep(lake_case(), tmp_path, flow="operate", variants=variants, vary=vary, **options)
    assert (run.variant, run.seed, run.out) == ("free gas, seed=7", 7, tmp_path)
    assert run.upper_bound == pytest.approx(2_000_000)
    assert run.sweep_report.is_file()
    assert cauce.compare(run, run.variant, tmp_path).cost_difference == 0


def test_input_errors_are_raised_as_such_and_the_session_stays(planned, options, tmp_path):
    case, before = lake_case(), sessions()
    case.tables["thermal"].loc["New", "node"] = "B"
    with pytest.raises(cauce.InputError) as caught:
        cauce.plan(case, tmp_path, overrides={"expansion.gaps": 0.1}, **options)
    errors = [(at.file, at.row, at.column) for at in caught.value.faults if not at.warning]
    assert errors == [("--set", None, "expansion.gaps"), ("thermal.csv", 3, "node")]
    assert sessions() == before


@pytest.mark.parametrize(
    ("arguments", "error", "message"),
    [
        ({"worker": 1}, TypeError, "did you mean 'workers'"),
        ({"workers": 0}, cauce.InputError, "at least 1"),
        ({"workers": 1, "scheduler": "an address"}, cauce.InputError, "has its own workers"),
        ({"language": "fr"}, cauce.InputError, "expected en or es"),
        ({"overrides": {"seed": None}}, cauce.InputError, "overrides, column seed"),
        ({"case": "nowhere"}, cauce.InputError, "no such folder"),
        ({"case": {}}, TypeError, "expected a cauce.Case"),
    ],
)
def test_a_wrong_argument_is_refused_before_anything_starts(arguments, error, message, monkeypatch):
    monkeypatch.delattr("cauce.api.calling.run_in_session")
    with pytest.raises(error, match=message):
        cauce.plan(**{"case": lake_case()} | arguments)


def test_a_run_of_another_folder_cannot_give_its_cuts(planned, tmp_path):
    with pytest.raises(cauce.InputError, match="give that folder as `out`"):
        cauce.plan(lake_case(), tmp_path, warm_start=planned)


def test_a_stored_run_is_opened_listed_and_exported(planned, tmp_path):
    opened = cauce.read_run(planned.run_id[-6:], planned.out)
    assert (opened, opened.warnings, opened.report) == (planned, planned.warnings, planned.report)
    assert opened.plan["project"].tolist() == ["New"]
    assert planned.run_id in cauce.list_runs(planned.out)["run_id"].tolist()
    assert opened.row().keys() == set(cauce.list_runs(planned.out).columns)
    assert "2,200,000" in opened._repr_html_()
    (folder,) = opened.export(tmp_path, formats=["csv"], tables=["plan"])
    assert pd.read_csv(folder / "plan.csv")["project"].tolist() == ["New"]
    assert 'lang="es"' in opened.write_report(tmp_path / "informe.html", language="es").read_text(encoding="utf-8")


def test_results_list_their_tables(planned):
    kinds = planned.results.tables().set_index("name")["kind"]
    assert (kinds["plan"], kinds["annual_generation"], list(planned.results)) == ("table", "view", kinds.index.tolist())
    assert planned.results.columns("plan")["name"].tolist() == planned.results["plan"].columns.tolist()


def test_the_charts_show_the_run(planned):
    """The reservoir keeps 10 GWh of its 100 after the first stage."""
    traces = {trace.name: trace for trace in planned.plot.storage().data}
    assert (traces["Mean"].x, traces["Mean"].y[0], traces["Full"].y[0]) == (("2030-01-01", "2030-02-01"), 10, 100)
    assert "Llenos" in [trace.name for trace in planned.plot("es").storage().data]
    assert planned.plot.reservoirs("Lake").layout.title.text == "Storage by reservoir: Lake"
    assert planned.plot.all()["Energy stored in all reservoirs"] == planned.plot.storage()
    with pytest.raises(cauce.InputError, match="did you mean 'Lake'"):
        planned.plot.reservoirs("Lakes")
    with pytest.raises(cauce.InputError, match="no results for that chart"):
        planned.plot.network()


def test_every_chart_of_the_report_has_a_method():
    assert set(CHARTS) | {"all"} == {name for name in vars(cauce.Plots) if not name.startswith("_")}


def test_a_menu_shows_one_entry_at_a_time_and_a_small_one_can_be_named(tmp_path):
    """Node N has a demand of 30 - N MW, and its own plant, whose cost is N + 1."""
    nodes = [f"N{number}" for number in range(MAX_CHOICES + 1)]
    costs = range(1, len(nodes) + 1)
    case = make_case(
        toml(2),
        nodes=pd.DataFrame({"name": nodes}),
        demand=pd.DataFrame([[31 - cost for cost in costs]], columns=nodes),
        deficit="depth_pu,cost_per_mwh\n1,1000",
        thermal=pd.DataFrame({"name": nodes, "node": nodes, "capacity_mw": 50, "cost_per_mwh": costs}),
    )
    store(tmp_path, case, "operate")
    plot = cauce.read_run(out=tmp_path).plot
    figure = plot.marginal_cost()
    assert [trace.y for trace in figure.data if trace.visible] == [(1, 1)]
    button = figure.layout.updatemenus[0].buttons[2]
    shown = [trace.y for trace, is_on in zip(figure.data, button.args[0]["visible"], strict=True) if is_on]
    assert (button.label, shown) == ("N2", [(3, 3)])
    assert [trace.y for trace in plot.marginal_cost(nodes[-1]).data] == [(len(nodes), len(nodes))]


def test_a_run_becomes_a_pypsa_network_and_a_network_becomes_a_case(planned, tmp_path, capsys):
    pytest.importorskip("pypsa")
    network = planned.to_pypsa(by_block=True)
    assert network.generators.loc[["Gas", "New"], "p_nom"].tolist() == [50, 40]
    thermal = cauce.import_case("pypsa", network, tmp_path / "back").tables["thermal"].set_index("name")
    assert thermal.loc[["Gas", "New"], "cost_per_mwh"].tolist() == [10, 20]
    assert str(tmp_path / "back") in capsys.readouterr().err
    with pytest.raises(cauce.InputError, match="only for psr"):
        cauce.import_case("pypsa", network, tmp_path / "other", candidates=True)


def test_a_run_that_waits_for_the_database_has_its_charts(planned, tmp_path):
    folder = shutil.copytree(planned.folder, tmp_path / "runs" / planned.run_id)
    (folder / "published").unlink()
    assert cauce.Plots(tmp_path, planned.run_id).storage() == planned.plot.storage()


def test_an_interrupted_run_says_how_to_resume_and_can_be(options, tmp_path, monkeypatch, capsys, request):
    before = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
    request.addfinalizer(lambda: signal.signal(signal.SIGINT, before))
    show, interruptions = progress._Lines.show, [_thread.interrupt_main]

    def interrupt_once(self, message):
        show(self, message)
        if isinstance(message, Iteration) and interruptions:
            interruptions.pop()()

    monkeypatch.setattr(progress._Lines, "show", interrupt_once)
    with pytest.raises(KeyboardInterrupt):
        cauce.plan(lake_case(), tmp_path, **options | {"progress": True})
    assert "The run was interrupted" in capsys.readouterr().err
    assert not sessions()
    resumed = cauce.rerun("latest", tmp_path, **options)
    assert (resumed.attempts, resumed.upper_bound) == (2, pytest.approx(LAKE_WITH))


def test_a_session_that_is_killed_in_a_run_is_an_error(options, tmp_path, monkeypatch):
    monkeypatch.setattr(progress._Lines, "show", lambda self, message: [session.kill() for session in sessions()])
    with pytest.raises(cauce.RunError, match="has ended"):
        cauce.plan(lake_case(), tmp_path, **options | {"progress": True})


def test_the_caller_s_own_client_does_not_take_the_place_of_the_scheduler(lake, scheduler):
    """Its cluster has no workers, so it could not run the task."""
    local = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "scheduler_kwargs": {"dashboard": False}}
    with LocalCluster(n_workers=0, **local) as own, Client(own) as client:
        assert cauce.flows.validate(lake, scheduler=scheduler).stages == 2
        assert (client.status, Client.current()) == ("running", client)

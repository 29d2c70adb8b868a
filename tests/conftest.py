"""The tests that run flows come in three series, each with one Prefect server and one Dask cluster."""

import os
import shutil
import sqlite3
import subprocess
import tempfile
from contextlib import closing
from pathlib import Path

import pytest

from cauce.tasks.runtime.environment import quick_imports, use_one_blas_thread

use_one_blas_thread()  # so nothing above may import NumPy

# Before Prefect is imported: the tests use no server, database or settings of the user's.
_HOME = tempfile.TemporaryDirectory(prefix="cauce-prefect-", ignore_cleanup_errors=True)
for _name in [name for name in os.environ if name.startswith("PREFECT_")]:
    del os.environ[_name]
os.environ.update(
    PREFECT_HOME=_HOME.name,
    PREFECT_LOGGING_HANDLERS_CONSOLE_LEVEL="CRITICAL",
    PREFECT_SERVER_ANALYTICS_ENABLED="false",
    GX_ANALYTICS_ENABLED="false",
    DO_NOT_TRACK="1",
)
_SERIES = {
    "test_deployments.py": "schedules",
    **dict.fromkeys(("test_failures.py", "test_install.py", "test_workers.py"), "processes"),
}
pytest.register_assert_rewrite("tests.support")  # so that a failed assertion there shows its values


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """A series goes to one test process. The three start first, and the short tests fill the time that is left."""
    for item in items:
        if item.path.name in _SERIES:
            item.add_marker(pytest.mark.xdist_group(_SERIES[item.path.name]))
        elif "api_url" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("server"))


@pytest.hookimpl(wrapper=True)
def pytest_collection():
    with quick_imports():
        return (yield)


def pytest_unconfigure():
    _HOME.cleanup()


@pytest.fixture(scope="session")
def api_url():
    from cauce.tasks.runtime.server import prefect_server

    with prefect_server() as server, pytest.MonkeyPatch.context() as patch:
        server.wait()
        patch.setenv("PREFECT_API_AUTH_STRING", server.password)  # for the commands that the tests start
        home = Path(_HOME.name)
        with closing(sqlite3.connect(home / "prefect.db")) as live, closing(sqlite3.connect(home / "empty.db")) as copy:
            live.backup(copy)
        yield server.url


@pytest.fixture
def prefect_home(api_url, tmp_path):
    """For a test's own server: its database is empty, but built already."""
    (home := tmp_path / "prefect-home").mkdir()
    shutil.copy(Path(_HOME.name) / "empty.db", home / "prefect.db")
    return str(home)


@pytest.fixture(scope="session")
def cluster(api_url):
    """Any client of the tests may use it, in any process, as with a user's own cluster that has TLS."""
    import dask.config

    from cauce.tasks.runtime.fork_server import start_fork_server
    from cauce.tasks.runtime.local_cluster import local_cluster

    start_fork_server()
    with local_cluster(2) as local, pytest.MonkeyPatch.context() as patch:
        local.wait()
        key = local.cluster.security
        client = {"CA_FILE": key.tls_ca_file, "CLIENT__CERT": key.tls_client_cert, "CLIENT__KEY": key.tls_client_key}
        for name, value in client.items():
            patch.setenv(f"DASK_DISTRIBUTED__COMM__TLS__{name}", value)
        with dask.config.set(
            {f"distributed.comm.tls.{name.lower().replace('__', '.')}": value for name, value in client.items()}
        ):
            yield local.cluster


@pytest.fixture(scope="session")
def scheduler(cluster):
    return cluster.scheduler_address


@pytest.fixture
def lake(tmp_path):
    from tests.support.cases import LAKE, LAKE_SETTINGS, write_case

    return write_case(tmp_path / "lake", LAKE_SETTINGS, **LAKE)


@pytest.fixture
def cauce(tmp_path, monkeypatch):
    """Runs the command in this process, from an empty folder."""
    from typer.testing import CliRunner

    from cauce.cli.app import app

    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr(os, "environ", os.environ.copy())
    return lambda *words: CliRunner().invoke(app, [str(word) for word in words], catch_exceptions=False)


@pytest.fixture
def run_process(tmp_path):
    def run(*command, check=True, **options):
        done = subprocess.run(
            [*map(str, command)], cwd=tmp_path, capture_output=True, text=True, timeout=400, **options
        )
        assert not (check and done.returncode), done.stderr
        return done

    return run

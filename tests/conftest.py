"""One Prefect server and one Dask cluster serve every test that runs a flow."""

import gc
import os
import subprocess
import tempfile

import pytest

from tests.cases import LAKE, LAKE_SETTINGS, write_case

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


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    """One of the test processes takes all the tests that need the server."""
    for item in items:
        if "api_url" in item.fixturenames:
            item.add_marker(pytest.mark.xdist_group("server"))


def pytest_collection_finish():
    """The imported libraries live for ever, and need not be searched for garbage again and again."""
    gc.freeze()


def pytest_unconfigure():
    _HOME.cleanup()


@pytest.fixture(scope="session")
def api_url():
    from cauce.tasks.cluster.server import prefect_server

    with prefect_server() as server:
        server.wait()
        yield server.url


@pytest.fixture(scope="session")
def cluster(api_url):
    from cauce.tasks.cluster.local import local_cluster

    with local_cluster(2) as local:
        local.wait()
        yield local.cluster


@pytest.fixture(scope="session")
def scheduler(cluster):
    return cluster.scheduler_address


@pytest.fixture
def lake(tmp_path):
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

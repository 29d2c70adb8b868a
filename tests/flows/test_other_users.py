"""What a program of another user of the machine can do with a run's server and cluster: it has no key or password."""

import os
from pathlib import Path

import httpx
import pytest
from distributed import Client, Security
from prefect import get_client
from prefect.client.schemas.sorting import FlowRunSort
from prefect.settings import get_current_settings

from cauce import flows
from tests.support.processes import listener, posix_only


def test_the_local_cluster_refuses_a_client_without_its_key(cluster):
    def run_code(address, key):
        with Client(address, security=key, timeout=1, set_as_default=False) as client:
            return client.submit(abs, -1).result()

    address = cluster.scheduler_address
    assert run_code(address, cluster.security) == 1
    with pytest.raises(OSError, match="onnect"):
        run_code(address.replace("tls://", "tcp://"), Security())
    # It trusts the scheduler, whose certificate is no secret, and shows a certificate of its own.
    stranger = Security.temporary()
    stranger.tls_ca_file = cluster.security.tls_ca_file
    with pytest.raises(OSError, match=r"onnect|closed"):
        run_code(address, stranger)


def test_the_local_scheduler_has_no_web_pages(cluster):
    pages = f"http://127.0.0.1:{cluster.scheduler.http_server.port}"
    for page in ("info/main/workers.html", "json/identity.json"):
        assert httpx.get(f"{pages}/{page}", trust_env=False).status_code == 404


def test_the_embedded_server_refuses_a_client_without_its_password(api_url):
    def status(password):
        auth = password and tuple(password.split(":"))
        return httpx.post(f"{api_url}/flow_runs/filter", auth=auth, trust_env=False).status_code

    password = get_current_settings().api.auth_string.get_secret_value()
    assert [status(None), status("cauce:"), status(password)] == [401, 401, 200]


@posix_only
def test_only_its_owner_can_read_the_server_s_database(api_url):
    files = [*get_current_settings().home.glob("prefect.db*")]
    assert {path.stat().st_mode & 0o777 for path in files} == {0o600}


def test_a_webhook_s_address_is_used_and_not_stored(tmp_path, api_url, monkeypatch):
    monkeypatch.setattr(os, "environ", os.environ.copy())
    with listener() as (address, received):
        monkeypatch.setenv("TEAM_WEBHOOK", f"{address}/SECOND-TOKEN")
        for flow in (flows.plan, flows.plan.with_options(name="mine")):
            with pytest.raises(flows.InputError, match="nowhere"):
                flow("nowhere", tmp_path, notify=[f"{address}/FIRST-TOKEN", "env:TEAM_WEBHOOK"])
    assert [path for path, _ in received] == ["/FIRST-TOKEN", "/SECOND-TOKEN"] * 2
    with get_client(sync_client=True) as client:
        (latest,) = client.read_flow_runs(sort=FlowRunSort.START_TIME_DESC, limit=1)
    assert latest.parameters["notify"][1] == "env:TEAM_WEBHOOK"
    stored = b"".join(map(Path.read_bytes, get_current_settings().home.glob("prefect.db*")))
    assert b"env:TEAM_WEBHOOK" in stored
    assert b"-TOKEN" not in stored


@pytest.mark.parametrize(("value", "message"), [("", "is not set"), ("TOKEN", "does not hold a webhook's address")])
def test_a_variable_without_an_address_is_refused(tmp_path, api_url, monkeypatch, value, message):
    monkeypatch.setenv("TEAM_WEBHOOK", value)
    with pytest.raises(flows.InputError, match=message) as refusal:
        flows.plan("nowhere", tmp_path, notify=["env:TEAM_WEBHOOK"])
    assert "TOKEN" not in str(refusal.value)

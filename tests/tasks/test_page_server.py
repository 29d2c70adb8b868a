"""The links from Prefect's UI to the reports, and the server that `cauce serve` starts for them."""

import httpx
import pytest

from cauce.tasks.runtime.page_links import RESULTS_URL, link_to
from cauce.tasks.runtime.page_server import serving_pages


@pytest.fixture
def page(tmp_path, monkeypatch):
    monkeypatch.delenv(RESULTS_URL, raising=False)
    (folder := tmp_path / "out" / "runs" / "año (1)").mkdir(parents=True)
    for path in (folder / "report.html", folder / "run.json", tmp_path / "private.html"):
        path.write_text(f"text of {path.name}", encoding="utf-8")
    return folder / "report.html"


def fetched(address):
    answer = httpx.get(address, trust_env=False)
    return answer.text if answer.is_success else answer.status_code


def test_a_link_gives_its_report_and_nothing_else_and_outlives_a_restart(page, tmp_path):
    out, home = tmp_path / "out", tmp_path / "home"
    with serving_pages(out, home):
        link = link_to(page, out)
        origin, secret, _ = link.removeprefix("http://").split("/", 2)
        assert fetched(link) == "text of report.html"
        assert fetched(link.replace(secret, "guess")) == 404
        assert fetched(link.replace("report.html", "run.json")) == 404
        assert fetched(f"http://{origin}/{secret}/%2E%2E/private.html") == 404
    assert link_to(page, out) == page.as_uri()
    with serving_pages(out, home):
        assert fetched(link) == "text of report.html"


def test_the_user_s_own_server_is_linked_to(page, tmp_path, monkeypatch):
    monkeypatch.setenv(RESULTS_URL, "https://intranet.example/studies/")
    with serving_pages(tmp_path / "out", tmp_path / "home"):
        link = link_to(page, tmp_path / "out")
    assert link == "https://intranet.example/studies/runs/a%C3%B1o%20%281%29/report.html"

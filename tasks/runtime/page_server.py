"""Serving the reports of a results folder on loopback, so that the links to them in Prefect's UI work."""

import hashlib
import os
import secrets
import shutil
import threading
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from http import HTTPStatus
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from pathlib import Path
from typing import Any
from urllib.parse import unquote, urlsplit

from .page_links import RESULTS_URL


class _PageServer(ThreadingHTTPServer):
    """It gives only HTML files, and only to a request whose path begins with the secret."""

    allow_reuse_address = os.name != "nt"  # there it would take a port that is in use

    def __init__(self, port: int, secret: str, out: Path) -> None:
        super().__init__(("127.0.0.1", port), _PageHandler)
        self.secret, self.out = secret, out.resolve()

    def page_at(self, address: str) -> Path | None:
        secret, _, name = urlsplit(address).path.lstrip("/").partition("/")
        if not secrets.compare_digest(secret.encode(), self.secret.encode()):
            return None
        page = Path(os.path.normpath(self.out / unquote(name)))
        return page if page.is_relative_to(self.out) and page.suffix == ".html" and page.is_file() else None

    def handle_error(self, request: Any, client_address: Any) -> None:
        """A browser that closes its connection is no error of the runs that are served."""


class _PageHandler(BaseHTTPRequestHandler):
    def do_GET(self) -> None:
        assert isinstance(self.server, _PageServer)
        if not (page := self.server.page_at(self.path)):
            self.send_error(HTTPStatus.NOT_FOUND, "There is no such report")
            return
        with page.open("rb") as file:
            self.send_response(HTTPStatus.OK)
            self.send_header("Content-Type", "text/html; charset=utf-8")
            self.send_header("Content-Length", str(os.fstat(file.fileno()).st_size))
            self.send_header("Referrer-Policy", "no-referrer")
            self.end_headers()
            shutil.copyfileobj(file, self.wfile)

    def log_message(self, format: str, *args: Any) -> None:
        """The address holds the secret, so it is not logged."""


@contextmanager
def serving_pages(out: Path, home: Path) -> Iterator[None]:
    """Runs that start meanwhile link to this server, unless the user has named another.

    The port and the secret are kept in `home`, which is Prefect's, so that the links of earlier runs still work.
    """
    if os.environ.get(RESULTS_URL):
        yield
        return
    kept = home / f"cauce-pages-{hashlib.sha256(os.fsencode(out.resolve())).hexdigest()[:16]}.txt"
    with _started(out, kept) as server:
        thread = threading.Thread(target=server.serve_forever, name="pages", daemon=True)
        thread.start()
        os.environ[RESULTS_URL] = f"http://127.0.0.1:{server.server_port}/{server.secret}"
        try:
            yield
        finally:
            os.environ.pop(RESULTS_URL, None)
            server.shutdown()
            thread.join()


def _started(out: Path, kept: Path) -> _PageServer:
    with suppress(OSError, ValueError, OverflowError):  # nothing is kept, or the port is taken
        port, secret = kept.read_text(encoding="ascii").split()
        return _PageServer(int(port), secret, out)
    server = _PageServer(0, secrets.token_urlsafe(24), out)
    with suppress(OSError):  # the links then last only while this server does
        kept.parent.mkdir(parents=True, exist_ok=True)
        with open(kept, "w", encoding="ascii", opener=lambda path, flags: os.open(path, flags, 0o600)) as file:
            file.write(f"{server.server_port} {server.secret}\n")
    return server

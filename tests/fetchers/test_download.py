import gzip
import threading
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer

import pytest

from fetchers import download
from fetchers.documents import fetch
from fetchers.errors import FetchError
from fetchers.formats import Format
from fetchers.inputs import expand

BODY = b"<a> <x:p> <x:b> .\n"
ANSWERS = {
    "/moved": (303, {"Location": "/data/a"}, b""),
    "/loop": (302, {"Location": "/loop"}, b""),
    "/data/a": (200, {"Content-Type": "text/turtle; charset=utf-8"}, BODY),
    "/twice.nt.gz": (200, {"Content-Encoding": "gzip"}, gzip.compress(gzip.compress(BODY))),
    "/cut.gz": (200, {"Content-Encoding": "gzip"}, gzip.compress(BODY)[:-9]),
    "/short": (200, {"Content-Length": "999"}, BODY),
    "/page": (200, {}, b"<!doctype html><p>Log in"),
    "/missing": (404, {}, BODY),
}


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.accepted = self.headers["Accept"]
        if self.path == "/silent":
            self.rfile.read()
            return
        status, headers, body = ANSWERS[self.path]
        self.send_response(status)
        for header in headers.items():
            self.send_header(*header)
        self.end_headers()
        self.wfile.write(body)

    def log_message(self, *_):
        pass


@pytest.fixture(scope="module")
def server():
    with ThreadingHTTPServer(("127.0.0.1", 0), Handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,)).start()
        yield server
        server.shutdown()


@pytest.fixture
def get(server, tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")

    def get(path, user=""):
        [item] = expand([f"http://{user}127.0.0.1:{server.server_port}{path}"])
        return fetch(item, tmp_path, None)

    return get


def test_a_redirect_is_followed_and_gives_the_base_and_the_format(get, server):
    document = get("/moved")
    assert (document.path.read_bytes(), document.format) == (BODY, Format.TRIG)
    assert document.base.endswith("/data/a")
    assert all(format.value in server.accepted for format in Format if format is not Format.SSSOM)


def test_a_compressed_file_can_be_compressed_again_in_transit(get):
    assert get("/twice.nt.gz").path.read_bytes() == BODY


def test_a_password_is_not_kept(get):
    assert "secret" not in repr(get("/data/a", user="me:secret@"))


@pytest.mark.parametrize(
    ("path", "message"),
    [("/missing", "404"), ("/loop", "redirects"), ("/cut.gz", "truncated"), ("/short", "complete"), ("/page", "HTML")],
)
def test_failures_name_the_url_and_the_cause(get, path, message):
    with pytest.raises(FetchError, match=f"{path}: .*{message}"):
        get(path)


def test_a_silent_server_is_given_up(get, monkeypatch):
    monkeypatch.setattr(download, "SILENCE_SECONDS", 0.05)
    with pytest.raises(FetchError, match="sent nothing"):
        get("/silent")


def test_a_download_ends_at_the_deadline(get, monkeypatch):
    monkeypatch.setattr(download, "DEADLINE_SECONDS", -1)
    with pytest.raises(FetchError, match="too slow"):
        get("/data/a")

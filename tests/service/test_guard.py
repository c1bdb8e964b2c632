import re
import signal
import subprocess
from contextlib import contextmanager

import httpx
import pytest
from fastapi import HTTPException

from reasoner.service.rooms import Room
from reasoner.store.catalog import Catalog
from reasoner.store.endpoints import EndpointRegistry
from tests.support.command import SAMEWISE, command_in
from tests.support.service import serving

READING_POSTS = {"/sparql", "/api/v1/same", "/api/v1/rules/check"}


def writes(client):
    paths = client.get("/openapi.json").json()["paths"]
    found = [
        (method.upper(), re.sub(r"\{.*?\}", "1", path))
        for path, methods in paths.items()
        for method in methods
        if method != "get" and path not in READING_POSTS
    ]
    assert len(found) > 5
    return found


@contextmanager
def served_by_command(folder, *arguments, stop=signal.SIGINT):
    """The lines that the command prints until it serves."""
    command = [SAMEWISE, "serve", "--port", "0", "--workspace", "workspace", *arguments]
    with subprocess.Popen(command, cwd=folder, stderr=subprocess.PIPE, text=True) as process:
        try:
            said = ""
            while "Serving" not in said:
                line = process.stderr.readline()
                assert line, said
                said += line
            yield said
        finally:
            process.send_signal(stop)
        assert "Traceback" not in process.stderr.read()


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Host": "localhost:8000"}, 200),
        ({"Host": "[::1]:8000"}, 200),
        ({"Host": "rebound.example"}, 400),
        ({"Host": "127.0.0.1.rebound.example"}, 400),
        ({"Host": "localhost:8000", "Origin": "http://localhost:8000"}, 200),
        ({"Host": "localhost:8000", "Origin": "http://localhost:9000"}, 403),
        ({"Origin": "https://other.example"}, 403),
        ({"Origin": "null"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "image"}, 403),
        ({"Sec-Fetch-Site": "cross-site", "Sec-Fetch-Dest": "document"}, 200),
    ],
)
def test_host_and_origin(example, headers, status):
    assert example.get("/api/v1/health", headers=headers).status_code == status


def test_with_a_token_every_write_needs_it_and_no_read_does(tmp_path):
    with serving(tmp_path / "workspace", token="open sesame") as client:
        for method, path in writes(client):
            for headers in ({}, {"Authorization": "Bearer wrong"}):
                assert client.request(method, path, headers=headers).status_code == 401, path
        assert client.delete("/api/v1/jobs/1", headers={"Authorization": "Bearer open sesame"}).status_code == 404
        assert client.get("/api/v1/sources").status_code == 200


def test_read_only_allows_no_write_even_with_the_token(example_workspace):
    with serving(example_workspace, read_only=True, token="t") as client:
        for method, path in writes(client):
            assert client.request(method, path, headers={"Authorization": "Bearer t"}).status_code == 403, path
        assert client.post("/api/v1/same", json={"iris": ["shop:Hg"]}).status_code == 200


def test_a_large_request_is_refused_whether_or_not_it_states_its_size(tmp_path):
    with serving(tmp_path / "workspace", max_request_bytes=1000) as client:
        for content in (b" " * 1001, iter([b" " * 600] * 2)):
            response = client.post("/api/v1/same", content=content)
            assert response.status_code == 413 and "1,000 bytes" in response.json()["detail"]


def test_the_page_allows_only_its_own_scripts(example):
    assert "default-src 'self'" in example.get("/").headers["content-security-policy"]


def test_the_command_listens_on_loopback_and_makes_a_token_once_others_can_reach_it(tmp_path):
    EndpointRegistry(Catalog(tmp_path / "workspace")).add(["https://data.example/sparql?key=secret"])
    with served_by_command(tmp_path, "--allow-host", "ids.example") as said:
        assert "readers can see the whole of https://data.example/sparql?key=***" in said
        url, token = re.search(r"http://127\.0\.0\.1:\d+", said)[0], re.search(r"token: (\S+)", said)[1]
        with httpx.Client(base_url=url, headers={"Host": "ids.example"}, trust_env=False, timeout=60) as client:
            assert client.delete("/api/v1/jobs/1").status_code == 401
            assert client.delete("/api/v1/jobs/1", headers={"Authorization": f"Bearer {token}"}).status_code == 404
        taken = command_in(tmp_path)("serve", "--port", url.rpartition(":")[2], status=2)
    assert "cannot listen" in taken.stderr


@pytest.mark.parametrize("option", [("--allow-host", "ids.example:8000"), ("--token", "secret\r")])
def test_an_option_that_no_request_could_match_is_refused(tmp_path, option):
    assert option[0][2:] in command_in(tmp_path)("serve", "--port", "0", *option, status=2).stderr


def test_a_terminated_service_leaves_no_temporary_files(example_workspace, tmp_path, monkeypatch):
    (scratch := tmp_path / "scratch").mkdir()
    monkeypatch.setenv("TMPDIR", str(scratch))
    (tmp_path / "workspace").symlink_to(example_workspace)
    with served_by_command(tmp_path, "--read-only", stop=signal.SIGTERM) as said:
        assert httpx.get(re.search(r"http://\S+", said)[0] + "/api/v1/audit", trust_env=False, timeout=60).is_success
        assert list(scratch.iterdir())
    assert list(scratch.iterdir()) == []


def test_a_full_room_refuses_at_once_and_is_free_afterwards():
    room = Room("reading", working=1, waiting=1, seconds=3600)
    with room.entered(), room.admitted(), pytest.raises(HTTPException, match="busy reading"), room.entered():
        pass
    with room.entered():
        pass

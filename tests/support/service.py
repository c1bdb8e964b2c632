"""Runs the service in this process, on a loopback port."""

import threading
import time
from contextlib import closing, contextmanager
from pathlib import Path

import httpx

from reasoner.service import server
from reasoner.service.settings import Settings
from reasoner.service.state import Service


@contextmanager
def serving(workspace, **settings):
    """A client of the service, with its `url`, `workspace` and `rules_folder`, which lies beside the workspace."""
    settings = Settings(Path(workspace), **{"rules_folder": Path(workspace).with_name("rules")} | settings)
    with server.listen("127.0.0.1", 0) as listener, closing(Service(settings)) as service:
        url, running = server.url_of(listener), server.server_for(service)
        thread = threading.Thread(target=running.run, args=([listener],))
        thread.start()
        try:
            with httpx.Client(base_url=url, timeout=60, trust_env=False, verify=False) as client:
                client.url, client.workspace, client.rules_folder = url, settings.workspace, settings.rules_folder
                yield client
        finally:
            running.should_exit = True
            thread.join()


def eventually(condition, seconds=90):
    """The condition's first true value."""
    deadline = time.monotonic() + seconds
    while not (value := condition()):
        assert time.monotonic() < deadline, "waited in vain"
        time.sleep(0.05)
    return value


def finished(client, response):
    """The job that a response started, once it has ended and any run of it is served."""
    assert response.status_code == 202, response.text

    def ended():
        job = client.get(f"/api/v1/jobs/{response.json()['id']}").json()
        health = client.get("/api/v1/health").json()
        return job["state"] not in ("queued", "running") and health["run"] == health["newest_run"] and job

    return eventually(ended)

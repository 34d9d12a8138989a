import json
import subprocess
import sys
import time

import pytest

from tests.bes.sweeps import hamlet

_LOOPBACK = ("--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0")


def until(happened, what):
    deadline = time.monotonic() + 300
    while not (found := happened()):
        assert time.monotonic() < deadline, f"gave up waiting for {what}"
        time.sleep(0.02)
    return found


class Cluster:
    """`dask scheduler` and `dask worker` as a user starts them, on this machine only."""

    def __init__(self, folder):
        self._folder, self._started, self.workers = folder, [], []

    def start(self):
        file = self._folder / "scheduler.json"
        self._dask("scheduler", "--port", "0", "--scheduler-file", file)
        until(lambda: file.exists() and file.read_text().endswith("}"), "the scheduler")
        self.address = json.loads(file.read_text())["address"]

    def fill(self, client, count=2):
        """Have so many workers or more, once the scheduler has forgotten any that were killed."""
        until(lambda: len(client.nthreads()) == len(self.workers), "the scheduler to notice")
        options = "--nthreads", "1", "--no-nanny", "--local-directory", self._folder
        while len(self.workers) < count:
            self.workers.append(self._dask("worker", self.address, *options))
        until(lambda: len(client.nthreads()) >= count, "the workers")

    def kill_a_worker(self):
        self.workers.pop(0).kill()

    def stop(self):
        for process in self._started:
            process.kill()
            process.wait()

    def _dask(self, *words):
        command = [sys.executable, "-m", "dask", *map(str, words), *_LOOPBACK]
        with (self._folder / f"{len(self._started)}.log").open("w") as log:
            self._started.append(
                subprocess.Popen(command, stdout=log, stderr=log, cwd=self._folder)
            )
        return self._started[-1]


@pytest.fixture(scope="package")
def running(tmp_path_factory):
    distributed = pytest.importorskip("distributed")
    cluster = Cluster(tmp_path_factory.mktemp("cluster"))
    try:
        cluster.start()
        with distributed.Client(cluster.address, set_as_default=False) as cluster.client:
            yield cluster
    finally:
        cluster.stop()


@pytest.fixture
def cluster(running, monkeypatch):
    running.fill(running.client)
    monkeypatch.setattr("bes.sweeps.batching.write_report", lambda *_, **__: None)
    return running


@pytest.fixture(scope="package")
def study(tmp_path_factory):
    return hamlet.swept(tmp_path_factory.getbasetemp())[0]


@pytest.fixture(scope="package")
def local(tmp_path_factory):
    """The front as this machine's threads find it."""
    return hamlet.swept(tmp_path_factory.getbasetemp())[1].table

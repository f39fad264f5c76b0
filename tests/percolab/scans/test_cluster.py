"""Dask, with a scheduler and workers of our own on loopback."""

import logging
import os
import shutil
import signal
import subprocess
import sys
import threading
import time
from contextlib import contextmanager
from pathlib import Path

import pytest
from distributed import Client, LocalCluster

import percolab
from percolab import InputError, Tree, scan
from tests.driving import hear_ctrl_c

pytestmark = pytest.mark.slow

QUICK = {"vary": {"degrees": [3]}, "quantity": "estimate"}
ENDLESS = "scan estimate spheres --vary dimension=2,3 --rtol 1e-6 --max-seconds 1e6"


@pytest.fixture
def client():
    options = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, **options) as cluster, Client(cluster) as client:
        yield client


@contextmanager
def worker(client, first_on_path=None):
    command = [sys.executable, "-m", "distributed.cli.dask_worker", client.scheduler.address]
    command += ["--nthreads=1", "--no-nanny", "--no-dashboard", "--host=127.0.0.1"]
    command += ["--dashboard-address=127.0.0.1:0"]
    environment = os.environ | ({"PYTHONPATH": str(first_on_path)} if first_on_path else {})
    with subprocess.Popen(command, stderr=subprocess.DEVNULL, env=environment) as process:
        try:
            client.wait_for_workers(1, timeout=120)
            yield
        finally:
            process.kill()


@contextmanager
def given_up_after(seconds):
    """So that a scan which would wait for ever fails the test."""
    stop = threading.Event()
    timer = threading.Timer(seconds, stop.set)
    timer.start()
    try:
        yield stop
    finally:
        timer.cancel()


def test_a_scan_says_that_it_waits_for_workers(client, caplog, monkeypatch):
    with given_up_after(30) as stop:
        handler = logging.Handler()
        handler.emit = lambda _: stop.set()
        monkeypatch.setattr(logging.getLogger("percolab"), "handlers", [handler])
        scan(Tree(), scheduler=client, stop=stop, **QUICK)
    assert "has no workers; waiting for one" in caplog.text


def test_a_worker_without_percolab_is_named(client, tmp_path):
    (tmp_path / "percolab.py").write_text("raise ModuleNotFoundError('No module named percolab')")
    refused = pytest.raises(InputError, match=r"tcp://127\.0\.0\.1:\d+ cannot import percolab")
    with worker(client, tmp_path), given_up_after(60) as stop, refused:
        scan(Tree(), scheduler=client, stop=stop, **QUICK)


def test_a_worker_of_another_version_is_refused(client, tmp_path):
    ignored = shutil.ignore_patterns("__pycache__")
    shutil.copytree(Path(percolab.__file__).parent, tmp_path / "percolab", ignore=ignored)
    (tmp_path / "percolab" / "_version.py").write_text('__version__ = "0.0.9"')
    with worker(client, tmp_path), pytest.raises(InputError, match=r"has percolab 0\.0\.9"):
        scan(Tree(), scheduler=client, **QUICK)


def test_ctrl_c_frees_the_workers(client, tmp_path):
    command = [sys.executable, "-m", "percolab", *ENDLESS.split(), "--out", tmp_path / "scan.csv"]
    with worker(client):
        command += ["--scheduler", client.scheduler.address]
        with subprocess.Popen(command, preexec_fn=hear_ctrl_c) as process:
            while not any(client.run(lambda dask_worker: len(dask_worker.active_keys)).values()):
                assert process.poll() is None
                time.sleep(0.1)
            process.send_signal(signal.SIGINT)
        with given_up_after(60) as stop:
            assert scan(Tree(), scheduler=client, stop=stop, **QUICK).value.tolist() == [0.5]

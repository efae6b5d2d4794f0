"""Real processes: local workers, a killed study, and a Dask cluster on the loopback interface."""

import json
import os
import signal
import socket
import subprocess
import sys
import time
from contextlib import suppress
from pathlib import Path

import psutil
import pytest

from qfactor import InputError, open_study, run_study
from qfactor.study import cluster
from tests.qfactor.study.designs import (
    BAND,
    QUICK_MATCH,
    assert_close,
    stages_of,
    variants,
    write_grid,
)

pytestmark = pytest.mark.skipif(os.name != "posix", reason="needs POSIX signals")

HALVES = range(30, 42, 2)
SETTINGS = {"batch": 2, "match": 2, "match_options": QUICK_MATCH}
PATIENCE = 300
GRID_FILE = Path("grid.toml")

# With no `if __name__ == "__main__"`, which the workers must not need.
SCRIPT = """
import pathlib, signal, time, qfactor

# A shell starts background jobs with Ctrl-C ignored, and their children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

def pause(stage, done, total):
    if stage == "solving" and any(pathlib.Path("study/ports").iterdir()):
        pathlib.Path("paused").touch()
        time.sleep(600)

qfactor.run_study("grid.toml", folder="study", workers={workers}, progress=pause, **{settings})
"""


def wait_for(condition):
    deadline = time.monotonic() + PATIENCE
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.02)


def is_gone(process):
    try:
        return process.status() == psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return True


@pytest.fixture(scope="module")
def undisturbed(tmp_path_factory):
    with pytest.MonkeyPatch.context() as patch:
        patch.chdir(tmp_path_factory.mktemp("undisturbed"))
        return run_study(write_grid(GRID_FILE, HALVES), workers=1, **SETTINGS)


@pytest.fixture
def start(tmp_path, monkeypatch):
    """Starts Python processes in groups of their own, and ends them after the test."""
    monkeypatch.chdir(tmp_path)
    write_grid(GRID_FILE, HALVES)
    started = []

    def start(*arguments, **keywords):
        started.append(
            subprocess.Popen([sys.executable, *arguments], start_new_session=True, **keywords)
        )
        return started[-1]

    yield start
    for process in started:
        with suppress(ProcessLookupError):
            os.killpg(process.pid, signal.SIGKILL)
        process.wait()


@pytest.mark.parametrize(("how", "workers"), [("kill -9", 2), ("Ctrl-C", 1)])
def test_an_interrupted_study_resumes_to_the_same_result(
    start, tmp_path, undisturbed, how, workers
):
    (tmp_path / "script.py").write_text(SCRIPT.format(workers=workers, settings=SETTINGS))
    process = start("script.py")
    wait_for(lambda: (tmp_path / "paused").exists() or process.poll() is not None)
    children = psutil.Process(process.pid).children()
    with pytest.raises(InputError, match="another run"):
        run_study(GRID_FILE, folder="study")
    if how == "kill -9":
        process.kill()
    else:
        os.killpg(process.pid, signal.SIGINT)
    assert process.wait(PATIENCE) != 0
    assert len(children) >= workers or workers == 1
    wait_for(lambda: all(map(is_gone, children)))

    calls = []
    run_study(GRID_FILE, folder="study", workers=1, progress=lambda *c: calls.append(c), **SETTINGS)
    assert stages_of(calls)["solving"] == len(HALVES) - 2
    assert_close(open_study("study"), undisturbed, 1e-10)


def test_a_cluster_that_loses_a_worker_gives_the_local_result(start, tmp_path, undisturbed):
    distributed = pytest.importorskip("distributed")
    private = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    card, elsewhere = tmp_path / "scheduler.json", tmp_path / "elsewhere"
    elsewhere.mkdir()
    scheduler = start("-m", "dask", "scheduler", *private, "--port", "0", "--scheduler-file", card)
    wait_for(lambda: card.exists() and card.read_text().rstrip().endswith("}"))
    address = json.loads(card.read_text())["address"]
    alone = ["--no-nanny", "--nthreads", "1", "--local-directory", elsewhere]
    workers = [
        start("-m", "dask", "worker", address, *private, *alone, cwd=elsewhere) for _ in "ab"
    ]
    with distributed.Client(address, set_as_default=False) as client:
        client.wait_for_workers(2, timeout=PATIENCE)
    for process in (scheduler, *workers):
        assert {c.laddr.ip for c in psutil.Process(process.pid).net_connections()} == {"127.0.0.1"}

    # Frozen first, the worker is certain to hold an unfinished batch when it dies.
    workers[0].send_signal(signal.SIGSTOP)

    def sabotage(stage, done, total):
        if stage == "solving":
            GRID_FILE.unlink(missing_ok=True)
            if done >= total / 2:
                workers[0].kill()

    study = run_study(GRID_FILE, scheduler=address, progress=sabotage, **SETTINGS)
    assert workers[0].wait(PATIENCE) == -signal.SIGKILL
    assert_close(study, undisturbed, 1e-10)


def test_an_unreachable_scheduler_is_refused_before_any_work(tmp_path, monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(cluster, "CONNECT_SECONDS", 0.2)
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        address = f"tcp://127.0.0.1:{closed.getsockname()[1]}"
        with pytest.raises(InputError, match="no Dask scheduler answers"):
            run_study(variants(1), BAND, folder=tmp_path, scheduler=address)
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("address", "message"),
    [
        ("tcp://127.0.0.1:1", "cluster extra"),
        ("", "tcp://HOST:PORT"),
        ("tcp://127.0.0.1", "tcp://HOST:PORT"),
        ("http://127.0.0.1:1", "tcp://HOST:PORT"),
        ("tcp://127.0.0.1:99999", "tcp://HOST:PORT"),
    ],
)
def test_a_bad_address_and_a_missing_extra_are_named(monkeypatch, address, message):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(InputError, match=message):
        run_study(variants(1), BAND, scheduler=address)

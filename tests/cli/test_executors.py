"""Sweeps in this process, in local processes, and on a Dask cluster that the test starts on loopback."""

import os
import socket
import subprocess
import sys
import threading
import time
from collections import Counter

import pytest
from distributed import Client
from pandas.testing import assert_frame_equal
from running import COMMAND, ROOT, Parcel, peak_megabytes
from worlds import operator, write

from gas_resilience_plugin.cli import executors
from gas_resilience_plugin.core.common.feedback import Monitor
from gas_resilience_plugin.core.common.sweep import answers


@pytest.fixture
def cluster(tmp_path):
    """The scheduler's address, and a function that adds a worker and gives its process."""
    started = []

    def start(*arguments):
        command = [sys.executable, "-m", "dask", *map(str, arguments), "--host", "127.0.0.1", "--no-dashboard"]
        command += ["--dashboard-address", "127.0.0.1:0", "--scheduler-file", str(tmp_path / "scheduler.json")]
        started.append(
            subprocess.Popen(command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": f"{ROOT}:{ROOT}/tests/support"})
        )
        return started[-1]

    start("scheduler", "--port", 0)
    try:
        with Client(scheduler_file=str(tmp_path / "scheduler.json"), timeout=60, set_as_default=False) as client:

            def add_workers(number):
                workers = [start("worker", "--nthreads", 1, "--no-nanny") for _ in range(number)]
                client.wait_for_workers(number, timeout=60)
                return workers

            yield client, add_workers
    finally:
        for process in started:
            process.kill()
            process.wait()


def test_results_are_the_same_on_all_three(cli, cluster, tmp_path):
    client, add_workers = cluster
    add_workers(2)
    (tmp_path / "cases.csv").write_text("remove\nUA\nLNG\n")
    for layer, *command in (
        ("links", "compare", "--scenarios", tmp_path / "cases.csv", "--model", "both"),
        ("outages", "outages", "--days", 30),
        ("outages", "pressure", "--data", write(operator(), tmp_path / "town"), "--rank-outages", "--max-pressure", 32),
        ("outages", "linepack", "--data", tmp_path / "town", "--rank-outages", "--hours", 12),
        ("areas", "hazards", "--trials", 80),
        ("stores", "winter", "--scenarios", tmp_path / "cases.csv", "--days", 3, "--start", "2026-10-01"),
    ):
        here = cli(*command).layer(layer)
        for how in (["--jobs", 2], ["--scheduler", client.scheduler.address]):
            assert_frame_equal(cli(*command, *how).layer(layer), here, check_exact=True)


def test_what_tasks_share_reaches_each_worker_once(cluster, tmp_path):
    client, add_workers = cluster
    add_workers(2)
    for at, how in enumerate([(2, ""), (1, client.scheduler.address)]):
        with executors.executor_for(*how) as executor:
            workers = set(answers([Parcel(tmp_path / f"{at}.log").task] * 40, executor, Monitor()))
        arrivals = Counter(map(int, (tmp_path / f"{at}.log").read_text().split()))
        assert len(workers) == 2 and arrivals == dict.fromkeys(workers, 1)


def test_a_worker_that_is_stopped_in_mid_run_changes_nothing(cli, cluster):
    client, add_workers = cluster
    workers, stopped = add_workers(2), []

    def stop_one():
        for _ in range(3000):
            if sum(bool(tasks) for tasks in client.processing().values()) == 2:
                workers[0].kill()
                stopped.append(True)
                return
            time.sleep(0.02)

    thread = threading.Thread(target=stop_one)
    thread.start()
    there = cli("hazards", "--trials", 400, "--scheduler", client.scheduler.address).layer("areas")
    thread.join()
    assert stopped
    assert_frame_equal(there, cli("hazards", "--trials", 400).layer("areas"), check_exact=True)


def test_a_scheduler_that_does_not_answer_or_has_no_worker(cli, cluster, monkeypatch):
    monkeypatch.setattr(executors, "_PATIENCE_SECONDS", 2)
    assert "has no worker" in cli("outages", "--scheduler", cluster[0].scheduler.address).log
    with socket.socket() as mute:
        mute.bind(("127.0.0.1", 0))
        run = cli("outages", "--scheduler", f"tcp://127.0.0.1:{mute.getsockname()[1]}")
    assert run.code == 2 and "does not answer" in run.log


def test_the_timeout_is_caught_where_asyncio_has_one_of_its_own(cli, cluster, monkeypatch):
    """As it has before Python 3.11."""
    own_timeout = type("TimeoutError", (Exception,), {})

    def time_out(*_, **__):
        monkeypatch.setattr("asyncio.TimeoutError", own_timeout)
        raise own_timeout

    monkeypatch.setattr("distributed.Client.wait_for_workers", time_out)
    assert "has no worker" in cli("outages", "--scheduler", cluster[0].scheduler.address).log


@pytest.mark.parametrize("command", ["security --days 60", "security --reinforce", "outages", "hazards --trials 50"])
def test_pooled_supply_on_europe_fits_in_two_gigabytes(europe, tmp_path, command):
    flags = ["--data", europe, "--capacity-field", "rated_mcm_per_day", "--out", tmp_path, "--quiet"]
    assert peak_megabytes([*COMMAND, *command.split(), *flags]) < 2000

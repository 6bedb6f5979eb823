"""Dask, on clusters that these tests start themselves."""

import json
import os
import signal
import socket
import sys
from contextlib import contextmanager
from fractions import Fraction

import psutil
import pytest
from scipy import sparse

import bnp
from bnp.model.families import family
from tests.conftest import ENVIRONMENT, needs_posix, slow
from tests.runtime.processes import started, wait_for

distributed = pytest.importorskip("distributed")
SIXTH = ["solve", "domino", "--power", "6", "--json"]


@pytest.mark.slow
def test_dask_gives_the_same_results_also_when_a_worker_is_killed(tmp_path, cli):
    settings = {"n_workers": 2, "threads_per_worker": 1, "host": "127.0.0.1"}
    with (
        distributed.LocalCluster(**settings, dashboard_address="127.0.0.1:0") as cluster,
        distributed.Client(cluster) as client,
    ):
        address = cluster.scheduler_address
        assert bnp.solve("domino", power=4, executor=client) == bnp.solve("domino", power=4)
        for matrix in (
            "random:18:18:0.8",
            sparse.block_diag([family("polygon:9").dense()[:n] for n in (5, 6, 7, 8, 9)]),
        ):
            assert bnp.solve(matrix, "bc", executor=client) == bnp.solve(matrix, "bc", workers=1)
        batch = cli("solve", "domino", "crown:5", "shitov", "--json", "--cluster", address)
        assert [json.loads(line)["upper"] for line in batch.stdout.splitlines()] == [
            "5/2",
            "10/3",
            "4",
        ]

        def tasks_done():
            return client.run(lambda dask_worker: dask_worker.state.executed_count)

        worker, pid = next(iter(client.run(os.getpid).items()))
        before = tasks_done()[worker]
        with started(tmp_path, *SIXTH, "--cluster", address) as process:
            wait_for(lambda: tasks_done()[worker] > before + 25)
            assert process.poll() is None
            psutil.Process(pid).kill()
            record = json.loads(process.communicate()[0])
    assert record["status"] == "optimal"
    assert round(Fraction(record["upper"]), 6) == Fraction("174.539275")


def test_an_unreachable_scheduler_is_one_clear_error(cli):
    with socket.socket() as ours:  # bound by us, so nothing else listens there
        ours.bind(("127.0.0.1", 0))
        done = cli(
            "solve", "domino", "--cluster", f"tcp://127.0.0.1:{ours.getsockname()[1]}", status=2
        )
    assert "cannot reach a Dask scheduler" in done.stderr
    assert len(done.stderr.splitlines()) == 1


@contextmanager
def busy_cluster(folder):
    """Yields a scheduler, its one worker, and a batch that is under way on them."""
    with socket.socket() as probe:
        probe.bind(("127.0.0.1", 0))
        port = str(probe.getsockname()[1])
    address, dask = f"tcp://127.0.0.1:{port}", [sys.executable, "-m", "dask"]
    local = ["--host", "127.0.0.1", "--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    commands = {
        "scheduler": [*dask, "scheduler", "--port", port, *local],
        "worker": [*dask, "worker", address, "--no-nanny", "--nthreads", "1", *local],
    }
    with (folder / "log").open("w") as log:
        options = {"env": ENVIRONMENT, "cwd": folder, "stderr": log}
        servers = {name: psutil.Popen(command, **options) for name, command in commands.items()}
    batch = [f"random:40:40:0.7:{seed}" for seed in range(3)]
    solve = ["solve", *batch, "--problem", "bc", "--time-limit", "2", "--json"]
    try:
        with distributed.Client(address, timeout=60) as client:
            client.wait_for_workers(1, timeout=60)
        with started(folder, *solve, "--cluster", address) as process:
            before = servers["worker"].cpu_times().user
            wait_for(lambda: servers["worker"].cpu_times().user > before + 1)
            yield servers, process
    finally:
        for server in servers.values():
            if server.poll() is None:
                server.kill()
            server.wait()


@pytest.mark.parametrize("victim", [slow("worker"), slow("scheduler")])
def test_a_batch_ends_on_this_machine_when_the_cluster_dies(victim, tmp_path):
    with busy_cluster(tmp_path) as (servers, process):
        servers[victim].kill()
        output, errors = process.communicate(timeout=120)
    assert process.returncode == 0 and len(output.splitlines()) == 3
    assert "on this machine" in errors and "Traceback" not in errors


@needs_posix("signal that can be sent to one process")
@pytest.mark.slow
def test_ctrl_c_after_the_scheduler_has_died_gives_the_bounds(tmp_path):
    with busy_cluster(tmp_path) as (servers, process):
        servers["scheduler"].kill()
        process.send_signal(signal.SIGINT)
        output, errors = process.communicate(timeout=120)
    assert process.returncode == 130 and output and "Traceback" not in errors

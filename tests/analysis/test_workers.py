"""Real worker processes: a Dask cluster on this machine, and Ctrl-C."""

import os
import signal
import subprocess
import sys
import time

import pytest
from helpers import SAMS

from cgerun.analysis.studies.executor import Executor

STUDY = ["sensitivity", SAMS / "three_sectors.csv", "--tax", "0.5", "--json", "--draws"]


def test_a_dask_cluster_survives_the_loss_of_a_worker(cli, monkeypatch):
    from distributed import LocalCluster

    local = {
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
        "worker_dashboard_address": "127.0.0.1:0",
    }
    with LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        processes=True,
        scheduler_port=0,
        silence_logs=50,
        **local,
    ) as cluster:
        victim, done, original = cluster.workers[0], [], Executor.map
        victim.auto_restart = False
        victim._on_worker_exit = lambda code: None

        def progress(share):
            if not done:
                os.kill(victim.pid, signal.SIGTERM if os.name == "nt" else signal.SIGKILL)
            done.append(share)

        with monkeypatch.context() as patch:
            patch.setattr(
                Executor,
                "map",
                lambda self, *given: original(Executor(1, self.scheduler, progress), *given),
            )
            found = cli(*STUDY, 160, "--scheduler", cluster.scheduler_address).json
    assert len(done) == 10 and found["failed"] == 0
    assert found["results"] == cli(*STUDY, 160).json["results"]


@pytest.mark.skipif(os.name == "nt", reason="sends a POSIX signal to a process group")
def test_ctrl_c_stops_the_workers_and_leaves_no_file(tmp_path):
    import psutil

    command = [sys.executable, "-m", "cgerun", *STUDY, "200000", "--jobs", "2", "--out", "r.xlsx"]
    with subprocess.Popen(
        command,
        cwd=tmp_path,
        start_new_session=True,
        stderr=subprocess.PIPE,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as study:
        while len(workers := psutil.Process(study.pid).children()) < 3 and study.poll() is None:
            time.sleep(0.05)
        os.killpg(study.pid, signal.SIGINT)
        try:
            assert b"Traceback" not in study.communicate(timeout=120)[1]
        finally:
            study.kill()
    assert study.returncode == 130 and not list(tmp_path.iterdir())
    assert all(
        each.status() == psutil.STATUS_ZOMBIE for each in psutil.wait_procs(workers, timeout=5)[1]
    )

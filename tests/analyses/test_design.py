import subprocess
import sys
from dataclasses import replace

import pytest
from distributed import Client, LocalCluster

import tagview
from tagsolver.domain.options import Estimated, Sharing
from tagsolver.errors import Cancelled

REPLICATES = 8


@pytest.fixture(scope="module")
def quick(hawaii):
    return replace(hawaii.with_setup(follow=8), estimated=Estimated(velocity=False, diffusion=Sharing.ONE))


@pytest.fixture(scope="module")
def on_one_worker(quick):
    return tagview.design(quick, REPLICATES, workers=1).summary


def test_m_is_unbiased_and_more_tags_and_reporting_make_it_precise():
    summary = tagview.design(tagview.open_study("example:hawaii"), 16).summary
    m = summary["parameters"]["M"]
    assert summary["failed"] <= 1 and abs(m["bias"]) < 2.5 * m["sd"] / 4
    assert m["sd"] == pytest.approx(m["expected_sd"], rel=0.5)
    assert sum(summary["recapture_percent"].values()) == pytest.approx(8.04, abs=0.3)
    scenarios = tagview.design(tagview.open_study("example:hawaii"), 0, tags=[2000], reporting=[0.5]).summary[
        "scenarios"
    ]
    more, fewer = (scenario["parameters"]["M"]["expected_sd"] for scenario in scenarios.values())
    assert more < 0.65 * m["expected_sd"] and fewer > 1.25 * m["expected_sd"]


def test_a_rerun_resumes_and_workers_do_not_matter(tmp_path, quick, on_one_worker):
    def stop_midway(done):
        if done > 0:
            raise Cancelled

    with pytest.raises(Cancelled):
        tagview.design(quick, REPLICATES, folder=tmp_path, workers=1, progress=stop_midway)
    kept = {path: path.stat().st_mtime_ns for path in (tmp_path / "replicates").iterdir()}
    assert 0 < len(kept) < REPLICATES
    resumed = tagview.design(quick, REPLICATES, folder=tmp_path, workers=2)
    assert all(path.stat().st_mtime_ns == written for path, written in kept.items())
    assert resumed.summary == on_one_worker
    assert "already done" not in str(tagview.design(quick, 2, folder=tmp_path, seed=5, workers=1))


def test_failed_fits_are_counted(quick):
    report = tagview.design(quick, 3, reporting=[1e-9], workers=1)
    (unreported,) = report.summary["scenarios"].values()
    assert unreported["failed"] == 3 and "Failed" in str(report)


def test_a_cluster_gives_the_same_results_though_a_worker_is_killed(quick, on_one_worker):
    with LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, processes=True) as cluster:
        address = cluster.scheduler_address
        command = [
            sys.executable,
            "-m",
            "distributed.cli.dask_worker",
            address,
            "--host",
            "127.0.0.1",
            "--nthreads",
            "1",
            "--no-nanny",
            "--no-dashboard",
        ]
        workers = [subprocess.Popen(command, stderr=subprocess.DEVNULL) for _ in range(2)]
        try:
            with Client(address) as client:
                client.wait_for_workers(2, timeout=90)
            report = tagview.design(
                quick, REPLICATES, scheduler=address, progress=lambda done: 0.15 < done < 1 and workers[0].kill()
            )
            assert workers[0].wait(10) != 0
        finally:
            for worker in workers:
                worker.kill()
                worker.wait()
    assert report.summary == on_one_worker

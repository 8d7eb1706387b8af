import operator
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import pytest

from tagsolver.errors import InputError
from tagview.analyses import workers
from tagview.analyses import workers as cluster


@pytest.fixture
def scheduler():
    script = """
import time, distributed
cluster = distributed.LocalCluster(n_workers=0, host="127.0.0.1", dashboard_address=None, protocol="tcp")
print(cluster.scheduler_address, flush=True)
time.sleep(600)
"""
    with subprocess.Popen([sys.executable, "-c", script], stdout=subprocess.PIPE, stderr=subprocess.DEVNULL) as process:
        try:
            yield process, process.stdout.readline().decode().strip()
        finally:
            process.kill()


def test_a_scheduler_without_workers_is_given_up(monkeypatch, caplog, scheduler):
    monkeypatch.setattr(cluster, "LONGEST_WAIT", 2)
    with pytest.raises(InputError, match="has no workers"):
        list(workers.run_jobs(time.sleep, [(0,)], None, scheduler[1], lambda: None))
    assert "Waiting 2 seconds" in caplog.text


def test_a_lost_scheduler_is_named(scheduler):
    process, address = scheduler
    with pytest.raises(InputError, match=f"the scheduler at {address} was lost"):
        list(workers.run_jobs(time.sleep, [(0,)] * 3, None, address, process.kill))


def test_windows_gets_61_workers_at_most_and_every_job_is_done(monkeypatch):
    sizes = []
    monkeypatch.setattr(workers, "sys", SimpleNamespace(platform="win32", modules=sys.modules))
    monkeypatch.setattr(workers, "ProcessPoolExecutor", lambda size, *_: sizes.append(size) or ThreadPoolExecutor(1))
    monkeypatch.setattr(workers, "MAX_QUEUED", 30)
    found = dict(workers.run_jobs(operator.neg, [(n,) for n in range(100)], 96, None, lambda: None))
    assert sizes == [61] and found == {n: -n for n in range(100)}

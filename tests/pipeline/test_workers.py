import os
import threading

import dask
import pytest
from distributed import Client, KilledWorker, LocalCluster

from tests.support.servers import wait_until
from vadose.config import Execution
from vadose.errors import VadoseError
from vadose.execution import workers
from vadose.execution.clusters import ClusterRequest, Job, dask_if_useful, outcomes

pytestmark = [pytest.mark.slow, pytest.mark.timeout(180)]


def cluster_of(**execution):
    return dask_if_useful(ClusterRequest(Execution(**execution), 1, True), may_start=True)


def results(cluster, *works):
    return [result() for _, result in outcomes([Job("test", "job", w) for w in works], cluster)]


@pytest.fixture
def impatient(monkeypatch):
    for name, seconds in {"_LOOK_EVERY": 0.05, "_WARN_AFTER": 0.2, "_RESTART_SECONDS": 1}.items():
        monkeypatch.setattr(workers, name, seconds)


def test_a_local_worker_listens_only_on_loopback():
    def hosts(dask_worker):
        return [x.getsockname()[0] for x in dask_worker.http_server._sockets.values()]

    with cluster_of(workers=1) as cluster:
        assert list(cluster._client.run(hosts).values()) == [["127.0.0.1"]]


def test_a_worker_that_is_slow_to_restart_is_not_dropped():
    # Dask's default of 15 s does the same to a worker that dies twice, but only by chance.
    hasty = {"distributed.deploy.lost-worker-timeout": "1ms"}
    with dask.config.set(hasty), cluster_of(workers=1) as cluster:
        with pytest.raises(KilledWorker):
            results(cluster, lambda: os._exit(1))
        assert results(cluster, lambda: 7) == [7]


def test_a_cluster_is_not_closed_while_a_worker_restarts(monkeypatch):
    workers_at_close, close = [], LocalCluster.close

    def counting(cluster):
        workers_at_close.append(len(cluster.scheduler.workers))
        return close(cluster)

    monkeypatch.setattr(LocalCluster, "close", counting)
    with pytest.raises(KilledWorker), cluster_of(workers=1) as cluster:
        results(cluster, lambda: os._exit(1))
    assert workers_at_close == [1]


def test_a_run_ends_when_its_own_workers_stay_away(impatient):
    def run():
        with cluster_of(workers=1) as cluster:
            cluster._client.cluster.scale(0)
            wait_until(lambda: not cluster._client.nthreads(), "the worker to go")
            results(cluster, *[int] * 10)

    with pytest.raises(VadoseError, match=r"no Dask worker has come back.*run again"):
        run()


def test_a_users_cluster_is_waited_for_with_a_warning(impatient, monkeypatch):
    warnings = []
    monkeypatch.setattr(workers.log, "warning", lambda text, *_: warnings.append(text))
    quiet = {"dashboard_address": "127.0.0.1:0", "worker_dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=0, host="127.0.0.1", **quiet) as own, Client(own):
        threading.Timer(2, own.scale, [1]).start()
        with cluster_of() as cluster:
            assert results(cluster, lambda: 7) == [7]
    assert ["no workers" in text for text in warnings] == [True]

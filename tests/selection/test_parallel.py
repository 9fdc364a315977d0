"""Workers change nothing but the time: threads, processes and a Dask cluster."""

import os
import sys

import joblib
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal
from threadpoolctl import threadpool_info, threadpool_limits

from hubadmm import HubGraphicalLasso, simulate
from hubadmm._selection.workers import Workers

X = simulate.gaussian(150, 20, 1, seed=0).X

WIDE = simulate.gaussian(100, 1100, 3, seed=0).X  # so that the search for hubs is many tasks


def scores(**options):
    return HubGraphicalLasso(0.9, 0.9, 9.0, **options).fit(WIDE).target_table(n=None)


def fit(**options):
    return HubGraphicalLasso(criterion="cv", cv=2, n_subsamples=6, **options).fit(X)


@pytest.fixture(scope="module")
def serial():
    return fit()


@pytest.fixture(scope="module")
def serial_scores():
    return scores()


def assert_same(model, expected):
    assert_frame_equal(model.scores_, expected.scores_, rtol=1e-8)
    assert_allclose(model.precision_, expected.precision_, rtol=1e-8)
    assert_array_equal(model.hub_frequency_, expected.hub_frequency_)
    assert_array_equal(model.edge_frequency_.toarray(), expected.edge_frequency_.toarray())


@pytest.mark.parametrize("backend", ["loky", "threading"])
def test_two_workers_give_the_serial_result(backend, serial, serial_scores):
    with joblib.parallel_config(backend=backend):
        assert_same(fit(n_jobs=2), serial)
        assert_frame_equal(scores(n_jobs=2), serial_scores, check_exact=True)


def test_the_seed_decides_the_subsamples(serial):
    assert (fit(random_state=1).edge_frequency_ != serial.edge_frequency_).nnz > 0


def test_workers_get_one_blas_thread_each():
    def threads():
        return max(pool["num_threads"] for pool in threadpool_info() if pool["user_api"] == "blas")

    with threadpool_limits(2), joblib.parallel_config(backend="threading"):
        assert Workers(2, False).run([threads] * 4) == [1] * 4
        assert Workers(1, False).run([threads] * 2) == [2, 2]


def test_progress_shows_on_request_or_on_a_terminal(capsys, monkeypatch):
    fit()
    assert capsys.readouterr().err == ""
    fit(progress=True)
    shown = capsys.readouterr().err
    assert all(words in shown for words in ("Finding hubs: 100%", "Solving", "6/6"))
    HubGraphicalLasso(0.3, 0.2, 0.8, progress=True).fit(X)
    assert "% done" in capsys.readouterr().err
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    monkeypatch.setattr("hubadmm._selection.workers._PATIENCE_IN_SECONDS", 0)
    fit()
    assert "Solving" in capsys.readouterr().err


def test_a_dask_cluster_gives_the_serial_result_even_if_a_worker_dies(serial, serial_scores):
    distributed = pytest.importorskip("distributed")

    class DieMidTask(distributed.WorkerPlugin):
        def __init__(self, victim):
            self.victim, self.started = victim, 0

        def transition(self, key, start, finish, **_):
            self.started += finish == "executing"
            if self.doomed and self.started == 5:
                os._exit(1)

        def setup(self, worker):
            self.doomed = worker.address == self.victim

    cluster = distributed.LocalCluster(
        n_workers=2,
        threads_per_worker=1,
        host="127.0.0.1",
        # With the dashboard off there is still a status server: give it a free port.
        dashboard_address="127.0.0.1:0",
        scheduler_kwargs={"dashboard": False},
    )
    with cluster, distributed.Client(cluster) as client, joblib.parallel_config(backend="dask"):
        before = client.run(os.getpid)
        assert len({*before.values(), os.getpid()}) == 3
        assert_frame_equal(scores(), serial_scores, check_exact=True)
        assert all(client.run(lambda dask_worker: dask_worker.state.executed_count).values())
        assert_same(fit(), serial)

        client.register_plugin(DieMidTask(min(before)))
        assert_same(fit(), serial)
        assert len(before.keys() & client.nthreads().keys()) == 1

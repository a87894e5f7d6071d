import json
import multiprocessing
import os
import sys
import time
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor

import pytest
from experiment.toys import Toy, Traveller, counts, expected

import tannery as tn
from tannery.experiment._run import workers

CHANNELS = [tn.BSC(0.3), tn.BSC(0.01)]
RIGHT = [expected(Toy(), channel, errors=200) for channel in CHANNELS]


class Backwards(Executor):
    """Finishes tasks in the opposite order to that in which they came."""

    def __init__(self):
        self.pool, self.delays = ThreadPoolExecutor(8), iter([0.02, 0.01, 0.005, 0] * 1000)

    def submit(self, function, *arguments):
        delay = next(self.delays)
        return self.pool.submit(lambda: time.sleep(delay) or function(*arguments))


def test_batches_may_finish_in_any_order():
    executor = Backwards()
    with executor.pool:
        results = tn.simulate(Toy(), CHANNELS, errors=200, executor=executor, threads=4)
    assert [counts(point) for point in results] == RIGHT


def test_a_process_pool_gives_the_same_counts_and_is_left_open():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        for _ in range(2):
            assert [
                counts(point) for point in tn.simulate(Toy(), CHANNELS, errors=200, executor=pool)
            ] == RIGHT


def test_a_failing_executor_leaves_the_finished_work_in_the_store(tmp_path):
    class Failing(Executor):
        tasks = 0

        def submit(self, function, *arguments):
            self.tasks += 1
            future = Future()
            if self.tasks > 5:
                future.set_exception(ConnectionError("the cluster is gone"))
            else:
                future.set_result(function(*arguments))
            return future

    with pytest.raises(ConnectionError):
        tn.simulate(Toy(), CHANNELS[1], errors=200, executor=Failing(), threads=1, store=tmp_path / "s")
    [point] = tn.Results.load(tmp_path / "s")
    assert counts(point) == expected(Toy(), CHANNELS[1], frames=point.frames)


def test_a_task_that_is_never_answered_is_handed_out_again(monkeypatch):
    class Forgetful(Executor):
        tasks = 0

        def submit(self, function, *arguments):
            self.tasks += 1
            future = Future()
            if self.tasks not in (1, 4, 5):
                future.set_result(function(*arguments))
            return future

    monkeypatch.setattr(workers.Remote, "patience", 0.01)
    results = tn.simulate(Toy(), CHANNELS, errors=200, executor=Forgetful(), threads=2)
    assert [counts(point) for point in results] == RIGHT


@pytest.fixture(scope="module")
def client():
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 50}
    # The scheduler serves HTTP even without a dashboard, by default on a fixed port.
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with distributed.LocalCluster(n_workers=2, **options) as cluster, distributed.Client(cluster) as client:
        yield client


def test_dask_gets_a_link_once_for_each_worker(client, tmp_path):
    link = Traveller(frame_seconds=2e-5, folder=tmp_path)
    results = tn.simulate(link, CHANNELS, errors=200, executor=client.get_executor())
    assert [counts(point) for point in results] == RIGHT
    arrivals = [int(path.name.split()[1]) for path in tmp_path.iterdir()]
    assert sorted(arrivals) == sorted(client.run(os.getpid).values())


def test_a_link_that_workers_cannot_import_is_explained(client, monkeypatch):
    module = type(sys)("only_on_the_driver")
    module.Local = type("Local", (Toy,), {"__module__": module.__name__})
    monkeypatch.setitem(sys.modules, module.__name__, module)
    with pytest.raises(ValueError, match="install it on every machine"):
        tn.simulate(module.Local(), CHANNELS, executor=client)


def test_the_command_line_runs_on_dask(client, run):
    arguments = ["simulate", "wimax:n=576,rate=1/2", "--ebn0", "1.5", "--iterations", "5", "--json"]
    here, there = run(*arguments, "--threads", 1), run(*arguments, "--scheduler", client.scheduler.address)
    assert json.loads(there.out)[0] | {"seconds": 0} == json.loads(here.out)[0] | {"seconds": 0}


def test_a_scheduler_that_is_gone_is_named(client, monkeypatch):
    def refuse():
        raise OSError("Stream is closed")

    monkeypatch.setattr(client, "nthreads", refuse)
    with pytest.raises(ConnectionError, match="is gone; run again"):
        tn.simulate(Toy(), CHANNELS, executor=client)


def test_counts_survive_a_dask_worker_killed_in_mid_run(client, tmp_path):
    link = Traveller(frame_seconds=2e-5, folder=tmp_path, fatal=10_000)
    results = tn.simulate(link, CHANNELS, errors=200, executor=client)
    assert (tmp_path / "killed").exists()
    assert [counts(point) for point in results] == RIGHT

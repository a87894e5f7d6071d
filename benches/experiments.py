"""The cost of ``simulate`` around its link, and how it scales.

``python -m benches.experiments`` prints the ratios. Those of elapsed time need two idle cores.
"""

import contextlib
import importlib.util
import tempfile
import time
from pathlib import Path

import numpy as np

import tannery as tn

from ._timing import best_in_turn, seconds

CHANNEL = tn.AWGN(ebn0=2.5)


def _decoder():
    return tn.Decoder(tn.codes.wimax(2304, "1/2"), precision="i8", iterations=20)


def _simulate(decoder, frames, **options):
    return tn.simulate(decoder, CHANNEL, errors=None, frames=frames, progress=False, **options)


def _ratio(first, second, clock=time.perf_counter, repeat=2):
    return float(np.divide(*best_in_turn(first, second, repeat=repeat, clock=clock)))


@contextlib.contextmanager
def _cluster(workers):
    from distributed import Client, LocalCluster

    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1, "silence_logs": 40}
    # The scheduler serves HTTP even without a dashboard, by default on a fixed port.
    options["scheduler_kwargs"] = {"dashboard_address": "127.0.0.1:0"}
    with LocalCluster(n_workers=workers, **options) as cluster, Client(cluster) as client:
        yield client


class OneMachine:
    def setup(self):
        self.decoder = _decoder()
        _simulate(self.decoder, 64)

    def time_one_thread(self):
        _simulate(self.decoder, 100_000, threads=1)

    def track_cost_over_the_bare_link(self):
        # Imported here, so that the other benchmarks also run on releases that lack it.
        from tannery.links._decoding import as_link

        link, frames = as_link(self.decoder), 4 * 2**15

        def bare():
            for start in range(0, frames, 2**15):
                link.run(CHANNEL, 0, start, 2**15)

        return _ratio(lambda: _simulate(self.decoder, frames, threads=1), bare, time.process_time)

    def track_two_threads_over_one(self):
        one, two = (lambda n=n: _simulate(self.decoder, 300_000, threads=n) for n in (1, 2))
        return _ratio(two, one)

    track_cost_over_the_bare_link.unit = "times the link's time"
    track_two_threads_over_one.unit = "of the time on one thread"


class Memory:
    params = (100_000, 1_000_000)
    param_names = ("frames",)

    def peakmem_simulate(self, frames):
        _simulate(_decoder(), frames, threads=2)


class Store:
    def setup(self):
        self.folder = tempfile.TemporaryDirectory()
        self.decoder, self.store = _decoder(), Path(self.folder.name) / "run.db"
        self.channels = [tn.AWGN(ebn0=index / 100) for index in range(100)]
        self.time_finished_run_of_100_points()

    def teardown(self):
        self.folder.cleanup()

    def time_finished_run_of_100_points(self):
        tn.simulate(self.decoder, self.channels, errors=1, store=self.store, progress=False)

    def time_load_100_points(self):
        tn.Results.load(self.store)


class Dask:
    timeout = 300

    def setup(self):
        if not importlib.util.find_spec("distributed"):
            raise NotImplementedError("Dask is not installed")

    def track_two_workers_over_one(self):
        decoder = _decoder()
        times = []
        # One cluster at a time: an idle one still takes a share of the cores.
        for workers in (1, 2):
            with _cluster(workers) as client:
                # The first tasks of a worker import Tannery.
                _simulate(decoder, 20_000, executor=client)
                times.append(
                    seconds(lambda c=client: _simulate(decoder, 4_000_000, executor=c), time.perf_counter)
                )
        return times[1] / times[0]

    def track_driver_time_per_task(self):
        """The CPU time of the driver and the scheduler, which share this process, for each task."""
        points = 300
        channels = [tn.AWGN(ebn0=index / 100) for index in range(points)]
        decoder = tn.Decoder(tn.codes.wimax(576, "1/2"), precision="i8", iterations=1)
        with _cluster(2) as client:
            # A point of one frame is one task.
            tn.simulate(decoder, CHANNEL, frames=1, executor=client, progress=False)
            began = time.process_time()
            tn.simulate(decoder, channels, frames=1, executor=client, progress=False)
            return 1000 * (time.process_time() - began) / points

    track_two_workers_over_one.unit = "of the time on one worker"
    track_driver_time_per_task.unit = "ms"


if __name__ == "__main__":
    for suite in (OneMachine(), Dask()):
        suite.setup()
        for name in dir(suite):
            if name.startswith("track_"):
                track = getattr(suite, name)
                print(
                    f"{name.removeprefix('track_').replace('_', ' ')}: {track():.2f} {track.unit}", flush=True
                )

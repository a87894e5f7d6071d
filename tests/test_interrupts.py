"""Each call here would take minutes or hours, so a test ends only if the signal is seen."""

import signal
import threading

import numpy as np
import pytest

import tannery as tn

pytestmark = pytest.mark.skipif(not hasattr(signal, "setitimer"), reason="needs a timer signal")

ENDLESS = {"iterations": 10**9, "early_stop": False}


def decoding(decoder):
    noise = np.random.default_rng(1).normal(size=decoder.code.n)
    return lambda: decoder.decode(noise)


def interrupt(call):
    previous = signal.signal(signal.SIGALRM, signal.default_int_handler)
    signal.setitimer(signal.ITIMER_REAL, 0.2)
    try:
        with pytest.raises(KeyboardInterrupt):
            call()
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)
        signal.signal(signal.SIGALRM, previous)


CALLS = {
    "residual": lambda: decoding(tn.Decoder(tn.codes.wimax(576, "1/2"), schedule="vcrbp", **ENDLESS)),
    "fast residual": lambda: decoding(tn.Decoder(tn.codes.wimax(576, "1/2"), schedule="fast-rbp", **ENDLESS)),
    "clustered": lambda: decoding(
        tn.ClusteredDecoder(tn.construct.random_regular(400, 8, 16, seed=1), max_cluster=12, **ENDLESS)
    ),
    "bit-flip": lambda: decoding(tn.BitFlipDecoder(tn.codes.wimax(2304, "1/2"), "ppbf", iterations=10**9)),
    "osd": lambda: decoding(
        tn.Decoder(tn.codes.dvbs2(16200, "1/2"), iterations=1, fallback=tn.OSD(24, method="exhaustive"))
    ),
    "peg": lambda: lambda: tn.construct.peg(400_000, 200_000, 3),
}


@pytest.mark.parametrize("name", CALLS)
def test_a_signal_ends_a_long_call(name):
    interrupt(CALLS[name]())


def test_a_signal_ends_the_threads_of_a_simulation_too():
    decoder = tn.Decoder(tn.codes.wimax(576, "1/2"), **ENDLESS)
    interrupt(lambda: tn.simulate(decoder, tn.AWGN(ebn0=0), threads=2, progress=False))
    for thread in threading.enumerate():
        if thread.name == "tannery":
            thread.join(60)
            assert not thread.is_alive()


def test_a_simulation_that_ends_by_itself_interrupts_no_link():
    decoder = tn.Decoder(tn.codes.wimax(576, "1/2"), iterations=300_000, early_stop=False)
    surplus_began, running, outcomes = threading.Event(), set(), []

    class Link:
        """Once two tasks overlap, the earlier one ends the run while the later one decodes."""

        k, thread_safe = 288, True

        def run(self, channel, seed, start, count):
            running.add(start)
            if min(running) < start and not surplus_began.is_set():
                surplus_began.set()
                outcomes.append(decoder.decode(np.ones(576)).iterations)
            failed = surplus_began.wait(0.01)
            running.remove(start)
            return np.full(count, int(failed))

    tn.simulate(Link(), tn.AWGN(esn0=0), errors=1, threads=2, progress=False)
    assert outcomes == [300_000]

import numpy as np
import pytest

import tannery as tn
from tannery._reproduce import phrases
from tannery._reproduce.run import Run, awgn
from tannery._reproduce.traced import Traced, means

CODE = tn.codes.wimax(576, "1/2")


class Tenfold:
    """A link whose FER is 0.1 at ``shift`` dB, and falls tenfold with each dB."""

    k = 1

    def __init__(self, shift):
        self.shift = shift

    def run(self, channel, seed, start, count):
        period = round(10 ** (1 + channel.ebn0 - self.shift))
        return ((np.arange(start, start + count) + 1) % period == 0).astype(int)


def test_a_gain_has_the_margin_of_its_counts():
    results = Run().curves({"good": Tenfold(0), "bad": Tenfold(1)}, awgn(1, 3, 1), errors=25, frames=10**6)
    # Each crossing is a point of 25 errors, so of deviation 0.2 / ln(10) dB.
    assert phrases.gain(results, "good", "bad", 1e-3) == "1.00 +- 0.24 dB"
    assert phrases.gain(results, "good", "bad", 1e-6) == phrases.NOT_REACHED


def test_frames_in_words():
    phrased = [phrases.frames(counts) for counts in ([1], [2, 2], [4000, 80])]
    assert phrased == ["1 frame", "2 frames", "80 to 4,000 frames"]


def test_a_deeper_run_has_more_errors_and_a_longer_curve():
    shallow, deep = (
        Run(depth).curves({"": Tenfold(0)}, awgn(0, 6, 1), errors=4, frames=500) for depth in (1, 100)
    )
    assert [point.frame_errors for point in shallow] == [4, 4, 0]
    assert [point.frame_errors for point in deep] == [40, 40, 40, 5]


@pytest.mark.parametrize("schedule", ["flooding", "vcrbp"])
def test_traced_counts_are_those_of_decoders_with_each_limit(schedule):
    channel, limits = tn.AWGN(ebn0=2.0), (1, 2, 3)
    link = Traced(tn.Decoder(CODE, schedule=schedule, iterations=3), parts=4)
    (point,) = tn.simulate(link, channel, frames=20, seed=5)
    zeros = np.zeros(CODE.n, np.uint8)
    llr = [channel.transmit(zeros, rate=0.5, seed=np.random.default_rng([5, frame])) for frame in range(20)]
    results = [tn.Decoder(CODE, schedule=schedule, iterations=limit).decode(llr) for limit in limits]
    words = np.array([result.bits for result in results])

    assert means(point, "wrong", limits) == pytest.approx(words.sum(axis=2).mean(axis=1))
    assert means(point, "changed", limits) == pytest.approx(
        [0, *(words[1:] != words[:-1]).sum(axis=2).mean(axis=1)]
    )
    assert means(point, "failed", limits) == pytest.approx(
        [result.message.any(axis=1).mean() for result in results]
    )
    assert means(point, "part", [2]) == pytest.approx([words[-1, :, 144:288].sum(axis=1).mean()])
    assert point.bit_errors == results[-1].message.sum()


def test_a_traced_frame_without_noise_has_no_errors():
    (point,) = tn.simulate(Traced(tn.Decoder(CODE, iterations=2)), tn.AWGN(ebn0=30), frames=3)
    assert point.frames == 3
    assert not any(point.extra.values())

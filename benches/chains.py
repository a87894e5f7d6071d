"""Whole chains in i8, beside their LDPC decoding alone on frames of the same code and noise."""

import contextlib
import io
import itertools
import tempfile
import time
from pathlib import Path

import numpy as np

import tannery as tn
from tannery.cli import main

from ._timing import as_input, best_in_turn

RATIO = "times the LDPC decoder's time"


def alone(code):
    return tn.Decoder(code, schedule="block-layered", precision="i8")


def random_bits(*shape):
    return np.random.default_rng(1).integers(0, 2, shape, dtype=np.uint8)


def frames_for(code, count, channel, **options):
    return channel.transmit(code.encode(random_bits(count, code.k), **options), seed=1)


class Decoding:
    """Each about 1 dB above where decoding starts to succeed. Both sides give their message bits.

    The LDPC decoder alone gets its LLRs with the interleaver undone.
    """

    # The chain, the code of one of its codewords, Es/N0, and the number of frames.
    CASES = {  # noqa: RUF012
        "dvbs2 qpsk": ("dvbs2:modcod=qpsk-1/2", "dvbs2:n=64800,rate=1/2", 2.0, 16),
        "dvbs2 8psk": ("dvbs2:modcod=8psk-3/4", "dvbs2:n=64800,rate=3/4,modulation=8psk", 8.9, 16),
        "nr qpsk": ("nr:k=67200,n=134400,c_init=1", "nr:k=8427,n=16800,bg=1", 2.2, 8),
        "nr 64qam": ("nr:k=67200,n=90720,qm=6,c_init=1", "nr:k=8427,n=11340,bg=1,qm=6", 16.4, 8),
        "wifi": ("wifi:length=1456,rate=3/4,cbps=216,qm=2", "wifi:n=1944,rate=3/4", 5.6, 64),
        "ccsds": ("ccsds:family=ar4ja,k=1024,rate=1/2", "ar4ja:k=1024,rate=1/2", -0.5, 512),
    }
    params = (list(CASES), ["float32", "int8"])
    param_names = ("chain", "input")

    def setup(self, case, dtype):
        chain, code, esn0, count = self.CASES[case]
        self.chain, code = tn.chains.get(chain, precision="i8"), tn.codes.get(code)
        channel = tn.AWGN(esn0=esn0, modulation=self.chain.points)
        self.llr = frames_for(self.chain, count, channel)
        order, codewords = np.argsort(code.sent), self.chain.decode(self.llr).converged.size
        self.decoder = alone(code.select(order))
        self.words = frames_for(code, codewords, channel).take(order, axis=1)
        if dtype == "int8":
            self.llr, self.words = as_input(self.decoder, self.llr), as_input(self.decoder, self.words)

    def time_decode(self, *_):
        return self.chain.decode(self.llr, threads=1).message

    def track_cost_over_ldpc(self, *_):
        return np.divide(
            *best_in_turn(self.time_decode, lambda: self.decoder.decode(self.words, threads=1).message)
        )

    track_cost_over_ldpc.unit = RATIO


class ChangingNr:
    """Transport blocks of one code block, each with another size than the last and a chain made for it.

    The other side's decoders are made beforehand, and leave out the last few LLRs of the same frames.
    """

    def setup(self):
        self.slots, decoders = [], {}
        for extra, k, rv in itertools.product(range(75), (8424, 7296), (0, 3)):
            # Version 3 sends few message bits unless it is long.
            n = (3 if rv else 2) * k
            if not extra:
                decoders[k, rv] = alone(tn.codes.nr(k + 24, n, bg=1, rv=rv))
            block = tn.chains.NrTransportBlock(k, n + extra, qm=1, precision="i8")
            llr = tn.AWGN(esn0=-0.8).transmit(block.encode(random_bits(k), rv=rv), seed=extra)
            self.slots.append((k, rv, llr, decoders[k, rv], llr[:n]))

    def time_decode(self):
        for k, rv, llr, _, _ in self.slots:
            _ = (
                tn.chains.NrTransportBlock(k, len(llr), qm=1, precision="i8")
                .decode(llr, rv=rv, threads=1)
                .message
            )

    def track_cost_over_ldpc(self):
        def ldpc():
            for *_, decoder, llr in self.slots:
                _ = decoder.decode(llr, threads=1).message

        return np.divide(*best_in_turn(self.time_decode, ldpc))

    track_cost_over_ldpc.unit = RATIO


class LockedStream:
    """A million signed bytes of CCSDS frames."""

    # The code, the modulation and Eb/N0.
    CASES = {  # noqa: RUF012
        "ar4ja": ("ar4ja:k=1024,rate=1/2", "bpsk", 2.4),
        "c2": ("ccsds_c2:n=8160", "qpsk", 4.3),
    }
    params = (list(CASES),)
    param_names = ("code",)

    def setup(self, case):
        code, modulation, ebn0 = self.CASES[case]
        self.chain = tn.chains.Ccsds(code, modulation=modulation, precision="i8")
        self.decoder, count = self.chain.decoder, 10**6 // self.chain.n
        channel = tn.AWGN(esn0=ebn0 + 10 * np.log10(self.decoder.code.rate))
        self.values = as_input(self.decoder, frames_for(self.chain, count, channel)).ravel()
        self.words = as_input(self.decoder, frames_for(self.decoder.code, count, channel))
        self.receiver = self.chain.receiver(threads=1)
        self.time_push()

    def time_push(self, *_):
        self.receiver.push(self.values)

    def peakmem_hundred_pushes(self, *_):
        for _ in range(100):
            self.time_push()

    def track_cost_over_ldpc(self, *_):
        return np.divide(
            *best_in_turn(self.time_push, lambda: self.decoder.decode(self.words, threads=1).message)
        )

    track_cost_over_ldpc.unit = RATIO


class Command:
    """``tannery receive`` on a file of 40 million signed bytes of CCSDS frames, its set-up included."""

    REPEATS = 40

    def setup(self):
        self.stream, self.temporary = LockedStream(), tempfile.TemporaryDirectory()
        self.stream.setup("ar4ja")
        self.folder = Path(self.temporary.name)
        with (self.folder / "capture.i8").open("wb") as file:
            file.writelines([self.stream.values.data] * self.REPEATS)

    def teardown(self):
        self.temporary.cleanup()

    def time_receive(self):
        files = [str(self.folder / name) for name in ("capture.i8", "frames.bin")]
        with contextlib.redirect_stdout(io.StringIO()):
            if main(["receive", self.stream.chain.name, *files, "--precision=i8", "--threads=1"]):
                raise RuntimeError("tannery receive failed")

    def peakmem_receive(self):
        self.time_receive()

    def track_cost_over_ldpc(self):
        def ldpc():
            for _ in range(self.REPEATS):
                _ = self.stream.decoder.decode(self.stream.words, threads=1).message

        return np.divide(*best_in_turn(self.time_receive, ldpc, repeat=5, clock=time.process_time))

    track_cost_over_ldpc.unit = RATIO

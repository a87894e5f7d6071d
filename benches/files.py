"""Matrix files, and streams through the command line."""

import contextlib
import io
import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
import scipy.sparse

import tannery as tn
from tannery.cli import main

from ._timing import best_in_turn, noisy_frames

DVB = "dvbs2:n=64800,rate=1/2"


class _InFolder:
    def make_folder(self):
        self.temporary = tempfile.TemporaryDirectory()
        return Path(self.temporary.name)

    def teardown(self, *_):
        self.temporary.cleanup()


class MatrixFiles(_InFolder):
    """DVB-S2's matrix, and ten copies of it along a diagonal: ten times the edges."""

    params = (["alist", "pchk", "mtx", "npz", "mat"], [1, 10])
    param_names = ("format", "copies")

    def setup(self, format, copies):
        self.code = tn.Code(scipy.sparse.block_diag([tn.codes.get(DVB).H] * copies))
        self.path = self.make_folder() / f"h.{format}"
        self.code.save(self.path)

    def time_load(self, *_):
        tn.Code.load(self.path)

    def time_save(self, *_):
        self.code.save(self.path)

    def peakmem_load(self, *_):
        tn.Code.load(self.path)


class Streams(_InFolder):
    """The commands on 66 million bits of DVB-S2 at 1.5 dB, beside the library on frames in memory."""

    REPEATS = 16

    def setup(self):
        self.code, self.folder = tn.codes.get(DVB), self.make_folder()
        self.messages, llr = noisy_frames(self.code, 64, 1.5)
        self.samples = np.clip(np.round(4 * llr), -127, 127).astype(np.int8)
        for name, batch in {"capture.i8": self.samples, "messages.bin": self.messages}.items():
            with (self.folder / name).open("wb") as file:
                file.writelines([batch.data] * self.REPEATS)

    def run(self, command, source, *options):
        with contextlib.redirect_stdout(io.StringIO()):
            if main([command, DVB, str(self.folder / source), str(self.folder / "out.bin"), *options]):
                raise RuntimeError(f"tannery {command} failed")

    def time_encode(self):
        self.run("encode", "messages.bin")

    def time_decode(self):
        self.run("decode", "capture.i8", "--scale=0.25", "--threads=1")

    def peakmem_decode(self):
        self.time_decode()

    def track_cost_over_the_library(self):
        decoder = tn.Decoder(self.code, schedule="block-layered", precision="i8")

        def library():
            for _ in range(self.REPEATS):
                _ = decoder.decode(self.samples, scale=0.25, threads=1).message

        return np.divide(*best_in_turn(self.time_decode, library, repeat=3, clock=time.process_time))

    def track_cost_of_encoding(self):
        library = partial(self.code.encode, np.tile(self.messages, (self.REPEATS, 1)))
        return np.divide(*best_in_turn(self.time_encode, library, repeat=3, clock=time.process_time))

    track_cost_over_the_library.unit = track_cost_of_encoding.unit = "times the library's time"

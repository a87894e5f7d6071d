"""A user's own channel, code and decoder. They have a module so that other processes can import them."""

from types import SimpleNamespace

import numpy as np

import tannery as tn


class Laplace(tn.channels.Channel):
    thread_safe = True

    def __init__(self, esn0):
        self.esn0, self.identity = esn0, f"laplace {esn0}"

    def transmit(self, words, *, rate=None, seed=None):
        width = 10 ** (-self.esn0 / 20) / 2
        received = 1 - 2.0 * words + seed.laplace(0, width, words.shape)
        return (abs(received + 1) - abs(received - 1)) / width


class Repetition:
    k, n, identity, thread_safe = 10, 30, "repetition", True

    def encode(self, messages):
        return np.tile(messages, 3)


class Sums:
    code, identity, thread_safe = Repetition(), "sums", True

    def decode(self, llr):
        return SimpleNamespace(message=llr.reshape(len(llr), 3, 10).sum(axis=1) < 0)

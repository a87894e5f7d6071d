"""Frames to decode, and clocks that a noisy machine disturbs least."""

import time

import numpy as np

import tannery as tn


def seconds(call, clock=time.thread_time):
    began = clock()
    call()
    return clock() - began


def best(call, repeat=7, clock=time.thread_time):
    return min(seconds(call, clock) for _ in range(repeat))


def best_in_turn(*calls, repeat=9, clock=time.thread_time):
    """The best time of each call. Taking turns lets a slow spell hit them all alike."""
    return np.min([[seconds(call, clock) for call in calls] for _ in range(repeat)], axis=0)


def noisy_frames(code, count, ebn0=2.5):
    """Random messages, and their LLRs after BPSK on AWGN."""
    messages = np.random.default_rng(1).integers(0, 2, (count, code.k), dtype=np.uint8)
    return messages, tn.AWGN(ebn0=ebn0).transmit(code.encode(messages), rate=code.rate, seed=1)


def as_input(decoder, llr):
    """LLRs in the decoder's own type, as a demodulator would hand them over."""
    if decoder.precision in ("f32", "f64"):
        return llr
    narrow = decoder.precision == "i8" or getattr(decoder.precision, "llr_bits", 16) <= 8
    limits = np.iinfo(np.int8 if narrow else np.int16)
    return np.clip(np.rint(llr / decoder.unit), -limits.max, limits.max).astype(limits.dtype)

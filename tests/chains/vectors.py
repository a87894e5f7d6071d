"""Reads the vectors of independent transmitters, whose inputs are drawn from their names."""

import csv
import hashlib

import numpy as np

import tannery as tn


def rows(data, name):
    lines = (data / "chains" / name).read_text().splitlines()
    found = list(csv.DictReader((line for line in lines if line[0] != "#"), delimiter="\t"))
    assert found
    return [{key: int(text) if _is_count(key, text) else text for key, text in row.items()} for row in found]


def _is_count(key, text):
    return text.isdigit() and key not in ("crc", "columns", "check", "marker")


def drawn(name, count):
    return hashlib.shake_128(name.encode()).digest(count)


def drawn_bits(name, count):
    return np.unpackbits(np.frombuffer(drawn(name, -(-count // 8)), np.uint8), count=count)


def sha256(bits):
    return hashlib.sha256(np.packbits(bits)).hexdigest()


def has_the_symbols(row, chain, sent):
    symbols = tn.AWGN(0, modulation=chain.points).modulate(sent)
    total = symbols @ (np.arange(len(symbols)) % 7 + 1)
    return abs(total.real - float(row["sum_i"])) < 0.05 and abs(total.imag - float(row["sum_q"])) < 0.05


def messages(chain, frames, seed=0):
    return np.random.default_rng(seed).integers(0, 2, (frames, chain.k), dtype=np.uint8)


def clean(sent):
    return np.float32(6) - np.float32(12) * sent

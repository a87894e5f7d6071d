import binascii

import numpy as np
import pytest
from chains.vectors import rows

import tannery as tn


def remainder(bits, polynomial):
    """Long division, a bit at a time."""
    degree, value = polynomial.bit_length() - 1, 0
    for bit in [*bits.tolist(), *[0] * degree]:
        value = 2 * value + bit
        value ^= polynomial * (value >> degree)
    return [int(digit) for digit in f"{value:0{degree}b}"]


@pytest.mark.parametrize(("name", "polynomial"), [("24A", 0x1864CFB), ("24b", 0x1800063), (16, 0x11021)])
def test_a_crc_is_the_remainder_at_any_length(name, polynomial):
    for length in 0, 1, 8, 13, 200, 1001:
        bits = np.random.default_rng(length).integers(0, 2, (2, length))
        assert tn.chains.crc(bits, name).tolist() == [remainder(row, polynomial) for row in bits]
        assert tn.chains.crc(bits[0], name).tolist() == remainder(bits[0], polynomial)


@pytest.mark.parametrize(
    ("name", "seed", "start", "period"),
    [
        ("dvb-baseband", None, "03f6083430", 2**15 - 1),
        ("ieee802.11", 127, "0ef2c90226", 127),
        ("ieee802.11", None, "6c19a9cf68", 127),
        ("ccsds", None, "ff480ec09a", 255),
        ("ccsds-long", None, "1c71b91ba9", 2**17 - 1),
        ("ccsds-tc", None, "ff399e5a68", 255),
    ],
)
def test_a_sequence_has_its_published_start_and_its_period(name, seed, start, period):
    bits = tn.chains.sequence(name, 3 * period, seed)
    assert np.packbits(bits[:40]).tobytes().hex() == start
    assert np.array_equal(bits[period:], bits[:-period])
    assert bits[:period].sum() == (period + 1) // 2
    assert np.array_equal(tn.chains.sequence(name, 3, seed), bits[:3])


@pytest.mark.parametrize("c_init", [0, 1, 2**31 - 1, 305419896])
def test_the_gold_sequence_follows_its_recurrences(c_init):
    x, y = [1] + 30 * [0], [c_init >> i & 1 for i in range(31)]
    for i in range(5000):
        x.append(x[i + 3] ^ x[i])
        y.append(y[i + 3] ^ y[i + 2] ^ y[i + 1] ^ y[i])
    assert np.array_equal(tn.chains.sequence("nr5g-gold", 3431, c_init), np.bitwise_xor(x, y)[1600:])


def test_bch_divides_by_the_generators_of_the_standard(data):
    for row in rows(data, "dvb/bch.tsv"):
        bch = tn.chains.Bch(333 + row["field_bits"] * row["t"], 333, row["t"])
        message = np.random.default_rng(1).integers(0, 2, 333)
        assert bch.encode(message)[333:].tolist() == remainder(message, int(str(row["generator"]), 16))


@pytest.mark.parametrize(("n", "k", "t"), [(3240, 3072, 12), (5840, 5660, 12), (58320, 58192, 8)])
def test_bch_corrects_t_errors_and_refuses_more(n, k, t):
    bch, random = tn.chains.Bch(n, k, t), np.random.default_rng(2)
    counts = [*range(t + 4), 100, n // 2]
    messages = random.integers(0, 2, (len(counts), k))
    words = bch.encode(messages)
    for word, count in zip(words, counts, strict=True):
        word[[0, n - 1, *1 + random.choice(n - 2, count, replace=False)][:count]] ^= 1
    result = bch.decode(words)
    assert result.corrected.tolist() == [count if count <= t else -1 for count in counts]
    assert np.array_equal(result.message, np.where(result.ok[:, None], messages, words[:, :k]))


def test_bch_refuses_an_error_that_lies_in_the_shortened_part():
    beyond = tn.chains.Bch(1168, 1000, 12).encode(np.eye(1, 1000, dtype=int)[0])[1:]
    assert not tn.chains.Bch(1167, 999, 12).decode(beyond).ok


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: tn.chains.Bch(64800, 32208, 12), "n=32376, 32388 or 32400"),
        (lambda: tn.chains.crc([0, 2], "16"), "only 0 and 1"),
        (lambda: tn.chains.crc([0], "24C"), "24A, 24B, 16"),
        (lambda: tn.chains.sequence("nr5g-gold", 8), "c_init"),
        (lambda: tn.chains.sequence("ccsds", 8, 1), "leave seed out"),
        (lambda: tn.chains.sequence("ieee802.11", 8, 0), "at least 1"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises((ValueError, TypeError), match=message):
        call()


def test_a_crc_takes_bytes_with_their_highest_bit_first():
    parity = tn.chains.crc(bytearray(b"123456789"), "16")
    assert np.packbits(parity).tobytes() == binascii.crc_hqx(b"123456789", 0).to_bytes(2)

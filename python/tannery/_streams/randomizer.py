"""The CCSDS pseudo-random sequences, which are added to every codeword from its first bit."""

import numpy as np
from numpy.typing import NDArray

# The first bits, and the powers below the highest in the polynomial h(x).
_GENERATORS = {
    # CCSDS 131.0-B, telemetry: x^8 + x^7 + x^5 + x^3 + 1.
    "ccsds": ("11111111", (7, 5, 3, 0)),
    # CCSDS 131.0-B-5, telemetry: x^17 + x^14 + 1.
    "ccsds-long": ("00011100011100011", (14, 0)),
    # CCSDS 231.0-B, telecommand: x^8 + x^6 + x^4 + x^3 + x^2 + x + 1.
    "ccsds-tc": ("11111111", (6, 4, 3, 2, 1, 0)),
}
RANDOMIZERS = tuple(_GENERATORS)


def sequence(name: str, length: int) -> NDArray[np.uint8]:
    """The first ``length`` bits."""
    seed, powers = _GENERATORS[name]
    bits = [int(digit) for digit in seed]
    for start in range(min(length, 2 ** len(seed) - 1) - len(seed)):
        bits.append(sum(bits[start + power] for power in powers) % 2)
    return np.resize(np.array(bits, np.uint8), length)

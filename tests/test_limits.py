"""Sizes past a limit, or past the memory, are refused with a message and leave Python running."""

import subprocess
import sys

import pytest

SCRIPT = """
import resource, sys
import numpy as np
import tannery as tn

def blocks(z):
    return tn.Code.from_base(np.zeros((3, 6), int), z)

def decode(code, **options):
    return tn.Decoder(code, **options).decode(np.ones(code.n, np.float32), threads=1)

large, wimax = blocks(2**18), tn.codes.wimax(576, "1/2")
large.H, tn.construct, tn.Decoder
with open("/proc/self/statm") as pages:
    cap = int(pages.read().split()[0]) * resource.getpagesize() + 350_000_000
resource.setrlimit(resource.RLIMIT_AS, (cap, cap))
for call in sys.argv[1:]:
    try:
        eval(call)
        print("no error")
    except ValueError as error:
        print(error)
"""
REFUSALS = {
    "blocks(2**23)": "16777216",
    "tn.construct.peg(2**25, 2**24, 3)": "16777216",
    "tn.construct.random_regular(2**24, 4, 8)": "not enough memory for building this code",
    "decode(large, schedule='rbp')": "not enough memory for this decoder",
    "decode(large, schedule='horizontal')": "not enough memory for",
    "tn.Decoder(wimax, iterations=10**6, early_stop=False).trace(np.ones(576))": "so long a trace",
    "decode(wimax)": "no error",
}


@pytest.mark.skipif(sys.platform != "linux", reason="reads the memory in use from /proc")
def test_what_a_memory_cap_cannot_hold_is_refused():
    lines = subprocess.check_output([sys.executable, "-c", SCRIPT, *REFUSALS], text=True).splitlines()
    for line, words in zip(lines, REFUSALS.values(), strict=True):
        assert words in line

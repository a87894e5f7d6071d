"""An ad hoc network: sources broadcast their words, and a relay sends check sums of what it decodes.

    python examples/ad_hoc.py [FRAMES]

The protocol is that of Kim (2008), section 3.3. The sources spend all their power on their own words, as in
the thesis's simulation. FRAMES limits each point. The curves go to ad_hoc.png.
"""

import sys

import tannery as tn

SOURCES = 8
FRAMES = int(sys.argv[1]) if sys.argv[1:] else 20_000

source = tn.construct.peg(192, 64, 3)
# The relay's H is [P | I]. Each row of P names the six bits of one check sum, and each bit is in two.
sums = tn.construct.relay_layer(tn.analysis.Bilayer({(3, 2): 1}, dc=9, relay_dc=6), source, SOURCES)
network = tn.construct.relay(source, sums, SOURCES)
print(f"{SOURCES} sources and {sums.checks} check sums give girth {tn.analysis.girth(network)}")

links: dict[str, object] = {"relay without errors": tn.Decoder(network)}
for offset in (2, 3):
    link = tn.experiment.RelayLink(tn.Decoder(network), tn.Decoder(source), offset)
    links[f"relay hears {offset} dB better"] = link
results = tn.simulate(
    links, [tn.AWGN(ebn0=quarters / 4) for quarters in range(5, 11)], errors=50, frames=FRAMES
)
results.plot("ad_hoc.png")
print(results)

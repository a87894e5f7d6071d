"""Twelve users share one relay: the joint code against the bilayer code, and a designed relay layer.

    python examples/relay.py [FRAMES]

The first system is that of Kim (2008), chapter 3. FRAMES limits each point. The curves go to relay.png.
"""

import sys

import tannery as tn

USERS = 12
FRAMES = int(sys.argv[1]) if sys.argv[1:] else 20_000

user = tn.codes.wimax(96, "2/3A", strict=False)
joint = tn.construct.relay(user, tn.codes.wimax(2304, "1/2"), USERS)
bilayer = tn.construct.relay(user, tn.codes.wimax(192, "1/2", strict=False), 1)
decoders = {
    name: tn.Decoder(code, schedule="flooding", iterations=8)
    for name, code in {"joint": joint, "bilayer": bilayer}.items()
}
channels = [tn.AWGN(ebn0=quarters / 4) for quarters in range(8, 25)]
results = tn.simulate(decoders, channels, errors=50, frames=FRAMES, target_fer=5e-3)
results.plot("relay.png", y="ber")
print(results)

rounds = min(FRAMES, 2000)
print(f"\nBit errors of each user in {rounds} rounds at 2.5 dB, as the relay's link changes")
for offset in (-1, 0, 1):
    channel = tn.AWGN(ebn0=2.5, offsets=[(*joint.relay_span, offset)])
    (point,) = tn.simulate(decoders["joint"], channel, errors=None, frames=rounds)
    print(f"{offset:+} dB:", *(point.extra.get(f"user_{number}", 0) for number in range(USERS)))

print("\nA relay layer designed for (3, 9) users at Es/N0 = -1.5 dB")
design = tn.analysis.design_relay(
    tn.Ensemble.regular(3, 9), tn.AWGN(esn0=-1.5), relay_dc=5, noisy=True, iterations=100
)
print(f"{design}\nneeds {design.relay_checks:.3f} parity bits for each user bit")
uniform = tn.analysis.Bilayer({(3, 1): 1}, dc=9, relay_dc=5, noisy=True)
user = tn.construct.peg(5400, 1800, 3)
decoders = {"no relay": tn.Decoder(user)}
for name, degrees in {"uniform": uniform, "designed": design}.items():
    decoders[name] = tn.Decoder(tn.construct.relay(user, tn.construct.relay_layer(degrees, user, 2), 2))
print(tn.simulate(decoders, [tn.AWGN(esn0=-1.25), tn.AWGN(esn0=-1)], errors=30, frames=min(FRAMES, 500)))

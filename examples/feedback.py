"""Adaptive turbo encoding with feedback: Kobayashi's Code A under all four schemes.

    python examples/feedback.py [FRAMES]

Every scheme sends 506 bits for 300 message bits, and sees the same first transmission. FRAMES limits
each point; the default takes some seconds. The curves go to feedback.png.
"""

import sys

import tannery as tn

SCHEMES = {
    "no feedback": "none",
    "resend weak bits (Shea)": "repeat",
    "Procedure 1": "random",
    "Procedure 2": "spread",
}

links = {label: tn.turbo.FeedbackLink(scheme=scheme) for label, scheme in SCHEMES.items()}
channels = [tn.AWGN(ebn0=ebn0) for ebn0 in (1.5, 2.0, 2.5, 3.0)]
results = tn.simulate(links, channels, errors=100, frames=int(sys.argv[1]) if sys.argv[1:] else 20_000)

print(f"{'scheme':26}{'Eb/N0':>6}{'frames':>9}{'FER':>10}{'BER':>10}{'feedback bits':>15}")
for point in results:
    feedback = point.extra["feedback_bits"] // point.frames
    print(
        f"{point.label:26}{point.channel.ebn0:6}{point.frames:9}{point.fer:10.1e}{point.ber:10.1e}{feedback:15}"
    )
results.plot("feedback.png", y="ber")

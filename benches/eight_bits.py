"""What 8 bits lose against floats under the same rule: ``python -m benches.eight_bits``."""

import tannery as tn

WATERFALLS = [
    ("wimax:n=2304,rate=1/2", 1.95, 1_000_000),
    ("wifi:n=1944,rate=1/2", 1.9, 1_000_000),
    ("wifi:n=1944,rate=5/6", 4.0, 1_000_000),
    ("nr:k=640,n=3200,bg=2", 1.0, 150_000),
    ("nr:k=8448,n=25344", 0.6, 20_000),
    ("dvbs2:n=16200,rate=2/3", 2.05, 30_000),
    ("ar4ja:k=4096,rate=1/2", 1.55, 40_000),
]
FLOORS = [("wimax:n=2304,rate=1/2", 2.4, 8_000_000), ("wifi:n=1944,rate=1/2", 2.4, 8_000_000)]


def measure(code, precision, ebn0, frames, errors=None):
    options = {"schedule": "block-layered", "rule": "offset-min-sum", "iterations": 20}
    decoder = tn.Decoder(code, precision=precision, **options)
    return tn.simulate(decoder, tn.AWGN(ebn0=ebn0), errors=errors, frames=frames, progress=False)[0]


def main():
    print("code, Eb/N0, frames; frame errors in f32, in i8, and expected in f32 at 0.1 dB less")
    for name, ebn0, frames in WATERFALLS + FLOORS:
        code = tn.codes.get(name)
        errors = [measure(code, precision, ebn0, frames).frame_errors for precision in ("f32", "i8")]
        if (name, ebn0, frames) in WATERFALLS:
            errors.append(round(measure(code, "f32", round(ebn0 - 0.1, 2), frames, 100).fer * frames))
        print(name, ebn0, frames, *errors, flush=True)


if __name__ == "__main__":
    main()
